//! Knows whether a thread is inside the runtime, where no AST may interrupt it.

use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::atomic::{Ordering, compiler_fence};

use crate::process::local::attached;

thread_local! {
    static DEPTH: Cell<u32> = const { Cell::new(0) };
}

/// The fences keep the change where it is written, for a signal handler on this thread.
#[inline]
fn set_depth(depth: u32) {
    compiler_fence(Ordering::SeqCst);
    DEPTH.set(depth);
    compiler_fence(Ordering::SeqCst);
}

pub(crate) fn is_in_program() -> bool {
    DEPTH.get() == 0
}

/// Keeps ASTs from interrupting this thread.
#[derive(Debug)]
pub(crate) struct Hold(PhantomData<*const ()>);

impl Hold {
    #[inline]
    pub(crate) fn new() -> Self {
        set_depth(DEPTH.get() + 1);
        Self(PhantomData)
    }
}

impl Drop for Hold {
    #[inline]
    fn drop(&mut self) {
        set_depth(DEPTH.get().saturating_sub(1));
    }
}

/// Lasts for one call of a service. The outermost runs the ASTs that are due as it ends.
#[derive(Debug)]
pub struct Boundary(Hold);

impl Boundary {
    /// Marks the start of a service.
    #[inline]
    pub fn enter() -> Self {
        Self(Hold::new())
    }
}

impl Drop for Boundary {
    #[inline]
    fn drop(&mut self) {
        if DEPTH.get() == 1
            && let Some(local) = attached()
            && local.asts.is_pending()
            && !std::thread::panicking()
        {
            super::deliver(local, false);
        }
    }
}

/// Runs the program's own code from inside a service, which must hold no lock.
pub(crate) fn as_program<T>(code: impl FnOnce() -> T) -> T {
    struct Restore(u32);
    impl Drop for Restore {
        fn drop(&mut self) {
            set_depth(self.0);
        }
    }
    let _restore = Restore(DEPTH.get());
    set_depth(0);
    code()
}

/// Ends every service that this thread is in, for an unwind that skips their frames.
pub(crate) fn return_to_program() {
    set_depth(1);
    drop(Boundary(Hold(PhantomData)));
}
