//! The handler that turns a fault in a guarded access into a result. Those of the program become
//! conditions if it has asked for that, and are otherwise passed on.

use std::cell::{Cell, UnsafeCell};
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{hint, mem, ptr};

use libc::{SIG_DFL, SIG_IGN, SIGBUS, SIGFPE, SIGSEGV, c_int, c_void, sigaction, siginfo_t};

use crate::conditions::hardware::{self, Fault};
use crate::foreign::Caller;
use crate::{ast, machine};

const SIGNALS: [c_int; 3] = [SIGSEGV, SIGBUS, SIGFPE];
const FPE_INTDIV: c_int = 1;

static AS_CONDITIONS: AtomicBool = AtomicBool::new(false);

unsafe extern "C" {
    /// glibc's other name for `sigaction`, which the linker does not redirect to us.
    pub(crate) fn __sigaction(signal: c_int, new: *const sigaction, old: *mut sigaction) -> c_int;
}

thread_local! {
    static LAST_FAULT: Cell<u64> = const { Cell::new(0) };
}

/// What the program wants done with its own faults, for each of [`SIGNALS`].
struct ProgramActions {
    busy: AtomicBool,
    actions: UnsafeCell<[sigaction; SIGNALS.len()]>,
}

// SAFETY: `with_program_action` alone reaches the cell, and only while it holds `busy`.
unsafe impl Sync for ProgramActions {}

static PROGRAM: ProgramActions = ProgramActions {
    busy: AtomicBool::new(false),
    // SAFETY: all zeros is the default action with an empty mask.
    actions: UnsafeCell::new(unsafe { mem::zeroed() }),
};

/// Runs `access` under a spin lock with signals blocked, which makes it safe in a handler.
fn with_program_action<T>(signal: c_int, access: impl FnOnce(&mut sigaction) -> T) -> T {
    // SAFETY: the signal sets are ours and valid when zeroed; `busy` makes the borrow exclusive.
    unsafe {
        let (mut all, mut before) = (mem::zeroed(), mem::zeroed());
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_SETMASK, &all, &mut before);
        while PROGRAM.busy.swap(true, Ordering::Acquire) {
            hint::spin_loop();
        }
        let result =
            access(&mut (*PROGRAM.actions.get())[SIGNALS.iter().position(|&ours| ours == signal).unwrap_or(0)]);
        PROGRAM.busy.store(false, Ordering::Release);
        libc::pthread_sigmask(libc::SIG_SETMASK, &before, ptr::null_mut());
        result
    }
}

static INSTALLED: Once = Once::new();

/// Whether C has called a service.
pub(crate) fn is_installed() -> bool {
    INSTALLED.is_completed()
}

/// Installs the handler, once, in front of the program's own.
#[inline]
pub(crate) fn install() {
    INSTALLED.call_once(|| {
        for signal in SIGNALS {
            // SAFETY: both actions are valid, and the handler has the form that SA_SIGINFO asks for.
            with_program_action(signal, |program| unsafe {
                let mut ours: sigaction = mem::zeroed();
                ours.sa_sigaction = handle as *const () as usize;
                // NODEFER: a service called from the program's own handler may fault too.
                ours.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_NODEFER;
                __sigaction(signal, &ours, program);
            });
        }
    });
}

/// From now on, a fault of a C program is signalled to its condition handlers.
pub(crate) fn signal_as_conditions() {
    install();
    AS_CONDITIONS.store(true, Ordering::Relaxed);
}

/// Stands in for `sigaction` on the signals that we handle; `None` for any other.
#[cfg(feature = "c")]
pub(crate) fn exchange_program_action(signal: c_int, new: Option<sigaction>) -> Option<sigaction> {
    SIGNALS.contains(&signal).then(|| {
        install();
        with_program_action(signal, |program| mem::replace(program, new.unwrap_or(*program)))
    })
}

/// The address at which this thread's last guarded access failed.
pub(crate) fn last_address() -> u64 {
    LAST_FAULT.get()
}

unsafe extern "C" fn handle(signal: c_int, info: *mut siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes a valid `info` and `context`. Conditions are on only in a C program.
    unsafe {
        let (code, address, context) = ((*info).si_code, (*info).si_addr() as u64, &mut *context.cast());
        let from_hardware = code > 0;
        if from_hardware && machine::abandon_guarded_access(context) {
            return LAST_FAULT.set(address);
        }
        let fault = if signal == SIGFPE {
            (code == FPE_INTDIV).then_some(Fault::Division)
        } else {
            Some(Fault::Access(address))
        };
        match fault.filter(|_| from_hardware && AS_CONDITIONS.load(Ordering::Relaxed) && ast::is_in_program()) {
            Some(fault) => {
                let errno = *libc::__errno_location();
                let pass_on = |context: &mut _| ast::as_program(|| call_program(signal, info, context));
                hardware::signal(Caller::new(), fault, machine::Stopped(context), pass_on);
                *libc::__errno_location() = errno;
            }
            None if call_program(signal, info, context) => {}
            None => {
                // A fault happens again on return, now fatally and at the true instruction.
                __sigaction(signal, &mem::zeroed(), ptr::null_mut());
                if !from_hardware {
                    libc::raise(signal);
                }
            }
        }
    }
}

/// Does what the program wants done with the signal. False if that is the default.
///
/// # Safety
/// `info` and `context` are those of the signal that this thread is handling.
unsafe fn call_program(signal: c_int, info: *mut siginfo_t, context: &mut libc::ucontext_t) -> bool {
    let program = with_program_action(signal, |program| {
        let current = *program;
        if current.sa_flags & libc::SA_RESETHAND != 0 {
            program.sa_sigaction = SIG_DFL;
        }
        current
    });
    // SAFETY: the caller's promise. A handler of one argument ignores the other two registers.
    unsafe {
        match program.sa_sigaction {
            SIG_DFL => return false,
            SIG_IGN => return (*info).si_code <= 0,
            handler => {
                libc::pthread_sigmask(libc::SIG_BLOCK, &program.sa_mask, ptr::null_mut());
                let handler: unsafe extern "C" fn(c_int, *mut siginfo_t, *mut libc::ucontext_t) =
                    mem::transmute(handler);
                handler(signal, info, context);
            }
        }
    }
    true
}
