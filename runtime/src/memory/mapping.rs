//! The Linux calls behind the memory services.

use std::io;

use libc::{MAP_ANONYMOUS, MAP_FIXED, MAP_FIXED_NOREPLACE, MAP_NORESERVE, MAP_PRIVATE, PROT_NONE, c_int, c_void};

use super::{Range, size};

pub(super) enum MapError {
    /// Something is mapped there already, or Linux forbids the address.
    Occupied,
    OutOfMemory,
}

fn start(range: &Range) -> *mut c_void {
    range.start as *mut c_void
}

fn length(range: &Range) -> usize {
    size(range) as usize
}

/// # Safety
/// With `MAP_FIXED`, nothing uses the memory in `range`.
unsafe fn map(range: &Range, access: c_int, flags: c_int) -> Result<(), MapError> {
    // SAFETY: the caller's promise.
    let mapped = unsafe { libc::mmap(start(range), length(range), access, MAP_PRIVATE | MAP_ANONYMOUS | flags, -1, 0) };
    if mapped == start(range) {
        return Ok(());
    }
    if mapped != libc::MAP_FAILED {
        // SAFETY: where `MAP_FIXED_NOREPLACE` is only a hint, this is our new, unused mapping.
        unsafe { libc::munmap(mapped, length(range)) };
        return Err(MapError::Occupied);
    }
    let no_memory = matches!(io::Error::last_os_error().raw_os_error(), Some(libc::ENOMEM | libc::EAGAIN));
    Err(if no_memory { MapError::OutOfMemory } else { MapError::Occupied })
}

/// Maps zeros where nothing is.
pub(super) fn map_free(range: &Range, access: c_int) -> Result<(), MapError> {
    // SAFETY: this flag replaces nothing.
    unsafe { map(range, access, MAP_FIXED_NOREPLACE) }
}

/// Keeps others from mapping in `range`, at no cost in memory.
pub(super) fn reserve(range: &Range) -> Result<(), MapError> {
    // SAFETY: this flag replaces nothing.
    unsafe { map(range, PROT_NONE, MAP_FIXED_NOREPLACE | MAP_NORESERVE) }
}

/// Makes part of a reservation, which has never been written, into pages.
pub(super) fn commit(range: &Range, access: c_int) -> Result<(), MapError> {
    // SAFETY: a reservation allows no access, so this only adds rights.
    if unsafe { protect(range, access) } { Ok(()) } else { Err(MapError::OutOfMemory) }
}

/// Drops the pages in `range`, and leaves it reserved or free. False if Linux cannot.
///
/// # Safety
/// Nothing uses them.
pub(super) unsafe fn discard(range: &Range, keep_reserved: bool) -> bool {
    // SAFETY: the caller's promise.
    unsafe {
        match keep_reserved {
            true => map(range, PROT_NONE, MAP_FIXED | MAP_NORESERVE).is_ok(),
            false => libc::munmap(start(range), length(range)) == 0,
        }
    }
}

/// False if Linux refuses.
///
/// # Safety
/// No reference to the pages needs a right that they lose.
pub(super) unsafe fn protect(range: &Range, access: c_int) -> bool {
    // SAFETY: the caller's promise.
    unsafe { libc::mprotect(start(range), length(range), access) == 0 }
}

/// Applies a VMS protection anew after a change of mode.
pub(super) fn follow_mode(range: &Range, access: c_int) {
    // SAFETY: this takes away only rights that user mode never had. `Pages` lends no such memory,
    // and the caller of `$SETPRT` answers for any other.
    unsafe { protect(range, access) };
}

/// False if Linux refuses.
pub(super) fn set_locked(range: &Range, locked: bool) -> bool {
    let call = if locked { libc::mlock } else { libc::munlock };
    // SAFETY: neither call changes what memory holds or allows.
    unsafe { call(start(range), length(range)) == 0 }
}

/// Asks Linux to page out what it can. It declines for locked pages, and keeps all data.
pub(super) fn page_out(range: &Range) {
    // SAFETY: this advice changes neither what memory holds nor what it allows.
    unsafe { libc::madvise(start(range), length(range), libc::MADV_PAGEOUT) };
}

/// Maps a stack as large as `ulimit -s` says at the top of P1, over a guard, and returns its end.
#[cfg(feature = "c")]
pub(crate) fn map_main_stack() -> Option<u64> {
    const GUARD: u64 = 1 << 20;
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: `limit` is ours to write.
    unsafe { libc::getrlimit(libc::RLIMIT_STACK, &mut limit) };
    let top = super::region::P1_TOP;
    let bottom = top - limit.rlim_cur.clamp(1 << 20, 512 << 20).next_multiple_of(super::PAGE);
    reserve(&(bottom - GUARD..top)).ok()?;
    commit(&(bottom..top), libc::PROT_READ | libc::PROT_WRITE).ok()?;
    Some(top)
}

/// The part of a file that the start of some pages shows. The rest of them are zeros.
pub(super) struct FileView<'a> {
    pub(super) file: &'a std::fs::File,
    pub(super) offset: u64,
    pub(super) length: u64,
    pub(super) is_shared: bool,
}

/// Maps a file where nothing is, or, with `is_reserved`, over part of a reservation.
pub(super) fn map_file(range: &Range, access: c_int, view: &FileView<'_>, is_reserved: bool) -> Result<(), MapError> {
    if !is_reserved {
        reserve(range)?;
    }
    let sharing = if view.is_shared { libc::MAP_SHARED } else { MAP_PRIVATE | MAP_NORESERVE };
    let (descriptor, rest) = (std::os::fd::AsRawFd::as_raw_fd(view.file), range.start + view.length..range.end);
    // SAFETY: this replaces only a reservation, which nothing uses.
    let is_mapped = view.length == 0
        || unsafe {
            libc::mmap(start(range), view.length as usize, access, sharing | MAP_FIXED, descriptor, view.offset as i64)
        } == start(range);
    let mapped = if is_mapped { commit(&rest, access) } else { Err(MapError::OutOfMemory) };
    // SAFETY: nobody has been given these pages.
    mapped.inspect_err(|_| _ = unsafe { discard(range, is_reserved) })
}

/// Waits until what has been written to a file's pages is on the storage. False if that fails.
pub(super) fn synchronize(range: &Range) -> bool {
    // SAFETY: the call changes neither what memory holds nor what it allows.
    unsafe { libc::msync(start(range), length(range), libc::MS_SYNC) == 0 }
}
