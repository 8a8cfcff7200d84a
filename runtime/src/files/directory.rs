//! What Rust does with files that it has not opened.

use std::ffi::OsStr;
use std::fs::File;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use starlet_abi::types::{FileAccess, FileOptions, FileSharing};

use super::names::entries::{self, Found};
use super::names::expand::{Wanted, expand};
use super::names::search::Search;
use super::opened::{self, Header, Intent, Opened};
use super::sharing::Claim;
use super::{Attributes, Failure, Outcome};
use crate::api::{Result, Text, rms};
use crate::ast::Boundary;

/// One version of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// Its whole specification.
    pub name: Text,
    /// Its Linux path when it was found. A newer version takes the plain name.
    pub path: PathBuf,
}

impl From<Found> for Entry {
    fn from(found: Found) -> Self {
        Self { name: found.name.text(true).into(), path: found.path }
    }
}

fn with_file<T>(name: &[u8], action: impl FnOnce(Found) -> Outcome<T>) -> Result<T> {
    let _boundary = Boundary::enter();
    Ok(action(entries::find(&expand(&Wanted::of(name))?)?)?)
}

/// `$PARSE`: the whole specification that a name and its defaults make. No directory is looked at.
pub fn parse(name: impl AsRef<[u8]>, default: impl AsRef<[u8]>) -> Result<Text> {
    let _boundary = Boundary::enter();
    Ok(expand(&Wanted { default: default.as_ref(), ..Wanted::of(name.as_ref()) })?[0].text(true).into())
}

/// `$SEARCH`: the files that a name with wildcards stands for, by directory and name, and the newest first.
///
/// Finding no file is no error. A directory that is missing, or cannot be read, is one.
pub fn search(name: impl AsRef<[u8]>) -> Result<impl Iterator<Item = Result<Entry>>> {
    let _boundary = Boundary::enter();
    let mut search = Some(Search::new(expand(&Wanted::of(name.as_ref()))?));
    Ok(std::iter::from_fn(move || match search.as_mut()?.next_file() {
        Err(failure) if search.take_if(|search| search.is_over(failure)).is_some() && failure.status != rms::DNF => {
            None
        }
        found => Some(found.map(Entry::from).map_err(|failure| failure.status)),
    }))
}

/// `$ERASE`: deletes one version of a file.
pub fn erase(name: impl AsRef<[u8]>) -> Result<()> {
    with_file(name.as_ref(), |found| found.erase())
}

/// `$RENAME`: moves one version of a file, within one file system. It replaces nothing.
pub fn rename(old: impl AsRef<[u8]>, new: impl AsRef<[u8]>) -> Result<Entry> {
    with_file(old.as_ref(), |found| {
        found.rename(&expand(&Wanted::of(new.as_ref()))?[0], FileOptions::empty()).map(Entry::from)
    })
}

/// `$ENTER`: gives a file a second name.
pub fn enter(existing: impl AsRef<[u8]>, new: impl AsRef<[u8]>) -> Result<Entry> {
    with_file(existing.as_ref(), |found| {
        Ok(found.enter(&expand(&Wanted::of(new.as_ref()))?[0], FileOptions::empty())?.0.into())
    })
}

/// Says how the bytes of a sequential file are to be read, and changes none of them.
///
/// `change` is given the present attributes, or those of a plain file if these are damaged.
///
/// # Errors
/// `RMS$_ORG` for a relative file, or to make one; `RMS$_FLK` if the file is open; and what `$CREATE` says of bad attributes.
pub fn set_attributes(name: impl AsRef<[u8]>, change: impl FnOnce(&mut Attributes)) -> Result<()> {
    let (file, _claim) = with_file(name.as_ref(), |found| {
        let is_file = |path: &Path| path.is_file().then_some(()).ok_or(rms::IOP);
        let file = found.with_path(|path| {
            is_file(path).map_err(Failure::from).and_then(|()| File::open(path).map_err(Failure::of(rms::ACC)))
        })?;
        let claim =
            Claim::new(&file.metadata().map_err(Failure::of(rms::ATR))?, FileAccess::UPD, FileSharing::empty())?;
        Ok((file, claim))
    })?;
    let before = match Attributes::load(&file) {
        Err(failure) if failure.status == rms::IFA => None,
        loaded => loaded?,
    };
    let mut attributes = before.unwrap_or_else(Attributes::plain);
    change(&mut attributes);
    if attributes.is_relative() || before.is_some_and(|before| before.is_relative()) {
        return Err(rms::ORG);
    }
    Ok(attributes.normalized()?.save(&file)?)
}

/// The Linux path of a file that is there, or else the one that a new file would have.
pub(crate) fn linux_path(name: &[u8]) -> Result<PathBuf> {
    let places = expand(&Wanted::of(name))?;
    match entries::find(&places) {
        Err(Failure::NOT_FOUND) => Ok(places[0].folder()?.join(OsStr::from_bytes(&places[0].stem()?))),
        found => Ok(found?.path),
    }
}

/// Makes an empty plain file as the newest version of a Linux path, and gives its path.
pub(crate) fn new_version(path: &Path) -> Result<PathBuf> {
    let name = Path::new(".").join(path);
    let (places, intent) = (
        expand(&Wanted::of(name.as_os_str().as_bytes()))?,
        Intent::new(FileAccess::PUT, FileSharing::empty(), FileOptions::empty()),
    );
    match opened::create(&places, intent, Attributes::plain(), Header::default())? {
        (Opened::File(file), _) => Ok(file.found.path.clone()),
        _ => Ok(path.into()),
    }
}
