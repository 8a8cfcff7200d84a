//! This process as a member of the system. It joins when a service first needs it to.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{LazyLock, Mutex, OnceLock, mpsc};
use std::{array, env, process};

use starlet_abi::jpidef::{JPI_K_INTERACTIVE, JPI_K_OTHER};
use starlet_abi::types::{CreationFlags, Privileges};

use super::quota::{self, Quotas};
use super::table::{self, PROCESSES, Pid, Process, Profile};
use super::{DEFAULT_PRIORITY, agent, job, procfs, scan};
use crate::api::{Result, ss};
use crate::fork::PerProcess;
use crate::settings::settings;
use crate::system::bell::Bell;
use crate::system::{self, At, System, Tx};
use crate::{ast, cluster, flags, io, linux, lock, locks, logical, memory, privilege, timer};

/// Holds the Linux id of the creator, in a program that `$CREPRC` started.
pub(super) const CREATOR_VARIABLE: &str = "STARLET_CREATOR";

pub(crate) struct Local {
    pub(crate) system: System,
    pub(crate) me: Process,
    pub(crate) pid: Pid,
    pub(crate) quotas: Quotas,
    pub(crate) asts: ast::Queue,
    pub(crate) timers: timer::Queue,
    pub(crate) clusters: flags::common::Associated,
    pub(crate) locks: locks::notices::OwnLocks,
    pub(crate) io: io::State,
    pub(crate) scans: scan::Contexts,
}

#[derive(Default)]
struct Membership {
    local: OnceLock<&'static Local>,
    joining: Mutex<()>,
}

static MEMBERSHIP: PerProcess<Membership> = PerProcess::new();

/// `None` if no service has needed the system yet.
#[inline]
pub(crate) fn attached() -> Option<&'static Local> {
    MEMBERSHIP.peek()?.local.get().copied()
}

#[inline]
pub(crate) fn local() -> Result<&'static Local> {
    attached().map_or_else(attach, Ok)
}

/// A program that `$CREPRC` started finds its privileges and quotas in the system.
pub(crate) fn attach_if_created() -> Result<()> {
    static CREATED: LazyLock<Option<u32>> = LazyLock::new(|| {
        let creator: u32 = env::var(CREATOR_VARIABLE).ok()?.parse().ok()?;
        // A detached process may have outlived its creator, but it leads a session.
        let is_created = creator == std::os::unix::process::parent_id() || linux::leads_session();
        is_created.then(process::id)
    });
    if CREATED.is_some_and(|child| attached().is_none() && child == process::id()) { local().map(drop) } else { Ok(()) }
}

#[cold]
fn attach() -> Result<&'static Local> {
    let membership = MEMBERSHIP.get();
    let _alone = lock(&membership.joining);
    if let Some(local) = membership.local.get() {
        return Ok(local);
    }
    let system = system::open(&settings()?.system).map_err(system::report)?;
    let (sender, receiver) = mpsc::sync_channel(1);
    // The agent joins for us, because the mutex that shows us alive must be its own.
    linux::spawn_quiet("starlet", move || {
        let joined = join(system).map(|local| &*Box::leak(Box::new(local)));
        let _ = sender.send(joined);
        joined.map(agent::run)
    })?;
    let local = receiver.recv().unwrap_or(Err(ss::BUGCHECK))?;
    membership.local.get_or_init(|| local);
    // The agent may have mail from before we joined.
    local.ring_agent();
    memory::publish_working_set();
    Ok(local)
}

