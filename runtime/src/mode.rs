//! Access modes, which are recorded for each thread, and the stacks of the outer ones.

use std::cell::Cell;
use std::{fmt, iter};

use starlet_abi::types::AccessMode;

use crate::api::{Address, AddressRange, Condition, Result, Success, ss};
use crate::conditions::Purpose;
use crate::foreign::Caller;
use crate::memory;

#[derive(Clone, Copy, Default)]
struct Stack {
    pointer: Address,
    top: Address,
    base: Address,
}

const NO_STACK: Stack = Stack { pointer: Address::new(0), top: Address::new(0), base: Address::new(0) };

thread_local! {
    static MODE: Cell<AccessMode> = const { Cell::new(AccessMode::USER) };
    static STACKS: [Cell<Stack>; 4] = const { [const { Cell::new(NO_STACK) }; 4] };
}

/// The access mode of this thread: user, except inside `$CMEXEC` and `$CMKRNL`.
pub fn current_mode() -> AccessMode {
    MODE.get()
}

/// The less privileged of `mode` and the caller's.
#[inline]
pub fn maximize_mode(mode: AccessMode) -> AccessMode {
    mode.max(current_mode())
}

/// A routine for `$CMEXEC` or `$CMKRNL` to run. It is made from a closure.
pub struct Routine<'a>(Box<dyn FnOnce() -> Condition + 'a>);

impl<'a, F: FnOnce() -> Condition + 'a> From<F> for Routine<'a> {
    fn from(routine: F) -> Self {
        Self(Box::new(routine))
    }
}

impl fmt::Debug for Routine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Routine")
    }
}

/// A routine, and its list: a count and that many longwords.
pub fn routine_from_c(caller: Caller, &[routine, list]: &[u64; 2]) -> Result<Routine<'static>> {
    caller.read::<u8>(routine)?;
    let count = if list == 0 { 0 } else { caller.read::<u32>(list)? & 0xFF };
    let addresses = iter::successors(Some(list), |address| Some(address.wrapping_add(4))).skip(1);
    let widened = addresses.take(count as usize).map(|address| Ok(caller.read::<i32>(address)? as u64));
    let arguments = widened.collect::<Result<Vec<u64>>>()?;
    Ok(Routine::from(move || Condition::new(caller.call_for(Purpose::Fresh, routine, &arguments))))
}

/// Runs `body` in `mode`, and comes back to the present mode even after a panic.
pub(crate) fn run_in<T>(mode: AccessMode, body: impl FnOnce() -> T) -> T {
    struct Restore(AccessMode);
    impl Drop for Restore {
        fn drop(&mut self) {
            memory::note_mode_change(MODE.replace(self.0), self.0);
        }
    }
    let restore = Restore(MODE.replace(mode));
    memory::note_mode_change(restore.0, mode);
    body()
}

fn change_mode(mode: AccessMode, routine: Routine<'_>) -> Result<Success> {
    let status = run_in(mode.min(current_mode()), || crate::ast::as_program(routine.0)).into_result()?;
    Ok(Success::new(status, ()))
}

/// `$CMEXEC`
pub fn cmexec(routine: Routine<'_>) -> Result<Success> {
    change_mode(AccessMode::EXECUTIVE, routine)
}

/// `$CMKRNL`
pub fn cmkrnl(routine: Routine<'_>) -> Result<Success> {
    change_mode(AccessMode::KERNEL, routine)
}

fn with_stack<T>(mode: AccessMode, access: impl FnOnce(&Cell<Stack>) -> T) -> T {
    STACKS.with(|stacks| access(&stacks[mode.value() as usize % stacks.len()]))
}

/// `$ADJSTK`
pub fn adjstk(mode: AccessMode, adjust: i16, from: Address) -> Result<Address> {
    if mode <= current_mode() {
        return Err(ss::NOPRIV);
    }
    with_stack(mode, |stack| {
        let from = if from.value() == 0 { stack.get().pointer } else { from };
        let pointer = from.value().checked_add_signed(adjust.into()).ok_or(ss::ACCVIO)?;
        if pointer < from.value() && !memory::is_writable(pointer..from.value(), mode)? {
            return Err(ss::ACCVIO);
        }
        stack.set(Stack { pointer: pointer.into(), ..stack.get() });
        Ok(pointer.into())
    })
}

/// `$SETSTK`
pub fn setstk(limits: AddressRange, mode: AccessMode) -> Result<Option<AddressRange>> {
    if mode == AccessMode::USER {
        return Ok(None);
    }
    with_stack(mode, |stack| {
        let before = stack.replace(Stack { top: limits.start, base: limits.end, ..stack.get() });
        Ok(Some(AddressRange { start: before.top, end: before.base }))
    })
}
