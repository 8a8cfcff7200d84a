//! The one way in which a thread waits: it looks, runs ASTs, spins for a moment, and sleeps.

use std::cell::Cell;
use std::hint;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use crate::api::Result;
use crate::process::local::Local;
use crate::system::bell::Bell;
use crate::{ast, linux};

/// Long enough for a partner that was asleep to wake and answer, on a virtual machine too.
const SPIN: Duration = Duration::from_micros(150);

/// Why a waiter is asked whether its wait is over.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Look {
    /// The wait starts, or starts over after an AST as it does on VMS.
    First,
    Again,
    /// The thread sleeps next, so whoever can end the wait must be told to ring.
    Last,
}

/// Shows that this thread waits, to `$GETJPI` and to the agent.
pub(crate) struct Waiting<'a> {
    local: &'a Local,
    is_main: bool,
}

impl<'a> Waiting<'a> {
    /// `state` is a `SCH$C_` code, or 0 for a thread of our own.
    pub(crate) fn new(local: &'a Local, state: u32) -> Self {
        let is_main = linux::this_thread().is_main;
        if is_main {
            local.asts.main_is_waiting.store(true, Ordering::SeqCst);
        }
        if state != 0 {
            local.word(local.me.state()).store(state, Ordering::Relaxed);
        }
        Self { local, is_main }
    }
}

impl Drop for Waiting<'_> {
    fn drop(&mut self) {
        self.local.word(self.local.me.state()).store(0, Ordering::Relaxed);
        if self.is_main {
            self.local.asts.main_is_waiting.store(false, Ordering::SeqCst);
        }
    }
}

/// While it lasts, this thread passes on notices in place of the agent.
struct Attentive<'a>(&'a Local);

impl<'a> Attentive<'a> {
    fn new(local: &'a Local) -> Self {
        local.word(local.me.attentive()).fetch_add(1, Ordering::SeqCst);
        Self(local)
    }
}

impl Drop for Attentive<'_> {
    fn drop(&mut self) {
        self.0.word(self.0.me.attentive()).fetch_sub(1, Ordering::SeqCst);
        if self.0.has_notices() {
            self.0.ring_agent();
        }
    }
}

pub(crate) fn until(local: &'static Local, state: u32, mut is_over: impl FnMut(Look) -> Result<bool>) -> Result<()> {
    let _hold = ast::Hold::new();
    while !is_over(Look::First)? {
        let waiting = (Waiting::new(local, state), Attentive::new(local));
        let mut ends = |look: Look| {
            local.attend();
            Ok(is_over(look)?.then_some(true).or(local.asts.is_due_here().then_some(false)))
        };
        let ended = match spin(|| ends(Look::Again))? {
            Some(ended) => ended,
            None => sleep(local, ends)?,
        };
        drop(waiting);
        // An AST comes after what it tells of, and may undo it; so that is looked at before it runs.
        if ended || is_over(Look::Again)? {
            break;
        }
        ast::deliver(local, false);
    }
    Ok(())
}

fn sleep<T>(local: &Local, mut ends: impl FnMut(Look) -> Result<Option<T>>) -> Result<T> {
    loop {
        let ticket = Bell(local.word(local.me.bell())).arm();
        if let Some(ended) = ends(Look::Last)? {
            return Ok(ended);
        }
        ticket.sleep(None);
        // Without arming, which would cost the next ringer a system call.
        if let Some(ended) = ends(Look::Again)? {
            return Ok(ended);
        }
    }
}

/// Spinning only pays while the other side runs on another core. After misses it is tried less often.
fn spin<T>(mut ends: impl FnMut() -> Result<Option<T>>) -> Result<Option<T>> {
    thread_local!(static MISSES: Cell<u32> = const { Cell::new(0) });
    let misses = MISSES.replace(MISSES.get().wrapping_add(1));
    if misses > 0 && !((misses.is_power_of_two() || misses.is_multiple_of(256)) && linux::check_for_other_cores()) {
        return Ok(None);
    }
    let start = Instant::now();
    while start.elapsed() < SPIN {
        for _ in 0..8 {
            if let Some(ended) = ends()? {
                MISSES.set(0);
                return Ok(Some(ended));
            }
            hint::spin_loop();
        }
    }
    Ok(None)
}
