//! For Starlet's own tests, in a debug build: death, or a stop, at a chosen step of a change.

use std::sync::atomic::{AtomicI32, AtomicU32, Ordering::Relaxed};

use crate::verify::{Verdict, verify};

static STEPS_LEFT: AtomicU32 = AtomicU32::new(0);
static SIGNAL: AtomicI32 = AtomicI32::new(0);

pub(super) fn pass() {
    if STEPS_LEFT.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)) == Ok(1) {
        // SAFETY: sending a signal touches no memory.
        unsafe { libc::raise(SIGNAL.load(Relaxed)) };
    }
}

/// Has this process get `signal` at that step from now. Step 0 never comes.
#[unsafe(no_mangle)]
extern "C" fn starlet_test_signal_at(step: u32, signal: i32) {
    SIGNAL.store(signal, Relaxed);
    STEPS_LEFT.store(step, Relaxed);
}

/// The number of records in a whole system. Otherwise it prints what is wrong, and gives -1.
#[unsafe(no_mangle)]
extern "C" fn starlet_test_records() -> i64 {
    match verify() {
        Ok(Verdict::Whole { records, .. }) => records as i64,
        other => {
            eprintln!("{other:?}");
            -1
        }
    }
}
