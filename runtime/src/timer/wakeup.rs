//! Hibernation and wakeups. Scheduled ones are kept with their target, so they outlast the caller.

use std::sync::atomic::Ordering;
use std::time::Duration;

use starlet_abi::statedef::SCH_C_HIB;
use starlet_abi::types::Quota;

use super::{Action, Clock};
use crate::api::{Pid, Result, Time, ss};
use crate::process::agent::{self, Mail};
use crate::process::local::{Local, local};
use crate::process::table::{self, Process};
use crate::system::list::List;
use crate::system::{Tx, record};
use crate::{lock, wait};

/// 10 ms, in ticks.
const SHORTEST_INTERVAL: i64 = 100_000;

record! {
    Wakeup { links[2], is_absolute, due[2], interval[2] }
}

impl Wakeup {
    fn deadline(self, tx: &Tx<'_>) -> (Clock, i64) {
        (if tx.get(self.is_absolute()) != 0 { Clock::Local } else { Clock::Monotonic }, tx.get_wide(self.due()) as i64)
    }
}

pub(crate) fn scheduled(process: Process) -> List<Wakeup> {
    List::new(process.wakeups(), Wakeup::links)
}

fn wake_now(tx: &Tx<'_>, process: Process) {
    tx.system.word(process.wake()).store(1, Ordering::SeqCst);
    tx.ring(process.bell());
}

/// `$HIBER`
pub fn hiber() -> Result<()> {
    let local = local()?;
    let wake = local.word(local.me.wake());
    wait::until(local, SCH_C_HIB, |_| Ok(wake.load(Ordering::SeqCst) != 0 && wake.swap(0, Ordering::SeqCst) != 0))
}

/// Hibernates for `time`, by a timer that no service can cancel.
pub(crate) fn pause(time: Duration, ends_on_wake: bool) -> Result<()> {
    let (local, due) = (local()?, Clock::Monotonic.now() + (time.as_nanos() / 100) as i64);
    let (wake, slot) = (local.word(local.me.wake()), local.timers.add(local, (Clock::Monotonic, due), Action::Ring));
    let is_woken = || ends_on_wake && wake.swap(0, Ordering::SeqCst) != 0;
    let waited = wait::until(local, SCH_C_HIB, |_| Ok(Clock::Monotonic.now() >= due || is_woken()));
    lock(&local.timers.0).1.remove(&slot);
    waited
}

/// `$WAKE`
pub fn wake(pid: Option<Pid>, name: Option<&[u8]>) -> Result<Pid> {
    let local = local()?;
    local.update(|tx| {
        table::target(tx, local.me, pid, name)
            .inspect(|&target| wake_now(tx, target))
            .map(|target| target.id(tx).unless_given(pid))
    })
}

/// `$SCHDWK`
pub fn schdwk(pid: Option<Pid>, name: Option<&[u8]>, time: Time, repeat: Option<Time>) -> Result<Pid> {
    let (local, (clock, due)) = (local()?, Clock::deadline(time, Clock::Monotonic));
    let interval = repeat.filter(|repeat| repeat.ticks() != 0).map(|repeat| repeat.ticks().saturating_neg());
    if interval
        .is_some_and(|interval| interval < 0 || due.saturating_add(interval) < clock.now() && clock == Clock::Local)
    {
        return Err(ss::IVTIME);
    }
    let (found, has_agent) = local.update(|tx| {
        let target = table::target(tx, local.me, pid, name)?;
        if scheduled(target).iter(tx).count() >= local.quotas.get(Quota::ASTLM) as usize {
            return Err(ss::EXQUOTA);
        }
        let wakeup = tx.allocate::<Wakeup>(0)?;
        scheduled(target).push(tx, wakeup);
        tx.set(wakeup.is_absolute(), (clock == Clock::Local).into());
        tx.set_wide(wakeup.due(), due as u64);
        tx.set_wide(wakeup.interval(), interval.map_or(0, |interval| interval.max(SHORTEST_INTERVAL) as u64));
        agent::send(tx, target, Mail::Wakeups);
        Ok((target.id(tx), target.is_attached(tx)))
    })?;
    if !has_agent {
        attend(local, found);
    }
    Ok(found.unless_given(pid))
}

/// `$CANWAK`
pub fn canwak(pid: Option<Pid>, name: Option<&[u8]>) -> Result<Pid> {
    let local = local()?;
    local.update(|tx| {
        let target = table::target(tx, local.me, pid, name)?;
        cancel_all(tx, target);
        Ok(target.id(tx).unless_given(pid))
    })
}

/// It commits.
pub(crate) fn cancel_all(tx: &mut Tx<'_>, process: Process) {
    while let Some(wakeup) = scheduled(process).first(tx) {
        scheduled(process).remove(tx, wakeup);
        tx.free(wakeup);
        tx.commit();
    }
}

/// Gives a process the wakeups that are due, and has our agent come back for the next.
pub(crate) fn attend(local: &Local, pid: Pid) {
    local.timers.cancel(|action| matches!(action, Action::Wakeups(other) if *other == pid));
    let next = local.update(|tx| {
        let process = table::with_pid(tx, pid).ok_or(ss::NONEXPR)?;
        for wakeup in scheduled(process).to_vec(tx) {
            fire_if_due(tx, process, wakeup);
            tx.commit();
        }
        let deadlines = || scheduled(process).iter(tx).map(|wakeup| wakeup.deadline(tx));
        Ok([Clock::Local, Clock::Monotonic].map(|clock| deadlines().filter(|deadline| deadline.0 == clock).min()))
    });
    for deadline in next.into_iter().flatten().flatten() {
        local.timers.add(local, deadline, Action::Wakeups(pid));
    }
}

fn fire_if_due(tx: &mut Tx<'_>, process: Process, wakeup: Wakeup) {
    let ((clock, due), interval) = (wakeup.deadline(tx), tx.get_wide(wakeup.interval()) as i64);
    let late = clock.now().saturating_sub(due);
    if late < 0 {
        return;
    }
    wake_now(tx, process);
    if interval == 0 {
        scheduled(process).remove(tx, wakeup);
        return tx.free(wakeup);
    }
    // Repeats keep their phase, and those that were missed count as one.
    tx.set(wakeup.is_absolute(), 0);
    tx.set_wide(wakeup.due(), Clock::Monotonic.now().saturating_add(interval - late % interval) as u64);
}
