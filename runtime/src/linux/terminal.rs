//! A terminal's modes, waiting for input, and the signal of Ctrl-C.

use std::ffi::c_int;
use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{AsRawFd, BorrowedFd, FromRawFd, RawFd};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU32, Ordering};
use std::time::Duration;
use std::{mem, ptr};

use crate::api::{Result, ss};
use crate::fault::__sigaction;
use crate::lock;

/// Its columns and lines, if it knows them.
pub(crate) fn size(terminal: BorrowedFd<'_>) -> Option<(u16, u16)> {
    let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: `size` is ours to write.
    unsafe { libc::ioctl(terminal.as_raw_fd(), libc::TIOCGWINSZ, &mut size) };
    (size.ws_col != 0).then_some((size.ws_col, size.ws_row))
}

/// Throws away what was typed ahead. It does nothing to a pipe or a file.
pub(crate) fn purge(terminal: BorrowedFd<'_>) {
    // SAFETY: the call takes only numbers.
    unsafe { libc::tcflush(terminal.as_raw_fd(), libc::TCIFLUSH) };
}

/// Whether a read of any of them would not block.
pub(crate) fn await_input(descriptors: &[RawFd], longest: Option<Duration>) -> bool {
    let mut wanted: Vec<_> =
        descriptors.iter().map(|&fd| libc::pollfd { fd, events: libc::POLLIN, revents: 0 }).collect();
    let limit = longest.map_or(-1, |longest| longest.as_nanos().div_ceil(1_000_000).min(c_int::MAX as u128) as c_int);
    // SAFETY: the entries are ours, and there are that many.
    unsafe { libc::poll(wanted.as_mut_ptr(), wanted.len() as libc::nfds_t, limit) > 0 }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// No echo.
    Silent,
    /// No echo, no editing, and Ctrl-Z as a character.
    Raw,
}

pub(crate) struct Modes(libc::termios);

impl Modes {
    /// `None` if it is no terminal.
    pub(crate) fn of(terminal: BorrowedFd<'_>) -> Option<Self> {
        // SAFETY: a zeroed `termios` is valid, and ours to write.
        unsafe {
            let mut modes = mem::zeroed();
            (libc::tcgetattr(terminal.as_raw_fd(), &mut modes) == 0).then_some(Self(modes))
        }
    }

    /// Gives the terminal these modes, as `mode` changes them.
    pub(crate) fn apply(&self, terminal: BorrowedFd<'_>, mode: Option<Mode>) {
        let mut modes = self.0;
        if mode.is_some() {
            modes.c_lflag &= !(libc::ECHO | libc::ECHONL);
        }
        if mode == Some(Mode::Raw) {
            modes.c_lflag &= !(libc::ICANON | libc::IEXTEN);
            (modes.c_cc[libc::VMIN], modes.c_cc[libc::VTIME], modes.c_cc[libc::VSUSP]) = (1, 0, libc::_POSIX_VDISABLE);
        }
        // SAFETY: the call only reads `modes`.
        unsafe { libc::tcsetattr(terminal.as_raw_fd(), libc::TCSANOW, &modes) };
    }
}

static DESCRIPTOR: AtomicI32 = AtomicI32::new(-1);
static CATCHER: AtomicU32 = AtomicU32::new(0);
static INTERRUPTED: AtomicBool = AtomicBool::new(false);

extern "C" fn on_interrupt(_: c_int) {
    // SAFETY: all of these are async-signal-safe; `errno` is this thread's, and the write only reads its count.
    unsafe {
        if CATCHER.load(Ordering::SeqCst) != std::process::id() {
            // A forked child has the handler, and no thread behind it.
            __sigaction(libc::SIGINT, &mem::zeroed(), ptr::null_mut());
            libc::raise(libc::SIGINT);
            return;
        }
        let before = *libc::__errno_location();
        INTERRUPTED.store(true, Ordering::SeqCst);
        libc::eventfd_write(DESCRIPTOR.load(Ordering::SeqCst), 1);
        *libc::__errno_location() = before;
    }
}

/// Wakes a thread that waits for input, on request or for SIGINT. A process has one, which it keeps.
pub(crate) struct Alarm {
    counter: File,
    /// The program's action for SIGINT, while ours is in its place.
    replaced: Mutex<Option<libc::sigaction>>,
}

impl Alarm {
    pub(crate) fn new() -> Result<Self> {
        // SAFETY: the call takes only numbers.
        let descriptor = Some(unsafe { libc::eventfd(0, libc::EFD_CLOEXEC | libc::EFD_NONBLOCK) });
        let descriptor = descriptor.filter(|&new| new >= 0).ok_or(ss::EXQUOTA)?;
        // SAFETY: it is new, and nothing else owns it.
        Ok(Self { counter: unsafe { File::from_raw_fd(descriptor) }, replaced: Mutex::default() })
    }

    pub(crate) fn descriptor(&self) -> RawFd {
        self.counter.as_raw_fd()
    }

    pub(crate) fn ring(&self) {
        // It fails only if it has been rung and not reset.
        let _ = (&self.counter).write(&1_u64.to_ne_bytes());
    }

    /// Says whether SIGINT has come since the last time.
    pub(crate) fn reset(&self) -> bool {
        let _ = (&self.counter).read(&mut [0; 8]);
        INTERRUPTED.swap(false, Ordering::SeqCst)
    }

    /// Catches SIGINT `always`, or only `if_fatal`, or not at all.
    pub(crate) fn catch_interrupts(&self, always: bool, if_fatal: bool) {
        let mut replaced = lock(&self.replaced);
        if replaced.is_none() && !always && !if_fatal {
            return;
        }
        // SAFETY: a zeroed action is valid, and the handler has the form that its flags ask for.
        unsafe {
            let (mut program, mut ours): (libc::sigaction, libc::sigaction) = (mem::zeroed(), mem::zeroed());
            __sigaction(libc::SIGINT, ptr::null(), &mut program);
            (ours.sa_sigaction, ours.sa_flags) = (on_interrupt as *const () as usize, libc::SA_RESTART);
            // The program may have set another since.
            let program = replaced.take().filter(|_| program.sa_sigaction == ours.sa_sigaction).unwrap_or(program);
            *replaced = (always || (if_fatal && program.sa_sigaction == libc::SIG_DFL)).then_some(program);
            DESCRIPTOR.store(self.descriptor(), Ordering::SeqCst);
            CATCHER.store(std::process::id(), Ordering::SeqCst);
            __sigaction(libc::SIGINT, if replaced.is_some() { &ours } else { &program }, ptr::null_mut());
        }
    }

    /// Lets the program have a SIGINT that was caught.
    pub(crate) fn pass_on_interrupt(&self) {
        self.catch_interrupts(false, false);
        // SAFETY: the signal goes to this process.
        unsafe { libc::kill(std::process::id() as i32, libc::SIGINT) };
    }
}
