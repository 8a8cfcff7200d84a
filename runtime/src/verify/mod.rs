//! `starlet verify`: whether the shared state of a live system is whole.

mod devices;
mod locks;
mod names;
mod processes;

use std::collections::BTreeSet;
use std::sync::mpsc;
use std::time::Duration;

use crate::api::{Result, ss};
use crate::linux;
use crate::process::local::{attached, recover};
use crate::process::{job, procfs, table};
use crate::settings::settings;
use crate::system::audit::Audit;
use crate::system::{self, At, HEADER, Record, System};

/// What a check found.
#[derive(Debug)]
#[expect(missing_docs, reason = "the names say it")]
pub enum Verdict {
    NoSystem,
    Whole {
        records: usize,
        processes: usize,
    },
    Damaged(Vec<String>),
    /// This Linux process is stopped in the middle of a change, and all the others wait for it.
    HeldUp(u32),
}

/// Checks the system without joining it. If it is whole, what the dead have left is cleared away.
pub fn verify() -> Result<Verdict> {
    if !system::exists() {
        return Ok(Verdict::NoSystem);
    }
    let system = match attached() {
        Some(local) => local.system.clone(),
        None => system::open(&settings()?.system).map_err(system::report)?,
    };
    let ((sender, receiver), theirs) = (mpsc::channel(), system.clone());
    linux::spawn_quiet("starlet-verify", move || sender.send(check(&theirs)))?;
    loop {
        match receiver.recv_timeout(Duration::from_millis(100)) {
            Err(mpsc::RecvTimeoutError::Timeout) => {}
            outcome => return outcome.unwrap_or(Err(ss::BUGCHECK)),
        }
        let holder = || system.mapping.holder(HEADER.mutex());
        let thread = holder();
        let process = procfs::figure(&format!("/proc/{thread}/status"), "Tgid");
        if let Some(process) = process.filter(|&process| procfs::is_stopped(process) && holder() == thread) {
            return Ok(Verdict::HeldUp(process));
        }
    }
}

fn check(system: &System) -> Result<Verdict> {
    let (before, has_dead) = {
        let mut tx = system.begin()?;
        recover(&mut tx);
        tx.commit();
        let copy = Audit::copy(&tx);
        drop(tx);
        inspect(copy.map_err(|_| ss::INSFMEM)?, system)
    };
    if !has_dead || !matches!(before, Verdict::Whole { .. }) {
        return Ok(before);
    }
    let mut tx = system.begin()?;
    recover(&mut tx);
    table::sweep(&mut tx);
    job::sweep(&mut tx, linux::session_of(0).unwrap_or(0));
    let copy = Audit::copy(&tx);
    drop(tx);
    Ok(inspect(copy.map_err(|_| ss::INSFMEM)?, system).0)
}

/// Also says whether some process may be dead.
fn inspect(mut audit: Audit, system: &System) -> (Verdict, bool) {
    audit.survey();
    let processes = processes::check(&mut audit);
    names::check(&mut audit, &processes);
    locks::check(&mut audit, &processes);
    devices::check(&mut audit, &processes);
    let records = audit.conclude();
    if !audit.faults.is_empty() {
        return (Verdict::Damaged(audit.faults), false);
    }
    let has_dead = processes.iter().any(|process| !system.mapping.is_held(process.life()));
    (Verdict::Whole { records, processes: processes.len() }, has_dead)
}

/// Each of the `members` of `whole` must point to it, and be among those that are `expected` somewhere.
fn tick_off<R: Record + Ord, W: Record>(
    audit: &mut Audit,
    expected: &mut BTreeSet<R>,
    members: &[R],
    pointer: fn(R) -> At,
    whole: W,
) {
    for &member in members {
        let belongs = expected.remove(&member) && audit.get(pointer(member)) == whole.index();
        audit.require(belongs, member, "it is in a list where it does not belong");
    }
}
