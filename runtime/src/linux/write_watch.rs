//! Linux's own record of the pages that a process writes: asynchronous write protection, which
//! lets the write go on at once, and the page map's scan.

use std::fs::File;
use std::ops::Range;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::sync::OnceLock;

use crate::fork::PerProcess;

const USER_MODE_ONLY: i32 = 1;
const API_VERSION: u64 = 0xAA;
const FEATURES: u64 = 1 << 13 | 1 << 15;
const API: libc::Ioctl = 0xC018_AA3F;
const REGISTER: libc::Ioctl = 0xC020_AA00;
const REGISTER_FOR_WRITES: u64 = 2;
const WRITE_PROTECT: libc::Ioctl = 0xC018_AA06;
const SCAN: libc::Ioctl = 0xC060_6610;
/// Protect again what is found, and fail for what is not watched.
const SCAN_FLAGS: u64 = 1 | 2;
const PAGE_IS_WRITTEN: u64 = 2;

pub(crate) struct WriteWatch {
    faults: OwnedFd,
    page_map: File,
}

/// # Safety
/// `argument` is the structure that `request` takes, and any address in it is that of a buffer for the answer.
unsafe fn control(descriptor: &impl AsRawFd, request: libc::Ioctl, argument: &mut [u64]) -> Option<usize> {
    // SAFETY: the caller's promise.
    usize::try_from(unsafe { libc::ioctl(descriptor.as_raw_fd(), request, argument.as_mut_ptr()) }).ok()
}

impl WriteWatch {
    /// `None` if Linux is too old, or forbids it.
    pub(crate) fn get() -> Option<&'static Self> {
        static WATCH: PerProcess<OnceLock<Option<WriteWatch>>> = PerProcess::new();
        WATCH.get().get_or_init(Self::open).as_ref()
    }

    fn open() -> Option<Self> {
        // SAFETY: the call takes only flags, and what it returns is a new descriptor. The API request has three words.
        unsafe {
            let descriptor = libc::syscall(libc::SYS_userfaultfd, libc::O_CLOEXEC | USER_MODE_ONLY);
            let faults = (descriptor >= 0).then(|| OwnedFd::from_raw_fd(descriptor as i32))?;
            control(&faults, API, &mut [API_VERSION, FEATURES, 0])?;
            Some(Self { faults, page_map: File::open("/proc/self/pagemap").ok()? })
        }
    }

    pub(crate) fn start(&self, pages: &Range<u64>) -> bool {
        let length = pages.end - pages.start;
        // SAFETY: each request has its words. Neither changes what memory holds or allows.
        unsafe {
            control(&self.faults, REGISTER, &mut [pages.start, length, REGISTER_FOR_WRITES, 0]).is_some()
                && control(&self.faults, WRITE_PROTECT, &mut [pages.start, length, 1]).is_some()
        }
    }

    /// The pages that have been written since the last time.
    pub(crate) fn take(&self, pages: &Range<u64>) -> Option<Vec<Range<u64>>> {
        let (mut written, mut from) = (Vec::new(), pages.start);
        while from < pages.end {
            let mut found = [[0_u64; 3]; 256];
            let (address, room) = (found.as_mut_ptr() as u64, found.len() as u64);
            let mut scan =
                [96, SCAN_FLAGS, from, pages.end, 0, address, room, 0, 0, PAGE_IS_WRITTEN, 0, PAGE_IS_WRITTEN];
            // SAFETY: the request has its twelve words, and `found` has room for as many answers as it says.
            let count = unsafe { control(&self.page_map, SCAN, &mut scan) }?;
            written.extend(found.iter().take(count).map(|&[start, end, _]| start..end));
            from = Some(scan[4]).filter(|&reached| reached > from)?;
        }
        Some(written)
    }
}
