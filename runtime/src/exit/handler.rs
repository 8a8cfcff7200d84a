//! An exit handler, from Rust or from C.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use crate::api::{Condition, Result};
use crate::conditions::{Purpose, scoped};
use crate::foreign::Caller;

/// A routine that `$DCLEXH` has run when the program ends. Clones are the same handler.
#[derive(Clone)]
pub struct ExitHandler(Kind);

#[derive(Clone)]
enum Kind {
    Closure(Arc<dyn Fn(Condition) + Send + Sync>),
    Block(Caller, u64),
}

impl ExitHandler {
    /// A handler that is given the exit status.
    pub fn new(handler: impl Fn(Condition) + Send + Sync + 'static) -> Self {
        Self(Kind::Closure(Arc::new(handler)))
    }

    /// A handler that panics, or whose block is gone, must not keep the others from running.
    pub(super) fn run(&self, status: Condition) {
        match &self.0 {
            Kind::Closure(handler) => {
                drop(catch_unwind(AssertUnwindSafe(|| crate::ast::as_program(|| scoped::apart(|| handler(status))))))
            }
            Kind::Block(caller, block) => drop(run_block(*caller, *block, status)),
        }
    }
}

impl From<&ExitHandler> for ExitHandler {
    fn from(handler: &ExitHandler) -> Self {
        handler.clone()
    }
}

impl PartialEq for ExitHandler {
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Kind::Closure(first), Kind::Closure(second)) => Arc::ptr_eq(first, second),
            (Kind::Block(_, first), Kind::Block(_, second)) => first == second,
            _ => false,
        }
    }
}

impl fmt::Debug for ExitHandler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("ExitHandler")
    }
}

/// The block is read when the image exits, as on VMS.
pub fn exit_block_from_c(caller: Caller, &[block]: &[u64; 1]) -> Result<ExitHandler> {
    caller.probe_write(block, 12)?;
    Ok(ExitHandler(Kind::Block(caller, block)))
}

/// A block holds a link, the routine, a count and the arguments. Programs declare it with
/// longwords or with pointers; its third longword is the count in one, an address in the other.
fn run_block(caller: Caller, block: u64, status: Condition) -> Result<()> {
    let [_, second, third] = caller.read::<[u32; 3]>(block)?;
    let in_longwords = second != 0 && third <= 0xFF;
    let field = |index: u64| match in_longwords {
        true => Ok(caller.read::<i32>(block + 4 * index)? as u64),
        false => caller.read::<u64>(block + 8 * index),
    };
    let routine = field(1)?;
    caller.read::<u8>(routine)?;
    let count = field(2)? & 0xFF;
    let arguments = (3..3 + count).map(field).collect::<Result<Vec<u64>>>()?;
    if let Some(&status_address) = arguments.first() {
        // A handler with no place for the status still runs.
        let _ = caller.write(status_address, &status.value());
    }
    caller.call_for(Purpose::Fresh, routine, &arguments);
    Ok(())
}
