//! A word to sleep on. Its low bit says that somebody may be asleep, so ringing is free otherwise.

use std::sync::atomic::{AtomicU32, Ordering, fence};
use std::time::Duration;

use super::mapping::{futex_bump, futex_wait, futex_wake};

#[derive(Clone, Copy)]
pub(crate) struct Bell<'a>(pub(crate) &'a AtomicU32);

/// A sleeper takes one, looks once more for what it awaits, and only then sleeps.
pub(crate) struct Ticket<'a>(&'a AtomicU32, u32);

impl<'a> Bell<'a> {
    pub(crate) fn arm(self) -> Ticket<'a> {
        Ticket(self.0, self.0.fetch_or(1, Ordering::SeqCst) | 1)
    }

    /// Call this after making the change that is awaited.
    #[inline]
    pub(crate) fn ring(self) {
        fence(Ordering::SeqCst);
        if self.0.load(Ordering::Relaxed) & 1 == 1 {
            futex_bump(self.0);
        }
    }

    /// The first half of a ring. If it gives true, `wake` must follow.
    #[inline]
    pub(super) fn disarm(self) -> bool {
        fence(Ordering::SeqCst);
        let if_armed = |count: u32| (count & 1 == 1).then(|| count.wrapping_add(1));
        self.0.fetch_update(Ordering::SeqCst, Ordering::Relaxed, if_armed).is_ok()
    }

    /// It changes nothing, so it does no harm if the word has since become something else.
    pub(crate) fn wake(self) {
        futex_wake(self.0);
    }
}

impl Ticket<'_> {
    /// Returns at once if the bell has rung since it was armed.
    pub(crate) fn sleep(self, longest: Option<Duration>) {
        futex_wait(self.0, self.1, longest);
    }
}
