//! Directory entries: finding, making, moving and deleting them.

use std::cmp::Ordering;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use starlet_abi::namdef::{NAM_M_DIR_LVLS, NAM_M_DIR_LVLS_G7, NAM_M_HIGHVER, NAM_M_LOWVER};
use starlet_abi::types::{FileAccess, FileOptions, FileSharing};

use super::expand::{Expanded, NO_DIRECTORY, confine};
use super::syntax::split_type;
use super::versions::{Family, Folder, HIGHEST, Version};
use super::word::Word;
use crate::api::{Condition, rms};
use crate::files::sharing::Claim;
use crate::files::{Failure, Outcome};

/// One version of one file.
#[derive(Clone, Debug)]
pub(crate) struct Found {
    /// With no wildcard, and with its version.
    pub(crate) name: Expanded,
    pub(crate) folder: PathBuf,
    /// Where it was when it was found. A newer version takes its plain name.
    pub(crate) path: PathBuf,
    pub(crate) inode: u64,
    stem: Vec<u8>,
    /// 0 if it is in no directory.
    version: u32,
}

/// What becomes of a file as its last entry goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fate {
    Deleted,
    /// It can still be entered by its identifier.
    Kept,
}

impl Found {
    pub(super) fn new(place: &Expanded, folder: &Path, family: &Family, (version, inode): (u32, u64)) -> Self {
        let stem = family.stem();
        let (name, kind) = split_type(&stem);
        let name = Expanded {
            name: Word::literal(name),
            kind: Word::literal(kind),
            version: version.to_string().into(),
            flags: place.flags & !(NAM_M_DIR_LVLS | NAM_M_DIR_LVLS_G7) | place.depth_flags(),
            ..place.clone()
        };
        Self { name, folder: folder.into(), path: family.path(version), inode, stem, version }
    }

    fn unlisted(name: &Expanded, folder: &Folder, path: &Path, inode: u64) -> Self {
        let hidden = folder.hidden(&format!("unlisted-{inode}"));
        Self { name: name.clone(), folder: path.into(), path: hidden, inode, stem: Vec::new(), version: 0 }
    }

    /// Its family and its version as they are now.
    fn again(&self, folder: &Folder) -> Outcome<(Family, u32)> {
        let family = folder.family(&self.stem)?;
        let same = family.versions().filter(|(_, inode)| *inode == self.inode).map(|(number, _)| number);
        let number = same.max_by_key(|&number| number == self.version).ok_or(Failure::NOT_FOUND)?;
        Ok((family, number))
    }

    /// Runs `action` on its Linux path, which stays its own meanwhile.
    pub(crate) fn with_path<T>(&self, action: impl FnOnce(&Path) -> Outcome<T>) -> Outcome<T> {
        let folder = Folder::lock(&self.folder, false);
        if fs::symlink_metadata(&self.path).is_ok_and(|now| now.ino() == self.inode && !now.is_symlink()) {
            return action(&self.path);
        }
        let (family, number) = self.again(&folder)?;
        confine(&family.path(number), &self.name.top()?)?;
        action(&family.path(number))
    }

    /// Gives what is left of a file that is kept.
    pub(crate) fn remove(&self, fate: Fate) -> Outcome<Option<Self>> {
        let (folder, failed) = (Folder::lock(&self.folder, true), Failure::of(rms::MKD));
        if self.version == 0 {
            return fs::remove_file(&self.path).map(|()| None).map_err(failed);
        }
        let (mut family, number) = self.again(&folder)?;
        let links = fs::symlink_metadata(family.path(number)).map_err(&failed)?.nlink();
        let kept = (fate == Fate::Kept && !family.is_directory && links <= family.links_of(number))
            .then(|| Self::unlisted(&self.name, &folder, &self.folder, self.inode));
        if let Some(kept) = &kept {
            fs::hard_link(family.path(number), &kept.path).map_err(&failed)?;
        }
        family.remove(number).map(|()| kept).map_err(failed)
    }

    /// As `remove`, for a file that nobody has open without sharing it.
    pub(crate) fn erase(&self) -> Outcome {
        let found = self.with_path(|path| fs::symlink_metadata(path).map_err(Failure::of(rms::MKD)));
        let claim = |found: fs::Metadata| Claim::new(&found, FileAccess::DEL, FileSharing::all() - FileSharing::NIL);
        let _claim = found.ok().map(claim).transpose()?;
        self.remove(Fate::Deleted).map(drop)
    }

    /// Makes another entry for the same file.
    pub(crate) fn enter(&self, place: &Expanded, options: FileOptions) -> Outcome<(Self, Condition)> {
        // A link of our own keeps hold of the file, since two directories are never locked at once.
        let target = place.folder()?;
        let spare = Folder::hidden_in(&target, &format!("enter-{}", crate::linux::this_thread().id));
        let _ = fs::remove_file(&spare);
        self.with_path(|path| fs::hard_link(path, &spare).map_err(Failure::of(rms::ENT)))?;
        let entered =
            Vacancy::find(place, options - FileOptions::CIF).and_then(|mut vacancy| vacancy.fill(&spare, rms::ENT));
        let _ = fs::remove_file(&spare);
        if self.version == 0 && entered.is_ok() {
            self.remove(Fate::Deleted)?;
        }
        entered
    }

