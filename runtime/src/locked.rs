//! The runtime's own mutexes.

use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::ast::Hold;

/// While it is held no AST interrupts, since that might need the same mutex.
pub(crate) struct Locked<'a, T> {
    guard: MutexGuard<'a, T>,
    _no_asts: Hold,
}

/// Locks process-wide state. No caller's code runs under these locks, so poison means nothing.
#[inline]
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> Locked<'_, T> {
    let _no_asts = Hold::new();
    Locked { guard: mutex.lock().unwrap_or_else(PoisonError::into_inner), _no_asts }
}

impl<T> Deref for Locked<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.guard
    }
}

impl<T> DerefMut for Locked<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.guard
    }
}
