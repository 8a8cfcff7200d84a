//! Conditions and their handlers: frames and arrays for C, and scoped closures for Rust.

mod arrays;
mod dispatch;
pub(crate) mod hardware;
#[allow(unsafe_code)]
pub(crate) mod scoped;
#[allow(unsafe_code)]
mod stack;

use std::mem::offset_of;
use std::sync::atomic::Ordering;

use starlet_abi::structures::MechanismArray;
use starlet_abi::stsdef::{STS_K_SEVERE, STS_M_SEVERITY};
use starlet_abi::types::AccessMode;

use self::arrays::Arrays;
use self::dispatch::Dispatch;
pub use self::stack::Frame;
pub(crate) use self::stack::Purpose;
use crate::api::{Address, Condition, MessageVector, Result, Severity, Success, lib, ss};
use crate::foreign::{AddressList, Caller, CallerMemory};
use crate::message::catalog::parameter_count;
use crate::{ast, exit, fault, message};

/// What the call macros put after the last argument: `STARLET$NOTHING`.
pub(crate) const NOTHING: u64 = 0x5AFE_5AFE_5AFE_5AFE;

/// A C routine that handles conditions.
#[derive(Debug)]
pub struct Handler(u64);

/// A bad address is refused now, and not when something else has gone wrong.
pub fn handler_from_c(caller: Caller, &[routine]: &[u64; 1]) -> Result<Handler> {
    caller.read::<u8>(routine)?;
    fault::signal_as_conditions();
    Ok(Handler(routine))
}

/// What follows the condition value in a call of `LIB$SIGNAL`.
#[derive(Debug)]
pub struct SignalArguments<'a>(Caller, &'a [u64]);

/// It reads nothing.
pub fn signal_arguments_from_c<'a>(caller: Caller, words: &'a [u64; 32]) -> Result<SignalArguments<'a>> {
    Ok(SignalArguments(caller, words))
}

impl SignalArguments<'_> {
    fn of(&self, condition: Condition) -> &[u64] {
        // With no mark, only the message says how many there are.
        let guess = || match (condition.facility(), parameter_count(condition)) {
            (0, count) | (_, count @ 0) => count,
            (_, count) => count + 1,
        };
        &self.1[..self.1.iter().position(|&word| word == NOTHING).unwrap_or_else(guess).min(self.1.len())]
    }
}

fn severe(condition: Condition) -> Condition {
    Condition::new(condition.value() & !STS_M_SEVERITY | STS_K_SEVERE)
}

/// What becomes of a condition that nothing handles.
fn catch_all(condition: Condition, messages: MessageVector<'_>, is_stop: bool) {
    if condition != condition.inhibited() {
        // With nowhere to print, a severe one still shows in the exit status.
        let _ = message::putmsg(messages, None, None);
    }
    if matches!(condition.severity(), Severity::Fatal) {
        exit::exit(condition.inhibited());
    }
    if is_stop {
        refuse_to_continue();
    }
}

fn refuse_to_continue() -> ! {
    exit::exit(lib::ATTCONSTO)
}

fn raise(caller: Caller, frame: Frame, condition: Condition, arguments: &[u64], is_stop: bool) -> Condition {
    let origin = frame.callers()[0].unwrap_or_default();
    let arrays = Arrays::new(if is_stop { severe(condition) } else { condition }, arguments, origin.counter, 0);
    let mut dispatch = Dispatch::new(caller, origin.stack, arrays, is_stop);
    if !dispatch.search() {
        dispatch.give_up();
    }
    Condition::new(dispatch.mechanism.mch_savr0 as u32)
}

/// For a routine that signals its failures. Its own frames have the first depths.
#[cold]
#[inline(never)]
pub(crate) fn stop_in_routine(caller: Caller, failure: Condition) {
    let (_boundary, anchor) = (ast::Boundary::enter(), 0);
    let arguments = if failure == ss::ACCVIO { &[0, fault::last_address()][..] } else { &[] };
    raise(caller, Frame::holding(&anchor), failure, arguments, true);
}

fn signal(
    condition: Condition,
    arguments: Option<SignalArguments<'_>>,
    frame: Frame,
    is_stop: bool,
) -> Result<Success> {
    let arguments = arguments.ok_or(ss::INSFARG)?;
    Ok(Success::new(raise(arguments.0, frame, condition, arguments.of(condition), is_stop), ()))
}

/// `LIB$SIGNAL`
pub fn lib_signal(condition: Condition, arguments: Option<SignalArguments<'_>>, frame: Frame) -> Result<Success> {
    signal(condition, arguments, frame, false)
}

/// `LIB$STOP`
pub fn lib_stop(condition: Condition, arguments: Option<SignalArguments<'_>>, frame: Frame) -> Result<Success> {
    signal(condition, arguments, frame, true)
}

/// `LIB$ESTABLISH`
pub fn lib_establish(handler: Option<Handler>, frame: Frame) -> Result<Address> {
    frame.set_callers_handler(handler.map_or(0, |handler| handler.0)).map(Address::new).ok_or(lib::INSVIRMEM)
}

pub use self::lib_establish as vaxc_establish;

/// `LIB$REVERT`
pub fn lib_revert(frame: Frame) -> Result<Address> {
    lib_establish(None, frame)
}

/// `$SETEXV`
pub fn setexv(vector: u32, handler: Option<Handler>, mode: AccessMode) -> Result<Address> {
    let routine = handler.map_or(0, |handler| handler.0);
    Ok(dispatch::vector(mode.value(), vector as usize).swap(routine, Ordering::AcqRel).into())
}

/// `$UNWIND`
pub fn unwind(depth: Option<u32>, counter: Address) -> Result<()> {
    let counter = Some(counter.value()).filter(|&counter| counter != 0);
    stack::with_active(|active| active.request_unwind(depth, counter)).ok_or(ss::NOSIGNAL)?
}

/// `LIB$SIG_TO_RET`
pub fn lib_sig_to_ret(signal: CallerMemory, mechanism: CallerMemory) -> Result<Success> {
    let condition: u32 = signal.read(4)?;
    if !Condition::new(condition).matches(ss::UNWIND) {
        mechanism.write(offset_of!(MechanismArray, mch_savr0), &i64::from(condition as i32))?;
        unwind(None, Address::default())?;
    }
    Ok(Success::normal(()))
}

/// `LIB$SIG_TO_STOP`
pub fn lib_sig_to_stop(signal: CallerMemory, _: CallerMemory, frame: Frame) -> Result<()> {
    let condition = Condition::new(signal.read(4)?);
    if condition.matches(ss::UNWIND) {
        return Err(lib::INVARG);
    }
    stack::with_active(|active| active.is_stop.set(true)).ok_or(ss::NOSIGNAL)?;
    signal.write(4, &severe(condition).value())?;
    // From a handler, a success would ask to go on.
    if frame.is_a_handler() { Err(ss::RESIGNAL) } else { Ok(()) }
}

/// `LIB$MATCH_COND`
pub fn lib_match_cond(wanted: Condition, others: AddressList<'_>) -> Result<u32> {
    for (position, other) in (1..).zip(others.entries(lib::WRONUMARG)?) {
        if wanted.names_same_message(Condition::new(other.read(0)?)) {
            return Ok(position);
        }
    }
    Ok(0)
}

/// `LIB$AST_IN_PROG`
pub fn lib_ast_in_prog() -> Result<bool> {
    Ok(ast::is_running_here())
}
