//! The versions of a file in a Linux directory.
//!
//! The newest has the plain name, and the others `NAME;N`. The newest is one more than the highest
//! of those, unless it is also linked under a number. Each step of a change leaves that true.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::api::rms;
use crate::files::{Failure, Outcome};

pub(super) const HIGHEST: u32 = 32767;
/// Starts the names of our own files, which no specification finds.
const HIDDEN: &str = ".starlet-";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Version {
    Exact(u32),
    /// So many before the newest.
    Back(u32),
    Oldest,
    All,
}

/// A directory that no other program changes through RMS meanwhile.
pub(crate) struct Folder {
    path: PathBuf,
    gate: Option<File>,
}

impl Drop for Folder {
    fn drop(&mut self) {
        // Closing is not enough, if another thread has forked.
        let _ = self.gate.as_ref().map(File::unlock);
    }
}

fn split_version(entry: &[u8]) -> (&[u8], Option<u32>) {
    let numbered = entry.iter().rposition(|&byte| byte == b';').and_then(|at| {
        let digits = str::from_utf8(&entry[at + 1..]).ok().filter(|digits| !digits.starts_with(['0', '+']))?;
        Some((&entry[..at], Some(digits.parse().ok().filter(|&number| number <= HIGHEST)?)))
    });
    numbered.unwrap_or((entry, None))
}

impl Folder {
    pub(super) fn lock(path: &Path, is_changed: bool) -> Self {
        // One that cannot be read cannot be locked, and shows only the names that are asked for.
        let gate = File::open(path).ok();
        let lock = |gate: &File| if is_changed { gate.lock() } else { gate.lock_shared() };
        while gate
            .as_ref()
            .is_some_and(|gate| lock(gate).is_err_and(|error| error.kind() == io::ErrorKind::Interrupted))
        {}
        Self { path: path.into(), gate }
    }

    pub(crate) fn hidden(&self, name: &str) -> PathBuf {
        Self::hidden_in(&self.path, name)
    }

    pub(super) fn hidden_in(path: &Path, name: &str) -> PathBuf {
        path.join(format!("{HIDDEN}{name}"))
    }

    /// Those whose stem suits, by their Linux names. A directory `A` has the stem `A.DIR`.
    pub(super) fn families(&self, suits: impl Fn(&[u8]) -> bool) -> io::Result<Vec<Family>> {
        let mut families = BTreeMap::new();
        for entry in fs::read_dir(&self.path)? {
            let entry = entry?;
            let name = entry.file_name();
            let is_directory =
                entry.file_type().is_ok_and(|kind| kind.is_dir() || (kind.is_symlink() && entry.path().is_dir()));
            let (stem, number) = if is_directory { (name.as_bytes(), None) } else { split_version(name.as_bytes()) };
            let suits = if is_directory { suits(&[stem, b".DIR"].concat()) } else { suits(stem) };
            if suits
                && !stem.starts_with(HIDDEN.as_bytes())
                && let Ok(found) = entry.metadata()
            {
                let family = families.entry((stem.to_vec(), is_directory)).or_insert_with(|| self.empty(stem));
                family.is_directory = is_directory;
                match number {
                    Some(number) => drop(family.numbered.insert(number, found.ino())),
                    None => family.plain = Some(found.ino()),
                }
            }
        }
        Ok(families.into_values().collect())
    }

    fn empty(&self, stem: &[u8]) -> Family {
        Family {
            folder: self.path.clone(),
            name: stem.into(),
            is_directory: false,
            plain: None,
            numbered: BTreeMap::new(),
        }
    }

    /// The one of that spelling, or else the first in any case, or else one with no versions.
    pub(super) fn family(&self, stem: &[u8]) -> Outcome<Family> {
        let mut found = match self.families(|other| other.eq_ignore_ascii_case(stem)) {
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                let family = self.empty(stem);
                vec![Family {
                    plain: fs::symlink_metadata(family.plain_path()).ok().map(|found| found.ino()),
                    ..family
                }]
            }
            found => found.map_err(Failure::of(rms::FND))?,
        };
        found.sort_by_key(|family| family.stem() != stem);
        Ok(found.into_iter().next().unwrap_or_else(|| self.empty(stem)))
    }
}

/// All the versions of one name, each with its inode.
pub(super) struct Family {
    folder: PathBuf,
    name: Vec<u8>,
    pub(super) is_directory: bool,
    plain: Option<u64>,
    numbered: BTreeMap<u32, u64>,
}

