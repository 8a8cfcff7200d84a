//! Interrupts a C main line with a signal, and runs ASTs in the handler if it stopped somewhere safe.
//!
//! ASTs call `malloc` and `printf`, so safe means outside the C library and the runtime, or blocked
//! in a system call that the library makes with none of their locks held.

use std::cell::Cell;
use std::ffi::{CStr, c_int, c_void};
use std::ops::Range;
use std::sync::OnceLock;
use std::time::Duration;
use std::{mem, ptr, slice};

use super::Hold;
use super::boundary::is_in_program;
use crate::process::local::{Local, attached};
use crate::{fault, linux, machine};

/// Few programs use it, debuggers pass it on in silence, and many of it count as one.
pub(crate) const SIGNAL: c_int = libc::SIGURG;

/// Libraries with locks or state of their own that an AST might need.
const UNSAFE_LIBRARIES: [&str; 9] =
    ["libc.so", "libc-", "ld-linux", "libpthread", "libgcc_s", "libstdc++", "libnss_", "libstarlet.so", "linux-vdso"];

static UNSAFE_CODE: OnceLock<Vec<Range<u64>>> = OnceLock::new();

thread_local! {
    static INTERRUPTIONS: Cell<u32> = const { Cell::new(0) };
}

/// Changes each time that this thread gets our signal.
#[cfg(feature = "c")]
pub(crate) fn interruptions() -> u32 {
    INTERRUPTIONS.get()
}

/// The agent's side.
#[derive(Default)]
pub(crate) struct Interrupter {
    attempts: u32,
}

impl Interrupter {
    /// Signals the main thread if an AST is due there, and says when to look again.
    pub(crate) fn nudge(&mut self, local: &Local) -> Option<Duration> {
        if !local.asts.wants_interrupt(local) {
            self.attempts = 0;
            return None;
        }
        UNSAFE_CODE.get_or_init(install);
        let main = local.pid.linux();
        // SAFETY: the signal goes to our own main thread, and has a handler.
        unsafe { libc::syscall(libc::SYS_tgkill, main, main, SIGNAL) };
        self.attempts = self.attempts.saturating_add(1);
        // A busy main line is soon found somewhere safe; one that is blocked may stay so for long.
        Some(Duration::from_micros(if self.attempts < 2000 { 20 } else { 5000 }))
    }
}

fn install() -> Vec<Range<u64>> {
    unsafe extern "C" fn note(object: *mut libc::dl_phdr_info, _: usize, found: *mut c_void) -> c_int {
        // SAFETY: the loader passes a valid description, and `found` is the list below.
        let (object, found, name, segments) = unsafe {
            let object = &*object;
            let segments = slice::from_raw_parts(object.dlpi_phdr, object.dlpi_phnum.into());
            (object, &mut *found.cast::<Vec<Range<u64>>>(), CStr::from_ptr(object.dlpi_name), segments)
        };
        let name = name.to_bytes().rsplit(|&byte| byte == b'/').next().unwrap_or_default();
        // A program with no interpreter has the C library inside it.
        let is_static = name.is_empty() && segments.iter().all(|segment| segment.p_type != libc::PT_INTERP);
        if is_static || UNSAFE_LIBRARIES.iter().any(|library| name.starts_with(library.as_bytes())) {
            let code = segments.iter().filter(|segment| segment.p_flags & libc::PF_X != 0);
            found.extend(
                code.map(|code| object.dlpi_addr + code.p_vaddr..object.dlpi_addr + code.p_vaddr + code.p_memsz),
            );
        }
        0
    }
    let mut found = Vec::new();
    // SAFETY: `note` takes the list that it is given; the handler has the form that SA_SIGINFO asks for.
    unsafe {
        libc::dl_iterate_phdr(Some(note), (&raw mut found).cast());
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = handle as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
        fault::__sigaction(SIGNAL, &action, ptr::null_mut());
    }
    found
}

fn is_safe(context: &libc::ucontext_t) -> bool {
    let Some(unsafe_code) = UNSAFE_CODE.get() else { return false };
    let Some(library) = unsafe_code.iter().find(|code| code.contains(&machine::counter(context))) else { return true };
    // SAFETY: the library's code is mapped and readable.
    match unsafe { machine::system_call_at(context, library) } {
        machine::SystemCall::None => false,
        // Only sleeps, polls and their kin end in this way.
        machine::SystemCall::CutShort => true,
        // The library's own locks use the plain wait; joins, semaphores and condition variables use this.
        machine::SystemCall::Next(libc::SYS_futex, operation) => operation as c_int & 0x7F == libc::FUTEX_WAIT_BITSET,
        machine::SystemCall::Next(number, _) => {
            use libc::{SYS_accept, SYS_accept4, SYS_fcntl, SYS_flock, SYS_read, SYS_readv, SYS_recvfrom, SYS_recvmsg};
            let on_files =
                [SYS_read, SYS_readv, SYS_recvfrom, SYS_recvmsg, SYS_accept, SYS_accept4, SYS_flock, SYS_fcntl];
            on_files.contains(&number) || [libc::SYS_wait4, libc::SYS_waitid].contains(&number)
        }
    }
}

unsafe extern "C" fn handle(_: c_int, _: *mut libc::siginfo_t, context: *mut c_void) {
    INTERRUPTIONS.set(INTERRUPTIONS.get().wrapping_add(1));
    // SAFETY: the kernel passes a valid context.
    if !is_in_program() || !is_safe(unsafe { &*context.cast() }) {
        return;
    }
    let _hold = Hold::new();
    // Only now: a second signal would have taken this handler for the program's code. From here on
    // an AST may leave by `longjmp`, or allow others by `$CLRAST`.
    // SAFETY: the set is ours, and empty when zeroed.
    unsafe {
        let mut ours = mem::zeroed();
        libc::sigaddset(&mut ours, SIGNAL);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &ours, ptr::null_mut());
    }
    // SAFETY: `errno` is this thread's, and the main line must find it as it left it.
    let (errno, before) = unsafe { (libc::__errno_location(), *libc::__errno_location()) };
    if let Some(local) = attached().filter(|_| linux::this_thread().is_main) {
        super::deliver(local, true);
    }
    // SAFETY: as above.
    unsafe { *errno = before };
}