fn join(system: System) -> Result<Local> {
    let (linux_pid, (user, group)) = (process::id(), linux::identity());
    let stat = procfs::stat(linux_pid).ok_or(ss::BUGCHECK)?;
    let profile = Profile {
        linux_pid,
        started: stat.started,
        uic: group << 16 | user & 0xFFFF,
        group,
        mode: if stat.terminal == 0 { JPI_K_OTHER } else { JPI_K_INTERACTIVE },
        priority: DEFAULT_PRIORITY,
        privileges: privilege::authorized()?,
        quotas: quota::inherited()?,
    };
    let (default_name, terminal) = (super::default_name(user, linux_pid), io::terminal::find_own());

    let mut tx = system.begin()?;
    recover(&mut tx);
    table::sweep(&mut tx);
    job::sweep(&mut tx, stat.session);
    logical::initial::system(&mut tx)?;
    cluster::follow_settings(&mut tx)?;
    io::device::create_fixed(&mut tx)?;
    let created = table::with_pid(&tx, Pid::new(linux_pid)).filter(|process| !process.is_attached(&tx));
    let me = match created {
        Some(me) => me,
        None => {
            let me = table::add(&mut tx, &profile)?;
            job::join_session(&mut tx, me, stat.session)?;
            // Another process may have chosen that name, and this one can do without.
            let _ = me.rename(&mut tx, &default_name);
            me
        }
    };
    let terminal = io::terminal::enter(&mut tx, me, terminal.as_ref())?.name(&tx).physical();
    logical::initial::process(&mut tx, me, &terminal)?;
    let quotas = Quotas(array::from_fn(|code| tx.get(me.quotas() + code as u32)));
    if created.is_some() {
        quota::adopt(quotas);
        let flags = CreationFlags::from_bits_retain(tx.get(me.creation_flags()));
        super::control::RESOURCE_WAIT_DISABLED.store(flags.contains(CreationFlags::SSRWAIT), Ordering::Relaxed);
        tx.set(me.state(), 0);
        privilege::adopt(Privileges::from_bits_retain(tx.get_wide(me.privileges())));
    }
    privilege::publish(&mut tx, me)?;
    system.mapping.create_mutex(me.life());
    system.mapping.lock(me.life());
    tx.set(me.attached(), 1);
    tx.commit();
    // The shell of `LIB$SPAWN` never joins, and holds names for the programs that it starts.
    let shell =
        table::with_pid(&tx, Pid::new(std::os::unix::process::parent_id())).filter(|shell| !shell.is_attached(&tx));
    if let Some(shell) = shell.filter(|_| created.is_none()) {
        // With no room for them it is a member none the less, and the names are missed where they are used.
        let _ = logical::initial::inherit(&mut tx, shell, me);
        tx.commit();
    }
    let pid = me.id(&tx);
    drop(tx);
    Ok(Local {
        system,
        me,
        pid,
        quotas,
        asts: ast::Queue::default(),
        timers: timer::Queue::default(),
        clusters: flags::common::Associated::default(),
        locks: locks::notices::OwnLocks::default(),
        io: io::State::default(),
        scans: scan::Contexts::default(),
    })
}

/// What the undo log cannot do after a holder of the mutex has died.
#[inline]
pub(crate) fn recover(tx: &mut Tx<'_>) {
    if tx.follows_death {
        locks::store::recover(tx);
        io::device::recover(tx);
        memory::section::global::recover(tx);
        PROCESSES.iter(tx).flat_map(|process| [process.bell(), process.agent_bell()]).for_each(|bell| tx.ring(bell));
    }
}

impl Local {
    #[inline]
    pub(crate) fn word(&self, at: At) -> &AtomicU32 {
        self.system.word(at)
    }

    /// Wakes this process's waiting threads, to look again.
    #[inline]
    pub(crate) fn ring(&self) {
        Bell(self.word(self.me.bell())).ring();
    }

    pub(crate) fn ring_agent(&self) {
        Bell(self.word(self.me.agent_bell())).ring();
    }

    #[inline]
    pub(crate) fn has_notices(&self) -> bool {
        locks::notices::has_notices(self) || io::mailbox::has_notices(self)
    }

    /// Completes the requests that other processes have finished for this one.
    #[inline]
    pub(crate) fn attend(&'static self) {
        locks::notices::attend(self);
        io::mailbox::attend(self);
    }

    /// Runs `change` under the system's mutex. If it fails, nothing has changed.
    #[inline]
    pub(crate) fn update<T>(&self, change: impl FnOnce(&mut Tx<'_>) -> Result<T>) -> Result<T> {
        let _no_asts = ast::Hold::new();
        let mut tx = self.system.begin()?;
        if !self.system.mapping.is_held(self.me.life()) {
            // This process is being killed, and others may already have taken its place.
            drop(tx);
            linux::end_now();
        }
        recover(&mut tx);
        let value = change(&mut tx)?;
        tx.commit();
        Ok(value)
    }

    /// As [`update`](Self::update), for what must not see the leftovers of dead processes.
    pub(crate) fn update_swept<T>(&self, change: impl FnOnce(&mut Tx<'_>) -> Result<T>) -> Result<T> {
        self.update(|tx| {
            table::sweep(tx);
            change(tx)
        })
    }
}
