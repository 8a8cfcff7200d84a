//! `$CREPRC`.

use std::env;
use std::ffi::{CString, OsString};
use std::fs::File;
use std::os::unix::ffi::OsStringExt;
use std::sync::mpsc;

use starlet_abi::jpidef::{JPI_K_BATCH, JPI_K_INTERACTIVE, JPI_K_NETWORK, JPI_K_OTHER};
use starlet_abi::statedef::SCH_C_HIB;
use starlet_abi::types::{CreationFlags, Privileges, Quota};

use super::local::{CREATOR_VARIABLE, Local, local};
use super::quota::{QUOTA_COUNT, QuotaList, Quotas};
use super::spawn::{self, Program};
use super::table::{self, Pid, Process, Profile};
use super::{job, priority, procfs};
use crate::api::{Condition, Result, Time, ss};
use crate::io::mailbox::{
    self,
    pump::{Feed, Pump},
};
use crate::logical::files::{self, Use};
use crate::system::Tx;
use crate::{linux, logical, privilege};

/// A process that is to be made.
pub(crate) struct Creation<'a> {
    pub(crate) image: &'a [u8],
    /// After the name of the program.
    pub(crate) arguments: Vec<CString>,
    /// They come before those of this process.
    pub(crate) variables: Vec<CString>,
    /// Input, output and error.
    pub(crate) streams: [Option<&'a [u8]>; 3],
    pub(crate) privileges: Option<Privileges>,
    pub(crate) quotas: Option<QuotaList>,
    pub(crate) name: Option<&'a [u8]>,
    pub(crate) priority: u32,
    pub(crate) uic: u32,
    pub(crate) mailbox_unit: u16,
    pub(crate) flags: CreationFlags,
    /// It gets a copy of the process's logical names.
    pub(crate) inherits_names: bool,
    /// It runs on a thread of ours, once the process has ended and its message has been sent.
    pub(crate) on_end: Option<Box<dyn FnOnce() + Send>>,
}

impl<'a> Creation<'a> {
    /// A subprocess like this process, with no streams.
    pub(crate) fn of(image: &'a [u8]) -> Result<Self> {
        let local = local()?;
        Ok(Self {
            image,
            arguments: Vec::new(),
            variables: Vec::new(),
            streams: [None; 3],
            privileges: None,
            quotas: None,
            name: None,
            priority: local.update(|tx| Ok(tx.get(local.me.priority())))?,
            uic: 0,
            mailbox_unit: 0,
            flags: CreationFlags::empty(),
            inherits_names: false,
            on_end: None,
        })
    }
}

/// `$CREPRC`
#[expect(clippy::too_many_arguments, reason = "they are the service's")]
pub fn creprc(
    image: &[u8],
    input: Option<&[u8]>,
    output: Option<&[u8]>,
    error: Option<&[u8]>,
    privileges: Option<Privileges>,
    quotas: Option<QuotaList>,
    name: Option<&[u8]>,
    priority: u32,
    uic: u32,
    mailbox_unit: u16,
    flags: CreationFlags,
) -> Result<Pid> {
    let streams = [input, output, error];
    create(Creation { streams, privileges, quotas, name, priority, uic, mailbox_unit, flags, ..Creation::of(image)? })
}

