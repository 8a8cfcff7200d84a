//! Finds the system's directory, checks who may use it, and opens or creates the file in it.

use std::fs::{self, DirBuilder, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{env, fmt};

use super::mapping::Mapping;
use super::{HEADER, HEAP, LAYOUT_VERSION, System};
use crate::api::{Condition, ss};
use crate::linux;
use crate::settings::Limits;

const MAGIC: &[u8; 8] = b"STARLET\0";

/// Why a system cannot be used.
#[derive(Debug)]
pub(crate) struct Refusal {
    status: Condition,
    cause: String,
}

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        let status = match error.kind() {
            io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => ss::NOPRIV,
            io::ErrorKind::StorageFull | io::ErrorKind::OutOfMemory | io::ErrorKind::QuotaExceeded => ss::INSFMEM,
            _ => ss::BADPARAM,
        };
        Self { status, cause: error.to_string() }
    }
}

pub(crate) fn refuse<T>(status: Condition, cause: impl fmt::Display) -> Result<T, Refusal> {
    Err(Refusal { status, cause: cause.to_string() })
}

/// The directory, and whether it is the user's default.
fn location() -> (PathBuf, bool) {
    match env::var_os("STARLET_SYSTEM").filter(|path| !path.is_empty()) {
        Some(path) => (std::path::absolute(&path).unwrap_or(path.into()), false),
        None => (format!("/dev/shm/starlet-{}", linux::identity().0).into(), true),
    }
}

/// A status cannot name a cause, so the first refusal is also printed.
pub(crate) fn report(refusal: Refusal) -> Condition {
    static REPORTED: AtomicBool = AtomicBool::new(false);
    if !REPORTED.swap(true, Ordering::Relaxed) {
        let _ = writeln!(io::stderr(), "%STARLET-F-BADSYSTEM, cannot use {:?}: {}", location().0, refusal.cause);
    }
    refusal.status
}

pub(crate) fn exists() -> bool {
    !matches!(location().0.join("system").try_exists(), Ok(false))
}

pub(crate) fn open(limits: &Limits) -> Result<System, Refusal> {
    let (directory, is_default) = location();
    if fs::symlink_metadata(&directory).is_err() {
        DirBuilder::new().recursive(true).mode(0o700).create(&directory)?;
    }
    let mode = check_rights(&directory, is_default)?;
    let (path, machine) = (directory.join("system"), Machine::this()?);
    let file = match open_existing(&path, &machine)? {
        Some(file) => file,
        None => {
            // Only creators queue here, and the kernel unlocks for one that dies.
            let gate = File::open(&directory)?;
            gate.lock()?;
            open_existing(&path, &machine)?.map_or_else(|| create(&path, mode, limits, &machine), Ok)?
        }
    };
    // The mapping keeps the lock, which shows other namespaces that the system is in use.
    file.lock_shared()?;
    Ok(System { mapping: Mapping::new(&file)?, directory })
}

/// Whoever can write the directory controls the system. Returns the mode for its file.
fn check_rights(directory: &Path, is_default: bool) -> Result<u32, Refusal> {
    // Anyone could have put a link where the default goes.
    let found = if is_default { fs::symlink_metadata(directory) } else { fs::metadata(directory) }?;
    let (mode, (user, _)) = (found.mode() & 0o777, linux::identity());
    let is_shared = mode & 0o020 != 0 && !is_default;
    if !found.is_dir() {
        return refuse(ss::BADPARAM, "it is not a directory");
    }
    if found.uid() != user && !(is_shared && linux::is_in_group(found.gid())) {
        return refuse(ss::NOPRIV, format_args!("its owner is user {}, and this is user {user}", found.uid()));
    }
    if mode & if is_default { 0o077 } else { 0o002 } != 0 {
        return refuse(ss::NOPRIV, format_args!("its mode, {mode:o}, lets other users in; use 700"));
    }
    Ok(if is_shared { 0o660 } else { 0o600 })
}

/// What the process ids in a system are relative to.
struct Machine {
    boot: Vec<u8>,
    namespace: [u8; 8],
}

impl Machine {
    fn this() -> io::Result<Self> {
        let mut boot = fs::read("/proc/sys/kernel/random/boot_id")?;
        boot.resize(36, 0);
        Ok(Self { boot, namespace: fs::metadata("/proc/self/ns/pid")?.ino().to_le_bytes() })
    }
}

/// `None` if there is no file, or only one whose processes are of an earlier boot or an ended namespace.
fn open_existing(path: &Path, machine: &Machine) -> Result<Option<File>, Refusal> {
    let file = match File::options().read(true).write(true).custom_flags(libc::O_NOFOLLOW).open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        opened => opened?,
    };
    let mut header = [0; 256];
    if file.read_exact_at(&mut header, 0).is_err() || !header.starts_with(MAGIC) {
        return refuse(ss::IDMISMATCH, "its file \"system\" is not Starlet's, or is damaged");
    }
    let field = |at: super::At| &header[at.0 as usize * 4..];
    let version = u32::from_le_bytes([0, 1, 2, 3].map(|byte| field(HEADER.version())[byte]));
    if version != LAYOUT_VERSION {
        let advice = "end its processes and remove its file \"system\"";
        return refuse(ss::IDMISMATCH, format_args!("its layout version is {version}, not {LAYOUT_VERSION}; {advice}"));
    }
    if !field(HEADER.boot()).starts_with(&machine.boot) {
        return Ok(None);
    }
    if !field(HEADER.namespace()).starts_with(&machine.namespace) {
        let is_in_use = file.try_lock().is_err();
        return if is_in_use {
            refuse(ss::IDMISMATCH, "it is in use in another process id namespace")
        } else {
            Ok(None)
        };
    }
    if file.metadata()?.len() < u64::from(HEAP.0) * 4 {
        return refuse(ss::IDMISMATCH, "its file \"system\" is cut short");
    }
    Ok(Some(file))
}

/// Builds the file under another name, so that nobody sees half of one.
fn create(path: &Path, mode: u32, limits: &Limits, machine: &Machine) -> Result<File, Refusal> {
    let unfinished = path.with_extension("new");
    let _ = fs::remove_file(&unfinished);
    let file = File::options().read(true).write(true).create_new(true).mode(0o600).open(&unfinished)?;
    if mode != 0o600 {
        std::os::unix::fs::fchown(&file, None, Some(fs::metadata(path.with_file_name("."))?.gid()))?;
    }
    file.set_permissions(Permissions::from_mode(mode))?;
    file.set_len(u64::from(HEAP.0) * 4 + (u64::from(limits.megabytes.clamp(1, 8192)) << 20))?;
    linux::reserve_file(&file, u64::from(HEAP.0) * 4)?;
    let numbers = [
        (HEADER.version(), LAYOUT_VERSION),
        (HEADER.top(), HEAP.0 + 8),
        (HEADER.backed(), HEAP.0),
        (HEADER.process_limit(), limits.processes),
    ];
    for (at, number) in numbers {
        file.write_all_at(&number.to_le_bytes(), u64::from(at.0) * 4)?;
    }
    for (at, bytes) in
        [(HEADER.magic(), &MAGIC[..]), (HEADER.boot(), &machine.boot), (HEADER.namespace(), &machine.namespace)]
    {
        file.write_all_at(bytes, u64::from(at.0) * 4)?;
    }
    Mapping::new(&file)?.create_mutex(HEADER.mutex());
    fs::rename(unfinished, path)?;
    Ok(file)
}
