//! Asynchronous system traps: one at a time, in order, and never alongside their main line.
//!
//! An AST from C runs on the main thread, which it interrupts. One from Rust runs on the thread that
//! asked for it, at a wait or at the end of a service.

mod boundary;
#[allow(unsafe_code)]
pub(crate) mod interrupt;
mod queue;

use std::fmt;

use starlet_abi::types::{AccessMode, Quota};

pub use self::boundary::Boundary;
pub(crate) use self::boundary::{Hold, as_program, is_in_program, return_to_program};
pub(crate) use self::interrupt::Interrupter;
use self::queue::{Home, Work};
pub(crate) use self::queue::{Queue, Queued, deliver};
use crate::api::{Condition, Result, Success, current_mode};
use crate::foreign::Caller;
use crate::process::local::{Local, attached, local};
use crate::process::quota::Charge;
use crate::{fault, linux, wait};

/// A routine to run as an AST. It is made from a closure.
pub struct Ast(Work);

impl<F: FnOnce() + Send + 'static> From<F> for Ast {
    fn from(routine: F) -> Self {
        Self(Work::Closure(Box::new(routine)))
    }
}

impl fmt::Debug for Ast {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Ast")
    }
}

/// A routine and its parameter. A bad address is refused now, since later nobody could be told.
#[inline]
pub fn ast_from_c(caller: Caller, &[routine, parameter]: &[u64; 2]) -> Result<Ast> {
    caller.read::<u8>(routine)?;
    Ok(Ast(Work::Routine(caller, routine, parameter)))
}

impl Ast {
    /// Takes a unit of ASTLM, until the AST runs or is dropped.
    pub(crate) fn prepare(self, local: &'static Local, mode: AccessMode) -> Result<Queued> {
        let charge = Charge::new(local.word(local.me.asts()), local.quotas.get(Quota::ASTLM))?;
        Ok(Queued { _charge: Some(charge), ..self.uncharged(mode) })
    }

    /// For an AST that another quota already pays for.
    pub(crate) fn uncharged(self, mode: AccessMode) -> Queued {
        let home = if matches!(self.0, Work::Closure(_)) { Home::this_thread() } else { Home::Main };
        Queued { work: self.0, mode, home, _charge: None }
    }
}

/// `$DCLAST`
pub fn dclast(routine: Ast, mode: AccessMode) -> Result<()> {
    let local = local()?;
    local.asts.post(local, Some(routine.prepare(local, mode)?), || {});
    Ok(())
}

/// `$SETAST`
pub fn setast(enable: bool) -> Result<Success> {
    let local = local()?;
    Ok(Success::previous_state(local.asts.enable(local, current_mode(), enable), ()))
}

/// `$CLRAST`
pub fn clrast() -> Result<()> {
    let local = local()?;
    local.asts.finish(local, current_mode());
    Ok(())
}

/// Ends the AST that an unwind is leaving.
pub(crate) fn abandon() {
    attached().inspect(|local| local.asts.finish(local, current_mode()));
}

pub(crate) fn is_running_here() -> bool {
    attached().is_some_and(|local| local.asts.is_running_here())
}

/// Has `$EXIT` called as a user-mode AST.
pub(crate) fn force_exit(local: &'static Local, code: Condition) {
    // Rust's main line cannot be interrupted, and may never call a service; but its handlers suit any thread.
    let is_c = fault::is_installed();
    let home = if is_c { Home::Main } else { Home::Any };
    local.asts.post(local, Some(Queued { work: Work::Exit(code), mode: AccessMode::USER, home, _charge: None }), || {});
    if !is_c {
        // Without that thread, the next service that the program calls still ends it.
        let _ = linux::spawn_quiet("starlet-exit", move || wait::until(local, 0, |_| Ok(false)));
    }
}
