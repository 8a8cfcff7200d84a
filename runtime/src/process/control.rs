//! Acting on a process: ending, suspending and naming it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use starlet_abi::statedef::SCH_C_SUSP;

use super::agent::{self, Mail};
use super::local::{Local, local};
use super::procfs;
use super::table::{self, Pid, Process};
use crate::api::{Condition, Result, Success, ss};
use crate::linux::{self, ProcessHandle};
use crate::system::Tx;
use crate::system::bell::Bell;

/// How long a service waits for Linux to carry out a signal. A process in the kernel can take longer.
const PATIENCE: Duration = Duration::from_secs(2);

impl Process {
    /// A handle that can reach no later user of its Linux id.
    pub(crate) fn handle(self, tx: &Tx<'_>) -> Result<ProcessHandle> {
        ProcessHandle::open(self.id(tx).linux())
            .and_then(|handle| if self.is_alive(tx) { Ok(handle) } else { Err(ss::NONEXPR) })
    }
}

/// `$DELPRC`
pub fn delprc(given: Option<Pid>, name: Option<&[u8]>) -> Result<Pid> {
    let local = local()?;
    let (pid, handles) = local.update(|tx| {
        let mut doomed = vec![table::target(tx, local.me, given, name)?];
        if doomed[0] == local.me {
            return Ok((local.pid, Vec::new()));
        }
        // Linux ends the subprocesses with their owners, and we wait for them too.
        let mut next = 0;
        while let Some(&owner) = doomed.get(next) {
            doomed.extend(owner.subprocesses(tx));
            next += 1;
        }
        doomed[0].handle(tx)?.signal(libc::SIGKILL)?;
        Ok((doomed[0].id(tx), doomed.iter().filter_map(|process| process.handle(tx).ok()).collect()))
    })?;
    if pid == local.pid {
        linux::flush_standard_streams();
        crate::io::run_down(local);
        super::termination::record_status(ss::ABORT);
        linux::end_now();
    }
    handles.iter().for_each(|handle| handle.await_end(PATIENCE));
    local.update_swept(|_| Ok(pid.unless_given(given)))
}

/// `$FORCEX`
pub fn forcex(given: Option<Pid>, name: Option<&[u8]>, code: Condition) -> Result<Pid> {
    let local = local()?;
    let pid = local.update(|tx| {
        let target = table::target(tx, local.me, given, name)?;
        if !target.is_attached(tx) {
            // It has called no service, so it has no exit handlers.
            target.handle(tx)?.signal(libc::SIGTERM)?;
        } else if target != local.me {
            tx.set(target.exit_code(), code.value());
            agent::send(tx, target, Mail::ForcedExit);
        }
        Ok(target.id(tx))
    })?;
    if pid == local.pid {
        crate::ast::force_exit(local, code);
    }
    Ok(pid.unless_given(given))
}

/// How a process was stopped.
const BY_SIGNAL: u32 = 1;
const BY_ITSELF: u32 = 2;

/// `$SUSPND`
pub fn suspnd(given: Option<Pid>, name: Option<&[u8]>) -> Result<Pid> {
    let local = local()?;
    let pid = local.update(|tx| {
        let target = table::target(tx, local.me, given, name)?;
        if tx.get(target.resumed_early()) != 0 {
            tx.set(target.resumed_early(), 0);
        } else if target == local.me {
            tx.set(target.suspended(), BY_ITSELF);
        } else if tx.get(target.suspended()) == 0 {
            // We hold the system's mutex until it has stopped, so it never stops with it.
            target.handle(tx)?.signal(libc::SIGSTOP)?;
            tx.set(target.suspended(), BY_SIGNAL);
            tx.commit();
            let start = Instant::now();
            while !procfs::is_stopped(target.id(tx).linux()) && start.elapsed() < PATIENCE {
                thread::sleep(start.elapsed().min(Duration::from_millis(5)));
            }
        }
        Ok(target.id(tx))
    })?;
    if pid == local.pid {
        stay_suspended(local)?;
    }
    Ok(pid.unless_given(given))
}

/// A signal to ourselves could come after the one that is meant to undo it.
fn stay_suspended(local: &Local) -> Result<()> {
    let _waiting = crate::wait::Waiting::new(local, SCH_C_SUSP);
    loop {
        let ticket = Bell(local.word(local.me.bell())).arm();
        if local.update(|tx| Ok(tx.get(local.me.suspended()) == 0))? {
            return Ok(());
        }
        ticket.sleep(None);
    }
}

/// `$RESUME`
pub fn resume(given: Option<Pid>, name: Option<&[u8]>) -> Result<Pid> {
    let local = local()?;
    local.update(|tx| {
        let target = table::target(tx, local.me, given, name)?;
        match tx.get(target.suspended()) {
            0 => tx.set(target.resumed_early(), 1),
            BY_SIGNAL => target.handle(tx)?.signal(libc::SIGCONT)?,
            _ => {}
        }
        tx.set(target.suspended(), 0);
        tx.ring(target.bell());
        Ok(target.id(tx).unless_given(given))
    })
}

/// `$RESCHED`
pub fn resched() -> Result<()> {
    thread::yield_now();
    Ok(())
}

/// `$SETPRN`
pub fn setprn(name: Option<&[u8]>) -> Result<()> {
    let local = local()?;
    local.update_swept(|tx| local.me.rename(tx, name.unwrap_or_default()))
}

pub(super) static RESOURCE_WAIT_DISABLED: AtomicBool = AtomicBool::new(false);

pub(crate) fn waits_for_resources() -> bool {
    !RESOURCE_WAIT_DISABLED.load(Ordering::Relaxed)
}

/// `$SETRWM`
pub fn setrwm(disable: bool) -> Result<Success> {
    super::local::attach_if_created()?;
    Ok(Success::previous_state(RESOURCE_WAIT_DISABLED.swap(disable, Ordering::Relaxed), ()))
}
