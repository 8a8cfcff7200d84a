//! The process table: who is in the system, who has died, and who may act on whom.

use std::fmt;

use starlet_abi::types::Privileges;

use super::procfs;
use super::quota::{QUOTA_COUNT, Quotas};
use crate::api::{Result, ss};
use crate::system::index::{Key, Kind};
use crate::system::list::List;
use crate::system::mapping::MUTEX_WORDS;
use crate::system::record::text_words;
use crate::system::{HEADER, Tx, record};
use crate::{flags, io, locks, logical, memory, privilege, timer};

record! {
    /// A process of the system.
    Process {
        _indexed[2], links[2],
        /// A mutex that its agent thread holds for as long as it lives.
        life[MUTEX_WORDS],
        /// 0 while it is only a program that `$CREPRC` started, which has no agent.
        attached,
        pid, serial, started[2], owner, linux_user, uic, group, job, mode, creation_flags, priority, authorized_priority,
        name[text_words(15)], privileges[2], permanent_privileges[2], authorized_privileges[2],
        quotas[QUOTA_COUNT], clusters_created, suspended, resumed_early, directory,
        /// Two `Association`s.
        associations[8],
        wakeups[2], locks[2], pending_locks[2], lock_notices[2], lock_count,
        /// How many of its locks are cluster-wide.
        cluster_locks,
        /// Not 0 in a proxy, which stands for a process of that other node and has only its id and locks.
        node,
        terminal, channels[2], waits[2], wait_notices[2], sections[2],
        /// The serial number of the mailbox that hears of its end, and what that is told.
        termination_mailbox, created[2], has_exited, final_status,
        /// What its agent has yet to look at.
        mail, exit_code,
        // The rest are used without the mutex.
        /// How many of its threads are in a wait, and look for notices.
        attentive,
        /// How many of them wait for the cluster agent.
        awaits_news,
        bell, agent_bell, wake, state, timers, asts, working_set, flags[64],
    }
}

pub(crate) const PROCESSES: List<Process> = List::new(HEADER.processes(), Process::links);

const LINUX_BITS: u32 = 22;

/// Names a process. Its low 22 bits are the Linux process id, and the rest tell the users of that
/// id apart. Services also take a bare Linux id, for whichever process has it now.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pid(u32);

impl Pid {
    /// For `$GETJPI`: starts a walk over all processes.
    pub const WILDCARD: Self = Self(u32::MAX);

    /// The one with this value. 0 stands for the caller, or for none.
    pub const fn new(value: u32) -> Self {
        Self(value)
    }

    /// The longword that C sees.
    pub const fn value(self) -> u32 {
        self.0
    }

    /// What goes back in `pidadr`: a caller's own value stays, since it may be a Linux id.
    pub(crate) fn unless_given(self, given: Option<Self>) -> Self {
        given.filter(|given| given.0 != 0).unwrap_or(self)
    }

    /// What Linux calls the process.
    pub const fn linux(self) -> u32 {
        self.0 % (1 << LINUX_BITS)
    }
}

impl From<u32> for Pid {
    fn from(value: u32) -> Self {
        Self(value)
    }
}

impl From<Pid> for u32 {
    fn from(pid: Pid) -> Self {
        pid.0
    }
}

/// Eight hexadecimal digits, as on VMS.
impl fmt::Display for Pid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:08X}", self.0)
    }
}

impl fmt::Debug for Pid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Pid({self})")
    }
}

/// What a process starts with.
pub(crate) struct Profile {
    pub(crate) linux_pid: u32,
    pub(crate) started: u64,
    pub(crate) uic: u32,
    /// All of the Linux group id, of which the UIC has only 16 bits.
    pub(crate) group: u32,
    pub(crate) mode: u32,
    pub(crate) priority: u32,
    pub(crate) privileges: Privileges,
    pub(crate) quotas: Quotas,
}

/// Adds a process with no job and no name yet.
pub(crate) fn add(tx: &mut Tx<'_>, profile: &Profile) -> Result<Process> {
    if tx.get(HEADER.process_count()) >= tx.get(HEADER.process_limit()) {
        return Err(ss::INSFMEM);
    }
    let (process, serial) = (tx.allocate::<Process>(0)?, tx.get(HEADER.serial()) + 1);
    tx.index(process, Key::serial(Kind::Process, profile.linux_pid));
    PROCESSES.push(tx, process);
    tx.add(HEADER.process_count(), 1);
    tx.set(HEADER.serial(), serial);
    tx.set(process.serial(), serial);
    tx.set(process.pid(), (serial % 255 + 1) << LINUX_BITS | profile.linux_pid);
    tx.set_wide(process.started(), profile.started);
    tx.set(process.linux_user(), crate::linux::identity().0);
    tx.set(process.uic(), profile.uic);
    tx.set(process.group(), profile.group);
    tx.set(process.mode(), profile.mode);
    tx.set(process.priority(), profile.priority);
    tx.set(process.authorized_priority(), profile.priority.max(super::DEFAULT_PRIORITY));
    for mask in [process.privileges(), process.permanent_privileges(), process.authorized_privileges()] {
        tx.set_wide(mask, profile.privileges.bits());
    }
    (0..).zip(profile.quotas.0).for_each(|(code, limit)| tx.set(process.quotas() + code, limit));
    Ok(process)
}

