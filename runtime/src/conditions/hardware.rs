//! Bad addresses and divisions by zero, as conditions.

use super::arrays::Arrays;
use super::dispatch::Dispatch;
use crate::api::ss;
use crate::ast::Boundary;
use crate::foreign::Caller;
use crate::machine::{self, Stopped};

pub(crate) enum Fault {
    Access(u64),
    Division,
}

/// What a write adds to the reason mask.
const MODIFY: u64 = 4;

/// Returns if the program is to go on, at the place that is then in `stopped`.
///
/// `pass_on` tries the program's handler for the Linux signal, and says whether it has one.
pub(crate) fn signal(
    caller: Caller,
    fault: Fault,
    mut stopped: Stopped<'_>,
    pass_on: impl FnOnce(&mut libc::ucontext_t) -> bool,
) {
    let _boundary = Boundary::enter();
    stopped.restore_floating_modes();
    let (counter, stack) = (machine::counter(stopped.0), stopped.stack());
    let (arrays, next) = match fault {
        Fault::Access(address) => {
            // After a call to a bad address, the walk can only start at the caller.
            if let (true, Ok(back)) = (address == counter, caller.read::<u64>(stack)) {
                stopped.go_to(back.wrapping_sub(1), stack + 8);
            }
            let reason = if stopped.was_writing() { MODIFY } else { 0 };
            (Arrays::new(ss::ACCVIO, &[reason, address], counter, stopped.flags()), counter)
        }
        // On VMS it is a trap, so the program goes on after the instruction.
        Fault::Division => {
            let code = (counter..).map_while(|address| caller.read::<u8>(address).ok());
            let next = counter + machine::length_of_division(code).unwrap_or(0);
            (Arrays::new(ss::INTDIV, &[], next, stopped.flags()), next)
        }
    };
    let mut dispatch = Dispatch::new(caller, stopped.stack(), arrays, false);
    [dispatch.mechanism.mch_savr0, dispatch.mechanism.mch_savr1] = stopped.results().map(|bits| bits as i64);
    dispatch.mechanism.mch_esf_addr = (&raw mut *stopped.0).expose_provenance() as u64;
    if !dispatch.search() {
        let origin = (machine::counter(stopped.0), stopped.stack());
        stopped.go_to(counter, stack);
        if pass_on(stopped.0) {
            return;
        }
        stopped.go_to(origin.0, origin.1);
        // Going on would only fault again, whatever severity a handler has given it.
        if !dispatch.give_up() && next == counter {
            crate::exit::exit(ss::ACCVIO.inhibited());
        }
    }
    stopped.go_to(dispatch.arrays.counter(), stack);
}
