//! The shared file in memory, and the kernel's help with it: robust mutexes and futexes.
//!
//! Other processes write the memory at any time, so it is only ever seen as atomic words.

use std::fs::File;
use std::os::fd::AsRawFd;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;
use std::{io, mem, ptr, slice};

use libc::{pthread_mutex_t, timespec};

use super::At;
use crate::linux;

/// The words that a mutex takes. Its place must be even.
pub(crate) const MUTEX_WORDS: u32 = size_of::<pthread_mutex_t>() as u32 / 4;

#[derive(Clone, Debug)]
pub(crate) struct Mapping(&'static [AtomicU32]);

impl Mapping {
    /// Maps all of `file`, for the life of the process: the kernel writes to it as threads die.
    pub(super) fn new(file: &File) -> io::Result<Self> {
        let (length, access) = (file.metadata()?.len() as usize, libc::PROT_READ | libc::PROT_WRITE);
        // SAFETY: a new mapping at an address of the kernel's choice, which is never unmapped.
        unsafe {
            let start = libc::mmap(ptr::null_mut(), length, access, libc::MAP_SHARED, file.as_raw_fd(), 0);
            if start == libc::MAP_FAILED {
                return Err(io::Error::last_os_error());
            }
            libc::madvise(start, length, libc::MADV_DONTDUMP);
            libc::madvise(start, length, libc::MADV_RANDOM);
            Ok(Self(slice::from_raw_parts(start.cast(), length / 4)))
        }
    }

    #[inline]
    pub(crate) fn words(&self) -> &'static [AtomicU32] {
        self.0
    }

    /// Has the file system find room for whole pages now, so that a full one is no `SIGBUS` later.
    pub(super) fn back(&self, from: u32, to: u32) -> bool {
        let words = &self.0[from as usize..to as usize];
        // SAFETY: the advice changes no contents.
        let refused = unsafe { libc::madvise(words.as_ptr() as *mut _, size_of_val(words), libc::MADV_POPULATE_WRITE) };
        // Linux before 5.14 does not know the advice.
        refused == 0 || io::Error::last_os_error().raw_os_error() == Some(libc::EINVAL)
    }

    #[inline]
    fn mutex(&self, at: At) -> *mut pthread_mutex_t {
        assert!(at.0.is_multiple_of(2));
        self.0[at.0 as usize..][..MUTEX_WORDS as usize].as_ptr() as *mut _
    }

    /// Makes a mutex that no thread is using.
    pub(crate) fn create_mutex(&self, at: At) {
        // SAFETY: the attributes are ours, and `mutex` checks the place's bounds and alignment.
        unsafe {
            let mut attributes = mem::zeroed();
            libc::pthread_mutexattr_init(&mut attributes);
            libc::pthread_mutexattr_setpshared(&mut attributes, libc::PTHREAD_PROCESS_SHARED);
            libc::pthread_mutexattr_setrobust(&mut attributes, libc::PTHREAD_MUTEX_ROBUST);
            libc::pthread_mutex_init(self.mutex(at), &attributes);
        }
    }

    /// Takes a mutex, and says whether its last holder died with it. `None` if it is damaged.
    #[inline]
    pub(crate) fn lock(&self, at: At) -> Option<bool> {
        let mutex = self.mutex(at);
        // SAFETY: `create_mutex` made a mutex here, which stays mapped.
        let mut outcome = unsafe { libc::pthread_mutex_trylock(mutex) };
        if outcome == libc::EBUSY {
            outcome = self.wait_for_mutex(at);
        }
        match outcome {
            0 => Some(false),
            // SAFETY: this thread holds the mutex. If it dies too, the next holder is told again.
            libc::EOWNERDEAD => Some(unsafe { libc::pthread_mutex_consistent(mutex) } == 0),
            _ => None,
        }
    }

    #[cold]
    fn wait_for_mutex(&self, at: At) -> i32 {
        // Transactions are short, and sleeping costs both sides a system call. Each look takes the
        // mutex's cache line from its holder, so they come further and further apart.
        for pauses in [8, 16, 32, 64, 64, 64, 64, 64].into_iter().take_while(|_| linux::has_other_cores()) {
            (0..pauses).for_each(|_| std::hint::spin_loop());
            // SAFETY: as in `lock`.
            match (!self.is_held(at)).then(|| unsafe { libc::pthread_mutex_trylock(self.mutex(at)) }) {
                None | Some(libc::EBUSY) => {}
                Some(outcome) => return outcome,
            }
        }
        // The holder may have just woken this thread, and lost its core to it.
        for _ in (0..20).take_while(|_| self.is_held(at)) {
            std::thread::yield_now();
        }
        loop {
            // A waiter that is stopped just as it is woken passes the wake-up on to nobody.
            let (seconds, nanoseconds) = linux::clock(libc::CLOCK_REALTIME);
            let limit = nanoseconds + 100_000_000;
            let limit = timespec { tv_sec: seconds + limit / 1_000_000_000, tv_nsec: limit % 1_000_000_000 };
            // SAFETY: as in `lock`.
            let outcome = unsafe { libc::pthread_mutex_timedlock(self.mutex(at), &limit) };
            if outcome != libc::ETIMEDOUT {
                return outcome;
            }
        }
    }

    #[inline]
    pub(super) fn unlock(&self, at: At) {
        // SAFETY: `create_mutex` made a mutex here; a robust one refuses a thread that does not hold it.
        unsafe { libc::pthread_mutex_unlock(self.mutex(at)) };
    }

    /// Whether a living thread holds the mutex. Its first word is a futex with the holder's id,
    /// which the kernel clears as that thread dies: before its process is a zombie.
    #[inline]
    pub(crate) fn is_held(&self, at: At) -> bool {
        self.holder(at) != 0
    }

    /// That thread's id, or 0.
    #[inline]
    pub(crate) fn holder(&self, at: At) -> u32 {
        self.0[at.0 as usize].load(Ordering::Acquire) & libc::FUTEX_TID_MASK
    }
}

/// Sleeps while `word` holds `expected`. It may return early.
pub(crate) fn futex_wait(word: &AtomicU32, expected: u32, longest: Option<Duration>) {
    let limit = longest.map(|time| timespec { tv_sec: time.as_secs() as i64, tv_nsec: time.subsec_nanos().into() });
    let limit = limit.as_ref().map_or(ptr::null(), ptr::from_ref);
    // SAFETY: the kernel only reads `word` and the limit.
    unsafe { libc::syscall(libc::SYS_futex, word.as_ptr(), libc::FUTEX_WAIT, expected, limit) };
}

/// Adds 1 to `word` and wakes all its sleepers, in one step that no death can split.
pub(super) fn futex_bump(word: &AtomicU32) {
    let add_one = libc::FUTEX_OP(libc::FUTEX_OP_ADD, 1, libc::FUTEX_OP_CMP_EQ, 0);
    // SAFETY: the kernel changes `word` atomically, and nothing else.
    unsafe { libc::syscall(libc::SYS_futex, word.as_ptr(), libc::FUTEX_WAKE_OP, i32::MAX, 0, word.as_ptr(), add_one) };
}

pub(super) fn futex_wake(word: &AtomicU32) {
    // SAFETY: the kernel only looks at the address.
    unsafe { libc::syscall(libc::SYS_futex, word.as_ptr(), libc::FUTEX_WAKE, i32::MAX) };
}
