//! The Linux file that a name means to `$PUTMSG` and `$CREPRC`.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use starlet_abi::lnmdef::LNM_C_MAXDEPTH;
use starlet_abi::types::{AccessMode, NameAttributes};

use super::store::Equivalence;
use crate::api::{Condition, Result, rms, ss};
use crate::files::directory as files;
use crate::process::local::{attached, local};
use crate::process::table::Process;
use crate::system::Tx;

/// What the first three logical names stand for: descriptors 0, 1 and 2, whatever is in `/dev`.
pub(crate) const STANDARD_STREAMS: [(&str, &str); 3] =
    [("SYS$INPUT", "/dev/stdin"), ("SYS$OUTPUT", "/dev/stdout"), ("SYS$ERROR", "/dev/stderr")];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Use {
    Read,
    Append,
    /// A file that is there already is kept, as the version before.
    Create,
}

/// The first, as files and devices use them.
pub(crate) fn equivalence_of(tx: &Tx<'_>, me: Process, name: &[u8]) -> Result<Option<Equivalence>> {
    let found = super::look_up(tx, me, b"LNM$FILE_DEV", name, AccessMode::USER, true)?;
    Ok(found.and_then(|found| found.equivalences(tx).next()))
}

/// All of them, for what may be a search list.
pub(crate) fn equivalences_of(name: &[u8]) -> Result<Vec<Equivalence>> {
    let local = local()?;
    local.update(|tx| {
        let found = super::look_up(tx, local.me, b"LNM$FILE_DEV", name, AccessMode::USER, true)?;
        Ok(found.map(|found| found.equivalences(tx).collect()).unwrap_or_default())
    })
}

/// Translates a name, or what comes before its colon, for as long as that is a logical name.
pub(crate) fn path_of(name: &[u8]) -> Result<PathBuf> {
    let (mut device, mut files) = (name.to_vec(), Vec::new());
    for _ in 0..=LNM_C_MAXDEPTH {
        let (logical, file) = device
            .iter()
            .position(|&byte| byte == b':')
            .map_or((&device[..], &[][..]), |at| (&device[..at], &device[at + 1..]));
        let is_null = device.ends_with(b":")
            && [&b"NL"[..], b"NLA0", b"_NLA0"].iter().any(|null| logical.eq_ignore_ascii_case(null));
        let found = match attached() {
            Some(local) => local.update(|tx| equivalence_of(tx, local.me, logical))?,
            // A process that has not joined the system has changed no name.
            None => STANDARD_STREAMS
                .iter()
                .find(|(name, _)| name.as_bytes() == logical)
                .map(|(_, path)| path.as_bytes().into()),
        };
        let is_final = found.as_ref().is_none_or(|found| found.attributes.contains(NameAttributes::TERMINAL));
        if let Some(found) = found {
            files.extend((!file.is_empty()).then(|| file.to_vec()));
            device = found.text.to_vec();
        } else if is_null {
            return Ok("/dev/null".into());
        }
        if is_final {
            let path = [&device].into_iter().chain(files.iter().rev()).map(|part| OsStr::from_bytes(part)).collect();
            return Ok(linux_path_of(name, path));
        }
    }
    Err(ss::TOOMANYLNAM)
}

/// A VMS specification that names no Linux file as it is spelt is RMS's to find.
fn linux_path_of(name: &[u8], translated: PathBuf) -> PathBuf {
    let mut spelling = name.iter().chain(translated.as_os_str().as_bytes());
    let is_vms = spelling.any(|byte| b":[<;".contains(byte)) && !translated.exists();
    is_vms.then(|| files::linux_path(name).ok()).flatten().unwrap_or(translated)
}

/// 0, 1 or 2, if the path is that of a standard stream.
pub(crate) fn standard_descriptor(path: &Path) -> Option<i32> {
    STANDARD_STREAMS.iter().position(|(_, standard)| path == Path::new(standard)).map(|number| number as i32)
}

pub(crate) fn open(name: &[u8], purpose: Use) -> Result<File> {
    let mut path = path_of(name)?;
    if attached().is_some_and(|local| crate::io::terminal::is_own(local, path.as_os_str().as_bytes())) {
        path = STANDARD_STREAMS[usize::from(purpose != Use::Read)].1.into();
    }
    let opened = match (standard_descriptor(&path), purpose) {
        (Some(0), _) => io::stdin().as_fd().try_clone_to_owned().map(File::from),
        (Some(1), _) => io::stdout().as_fd().try_clone_to_owned().map(File::from),
        (Some(_), _) => io::stderr().as_fd().try_clone_to_owned().map(File::from),
        (None, Use::Read) => File::open(&path),
        (None, Use::Append) => File::options().append(true).create(true).open(&path),
        (None, Use::Create) => {
            let has_data = fs::symlink_metadata(&path).is_ok_and(|found| found.is_file() && found.len() > 0);
            File::options().append(true).create(true).open(if has_data { files::new_version(&path)? } else { path })
        }
    };
    opened.map_err(|error| status_of(&error))
}

fn status_of(error: &io::Error) -> Condition {
    if error.kind() == io::ErrorKind::NotFound { rms::FNF } else { rms::ACC }
}
