//! Timers, which the agent runs.

pub(crate) mod wakeup;

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::Ordering;
use std::time::Duration;

use starlet_abi::types::{AccessMode, Quota, TimerFlags};

pub use self::wakeup::{canwak, hiber, schdwk, wake};
use crate::api::{Completion, Pid, Request, Result, Time, current_mode, ss};
use crate::process::local::{Local, attached, local};
use crate::process::quota::Charge;
use crate::{linux, lock};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Clock {
    /// For a delta, which a change of the date must not move.
    Monotonic,
    Local,
    Processor,
}

impl Clock {
    /// In ticks.
    fn now(self) -> i64 {
        let (seconds, nanoseconds) = match self {
            Self::Monotonic => linux::clock(libc::CLOCK_MONOTONIC),
            Self::Processor => linux::clock(libc::CLOCK_PROCESS_CPUTIME_ID),
            Self::Local => return Time::now().ticks(),
        };
        seconds * 10_000_000 + nanoseconds / 100
    }

    /// The clock and the tick at which `time` is due.
    fn deadline(time: Time, for_delta: Self) -> (Self, i64) {
        // The present tick has partly passed.
        if time.is_delta() {
            (for_delta, (for_delta.now() + 1).saturating_sub(time.ticks()))
        } else {
            (Self::Local, time.ticks())
        }
    }

    /// How long to sleep before looking again, with `ticks` to go.
    fn pause(self, ticks: i64) -> Duration {
        let left = Duration::from_nanos((ticks as u64).saturating_mul(100));
        match self {
            Self::Monotonic => left,
            // The date may be set, or summer time begin.
            Self::Local => left.min(Duration::from_secs(60)),
            Self::Processor => (left / linux::processor_count()).max(Duration::from_millis(10)),
        }
    }
}

enum Action {
    Complete {
        completion: Completion,
        id: u64,
        mode: AccessMode,
        charge: Charge,
    },
    /// Look at the wakeups that this process has in the system.
    Wakeups(Pid),
    Look(Duty),
    /// Have the threads that wait look at the clock.
    Ring,
}

/// Requests that the agent looks after while they wait.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Duty {
    Locks,
    /// Those of mailboxes that end when their partners do.
    Partners,
    /// All those of mailboxes.
    Patrol,
}

/// The last part keeps equal deadlines in the order of their requests.
type Slot = (Clock, i64, u64);

#[derive(Default)]
pub(crate) struct Queue(Mutex<(u64, BTreeMap<Slot, Action>)>);

impl Queue {
    fn add(&self, local: &Local, (clock, due): (Clock, i64), action: Action) -> Slot {
        let mut guard = lock(&self.0);
        let (count, timers) = &mut *guard;
        *count += 1;
        let slot = (clock, due, *count);
        let is_next = timers.range((clock, i64::MIN, 0)..slot).next().is_none();
        timers.insert(slot, action);
        drop(guard);
        if is_next {
            local.ring_agent();
        }
        slot
    }

    /// They are dropped outside the lock, since that may run the program's code.
    fn cancel(&self, mut is_chosen: impl FnMut(&Action) -> bool) {
        let cancelled: Vec<_> = lock(&self.0).1.extract_if(.., |_, action| is_chosen(action)).collect();
        drop(cancelled);
    }

    /// The first on `clock` if it is due, and otherwise how long to pause.
    fn take_due(&self, clock: Clock) -> Result<Action, Option<Duration>> {
        let timers = &mut lock(&self.0).1;
        let (&slot, _) = timers.range((clock, i64::MIN, 0)..=(clock, i64::MAX, u64::MAX)).next().ok_or(None)?;
        match slot.1.saturating_sub(clock.now()) {
            ..=0 => timers.remove(&slot).ok_or(None),
            left => Err(Some(clock.pause(left))),
        }
    }
}

/// Replaces any look that is planned for later.
pub(crate) fn plan(local: &Local, duty: Duty, after: Duration) {
    let due = Clock::Monotonic.now() + (after.as_nanos() / 100) as i64 + 1;
    let later = (Clock::Monotonic, due, 0)..(Clock::Local, i64::MIN, 0);
    lock(&local.timers.0)
        .1
        .extract_if(later, |_, action| matches!(action, Action::Look(other) if *other == duty))
        .for_each(drop);
    local.timers.add(local, (Clock::Monotonic, due), Action::Look(duty));
}

/// Runs what is due, and says when to look again.
pub(crate) fn expire(local: &'static Local) -> Option<Duration> {
    let run_due = |clock: Clock| loop {
        match local.timers.take_due(clock) {
            Ok(Action::Complete { completion, charge, .. }) => {
                drop(charge);
                completion.complete(ss::NORMAL);
            }
            Ok(Action::Wakeups(pid)) => wakeup::attend(local, pid),
            Ok(Action::Look(Duty::Locks)) => crate::locks::vigil::look(local),
            Ok(Action::Look(Duty::Partners)) => crate::io::mailbox::look(local),
            Ok(Action::Look(Duty::Patrol)) => crate::io::mailbox::patrol(local),
            Ok(Action::Ring) => local.ring(),
            Err(pause) => return pause,
        }
    };
    [Clock::Local, Clock::Processor, Clock::Monotonic].into_iter().filter_map(run_due).min()
}

/// `$SETIMR`
pub fn setimr(time: Time, id: u64, flags: TimerFlags, request: &mut Request) -> Result<()> {
    let local = local()?;
    let clusters = local.word(local.me.clusters_created()).load(Ordering::Relaxed);
    let charge = Charge::new(local.word(local.me.timers()), local.quotas.get(Quota::TQELM).saturating_sub(clusters))?;
    let deadline =
        Clock::deadline(time, if flags.contains(TimerFlags::CPU_TIME) { Clock::Processor } else { Clock::Monotonic });
    let slot = local.timers.add(
        local,
        deadline,
        Action::Complete { completion: request.defer(), id, mode: current_mode(), charge },
    );
    request.on_abandon(move || {
        // A forked child has timers of its own.
        let is_ours = attached().is_some_and(|now| now.pid == local.pid);
        let _cancelled = is_ours.then(|| lock(&local.timers.0).1.remove(&slot));
    });
    Ok(())
}

/// `$CANTIM`
pub fn cantim(wanted: u64, innermost: AccessMode) -> Result<()> {
    let is_chosen = |id: u64| wanted == 0 || id == wanted;
    local()?
        .timers
        .cancel(|action| matches!(action, Action::Complete { id, mode, .. } if *mode >= innermost && is_chosen(*id)));
    Ok(())
}
