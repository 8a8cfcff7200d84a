//! The boundary with C: the way in, and all access to the caller's memory.

mod caller;
mod memory;
mod output;
mod strings;

use std::panic::{AssertUnwindSafe, catch_unwind};

pub(crate) use caller::Bytes;
pub use caller::Caller;
pub(crate) use memory::LentString;
pub use memory::{AddressList, CallerMemory, address_list_from_c, caller_memory_from_c, routine_address_from_c};
pub use output::{Output, TextOutput};
pub use strings::StringOutput;
pub(crate) use strings::StringVariable;

use crate::api::{Condition, Result, Severity, ss};
use crate::trace::Routine;
use crate::{ast, conditions, fault, machine};

/// Runs the body of a C entry point. A panic becomes `SS$_BUGCHECK`.
///
/// # Safety
/// `body` passes to the [`Caller`] only addresses that came from C, in the roles that C gave them.
#[inline]
pub unsafe fn enter(body: impl FnOnce(Caller) -> Result<Condition>) -> u32 {
    let _boundary = ast::Boundary::enter();
    // SAFETY: the caller's promise.
    let caller = unsafe { Caller::new() };
    match catch_unwind(AssertUnwindSafe(|| body(caller))) {
        Ok(Ok(status) | Err(status)) => status.value(),
        Err(_) => ss::BUGCHECK.value(),
    }
}

/// As [`enter`], for a service in which a bad address is the program's own access violation.
///
/// # Safety
/// As for [`enter`].
#[inline]
pub unsafe fn enter_unchecked(body: impl Fn(Caller) -> Result<Condition>) -> u32 {
    loop {
        // SAFETY: the caller's promise.
        let status = unsafe { enter(&body) };
        if status != ss::ACCVIO.value() {
            return status;
        }
        // This returns only if the program's handler made the page accessible.
        ast::as_program(|| machine::touch_unguarded(fault::last_address()));
    }
}

/// As [`enter`], for a routine whose severe failures stop its caller.
///
/// # Safety
/// As for [`enter`].
#[inline]
pub unsafe fn enter_signalling(body: impl FnOnce(Caller) -> Result<Condition>) -> u32 {
    // SAFETY: the caller's promise.
    let (status, caller) = unsafe { (Condition::new(enter(body)), Caller::new()) };
    if status.severity() == Severity::Fatal {
        conditions::stop_in_routine(caller, status);
    }
    status.value()
}

impl Routine {
    /// Calls `entry` again, and prints the call. `None` if the entry point is to do its work: tracing
    /// is off, or this is that second call.
    ///
    /// # Safety
    /// `entry` is the entry point that this describes, and C gave it `words`.
    #[cold]
    #[inline(never)]
    pub unsafe fn trace(&self, entry: *const (), words: &[u64]) -> Option<u64> {
        // SAFETY: the caller's promise.
        unsafe { self.around(Caller::new(), words, || machine::call(entry as u64, words, 0)) }
    }

    /// Prints a call that may not return.
    ///
    /// # Safety
    /// C gave `words` to the entry point that this describes.
    #[cold]
    #[inline(never)]
    pub unsafe fn announce(&self, words: &[u64]) {
        // SAFETY: the caller's promise.
        self.print_alone(unsafe { Caller::new() }, words);
    }
}
