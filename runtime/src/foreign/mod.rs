//! The boundary with C: the way in, and all access to the caller's memory.

mod caller;
mod output;

use std::panic::{AssertUnwindSafe, catch_unwind};

pub(crate) use caller::Bytes;
pub use caller::Caller;
pub use output::{Output, TextOutput};

use crate::api::{Condition, Result, ss};
use crate::{fault, machine};

/// Runs the body of a C entry point. A panic becomes `SS$_BUGCHECK`.
///
/// # Safety
/// `body` passes to the [`Caller`] only addresses that came from C, in the roles that C gave them.
#[inline]
pub unsafe fn enter(body: impl FnOnce(Caller) -> Result<Condition>) -> u32 {
    let _boundary = crate::ast::Boundary::enter();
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
        machine::touch_unguarded(fault::last_address());
    }
}
