//! What a C program's calls to the C library become, by the linker's `--wrap`.
//!
//! `starlet cc` wraps all of these. The pkg-config file wraps only those for signals and sleeps.

mod names;

use std::ffi::{c_char, c_int, c_void};
use std::sync::OnceLock;
use std::time::{Duration, Instant};
use std::{mem, ptr};

use libc::{sigaction, sighandler_t};

use crate::api::{Condition, ss};
use crate::ast::interrupt::{self, interruptions};
use crate::conditions::Purpose;
use crate::machine::{self, weak_symbol};
use crate::{exit, fault, memory};

type Main = unsafe extern "C" fn(c_int, *mut *mut c_char, *mut *mut c_char) -> c_int;
type StartMain = unsafe extern "C" fn(Main, c_int, *mut *mut c_char, usize, usize, usize, *mut c_void) -> c_int;

static PROGRAM_MAIN: OnceLock<Main> = OnceLock::new();

struct MainArguments {
    count: c_int,
    values: *mut *mut c_char,
    environment: *mut *mut c_char,
}

/// Wrapping this and not `main` itself also works under link-time optimisation.
#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap___libc_start_main(
    main: Main,
    count: c_int,
    values: *mut *mut c_char,
    init: usize,
    fini: usize,
    loader_fini: usize,
    stack_end: *mut c_void,
) -> c_int {
    PROGRAM_MAIN.get_or_init(|| main);
    let real = weak_symbol!("__real___libc_start_main");
    // SAFETY: only a link with `--wrap` comes here, and it defines the real function's other name.
    unsafe {
        let real: StartMain = mem::transmute(real);
        real(start, count, values, init, fini, loader_fini, stack_end)
    }
}

/// Puts the heap, the arguments and the stack where their addresses fit in a longword.
unsafe extern "C" fn start(count: c_int, values: *mut *mut c_char, environment: *mut *mut c_char) -> c_int {
    // SAFETY: the C library passes `count` strings and a null. The stack is new, and `arguments`
    // outlives the switch because this frame is never left.
    unsafe {
        libc::mallopt(libc::M_MMAP_MAX, 0);
        libc::mallopt(libc::M_ARENA_MAX, 1);
        let copies = (0..count as usize).map(|index| libc::strdup(*values.add(index)));
        let values = copies.chain([ptr::null_mut()]).collect::<Vec<_>>().leak().as_mut_ptr();
        let arguments = MainArguments { count, values, environment };
        let Some(top) = memory::map_main_stack() else { exit::exit(ss::VASFULL) };
        machine::switch_stack(ptr::from_ref(&arguments) as u64, run_main, top)
    }
}

unsafe extern "C" fn run_main(arguments: u64) -> ! {
    let Some(main) = PROGRAM_MAIN.get() else { exit::exit(ss::BUGCHECK) };
    fault::signal_as_conditions();
    // It may be woken or forced to exit before it calls a service. A failure shows at the first call.
    let _ = crate::process::local::attach_if_created();
    // SAFETY: `start` passes the address of its own `MainArguments`, which suit any `main`.
    let status = unsafe {
        let arguments = &*(arguments as *const MainArguments);
        let words = [arguments.count as u64, arguments.values as u64, arguments.environment as u64];
        machine::call(*main as usize as u64, &words, Purpose::Fresh.note())
    };
    __wrap_exit(status as c_int)
}

#[unsafe(no_mangle)]
extern "C" fn __wrap_exit(status: c_int) -> ! {
    // C's success is 0, which exit handlers would take for a warning.
    exit::exit(if status == 0 { ss::NORMAL } else { Condition::new(status as u32) })
}

/// Keeps our fault handler in front of one that the program installs later.
#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_sigaction(signal: c_int, new: *const sigaction, old: *mut sigaction) -> c_int {
    // SAFETY: as for `sigaction`, each pointer is null or valid.
    unsafe {
        let Some(before) = fault::exchange_program_action(signal, new.as_ref().copied()) else {
            // A handler is the program's code, but may have stopped the C library; so no AST interrupts it.
            let mut new = new.as_ref().copied();
            new.iter_mut().for_each(|action| _ = libc::sigaddset(&mut action.sa_mask, interrupt::SIGNAL));
            return fault::__sigaction(signal, new.as_ref().map_or(ptr::null(), ptr::from_ref), old);
        };
        if !old.is_null() {
            old.write(before);
        }
    }
    0
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_signal(signal: c_int, handler: sighandler_t) -> sighandler_t {
    // SAFETY: the program vouches for its handler.
    unsafe { set_handler(signal, handler, libc::SA_RESTART) }
}

/// What `signal` is in strict ISO C.
#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap___sysv_signal(signal: c_int, handler: sighandler_t) -> sighandler_t {
    // SAFETY: the program vouches for its handler.
    unsafe { set_handler(signal, handler, libc::SA_RESETHAND | libc::SA_NODEFER) }
}

unsafe fn set_handler(signal: c_int, handler: sighandler_t, flags: c_int) -> sighandler_t {
    // SAFETY: zeroed actions are valid, and the caller vouches for the handler.
    unsafe {
        let (mut new, mut old): (sigaction, sigaction) = (mem::zeroed(), mem::zeroed());
        (new.sa_sigaction, new.sa_flags) = (handler, flags);
        if __wrap_sigaction(signal, &new, &mut old) == 0 { old.sa_sigaction } else { libc::SIG_ERR }
    }
}

/// Sleeps through ASTs, whose signal would cut the C library's sleep short. Any other still does.
#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_nanosleep(wanted: *const libc::timespec, left: *mut libc::timespec) -> c_int {
    // SAFETY: as for `nanosleep`, `wanted` is valid, and `left` is null or valid. `errno` is this thread's.
    unsafe {
        let Some(&(mut rest)) = wanted.as_ref() else {
            return libc::syscall(libc::SYS_nanosleep, wanted, left) as c_int;
        };
        let (start, whole) =
            (Instant::now(), Duration::new(rest.tv_sec.max(0) as u64, rest.tv_nsec as u32 % 1_000_000_000));
        loop {
            let before = interruptions();
            let error = libc::clock_nanosleep(libc::CLOCK_MONOTONIC, 0, &rest, ptr::null_mut());
            let remaining = whole.saturating_sub(start.elapsed());
            rest = libc::timespec { tv_sec: remaining.as_secs() as i64, tv_nsec: remaining.subsec_nanos().into() };
            match error {
                0 => return 0,
                libc::EINTR if interruptions() != before => continue,
                libc::EINTR if !left.is_null() => left.write(rest),
                _ => {}
            }
            *libc::__errno_location() = error;
            return -1;
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn __wrap_usleep(microseconds: u32) -> c_int {
    let wanted =
        libc::timespec { tv_sec: (microseconds / 1_000_000).into(), tv_nsec: (microseconds % 1_000_000 * 1000).into() };
    // SAFETY: `wanted` is ours.
    unsafe { __wrap_nanosleep(&wanted, ptr::null_mut()) }
}

#[unsafe(no_mangle)]
extern "C" fn __wrap_sleep(seconds: u32) -> u32 {
    let (wanted, mut left) =
        (libc::timespec { tv_sec: seconds.into(), tv_nsec: 0 }, libc::timespec { tv_sec: 0, tv_nsec: 0 });
    // SAFETY: both are ours.
    unsafe { __wrap_nanosleep(&wanted, &mut left) };
    left.tv_sec as u32
}
