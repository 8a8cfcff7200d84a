//! The files that a specification with wildcards or a search list stands for, in VMS's order.

use std::collections::{BTreeMap, VecDeque};
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::entries::Found;
use super::expand::{Expanded, NO_DIRECTORY, confine, subdirectory};
use super::syntax::{Step, split_type};
use super::versions::Folder;
use super::word::Word;
use crate::api::{rms, ss};
use crate::files::{Failure, Outcome};

/// By their names in capitals, which puts a directory before those in it.
type Folders = BTreeMap<(Vec<Vec<u8>>, PathBuf), Vec<Step>>;

pub(crate) struct Search {
    places: VecDeque<Expanded>,
    /// The element of the search list that is being gone through.
    pub(crate) place: Expanded,
    folders: Folders,
    ready: VecDeque<Found>,
    /// What is said at the end.
    ending: Failure,
}

const NO_MORE: Failure = Failure::because(rms::NMF, ss::NOSUCHFILE);

impl Search {
    /// `places` is what `expand` gave.
    pub(crate) fn new(places: Vec<Expanded>) -> Self {
        Self {
            place: places[0].clone(),
            places: places.into(),
            folders: Folders::new(),
            ready: VecDeque::new(),
            ending: NO_DIRECTORY,
        }
    }

    /// After an error other than its ending, it can go on.
    pub(crate) fn next_file(&mut self) -> Outcome<Found> {
        loop {
            if let Some(found) = self.ready.pop_front() {
                self.ending = NO_MORE;
                return Ok(found);
            }
            if let Some(((_, path), steps)) = self.folders.pop_first() {
                self.list(&path, steps)?;
                continue;
            }
            self.place = self.places.pop_front().ok_or(self.ending)?;
            if self.place.volume.unit.is_some() {
                return Err(rms::IOP.into());
            }
            if let Ok(top) = self.place.top() {
                gather(&top, &mut Vec::new(), &self.place.steps, &mut self.folders);
                self.folders.retain(|(_, path), _| path.is_dir() && confine(path, &top).is_ok());
            }
        }
    }

    /// Whether what it has just found is known to be the last, so that nothing need be kept.
    pub(crate) fn is_exhausted(&self) -> bool {
        !self.place.is_wild() && self.places.is_empty()
    }

    pub(crate) fn is_over(&self, failure: Failure) -> bool {
        failure == self.ending
    }

    fn list(&mut self, path: &Path, steps: Vec<Step>) -> Outcome {
        if self.ending == NO_DIRECTORY {
            self.ending = Failure::NOT_FOUND;
        }
        let (place, wanted) = (Expanded { steps, ..self.place.clone() }, self.place.wanted_version()?);
        let suits = |stem: &[u8]| place.name.matches(split_type(stem).0) && place.kind.matches(split_type(stem).1);
        let mut families = Folder::lock(path, false).families(suits).map_err(Failure::of(rms::FND))?;
        families.sort_by_cached_key(|family| {
            let stem = family.stem().to_ascii_uppercase();
            (split_type(&stem).0.to_vec(), stem)
        });
        for family in &families {
            self.ready
                .extend(family.choose(wanted).into_iter().map(|version| Found::new(&place, path, family, version)));
        }
        Ok(())
    }
}

/// `...` does not follow symbolic links, which could go round.
fn subdirectories(path: &Path, follows_links: bool) -> impl Iterator<Item = PathBuf> {
    let is_directory = move |entry: &fs::DirEntry| {
        entry.file_type().is_ok_and(|kind| kind.is_dir() || (follows_links && entry.path().is_dir()))
    };
    fs::read_dir(path).into_iter().flatten().flatten().filter(is_directory).map(|entry| entry.path())
}

fn gather(path: &Path, taken: &mut Vec<Vec<u8>>, steps: &[Step], folders: &mut Folders) {
    let name_of = |path: &Path| path.file_name().unwrap_or_default().as_bytes().to_vec();
    let (children, rest): (Vec<_>, _) = match steps {
        [] => {
            let key = (taken.iter().map(|name| name.to_ascii_uppercase()).collect(), path.into());
            folders.insert(key, taken.iter().map(|name| Step::Into(Word::literal(name))).collect());
            return;
        }
        [Step::Into(word), rest @ ..] if word.is_wild() => {
            (subdirectories(path, true).filter(|child| word.matches(&name_of(child))).collect(), rest)
        }
        [Step::Into(word), rest @ ..] => (subdirectory(path, word).into_iter().collect(), rest),
        [_, rest @ ..] => {
            gather(path, taken, rest, folders);
            (subdirectories(path, false).collect(), steps)
        }
    };
    for child in children {
        taken.push(name_of(&child));
        gather(&child, taken, rest, folders);
        taken.pop();
    }
}
