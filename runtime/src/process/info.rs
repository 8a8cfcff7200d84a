//! `$GETJPI`.

use std::cell::LazyCell;
use std::os::unix::ffi::OsStringExt;
use std::sync::atomic::Ordering;
use std::{array, fs};

use starlet_abi::jpidef::{JPI_K_INTERACTIVE, JPI_K_LOCAL, JPI_M_THREAD};
use starlet_abi::statedef::{SCH_C_COM, SCH_C_CUR, SCH_C_LEF, SCH_C_SUSP};
use starlet_abi::types::{Privileges, Quota};

use super::job::Job;
use super::local::{Local, local};
use super::procfs::{self, Stat};
use super::quota::Quotas;
use super::table::{self, PROCESSES, Pid, Process};
use super::{scan, user_name};
use crate::api::items::jpi;
use crate::api::{ItemList, Result, Text, Time, ss};
use crate::system::Tx;
use crate::{flags, io, linux, node};

/// A walk's place is the serial number of the last process, with this bit.
const WALKING: u32 = 1 << 31;

/// What the table says of a process. Linux is asked for the rest after the mutex is given up.
#[derive(Debug)]
pub(crate) struct Facts {
    pub(crate) pid: Pid,
    pub(super) serial: u32,
    started: u64,
    name: Text,
    terminal: Text,
    owner: Pid,
    master: Pid,
    uic: u32,
    mode: u32,
    creation_flags: u32,
    priorities: [u32; 2],
    privileges: [Privileges; 3],
    quotas: Quotas,
    used: [u32; 4],
    subprocesses: [u32; 2],
    state: u32,
    flags: [u32; 2],
    working_set: u32,
}

impl Facts {
    pub(crate) fn of(tx: &Tx<'_>, process: Process) -> Self {
        let owned = process.job_members(tx).filter(|member| tx.get(member.owner()) != 0);
        let masks = [process.privileges(), process.permanent_privileges(), process.authorized_privileges()];
        Self {
            pid: process.id(tx),
            serial: tx.get(process.serial()),
            started: tx.get_wide(process.started()),
            name: tx.text(process.name())[..].into(),
            terminal: io::terminal::name_of(tx, process).unwrap_or_default().into(),
            owner: tx.get(process.owner()).into(),
            master: tx.get(Job::of(tx, process).master()).into(),
            uic: tx.get(process.uic()),
            mode: tx.get(process.mode()),
            creation_flags: tx.get(process.creation_flags()),
            priorities: [tx.get(process.priority()), tx.get(process.authorized_priority())],
            privileges: masks.map(|mask| Privileges::from_bits_retain(tx.get_wide(mask))),
            quotas: Quotas(array::from_fn(|code| tx.get(process.quotas() + code as u32))),
            used: [
                tx.get(process.asts()),
                tx.get(process.timers()) + tx.get(process.clusters_created()),
                tx.get(process.lock_count()),
                process.all_waits().iter(tx).count() as u32,
            ],
            subprocesses: [process.subprocesses(tx).count() as u32, owned.count() as u32],
            state: match tx.get(process.state()) {
                _ if tx.get(process.suspended()) != 0 => SCH_C_SUSP,
                // One that `$CREPRC` left hibernating cannot say when it wakes.
                _ if !process.is_attached(tx) && !procfs::has_yet_to_exec(process.id(tx).linux()) => 0,
                state => state,
            },
            flags: [0, 32].map(|first| flags::state(tx.system, process.flags() + first)),
            working_set: tx.system.word(process.working_set()).load(Ordering::Relaxed),
        }
    }

    /// Fails if the process has ended in the meantime.
    pub(crate) fn answer(&self, list: &mut ItemList<jpi::Set>) -> Result<()> {
        self.answer_from_table(list);
        if list.is_answered() {
            return Ok(());
        }
        let stat = procfs::stat(self.pid.linux()).filter(|stat| stat.started == self.started && !stat.is_dead());
        self.answer_from_linux(list, stat.ok_or(ss::NONEXPR)?);
        Ok(())
    }

    fn answer_from_table(&self, list: &mut ItemList<jpi::Set>) {
        let limit = |quota: Quota| self.quotas.get(quota);
        let numbers = [
            (jpi::UIC, self.uic),
            (jpi::GRP, self.uic >> 16),
            (jpi::MEM, self.uic & 0xFFFF),
            (jpi::MODE, self.mode),
            (jpi::JOBTYPE, if self.mode == JPI_K_INTERACTIVE { JPI_K_LOCAL } else { self.mode }),
            (jpi::CREPRC_FLAGS, self.creation_flags),
            (jpi::PRI, self.priorities[0]),
            (jpi::PRIB, self.priorities[0]),
            (jpi::AUTHPRI, self.priorities[1]),
            (jpi::PRCCNT, self.subprocesses[0]),
            (jpi::JOBPRCCNT, self.subprocesses[1]),
            (jpi::EFCS, self.flags[0]),
            (jpi::EFCU, self.flags[1]),
            (jpi::ASTLM, limit(Quota::ASTLM)),
            (jpi::ASTCNT, limit(Quota::ASTLM).saturating_sub(self.used[0])),
            (jpi::TQLM, limit(Quota::TQELM)),
            (jpi::TQCNT, limit(Quota::TQELM).saturating_sub(self.used[1])),
            (jpi::ENQLM, limit(Quota::ENQLM)),
            (jpi::ENQCNT, limit(Quota::ENQLM).saturating_sub(self.used[2])),
            (jpi::BIOLM, limit(Quota::BIOLM)),
            (jpi::BIOCNT, limit(Quota::BIOLM).saturating_sub(self.used[3])),
            (jpi::DIOLM, limit(Quota::DIOLM)),
            (jpi::DIOCNT, limit(Quota::DIOLM)),
            (jpi::PRCLM, limit(Quota::PRCLM)),
            (jpi::PGFLQUOTA, limit(Quota::PGFLQUOTA)),
            (jpi::DFWSCNT, limit(Quota::WSDEFAULT)),
            (jpi::WSQUOTA, limit(Quota::WSQUOTA)),
            (jpi::WSAUTH, limit(Quota::WSQUOTA)),
            (jpi::WSEXTENT, limit(Quota::WSEXTENT)),
            (jpi::WSAUTHEXT, limit(Quota::WSEXTENT)),
            (jpi::WSSIZE, if self.working_set == 0 { limit(Quota::WSDEFAULT) } else { self.working_set }),
        ];
        numbers.into_iter().for_each(|(item, number)| list.answer(item, || number));
        for (item, pid) in [(jpi::PID, self.pid), (jpi::OWNER, self.owner), (jpi::MASTER_PID, self.master)] {
            list.answer(item, || pid);
        }
        for (item, mask) in [jpi::CURPRIV, jpi::PROCPRIV, jpi::AUTHPRIV].into_iter().zip(self.privileges) {
            list.answer(item, || mask);
        }
        list.answer(jpi::PRCNAM, || self.name.clone());
        list.answer(jpi::TERMINAL, || self.terminal.clone());
        list.answer(jpi::NODENAME, node::name);
    }