impl Family {
    pub(super) fn stem(&self) -> Vec<u8> {
        [&self.name[..], if self.is_directory { b".DIR" } else { b"" }].concat()
    }

    /// Whether a file of this name would be found again as itself.
    pub(super) fn is_fit_name(&self) -> bool {
        !self.name.is_empty() && split_version(&self.name).1.is_none() && !self.name.starts_with(HIDDEN.as_bytes())
    }

    pub(super) fn plain_path(&self) -> PathBuf {
        self.folder.join(OsStr::from_bytes(&self.name))
    }

    fn numbered_path(&self, number: u32) -> PathBuf {
        self.folder.join(OsStr::from_bytes(&[&self.name[..], format!(";{number}").as_bytes()].concat()))
    }

    pub(super) fn path(&self, number: u32) -> PathBuf {
        let is_plain = self.numbered.get(&number).is_none_or(|&inode| Some(inode) == self.plain);
        if is_plain { self.plain_path() } else { self.numbered_path(number) }
    }

    /// How many Linux names a version has.
    pub(super) fn links_of(&self, number: u32) -> u64 {
        1 + u64::from(self.plain.is_some() && self.numbered.get(&number).copied() == self.plain)
    }

    /// The plain file's version, if it has no link that says so.
    fn unnumbered(&self) -> Option<(u32, u64)> {
        let inode = self.plain.filter(|plain| self.numbered.values().all(|inode| inode != plain))?;
        Some((self.numbered.keys().next_back().map_or(1, |highest| highest + 1), inode))
    }

    /// Newest first.
    pub(super) fn versions(&self) -> impl DoubleEndedIterator<Item = (u32, u64)> {
        self.unnumbered().into_iter().chain(self.numbered.iter().rev().map(|(number, inode)| (*number, *inode)))
    }

    pub(super) fn choose(&self, wanted: Version) -> Vec<(u32, u64)> {
        match wanted {
            Version::All => self.versions().collect(),
            Version::Exact(exact) => self.versions().filter(|(number, _)| *number == exact).collect(),
            Version::Back(back) => self.versions().skip(back as usize).take(1).collect(),
            Version::Oldest => self.versions().next_back().into_iter().collect(),
        }
    }

    /// Links `source` in as a version, in place of any that has the number.
    pub(super) fn add(&mut self, source: &Path, number: u32) -> io::Result<()> {
        let inode = fs::symlink_metadata(source)?.ino();
        if number == 1 && self.versions().next().is_none() {
            return fs::hard_link(source, self.plain_path()).map(|()| self.plain = Some(inode));
        }
        self.change(|this| {
            this.link_over(source, &this.numbered_path(number)).map(|()| _ = this.numbered.insert(number, inode))
        })
    }

    pub(super) fn remove(&mut self, number: u32) -> io::Result<()> {
        match (self.is_directory, self.numbered.is_empty()) {
            (true, _) if !self.plain_path().is_symlink() => fs::remove_dir(self.plain_path()),
            (_, true) => fs::remove_file(self.plain_path()),
            _ => self
                .change(|this| fs::remove_file(this.numbered_path(number)).map(|()| _ = this.numbered.remove(&number))),
        }
    }

    fn link_over(&self, source: &Path, target: &Path) -> io::Result<()> {
        let spare = Folder::hidden_in(&self.folder, "link");
        let _ = fs::remove_file(&spare);
        fs::hard_link(source, &spare)?;
        let renamed = fs::rename(&spare, target);
        // A rename between two links to one file does nothing.
        let _ = fs::remove_file(&spare);
        renamed
    }

    /// Gives every version its number, makes the change, and gives the newest the plain name.
    fn change(&mut self, change: impl FnOnce(&mut Self) -> io::Result<()>) -> io::Result<()> {
        if let Some((number, inode)) = self.unnumbered() {
            fs::hard_link(self.plain_path(), self.numbered_path(number))?;
            self.numbered.insert(number, inode);
        }
        let changed = change(self);
        changed.and(self.settle())
    }

    fn settle(&mut self) -> io::Result<()> {
        let Some((newest, inode)) = self.numbered.pop_last() else {
            return self.plain.take().map_or(Ok(()), |_| fs::remove_file(self.plain_path()));
        };
        if self.plain != Some(inode) {
            self.link_over(&self.numbered_path(newest), &self.plain_path())?;
            self.plain = Some(inode);
        }
        if self.unnumbered() == Some((newest, inode)) {
            return fs::remove_file(self.numbered_path(newest));
        }
        self.numbered.insert(newest, inode);
        Ok(())
    }
}