impl Process {
    #[inline]
    pub(crate) fn id(self, tx: &Tx<'_>) -> Pid {
        Pid(tx.get(self.pid()))
    }

    #[inline]
    pub(crate) fn is_attached(self, tx: &Tx<'_>) -> bool {
        tx.get(self.attached()) != 0
    }

    #[inline]
    pub(crate) fn is_proxy(self, tx: &Tx<'_>) -> bool {
        tx.get(self.node()) != 0
    }

    /// It takes no system call for a process that has called a service.
    #[inline]
    pub(crate) fn is_alive(self, tx: &Tx<'_>) -> bool {
        match self.is_attached(tx) {
            true => tx.system.mapping.is_held(self.life()),
            false => self.is_proxy(tx) || procfs::is_running(self.id(tx).linux(), tx.get_wide(self.started())),
        }
    }

    pub(crate) fn subprocesses(self, tx: &Tx<'_>) -> impl Iterator<Item = Self> {
        PROCESSES.iter(tx).filter(move |other| tx.get(other.owner()) == tx.get(self.pid()))
    }

    pub(crate) fn job_members(self, tx: &Tx<'_>) -> impl Iterator<Item = Self> {
        PROCESSES.iter(tx).filter(move |other| tx.get(other.job()) == tx.get(self.job()))
    }

    /// Fails unless `self` may control `target`, or ask about it.
    pub(crate) fn may_affect(self, tx: &Tx<'_>, target: Self) -> Result<()> {
        let same_group = tx.get(self.group()) == tx.get(target.group());
        if same_group && tx.get(self.uic()) == tx.get(target.uic()) {
            return Ok(());
        }
        privilege::require(if same_group { Privileges::GROUP | Privileges::WORLD } else { Privileges::WORLD })
    }

    /// `None` if a protection mask grants it the access with this bit; else the privileges of which it needs one.
    #[inline]
    pub(crate) fn needs(
        self,
        tx: &Tx<'_>,
        (uic, group): (u32, u32),
        protection: u32,
        access: u32,
    ) -> Option<Privileges> {
        let (same_group, grants) =
            (group == tx.get(self.group()), |class: u32| protection >> (4 * class) & access == 0);
        if grants(3) || (same_group && (grants(2) || (uic == tx.get(self.uic()) && grants(1)))) {
            return None;
        }
        let mut enough = Privileges::BYPASS;
        enough.set(Privileges::SYSPRV, grants(0));
        enough.set(Privileges::GRPPRV, grants(0) && same_group);
        Some(enough)
    }

    /// For a notice. A thread that waits there hears the process's bell and looks for itself.
    #[inline]
    pub(crate) fn alert_agent_if_needed(self, tx: &Tx<'_>) {
        if tx.get(self.attentive()) == 0 {
            tx.ring(self.agent_bell());
        }
    }

    /// Names are unique in a group.
    pub(crate) fn rename(self, tx: &mut Tx<'_>, name: &[u8]) -> Result<()> {
        if !name.is_empty() && named(tx, tx.get(self.group()), name).is_some_and(|other| other != self) {
            return Err(ss::DUPLNAM);
        }
        tx.set_text(self.name(), name);
        Ok(())
    }
}

pub(crate) fn with_pid(tx: &Tx<'_>, pid: Pid) -> Option<Process> {
    let mut namesakes = tx.candidates(Key::serial(Kind::Process, pid.linux()));
    namesakes.find(|process: &Process| process.id(tx) == pid || process.id(tx).linux() == pid.0)
}

pub(crate) fn named(tx: &Tx<'_>, group: u32, name: &[u8]) -> Option<Process> {
    PROCESSES.iter(tx).find(|process| tx.get(process.group()) == group && tx.has_text(process.name(), name))
}

/// The process that a service's `pidadr` and `prcnam` mean, if `caller` may affect it.
pub(crate) fn target(tx: &mut Tx<'_>, caller: Process, pid: Option<Pid>, name: Option<&[u8]>) -> Result<Process> {
    let found = match (pid.filter(|pid| pid.0 != 0), name) {
        (Some(pid), _) => with_pid(tx, pid),
        (None, Some(name)) => named(tx, tx.get(caller.group()), name),
        (None, None) => return Ok(caller),
    };
    let found = found.ok_or(ss::NONEXPR)?;
    if !found.is_alive(tx) {
        reap(tx, found);
        return Err(ss::NONEXPR);
    }
    caller.may_affect(tx, found).map(|()| found)
}

/// Takes away all that the dead hold. It commits, so it comes before a service's own changes.
pub(crate) fn sweep(tx: &mut Tx<'_>) {
    let dead: Vec<_> = PROCESSES.iter(tx).filter(|process| !process.is_alive(tx)).collect();
    dead.into_iter().for_each(|process| reap(tx, process));
}

/// Commits step by step. If this process dies too, the next sweep goes on from there.
pub(crate) fn reap(tx: &mut Tx<'_>, process: Process) {
    locks::store::release_all(tx, process);
    io::device::release_all(tx, process);
    memory::section::global::release_all(tx, process);
    flags::common::release_all(tx, process);
    timer::wakeup::cancel_all(tx, process);
    logical::release_table(tx, process.directory());
    super::termination::report(tx, process);
    tx.unindex(process);
    PROCESSES.remove(tx, process);
    tx.add(HEADER.process_count(), -1);
    tx.free(process);
    tx.commit();
}
