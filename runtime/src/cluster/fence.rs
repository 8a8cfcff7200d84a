//! Keeps a node that has lost touch from using its locks.

use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::{Duration, SystemTime};

use rustix::process::{Signal, getpid, kill_process};

use crate::api::Result;
use crate::linux;
use crate::process::local::Local;
use crate::system::{HEADER, System, Tx};

const TICK: Duration = Duration::from_millis(100);

/// This clock goes on while the machine sleeps, as the lease does.
pub(super) fn now() -> Duration {
    let (seconds, nanoseconds) = linux::clock(libc::CLOCK_BOOTTIME);
    Duration::new(seconds as u64, nanoseconds as u32)
}

fn time_left(system: &System) -> Duration {
    // The clock first, or a thread that pauses in between would see a lapse that never was.
    let now = now();
    (TICK * system.word(HEADER.lease_end()).load(SeqCst)).saturating_sub(now)
}

/// Whether no other node can yet have taken this one for dead.
pub(crate) fn holds(system: &System) -> bool {
    !time_left(system).is_zero()
}

/// Says whether the lease had lapsed before this.
pub(super) fn set_end(system: &System, end: Duration) -> bool {
    TICK * system.word(HEADER.lease_end()).swap(end.div_duration_f64(TICK) as u32, SeqCst) <= now()
}

/// Starts a thread that kills this process if it has a cluster-wide lock when the lease lapses. It
/// takes no mutex and writes nothing, since a frozen agent or a full pipe must not hold it up.
pub(crate) fn start_watchdog(local: &'static Local) -> Result<()> {
    linux::spawn_quiet("starlet-fence", move || {
        loop {
            // In this order, or a lock that is taken just after a renewal could count against the lapse before it.
            let has_locks = local.word(local.me.cluster_locks()).load(SeqCst) != 0;
            let left = time_left(&local.system);
            if has_locks && left.is_zero() {
                let _ = kill_process(getpid(), Signal::KILL);
            }
            thread::sleep(if left.is_zero() { TICK / 2 } else { left.min(5 * TICK) });
        }
    })
}

/// A number that is greater than any before it on this node. By the clock, it stays so after a restart.
pub(crate) fn next_number(tx: &mut Tx<'_>) -> u64 {
    let date = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    let number = (tx.get_wide(HEADER.last_token()) + 1).max(date.as_nanos() as u64);
    tx.set_wide(HEADER.last_token(), number);
    number
}
