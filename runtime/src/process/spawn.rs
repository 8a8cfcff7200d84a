//! Starting a program, in two steps: the child waits until it has been entered in the system.

use std::ffi::{CStr, CString, c_char};
use std::fs::File;
use std::io::{self, PipeWriter, Read, Write};
use std::os::fd::AsRawFd;
use std::sync::atomic::{AtomicU32, Ordering};
use std::{mem, ptr};

use crate::system::bell::Bell;

/// Everything is made beforehand, since the child of a threaded program may not allocate.
pub(super) struct Program {
    pub(super) image: CString,
    pub(super) arguments: Vec<CString>,
    pub(super) environment: Vec<CString>,
    /// Input, output and error.
    pub(super) streams: [File; 3],
    pub(super) is_detached: bool,
    pub(super) limits: Vec<(libc::__rlimit_resource_t, u64)>,
    /// What it prints if the image does not start.
    pub(super) complaint: Vec<u8>,
}

/// A child that has not yet started its image. It ends if this is dropped.
pub(super) struct Held(PipeWriter);

impl Held {
    /// Lets it go on. With the indices of a bell and a wake word in `shared`, it hibernates first.
    pub(super) fn release(mut self, hibernate: Option<[u32; 2]>) {
        // If it is dead already, its record is swept like any other.
        let _ = self.0.write_all(hibernate.unwrap_or_default().map(u32::to_ne_bytes).as_flattened());
    }
}

/// Forks. Linux kills a child that is not detached when the calling thread ends.
pub(super) fn fork(program: &Program, shared: &[AtomicU32]) -> io::Result<(u32, Held)> {
    fn list<'a>(strings: impl Iterator<Item = &'a CString>) -> Vec<*const c_char> {
        strings.map(|each| each.as_ptr()).chain([ptr::null()]).collect()
    }
    let lists = [list([&program.image].into_iter().chain(&program.arguments)), list(program.environment.iter())];
    let ((reader, writer), parent) = (io::pipe()?, std::process::id());
    let (mut readiness, ready) = io::pipe()?;
    // SAFETY: the child calls only async-signal-safe functions, on data that was made before, and never returns.
    let child = unsafe {
        match libc::fork() {
            -1 => return Err(io::Error::last_os_error()),
            0 => become_program(program, &lists, [reader.as_raw_fd(), ready.as_raw_fd()], parent, shared),
            child => child as u32,
        }
    };
    drop(ready);
    // Stopped any sooner, it would outlive this process and keep its files open. If it is dead, it is swept.
    let _ = readiness.read_exact(&mut [0]);
    Ok((child, Held(writer)))
}

/// # Safety
/// This is a new child, whose descriptors and signal actions nothing else relies on.
unsafe fn become_program(
    program: &Program,
    [arguments, environment]: &[Vec<*const c_char>; 2],
    [gate, ready]: [i32; 2],
    parent: u32,
    shared: &[AtomicU32],
) -> ! {
    // SAFETY: each pointer is to a local or into `program`, and each list ends with a null.
    unsafe {
        if program.is_detached {
            libc::setsid();
        } else if libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL) != 0 || libc::getppid() as u32 != parent {
            libc::_exit(1);
        }
        // By way of high numbers, in case one of these already is a low one.
        let [input, output, error] = program.streams.each_ref().map(File::as_raw_fd);
        let moved = [input, output, error, gate, ready].map(|descriptor| libc::fcntl(descriptor, libc::F_DUPFD, 5));
        (0..).zip(moved).for_each(|(low, high)| _ = libc::dup2(high, low));
        libc::syscall(libc::SYS_close_range, 5, u32::MAX, 0);
        libc::write(4, c"".as_ptr().cast(), 1);
        libc::close(4);
        for &(resource, limit) in &program.limits {
            libc::setrlimit(resource, &libc::rlimit { rlim_cur: limit, rlim_max: limit });
        }
        let (mut none, default): (libc::sigset_t, libc::sigaction) = (mem::zeroed(), mem::zeroed());
        (1..32).for_each(|signal| _ = crate::fault::__sigaction(signal, &default, ptr::null_mut()));
        libc::sigemptyset(&mut none);
        libc::pthread_sigmask(libc::SIG_SETMASK, &none, ptr::null_mut());

        let mut hibernate = [0_u32; 2];
        if libc::read(3, hibernate.as_mut_ptr().cast(), 8) != 8 {
            libc::_exit(1);
        }
        libc::close(3);
        // An image that cannot start fails at once, as on VMS.
        if let [bell @ 1..=u32::MAX, wake] = hibernate
            && is_executable(&program.image)
        {
            while let ticket = Bell(&shared[bell as usize]).arm()
                && shared[wake as usize].swap(0, Ordering::SeqCst) == 0
            {
                ticket.sleep(None);
            }
        }
        libc::execve(program.image.as_ptr(), arguments.as_ptr(), environment.as_ptr());
        libc::write(2, program.complaint.as_ptr().cast(), program.complaint.len());
        libc::_exit(127)
    }
}

fn is_executable(image: &CStr) -> bool {
    // SAFETY: the path ends with a zero.
    unsafe { libc::access(image.as_ptr(), libc::X_OK) == 0 }
}

/// Waits for a child to end, and leaves a zombie unless it `collects` that.
pub(super) fn await_end(child: u32, collects: bool) {
    let options = libc::WEXITED | if collects { 0 } else { libc::WNOWAIT };
    // SAFETY: a zeroed `siginfo_t` is valid, and ours to write.
    while unsafe { libc::waitid(libc::P_PID, child, &mut mem::zeroed(), options) } == -1
        && io::Error::last_os_error().kind() == io::ErrorKind::Interrupted
    {}
}
