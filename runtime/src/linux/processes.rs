//! Processes, threads and their identities.

use std::cell::Cell;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::sync::LazyLock;
use std::time::{Duration, Instant};
use std::{io, mem, ptr, thread};

use crate::api::{Result, ss};
use crate::fork;

/// The effective user and group.
pub(crate) fn identity() -> (u32, u32) {
    // SAFETY: these only ask.
    unsafe { (libc::geteuid(), libc::getegid()) }
}

pub(crate) fn is_in_group(group: u32) -> bool {
    let mut groups = vec![0; 65536];
    // SAFETY: the call writes at most as many as there is room for.
    let count = unsafe { libc::getgroups(groups.len() as i32, groups.as_mut_ptr()) };
    group == identity().1 || groups[..count.max(0) as usize].contains(&group)
}

pub(crate) fn session_of(pid: u32) -> Option<u32> {
    // SAFETY: this only asks.
    unsafe { libc::getsid(pid as i32) }.try_into().ok()
}

pub(crate) fn leads_session() -> bool {
    session_of(0) == Some(std::process::id())
}

pub(crate) fn processor_count() -> u32 {
    // SAFETY: this only asks.
    static COUNT: LazyLock<u32> = LazyLock::new(|| unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) }.max(1) as u32);
    *COUNT
}

thread_local!(static HAS_OTHER_CORES: Cell<bool> = const { Cell::new(true) });

/// Whether this thread may run on more than one core.
pub(crate) fn check_for_other_cores() -> bool {
    // SAFETY: a zeroed set is valid, and ours to write.
    HAS_OTHER_CORES.set(unsafe {
        let mut allowed = mem::zeroed();
        libc::sched_getaffinity(0, size_of_val(&allowed), &mut allowed) != 0 || libc::CPU_COUNT(&allowed) > 1
    });
    has_other_cores()
}

/// What that last said.
pub(crate) fn has_other_cores() -> bool {
    HAS_OTHER_CORES.get()
}

/// Does as much as Linux allows this process.
pub(crate) fn set_nice(thread: u32, nice: i32) {
    // SAFETY: the call takes only numbers.
    unsafe { libc::setpriority(libc::PRIO_PROCESS, thread, nice) };
}

/// Ends this process with no handlers of any kind.
pub(crate) fn end_now() -> ! {
    // SAFETY: nothing runs after it.
    unsafe { libc::_exit(0) }
}

#[derive(Clone, Copy)]
pub(crate) struct Thread {
    pub(crate) id: u32,
    pub(crate) is_main: bool,
}

#[inline]
pub(crate) fn this_thread() -> Thread {
    thread_local!(static KNOWN: Cell<(u32, Thread)> = const { Cell::new((0, Thread { id: 0, is_main: false })) });
    let (generation, (known_in, known)) = (fork::generation(), KNOWN.get());
    if known_in == generation {
        return known;
    }
    // SAFETY: this only asks.
    let id = unsafe { libc::gettid() } as u32;
    let thread = Thread { id, is_main: id == std::process::id() };
    KNOWN.set((generation, thread));
    thread
}

/// Starts a thread that gets none of the signals that are meant for the program.
pub(crate) fn spawn_quiet<T: Send + 'static>(name: &str, body: impl FnOnce() -> T + Send + 'static) -> Result<()> {
    // SAFETY: the sets are ours, and valid when zeroed. The new thread inherits the mask.
    unsafe {
        let (mut most, mut before) = (mem::zeroed(), mem::zeroed());
        libc::sigfillset(&mut most);
        libc::sigdelset(&mut most, libc::SIGSEGV);
        libc::sigdelset(&mut most, libc::SIGBUS);
        libc::pthread_sigmask(libc::SIG_SETMASK, &most, &mut before);
        let spawned = thread::Builder::new().name(name.into()).spawn(body);
        libc::pthread_sigmask(libc::SIG_SETMASK, &before, ptr::null_mut());
        spawned.map(drop).map_err(|_| ss::INSFMEM)
    }
}

/// One Linux process, whoever has its id later.
pub(crate) struct ProcessHandle(OwnedFd);

fn last_failure() -> crate::api::Condition {
    match io::Error::last_os_error().raw_os_error() {
        Some(libc::ESRCH) => ss::NONEXPR,
        Some(libc::EPERM) => ss::NOPRIV,
        _ => ss::INSFMEM,
    }
}

impl ProcessHandle {
    pub(crate) fn open(pid: u32) -> Result<Self> {
        // SAFETY: on success the call gives a new descriptor, which nothing else owns.
        match unsafe { libc::syscall(libc::SYS_pidfd_open, pid, 0) } {
            -1 => Err(last_failure()),
            // SAFETY: as above.
            descriptor => Ok(Self(unsafe { OwnedFd::from_raw_fd(descriptor as i32) })),
        }
    }

    pub(crate) fn signal(&self, signal: i32) -> Result<()> {
        // SAFETY: no signal information is passed.
        let failed = unsafe { libc::syscall(libc::SYS_pidfd_send_signal, self.0.as_raw_fd(), signal, 0_usize, 0) } != 0;
        if failed { Err(last_failure()) } else { Ok(()) }
    }

    pub(crate) fn await_end(&self, longest: Duration) {
        let (start, mut wanted) =
            (Instant::now(), libc::pollfd { fd: self.0.as_raw_fd(), events: libc::POLLIN, revents: 0 });
        // SAFETY: the one entry is ours.
        while unsafe { libc::poll(&mut wanted, 1, longest.saturating_sub(start.elapsed()).as_millis() as i32) } == -1
            && start.elapsed() < longest
        {}
    }
}

/// A thread that calls a function whenever a process that it watches ends.
pub(crate) struct Obituaries(OwnedFd);

impl Obituaries {
    /// It must be kept for as long as the process lives.
    pub(crate) fn start(on_death: impl Fn() + Send + 'static) -> Result<Self> {
        // SAFETY: on success the call gives a new descriptor, which nothing else owns.
        let descriptor = Some(unsafe { libc::epoll_create1(libc::EPOLL_CLOEXEC) })
            .filter(|&new| new >= 0)
            .ok_or_else(last_failure)?;
        // SAFETY: as above.
        let owned = Self(unsafe { OwnedFd::from_raw_fd(descriptor) });
        spawn_quiet("starlet-vigil", move || {
            let mut event = libc::epoll_event { events: 0, u64: 0 };
            // SAFETY: there is room for the one event.
            while unsafe { libc::epoll_wait(descriptor, &mut event, 1, -1) } >= 0
                || io::Error::last_os_error().kind() == io::ErrorKind::Interrupted
            {
                on_death();
            }
        })?;
        Ok(owned)
    }

    /// Until the handle is dropped.
    pub(crate) fn watch(&self, process: &ProcessHandle) -> Result<()> {
        let mut event = libc::epoll_event { events: (libc::EPOLLIN | libc::EPOLLONESHOT) as u32, u64: 0 };
        // SAFETY: the call only reads `event`.
        let failed =
            unsafe { libc::epoll_ctl(self.0.as_raw_fd(), libc::EPOLL_CTL_ADD, process.0.as_raw_fd(), &mut event) } != 0;
        if failed { Err(last_failure()) } else { Ok(()) }
    }
}
