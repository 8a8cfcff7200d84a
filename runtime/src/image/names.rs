//! VMS file specifications and logical names, in calls of the C library.
//!
//! Each goes on to a twin that is not wrapped.

use std::collections::BTreeSet;
use std::ffi::{CStr, CString, OsStr, c_char, c_int};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;
use std::ptr;
use std::sync::Mutex;

use libc::{AT_FDCWD, FILE, mode_t};

use crate::ast::{Boundary, is_in_program};
use crate::files::directory::new_version;
use crate::lock;
use crate::logical::files::{equivalences_of, path_of};

fn is_like_a_logical_name(name: &[u8]) -> bool {
    !name.is_empty() && name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_$".contains(byte))
}

/// `None` for a name that means something to Linux, or nothing to VMS.
fn translate(name: &[u8], replaces: bool) -> Option<CString> {
    let is_specification = name.iter().any(|byte| b":[<;".contains(byte)) && !name.contains(&b'/');
    if !is_in_program() || !(is_specification || is_like_a_logical_name(name)) {
        return None;
    }
    let _boundary = Boundary::enter();
    if Path::new(OsStr::from_bytes(name)).symlink_metadata().is_ok() {
        return None;
    }
    let name = if is_specification { name.into() } else { name.to_ascii_uppercase() };
    if !is_specification && equivalences_of(&name).ok()?.is_empty() {
        return None;
    }
    let mut path = path_of(&name).ok()?;
    if replaces && !path.starts_with("/dev") && path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0) {
        path = new_version(&path).ok()?;
    }
    CString::new(path.into_os_string().into_vec()).ok()
}

/// # Safety
/// `name` is null or a C string.
unsafe fn with_path<T>(name: *const c_char, replaces: bool, call: impl FnOnce(*const c_char) -> T) -> T {
    // SAFETY: the caller's promise.
    let path = (!name.is_null()).then(|| translate(unsafe { CStr::from_ptr(name) }.to_bytes(), replaces)).flatten();
    call(path.as_deref().map_or(name, CStr::as_ptr))
}

/// Opening `/dev/stdout` anew would empty the file that it goes to.
fn standard_descriptor(path: &CStr) -> Option<c_int> {
    crate::logical::files::standard_descriptor(Path::new(OsStr::from_bytes(path.to_bytes())))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_fopen(name: *const c_char, mode: *const c_char) -> *mut FILE {
    // SAFETY: as for `fopen`, both are strings.
    unsafe {
        with_path(name, *mode == b'w' as c_char, |path| {
            match (path != name).then(|| standard_descriptor(CStr::from_ptr(path))) {
                Some(Some(descriptor)) => libc::fdopen(libc::dup(descriptor), mode),
                _ => libc::fopen64(path, mode),
            }
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_freopen(name: *const c_char, mode: *const c_char, stream: *mut FILE) -> *mut FILE {
    // SAFETY: the arguments are those of `freopen`.
    unsafe { with_path(name, *mode == b'w' as c_char, |path| libc::freopen64(path, mode, stream)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_open(name: *const c_char, flags: c_int, mode: mode_t) -> c_int {
    // SAFETY: the arguments are those of `open`, which looks at the mode only if it was given.
    unsafe {
        with_path(name, flags & libc::O_TRUNC != 0, |path| {
            match (path != name).then(|| standard_descriptor(CStr::from_ptr(path))) {
                Some(Some(descriptor)) => libc::dup(descriptor),
                _ => libc::open64(path, flags, mode),
            }
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_creat(name: *const c_char, mode: mode_t) -> c_int {
    // SAFETY: the arguments are those of `creat`.
    unsafe { __wrap_open(name, libc::O_CREAT | libc::O_WRONLY | libc::O_TRUNC, mode) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_access(name: *const c_char, wanted: c_int) -> c_int {
    // SAFETY: the arguments are those of `access`.
    unsafe { with_path(name, false, |path| libc::faccessat(AT_FDCWD, path, wanted, 0)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_stat(name: *const c_char, status: *mut libc::stat) -> c_int {
    // SAFETY: the arguments are those of `stat`.
    unsafe { with_path(name, false, |path| libc::fstatat(AT_FDCWD, path, status, 0)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_unlink(name: *const c_char) -> c_int {
    // SAFETY: the argument is that of `unlink`.
    unsafe { with_path(name, false, |path| libc::unlinkat(AT_FDCWD, path, 0)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_remove(name: *const c_char) -> c_int {
    // SAFETY: the argument is that of `remove`, and `errno` is this thread's.
    unsafe {
        with_path(name, false, |path| match libc::unlinkat(AT_FDCWD, path, 0) {
            -1 if *libc::__errno_location() == libc::EISDIR => libc::rmdir(path),
            result => result,
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_rename(old: *const c_char, new: *const c_char) -> c_int {
    // SAFETY: the arguments are those of `rename`.
    unsafe { with_path(old, false, |old| with_path(new, false, |new| libc::renameat(AT_FDCWD, old, AT_FDCWD, new))) }
}

/// What `getenv` is to a program of `starlet cc`: the environment, and then the logical names.
#[unsafe(no_mangle)]
unsafe extern "C" fn starlet_getenv(name: *const c_char) -> *const c_char {
    /// They are kept, since a program may keep each for good.
    static GIVEN: Mutex<BTreeSet<CString>> = Mutex::new(BTreeSet::new());
    // SAFETY: as for `getenv`, it is a string.
    let (found, name) = unsafe { (libc::getenv(name), CStr::from_ptr(name).to_bytes()) };
    if !found.is_null() || !is_like_a_logical_name(name) {
        return found;
    }
    let _boundary = Boundary::enter();
    let first = equivalences_of(&name.to_ascii_uppercase()).ok().and_then(|all| all.into_iter().next());
    let Some(text) = first.and_then(|first| CString::new(first.text.to_vec()).ok()) else { return ptr::null() };
    let mut given = lock(&GIVEN);
    given.insert(text.clone());
    given.get(&text).map_or(ptr::null(), |kept| kept.as_ptr())
}