pub(crate) fn create(mut creation: Creation<'_>) -> Result<Pid> {
    let local = local()?;
    let Creation { privileges, name, uic, mailbox_unit, flags, .. } = creation;
    let is_detached = uic != 0 || flags.contains(CreationFlags::DETACH);
    let mut profile = local.update_swept(|tx| {
        admit(tx, local, name, is_detached)?;
        let (own_uic, own_priority) = (tx.get(local.me.uic()), tx.get(local.me.priority()));
        let is_other_user = uic != 0 && uic != own_uic;
        if is_other_user {
            privilege::require(Privileges::IMPERSONATE | Privileges::CMKRNL)?;
        }
        Ok(Profile {
            linux_pid: 0,
            started: 0,
            uic: if is_other_user { uic } else { own_uic },
            group: if is_other_user && uic >> 16 != own_uic >> 16 { uic >> 16 } else { tx.get(local.me.group()) },
            mode: if is_detached { mode_of(flags)? } else { tx.get(local.me.mode()) },
            priority: priority::allowed(creation.priority, own_priority),
            privileges: privilege::grantable(privileges)?,
            quotas: granted_quotas(local, creation.quotas.take(), is_detached)?,
        })
    })?;
    if flags.contains(CreationFlags::NOACNT) {
        privilege::require(Privileges::NOACNT)?;
    }

    let mut pumps = Vec::new();
    let streams = streams(local, creation.streams, &mut pumps)?;
    let (feeds, fed) = mpsc::channel();
    let (ending, on_end) = mpsc::channel();
    let (child, held) = start(local, program(&creation, streams, &profile.quotas, is_detached)?, fed, on_end)?;
    (profile.linux_pid, profile.started) = (child, procfs::stat(child).ok_or(ss::INSFMEM)?.started);
    let (pid, process) = local.update_swept(|tx| {
        // Again, since the mutex was not held in between.
        admit(tx, local, name, is_detached)?;
        let process = enter(tx, local, &profile, name, is_detached)?;
        tx.set(process.termination_mailbox(), mailbox::serial_of(tx, mailbox_unit).unwrap_or(0));
        tx.set_wide(process.created(), Time::now().ticks() as u64);
        tx.set(process.creation_flags(), flags.bits());
        tx.set(process.state(), if flags.contains(CreationFlags::HIBER) { SCH_C_HIB } else { 0 });
        if creation.inherits_names {
            logical::initial::inherit(tx, local.me, process)?;
        }
        Ok((process.id(tx), process))
    })?;
    for pump in pumps {
        // If the child has been killed already, the feed stops at once.
        let _ = feeds.send(pump.start(pid)?);
    }
    // Only now, so that a failure has no ending.
    let _ = creation.on_end.map(|on_end| ending.send(on_end));
    priority::apply(child, profile.priority);
    held.release(flags.contains(CreationFlags::HIBER).then_some([process.bell().0, process.wake().0]));
    Ok(pid)
}

fn admit(tx: &Tx<'_>, local: &Local, name: Option<&[u8]>, is_detached: bool) -> Result<()> {
    let subprocesses = || local.me.job_members(tx).filter(|member| tx.get(member.owner()) != 0).count();
    if !is_detached && subprocesses() >= local.quotas.get(Quota::PRCLM) as usize {
        return Err(ss::EXQUOTA);
    }
    // A detached process may be of another group, which `enter` finds out.
    let taken = name.filter(|_| !is_detached).and_then(|name| table::named(tx, tx.get(local.me.group()), name));
    if taken.is_some() { Err(ss::DUPLNAM) } else { Ok(()) }
}

fn enter(tx: &mut Tx<'_>, local: &Local, profile: &Profile, name: Option<&[u8]>, is_detached: bool) -> Result<Process> {
    let process = table::add(tx, profile)?;
    process.rename(tx, name.unwrap_or_default())?;
    if is_detached {
        job::start(tx, process, profile.linux_pid)?;
    } else {
        tx.set(process.owner(), local.pid.value());
        tx.set(process.job(), tx.get(local.me.job()));
    }
    Ok(process)
}

fn mode_of(flags: CreationFlags) -> Result<u32> {
    if flags.intersects(CreationFlags::BATCH | CreationFlags::NETWRK) {
        privilege::require(Privileges::IMPERSONATE)?;
    }
    let modes = [
        (CreationFlags::NETWRK, JPI_K_NETWORK),
        (CreationFlags::BATCH, JPI_K_BATCH),
        (CreationFlags::INTER, JPI_K_INTERACTIVE),
    ];
    Ok(modes.into_iter().find(|(flag, _)| flags.contains(*flag)).map_or(JPI_K_OTHER, |(_, mode)| mode))
}

