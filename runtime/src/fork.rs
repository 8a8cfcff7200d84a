//! State that a forked child does not inherit: it is a new process, and holds nothing.

use std::ptr;
use std::sync::atomic::{AtomicPtr, AtomicU32, Ordering};

/// How many forks lie between the first process and this one, plus 1; 0 until anything needs it.
static GENERATION: AtomicU32 = AtomicU32::new(0);

/// Tells this process from those that it was forked from.
#[inline]
pub(crate) fn generation() -> u32 {
    extern "C" fn in_child() {
        GENERATION.fetch_add(1, Ordering::Relaxed);
    }
    if GENERATION.load(Ordering::Acquire) == 0 {
        // SAFETY: the hook only changes an atomic. Racing threads may each add it, which does no harm.
        unsafe { libc::pthread_atfork(None, None, Some(in_child)) };
        let _ = GENERATION.compare_exchange(0, 1, Ordering::Release, Ordering::Relaxed);
    }
    GENERATION.load(Ordering::Relaxed)
}

/// A static that starts afresh in a child. The parent's value is leaked there, since threads that
/// did not come along may have been in the middle of changing it.
pub(crate) struct PerProcess<T>(AtomicPtr<(u32, T)>);

impl<T: Default + Send + Sync + 'static> PerProcess<T> {
    pub(crate) const fn new() -> Self {
        Self(AtomicPtr::new(ptr::null_mut()))
    }

    /// The value, if this process has made one. It is safe in a signal handler.
    #[inline]
    pub(crate) fn peek(&self) -> Option<&'static T> {
        // SAFETY: the pointer is null, or from a box that is never freed.
        let (born, value) = unsafe { self.0.load(Ordering::Acquire).as_ref() }?;
        (*born == GENERATION.load(Ordering::Relaxed)).then_some(value)
    }

    pub(crate) fn get(&self) -> &'static T {
        loop {
            let old = self.0.load(Ordering::Acquire);
            if let Some(value) = self.peek() {
                return value;
            }
            let new = Box::into_raw(Box::new((generation(), T::default())));
            let _ = self.0.compare_exchange(old, new, Ordering::AcqRel, Ordering::Acquire);
        }
    }
}
