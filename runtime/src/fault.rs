//! The handler that turns a fault in a guarded access into a result, and passes on all others.

use std::cell::{Cell, UnsafeCell};
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{hint, mem, ptr};

use libc::{SIG_DFL, SIG_IGN, SIGBUS, SIGSEGV, c_int, c_void, sigaction, siginfo_t};

use crate::machine;

const SIGNALS: [c_int; 2] = [SIGSEGV, SIGBUS];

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
    actions: UnsafeCell<[sigaction; 2]>,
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
        let result = access(&mut (*PROGRAM.actions.get())[usize::from(signal == SIGBUS)]);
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
    // SAFETY: the kernel passes a valid `info` and `context`. The program's handler is called in
    // the form that its flags declare.
    unsafe {
        let from_hardware = (*info).si_code > 0;
        if from_hardware && machine::abandon_guarded_access(&mut *context.cast()) {
            LAST_FAULT.set((*info).si_addr() as u64);
            return;
        }
        let program = with_program_action(signal, |program| {
            let current = *program;
            if current.sa_flags & libc::SA_RESETHAND != 0 {
                program.sa_sigaction = SIG_DFL;
            }
            current
        });
        match program.sa_sigaction {
            SIG_IGN if !from_hardware => {}
            SIG_DFL | SIG_IGN => {
                // A fault happens again on return, now fatally and at the true instruction.
                __sigaction(signal, &mem::zeroed(), ptr::null_mut());
                if !from_hardware {
                    libc::raise(signal);
                }
            }
            handler => {
                libc::pthread_sigmask(libc::SIG_BLOCK, &program.sa_mask, ptr::null_mut());
                // A one-argument handler ignores the other two registers.
                let handler: unsafe extern "C" fn(c_int, *mut siginfo_t, *mut c_void) = mem::transmute(handler);
                handler(signal, info, context);
            }
        }
    }
}