/// The creator's, or less. A creator with IMPERSONATE may give a detached process more.
fn granted_quotas(local: &Local, list: Option<QuotaList>, is_detached: bool) -> Result<Quotas> {
    let (mut granted, is_free) = (local.quotas, is_detached && privilege::require(Privileges::IMPERSONATE).is_ok());
    for (quota, wanted) in list.into_iter().flat_map(|list| list.0) {
        if !(1..QUOTA_COUNT).contains(&quota.value()) {
            return Err(ss::IVQUOTAL);
        }
        // For these, 0 is no limit.
        let is_unlimited = |limit: u32| limit == 0 && [Quota::CPULM, Quota::FILLM, Quota::JTQUOTA].contains(&quota);
        let own = local.quotas.get(quota);
        let is_too_much = !is_unlimited(own) && (wanted > own || is_unlimited(wanted));
        granted.0[quota.value() as usize] = if is_too_much && !is_free { own } else { wanted };
    }
    Ok(granted)
}

/// Input, output and error. Those that are mailboxes add to `pumps`.
fn streams(
    local: &'static Local,
    [input, output, error]: [Option<&[u8]>; 3],
    pumps: &mut Vec<Pump>,
) -> Result<[File; 3]> {
    let mut open = |name: Option<&[u8]>, purpose: Use| {
        let name = name.unwrap_or(b"NL:");
        let Some((pump, file)) = Pump::open(local, name, purpose == Use::Read)? else {
            return files::open(name, purpose);
        };
        pumps.push(pump);
        Ok(file)
    };
    let (input, written) = (open(input, Use::Read)?, open(output, Use::Create)?);
    let complaints =
        match error.filter(|&error| output.is_none_or(|output| files::path_of(output) != files::path_of(error))) {
            Some(error) => open(Some(error), Use::Create)?,
            None => written.try_clone().map_err(|_| ss::EXQUOTA)?,
        };
    Ok([input, written, complaints])
}

fn program(creation: &Creation<'_>, streams: [File; 3], quotas: &Quotas, is_detached: bool) -> Result<Program> {
    let path = files::path_of(creation.image)?;
    let system = local()?.system.directory.clone().into_os_string();
    let own = [(CREATOR_VARIABLE.into(), std::process::id().to_string().into()), ("STARLET_SYSTEM".into(), system)];
    let inherited = env::vars_os().filter(|(name, _)| own.iter().all(|(ours, _): &(OsString, _)| ours != name));
    let entry =
        |(name, value): (OsString, OsString)| CString::new([name.into_vec(), value.into_vec()].join(&b'=')).ok();
    // CPU time is in hundredths of a second. The three streams are not files that the program opened.
    let limits = [
        (libc::RLIMIT_CPU, u64::from(quotas.get(Quota::CPULM)).div_ceil(100), 0),
        (libc::RLIMIT_NOFILE, quotas.get(Quota::FILLM).into(), 3),
    ];
    Ok(Program {
        complaint: format!("%STARLET-F-NOIMAGE, cannot run {path:?}\n").into(),
        image: CString::new(path.into_os_string().into_vec()).map_err(|_| ss::IVLOGNAM)?,
        arguments: creation.arguments.clone(),
        environment: creation.variables.iter().cloned().chain(inherited.chain(own.clone()).filter_map(entry)).collect(),
        streams,
        is_detached,
        limits: limits
            .into_iter()
            .filter(|(_, limit, _)| *limit != 0)
            .map(|(resource, limit, more)| (resource, limit + more))
            .collect(),
    })
}

/// Forks on a thread that stays until the child ends. So a subprocess dies with this process, not
/// with the thread that happened to create it, and is swept at once when it ends by itself.
fn start(
    local: &'static Local,
    program: Program,
    feeds: mpsc::Receiver<Option<Feed>>,
    on_end: mpsc::Receiver<Box<dyn FnOnce() + Send>>,
) -> Result<(u32, spawn::Held)> {
    let (sender, receiver) = mpsc::sync_channel(1);
    linux::spawn_quiet("starlet-parent", move || {
        let forked = spawn::fork(&program, local.system.mapping.words()).map_err(|_| ss::INSFMEM);
        let child = forked.as_ref().map(|(child, _)| *child).map_err(|status| *status);
        drop(program);
        let _ = sender.send(forked);
        let child = child?;
        spawn::await_end(child, false);
        feeds.into_iter().for_each(drop);
        let swept = local.update_swept(|_| Ok::<(), Condition>(()));
        spawn::await_end(child, true);
        on_end.into_iter().for_each(|on_end| on_end());
        swept
    })?;
    receiver.recv().unwrap_or(Err(ss::BUGCHECK))
}