    fn answer_from_linux(&self, list: &mut ItemList<jpi::Set>, stat: Stat) {
        let file = |name: &str| format!("/proc/{}/{name}", self.pid.linux());
        let figure = |name: &str, label: &str| procfs::figure::<u64>(&file(name), label).unwrap_or(0);
        let pagelets = |label: &str| figure("status", label) * 2;
        let file_limit = LazyCell::new(|| figure("limits", "Max open files"));
        let figures: [(_, &dyn Fn() -> u64); 16] = [
            (jpi::CPUTIM, &|| stat.user_time + stat.kernel_time),
            (jpi::USERTIM, &|| stat.user_time),
            (jpi::KRNLTIM, &|| stat.kernel_time),
            (jpi::CPULIM, &|| figure("limits", "Max cpu time").saturating_mul(100)),
            (jpi::PAGEFLTS, &|| stat.faults),
            (jpi::KT_COUNT, &|| stat.threads.into()),
            (jpi::POSIX_SID, &|| stat.session.into()),
            (jpi::POSIX_PGID, &|| stat.group.into()),
            (jpi::PPGCNT, &|| pagelets("RssAnon")),
            (jpi::GPGCNT, &|| pagelets("RssFile") + pagelets("RssShmem")),
            (jpi::WSPEAK, &|| pagelets("VmHWM")),
            (jpi::VIRTPEAK, &|| pagelets("VmPeak")),
            (jpi::BUFIO, &|| figure("io", "syscr") + figure("io", "syscw")),
            (jpi::DIRIO, &|| (figure("io", "read_bytes") + figure("io", "write_bytes")) / linux::LINUX_PAGE),
            (jpi::FILLM, &|| *file_limit),
            (jpi::FILCNT, &|| file_limit.saturating_sub(procfs::numbered(&file("fd")).count() as u64)),
        ];
        figures.into_iter().for_each(|(item, figure)| list.answer(item, || figure().min(u32::MAX.into()) as u32));
        list.answer(jpi::STATE, || match (self.state, stat.state) {
            (_, b'T' | b't') => SCH_C_SUSP,
            _ if self.pid.linux() == std::process::id() => SCH_C_CUR,
            (0, b'R') => SCH_C_COM,
            (0, _) => SCH_C_LEF,
            (waiting, _) => waiting,
        });
        list.answer(jpi::USERNAME, || padded(user_name(figure("status", "Uid") as u32), 12));
        list.answer(jpi::IMAGNAME, || {
            fs::read_link(file("exe")).unwrap_or_default().into_os_string().into_vec().into()
        });
        list.answer(jpi::LOGINTIM, || Time::from_ticks(node::boot_time().ticks() + stat.started as i64 * 100_000));
    }
}

pub(crate) fn padded(mut text: Vec<u8>, length: usize) -> Text {
    text.resize(length, b' ');
    text.into()
}

/// The next process after the one with `serial`, of those that the caller may see.
pub(super) fn next_after(local: &Local, serial: u32) -> Result<Facts> {
    local.update_swept(|tx| {
        let mut later = PROCESSES.iter(tx).filter(|process| tx.get(process.serial()) > serial);
        let next = later.find(|&process| local.me.may_affect(tx, process).is_ok());
        next.map(|process| Facts::of(tx, process)).ok_or(ss::NOMOREPROC)
    })
}

/// `$GETJPI`
pub fn getjpi(pid: Option<Pid>, name: Option<&[u8]>, list: &mut ItemList<jpi::Set>) -> Result<Pid> {
    let local = local()?;
    if list.given(jpi::GETJPI_CONTROL_FLAGS).is_some_and(|flags| flags & JPI_M_THREAD != 0) {
        return Err(ss::BADPARAM);
    }
    let mut serial = match pid {
        Some(Pid::WILDCARD) => 0,
        Some(context) if scan::is_context(context) => return scan::next(local, context, list).map(|()| context),
        Some(place) if place.value() & WALKING != 0 => place.value() & !WALKING,
        _ => {
            let facts = local
                .update_swept(|tx| table::target(tx, local.me, pid, name).map(|process| Facts::of(tx, process)))?;
            return facts.answer(list).map(|()| facts.pid.unless_given(pid));
        }
    };
    loop {
        let facts = next_after(local, serial)?;
        serial = facts.serial;
        if facts.answer(list).is_ok() {
            return Ok(Pid::new(WALKING | serial));
        }
    }
}
