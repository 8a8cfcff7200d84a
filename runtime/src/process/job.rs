//! Jobs. A job is a Linux session, with the subprocesses of its members, and lasts as long as that.

use super::procfs;
use super::table::{PROCESSES, Process};
use crate::api::Result;
use crate::logical;
use crate::system::list::List;
use crate::system::{HEADER, Record, Tx, record};

record! {
    /// `witness` is some Linux process that was in the session: while it is, the job goes on.
    Job { links[2], session, witness, witness_started[2], master, table }
}

pub(crate) const JOBS: List<Job> = List::new(HEADER.jobs(), Job::links);

pub(super) fn join_session(tx: &mut Tx<'_>, process: Process, session: u32) -> Result<()> {
    let known = JOBS.iter(tx).find(|job| tx.get(job.session()) == session);
    let job = known.map_or_else(|| start(tx, process, session), Ok)?;
    tx.set(process.job(), job.index());
    Ok(())
}

/// A new job, of which `process` is the first member.
pub(super) fn start(tx: &mut Tx<'_>, process: Process, session: u32) -> Result<Job> {
    let job = tx.allocate::<Job>(0)?;
    JOBS.push(tx, job);
    tx.set(job.session(), session);
    tx.set(job.master(), tx.get(process.pid()));
    tx.set(process.job(), job.index());
    let leader = procfs::stat(session).map(|stat| (session, stat.started));
    job.set_witness(tx, leader.unwrap_or((process.id(tx).linux(), tx.get_wide(process.started()))));
    logical::initial::job(tx, job, process)?;
    Ok(job)
}

impl Job {
    pub(crate) fn of(tx: &Tx<'_>, process: Process) -> Self {
        Self(tx.get(process.job()))
    }

    fn set_witness(self, tx: &mut Tx<'_>, (pid, started): (u32, u64)) {
        tx.set(self.witness(), pid);
        tx.set_wide(self.witness_started(), started);
    }

    fn goes_on(self, tx: &mut Tx<'_>, own_session: u32) -> bool {
        let (session, witness) = (tx.get(self.session()), tx.get(self.witness()));
        let started = tx.get_wide(self.witness_started());
        if PROCESSES.iter(tx).any(|process| Self::of(tx, process) == self) || procfs::is_running(witness, started) {
            return true;
        }
        // Linux gives out an id again only when no session has it, so a later leader means a new session.
        if procfs::stat(session).is_some_and(|leader| leader.started > started) {
            return false;
        }
        if session == own_session {
            return true;
        }
        let mut members = procfs::numbered("/proc").filter(|&pid| crate::linux::session_of(pid) == Some(session));
        let living = members.find_map(|pid| Some((pid, procfs::stat(pid).filter(|stat| !stat.is_dead())?.started)));
        living.inspect(|&witness| self.set_witness(tx, witness)).is_some()
    }
}

/// Ends the jobs whose sessions have ended. It commits.
pub(crate) fn sweep(tx: &mut Tx<'_>, own_session: u32) {
    for job in JOBS.to_vec(tx) {
        if !job.goes_on(tx, own_session) {
            logical::release_table(tx, job.table());
            JOBS.remove(tx, job);
            tx.free(job);
        }
        tx.commit();
    }
}