    pub(crate) fn rename(&self, place: &Expanded, options: FileOptions) -> Outcome<Self> {
        if self.path.is_dir() {
            return self.rename_directory(place);
        }
        let (renamed, _) = self.enter(place, options - FileOptions::SUP)?;
        if self.version != 0
            && let Err(failure) = self.remove(Fate::Deleted)
        {
            let _ = renamed.remove(Fate::Deleted);
            return Err(failure);
        }
        Ok(renamed)
    }

    fn rename_directory(&self, place: &Expanded) -> Outcome<Self> {
        let name = Expanded { kind: Word::default(), ..place.clone() };
        let is_fit = place.kind.bytes().eq_ignore_ascii_case(b"DIR") && !place.is_wild() && !name.stem()?.is_empty();
        let target = place.folder()?.join(OsStr::from_bytes(&name.stem()?));
        if !is_fit {
            return Err(rms::IDR.into());
        }
        let (here, flags) = (rustix::fs::CWD, rustix::fs::RenameFlags::NOREPLACE);
        rustix::fs::renameat_with(here, &self.path, here, &target, flags).map_err(Failure::of(rms::ENT))?;
        find(std::slice::from_ref(place))
    }
}

/// The first element of a search list that has the file.
pub(crate) fn find(places: &[Expanded]) -> Outcome<Found> {
    let mut failure = NO_DIRECTORY;
    for place in places {
        if place.is_wild() {
            return Err(rms::WLD.into());
        }
        let (stem, wanted) = (place.stem()?, place.wanted_version()?);
        let path = match place.folder() {
            _ if place.volume.unit.is_some() => return Err(rms::IOP.into()),
            Err(NO_DIRECTORY) => continue,
            path => path?,
        };
        let family = Folder::lock(&path, false).family(&stem)?;
        match family.choose(wanted).pop().filter(|_| !stem.is_empty()) {
            Some(version) => return Ok(Found::new(place, &path, &family, version)),
            None => failure = Failure::NOT_FOUND,
        }
    }
    Err(failure)
}

/// The place for a new version, in a directory that is locked.
pub(crate) struct Vacancy<'a> {
    place: &'a Expanded,
    path: PathBuf,
    folder: Folder,
    family: Family,
    number: u32,
    options: FileOptions,
}

impl<'a> Vacancy<'a> {
    /// With `CIF`, a file that is there is `RMS$_FEX` whatever its version.
    pub(crate) fn find(place: &'a Expanded, options: FileOptions) -> Outcome<Self> {
        if place.is_wild() {
            return Err(rms::WLD.into());
        }
        if place.volume.unit.is_some() {
            return Err(rms::IOP.into());
        }
        let (path, wanted) = (place.folder()?, place.wanted_version()?);
        let folder = Folder::lock(&path, true);
        let family = folder.family(&place.stem()?)?;
        let next = family.versions().next().map_or(1, |(newest, _)| newest + 1);
        let number = match wanted {
            Version::Exact(number) if options.contains(FileOptions::MXV) => number.max(next),
            Version::Exact(number) => number,
            _ => next,
        };
        let is_taken = !family.choose(Version::Exact(number)).is_empty() && !options.contains(FileOptions::SUP);
        let refusal = match () {
            () if options.intersects(FileOptions::TMP | FileOptions::TMD) => None,
            () if !family.is_fit_name() => Some(rms::FNM),
            () if options.contains(FileOptions::CIF) && !family.choose(wanted).is_empty() => Some(rms::FEX),
            () if is_taken || family.is_directory || family.plain_path().is_dir() => Some(rms::FEX),
            () => (number > HIGHEST).then_some(rms::VER),
        };
        refusal.map_or(Ok(Self { place, path, folder, family, number, options }), |status| Err(status.into()))
    }

    /// The newest version that is there, which a new one takes its protection from.
    pub(crate) fn predecessor(&self) -> Option<fs::Metadata> {
        self.family.versions().next().and_then(|(newest, _)| fs::metadata(self.family.path(newest)).ok())
    }

    /// A new file with no name yet, and where it is.
    pub(crate) fn unfinished(&self, mode: u32) -> Outcome<(File, PathBuf)> {
        let path = self.folder.hidden("new");
        let _ = fs::remove_file(&path);
        let file = File::options().read(true).write(true).create_new(true).mode(mode).open(&path);
        Ok((file.map_err(Failure::of(rms::CRE))?, path))
    }

    /// Links `source` in, and says whether that replaced a version.
    pub(crate) fn fill(&mut self, source: &Path, usual: Condition) -> Outcome<(Found, Condition)> {
        let inode = fs::symlink_metadata(source).map_err(Failure::of(usual))?.ino();
        if self.options.intersects(FileOptions::TMP | FileOptions::TMD) {
            let found = Found::unlisted(self.place, &self.folder, &self.path, inode);
            if !self.options.contains(FileOptions::TMD) {
                fs::hard_link(source, &found.path).map_err(Failure::of(usual))?;
            }
            return Ok((found, rms::NORMAL));
        }
        let others: Vec<_> = self.family.versions().map(|(number, _)| number).collect();
        self.family.add(source, self.number).map_err(Failure::of(usual))?;
        let mut found = Found::new(self.place, &self.path, &self.family, (self.number, inode));
        for (bit, side) in [(NAM_M_LOWVER, Ordering::Less), (NAM_M_HIGHVER, Ordering::Greater)] {
            found.name.flags |= if others.iter().any(|other| other.cmp(&self.number) == side) { bit } else { 0 };
        }
        Ok((found, if others.contains(&self.number) { rms::SUPERSEDE } else { rms::NORMAL }))
    }
}
