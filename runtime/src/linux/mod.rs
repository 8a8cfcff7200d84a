//! Safe wrappers for the C library calls that the standard library lacks.

mod processes;
pub(crate) mod terminal;
mod write_watch;

use std::ffi::CStr;
use std::io::{self, Write};
use std::os::fd::RawFd;
use std::{mem, ptr};

use libc::{c_int, c_void};

pub(crate) use self::processes::*;
pub(crate) use self::write_watch::WriteWatch;
use crate::machine::weak_symbol;

/// Half a VMS page.
pub(crate) const LINUX_PAGE: u64 = 4096;

unsafe extern "C" {
    static stdout: *mut libc::FILE;
    static stderr: *mut libc::FILE;
    fn on_exit(hook: extern "C" fn(c_int, *mut c_void), argument: *mut c_void) -> c_int;
}

/// Seconds and nanoseconds on `clock`.
pub(crate) fn clock(clock: libc::clockid_t) -> (i64, i64) {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `now` is ours to write.
    unsafe { libc::clock_gettime(clock, &mut now) };
    (now.tv_sec, now.tv_nsec)
}

/// How many seconds local time is ahead of UTC, as the program's own `localtime` sees it.
pub(crate) fn utc_offset(unix_seconds: i64) -> i64 {
    // SAFETY: a zeroed `tm` is valid, and both pointers are to our locals.
    unsafe {
        let mut local: libc::tm = mem::zeroed();
        libc::localtime_r(&unix_seconds, &mut local);
        local.tm_gmtoff
    }
}

/// The name and primary group of a user.
pub(crate) fn user(uid: u32) -> Option<(Vec<u8>, u32)> {
    let mut strings = vec![0; 16384];
    // SAFETY: the call writes within `entry` and `strings`, and on success the name lies in `strings`.
    unsafe {
        let (mut entry, mut found): (libc::passwd, _) = (mem::zeroed(), ptr::null_mut());
        libc::getpwuid_r(uid, &mut entry, strings.as_mut_ptr(), strings.len(), &mut found);
        (!found.is_null()).then(|| (CStr::from_ptr(entry.pw_name).to_bytes().to_vec(), entry.pw_gid))
    }
}

/// The machine's memory and its swap space, in bytes.
pub(crate) fn memory_and_swap() -> (u64, u64) {
    // SAFETY: a zeroed `sysinfo` is valid, and ours to write.
    let info = unsafe {
        let mut info: libc::sysinfo = mem::zeroed();
        libc::sysinfo(&mut info);
        info
    };
    (info.totalram * u64::from(info.mem_unit), info.totalswap * u64::from(info.mem_unit))
}

/// The end of the `brk` heap.
pub(crate) fn heap_end() -> u64 {
    // SAFETY: an increment of zero only asks.
    unsafe { libc::sbrk(0) as u64 }
}

/// Sends on what C and Rust have buffered, so that what we write next comes after it.
pub(crate) fn flush_standard_streams() {
    // A stream that cannot be flushed fails again, visibly, at the next write.
    let _ = io::stdout().flush();
    // SAFETY: glibc keeps both stream objects for the life of the process, even once closed.
    unsafe {
        libc::fflush(stdout);
        libc::fflush(stderr);
    }
}

/// The device and inode behind `fd`; `None` if it is closed.
pub(crate) fn file_identity(fd: RawFd) -> Option<(u64, u64)> {
    // SAFETY: a zeroed `stat` is valid, and ours to write.
    unsafe {
        let mut status: libc::stat = mem::zeroed();
        (libc::fstat(fd, &mut status) == 0).then_some((status.st_dev, status.st_ino))
    }
}

/// A standard stream, unbuffered.
pub(crate) struct Stream(pub(crate) RawFd);

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: the call only reads `bytes`.
        let written = unsafe { libc::write(self.0, bytes.as_ptr().cast(), bytes.len()) };
        usize::try_from(written).map_err(|_| io::Error::last_os_error())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Has the C library's `exit` call `hook` with the exit status. False if it has no room.
pub(crate) fn at_exit(hook: extern "C" fn(c_int, *mut c_void)) -> bool {
    // SAFETY: the hook is a function, which lives as long as the process.
    unsafe { on_exit(hook, ptr::null_mut()) == 0 }
}

/// The C library's own `exit`, even where `starlet cc` has redirected that name to us.
pub(crate) fn exit(status: c_int) -> ! {
    flush_standard_streams();
    let real = weak_symbol!("__real_exit");
    // SAFETY: the linker defines `__real_exit` only as another name for `exit`. glibc allows that
    // to be called again from an exit hook.
    unsafe {
        let real: Option<unsafe extern "C" fn(c_int) -> !> = mem::transmute(real);
        real.unwrap_or(libc::exit)(status)
    }
}

/// Has the file system find room for the first `length` bytes now, if it is able to say.
pub(crate) fn reserve_file(file: &std::fs::File, length: u64) -> io::Result<()> {
    // SAFETY: the call takes only numbers.
    let failed = unsafe { libc::fallocate(std::os::fd::AsRawFd::as_raw_fd(file), 0, 0, length as i64) } != 0;
    Some(io::Error::last_os_error())
        .filter(|error| failed && error.raw_os_error() != Some(libc::EOPNOTSUPP))
        .map_or(Ok(()), Err)
}
