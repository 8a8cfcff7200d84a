//! A whole specification: what was given, then its defaults.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use starlet_abi::namdef::*;

use super::default;
use super::syntax::{Spec, Step};
use super::translate::{Layer, Volume, translate};
use super::versions::{HIGHEST, Version};
use super::word::Word;
use crate::api::{Result, rms, ss};
use crate::files::{Failure, Outcome};

/// What a caller says of a file.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wanted<'a> {
    pub(crate) name: &'a [u8],
    pub(crate) default: &'a [u8],
    pub(crate) related: &'a [u8],
    /// The related file gives only a name and a type, also in place of `*`.
    pub(crate) is_output: bool,
}

impl<'a> Wanted<'a> {
    pub(crate) fn of(name: &'a [u8]) -> Self {
        Self { name, ..Self::default() }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Expanded {
    pub(crate) volume: Volume,
    pub(super) steps: Vec<Step>,
    pub(super) name: Word,
    pub(super) kind: Word,
    pub(super) version: Vec<u8>,
    /// `NAM$M_` bits.
    pub(crate) flags: u32,
}

impl Layer {
    fn or(self, under: &Self) -> Self {
        let (top, spec) = (self.spec, &under.spec);
        let spec = Spec {
            device: None,
            root: top.root.or_else(|| spec.root.clone()),
            directory: top.directory.or_else(|| spec.directory.clone()),
            name: top.name.or_else(|| spec.name.clone()),
            kind: top.kind.or_else(|| spec.kind.clone()),
            version: top.version.or_else(|| spec.version.clone()),
        };
        Self { spec, volume: self.volume.or_else(|| under.volume.clone()) }
    }

    fn explicit_parts(&self) -> u32 {
        let spec = &self.spec;
        bits([
            (self.volume.is_some(), NAM_M_EXP_DEV),
            (spec.directory.is_some(), NAM_M_EXP_DIR),
            (spec.name.is_some(), NAM_M_EXP_NAME),
            (spec.kind.is_some(), NAM_M_EXP_TYPE),
            (spec.version.is_some(), NAM_M_EXP_VER),
        ])
    }
}

fn bits(each: impl IntoIterator<Item = (bool, u32)>) -> u32 {
    each.into_iter().filter(|(is_set, _)| *is_set).fold(0, |bits, (_, bit)| bits | bit)
}

/// Puts defaults under each layer. A search list among them counts where the device is not yet known.
fn with_defaults(layers: Vec<(Layer, u32)>, defaults: &[Layer]) -> Vec<(Layer, u32)> {
    let each = layers.into_iter().flat_map(|(layer, flags)| {
        let count = if layer.volume.is_some() { 1 } else { defaults.len() };
        defaults.iter().take(count).map(move |under| (layer.clone().or(under), flags))
    });
    each.take(1024).collect()
}

/// One for each element of a search list, and never none.
pub(crate) fn expand(wanted: &Wanted<'_>) -> Result<Vec<Expanded>> {
    let mut related = translate(wanted.related)?.swap_remove(0);
    related.spec.version = None;
    if wanted.is_output {
        (related.volume, related.spec.root, related.spec.directory) = (None, None, None);
    }
    let given = translate(wanted.name)?.into_iter().map(|layer| (layer.clone(), layer.explicit_parts())).collect();
    let mut layers = with_defaults(given, &translate(wanted.default)?);
    for (Layer { spec, .. }, _) in layers.iter_mut().filter(|_| wanted.is_output && !wanted.related.is_empty()) {
        for part in [&mut spec.name, &mut spec.kind] {
            part.take_if(|word| word.is_star());
        }
        spec.version.take_if(|version| version == b"*");
    }
    layers = with_defaults(layers, &[related]);
    if layers.iter().any(|(layer, _)| layer.volume.is_none()) {
        layers = with_defaults(layers, &translate(b"SYS$DISK:")?);
    }
    let listed = bits([(layers.len() > 1, NAM_M_SEARCH_LIST)]);
    layers.into_iter().map(|(layer, flags)| Expanded::new(layer, flags | listed)).collect()
}

impl Expanded {
    fn new(Layer { spec, volume }: Layer, explicit: u32) -> Result<Self> {
        let mut volume = volume.ok_or(rms::DEV)?;
        if let Some(root) = spec.root {
            volume.root.get_or_insert_default().extend(root);
        }
        let is_relative = spec.directory.as_ref().is_none_or(|given| given.is_relative) && volume.unit.is_none();
        let mut steps = if is_relative { default::steps_on(&volume)? } else { Vec::new() };
        for step in spec.directory.map(|given| given.steps).unwrap_or_default() {
            match step {
                Step::Up => drop(steps.pop().filter(|last| *last != Step::Below).ok_or(rms::DIR)?),
                Step::Below if steps.last() == Some(&Step::Below) => return Err(rms::DIR),
                step => steps.push(step),
            }
        }
        let (name, kind) = (spec.name.unwrap_or_default(), spec.kind.unwrap_or_default());
        let mut expanded =
            Self { volume, steps, name, kind, version: spec.version.unwrap_or_default(), flags: explicit };
        expanded.flags |= expanded.derived_flags();
        Ok(expanded)
    }

    fn derived_flags(&self) -> u32 {
        let is_wild = |step: &Step| !matches!(step, Step::Into(word) if !word.is_wild());
        let levels = self
            .steps
            .iter()
            .zip(24..)
            .map(|(step, bit)| (is_wild(step), 1_u32.checked_shl(bit).unwrap_or(NAM_M_WILD_SFDG7)));
        let wild = bits(levels.chain([
            (self.steps.iter().any(is_wild), NAM_M_WILD_DIR),
            (self.name.is_wild(), NAM_M_WILD_NAME),
            (self.kind.is_wild(), NAM_M_WILD_TYPE),
            (self.version == b"*", NAM_M_WILD_VER),
        ]));
        wild | bits([
            (wild != 0, NAM_M_WILDCARD),
            (self.volume.concealed.is_some(), NAM_M_CNCL_DEV),
            (self.volume.root.is_some(), NAM_M_ROOT_DIR),
        ]) | self.depth_flags()
    }

    pub(super) fn depth_flags(&self) -> u32 {
        let below_top = self.steps.len().saturating_sub(1) as u32;
        below_top.min(7) << NAM_M_DIR_LVLS.trailing_zeros() | bits([(below_top > 7, NAM_M_DIR_LVLS_G7)])
    }

    pub(crate) fn is_wild(&self) -> bool {
        self.derived_flags() & NAM_M_WILDCARD != 0
    }

    pub(super) fn wanted_version(&self) -> Result<Version> {
        let number = |digits: &[u8]| {
            str::from_utf8(digits)
                .ok()
                .and_then(|digits| digits.parse::<u32>().ok())
                .filter(|&number| number <= HIGHEST)
                .ok_or(rms::VER)
        };
        Ok(match &self.version[..] {
            b"" => Version::Back(0),
            b"*" => Version::All,
            [b'-', digits @ ..] => {
                number(digits).map(|back| if back == 0 { Version::Oldest } else { Version::Back(back) })?
            }
            digits => {
                number(digits).map(|number| if number == 0 { Version::Back(0) } else { Version::Exact(number) })?
            }
        })
    }

    /// Its Linux name, which is empty if it has neither name nor type.
    pub(crate) fn stem(&self) -> Result<Vec<u8>> {
        let (name, kind) = (self.name.bytes(), self.kind.bytes());
        let stem = if kind.is_empty() { name } else { [name, kind].join(&b'.') };
        if matches!(&stem[..], b"." | b"..") { Err(rms::FNM) } else { Ok(stem) }
    }

    /// In the letter case in which it was given or found.
    pub(crate) fn text(&self, conceals: bool) -> Vec<u8> {
        let volume = &self.volume;
        let concealed = volume.concealed.as_ref().filter(|_| conceals);
        let mut text = [&concealed.map_or(&volume.device, |(name, _)| name)[..], b":"].concat();
        let root = volume.root.as_ref().map(|root| &root[concealed.map_or(0, |(_, hidden)| *hidden)..]);
        if let Some(root) = root.filter(|root| concealed.is_none() || !root.is_empty()) {
            write_steps(&root.iter().cloned().map(Step::Into).collect::<Vec<_>>(), &mut text);
            text.insert(text.len() - 1, b'.');
        }
        if volume.unit.is_none() {
            write_steps(&self.steps, &mut text);
        }
        self.name.write(&mut text);
        text.push(b'.');
        self.kind.write(&mut text);
        text.push(b';');
        [text, self.version.clone()].concat()
    }

    /// The directory of its device or root, out of which nothing leads.
    pub(super) fn top(&self) -> Outcome<PathBuf> {
        let top = self
            .volume
            .root
            .iter()
            .flatten()
            .try_fold(self.volume.base.clone(), |path, word| subdirectory(&path, word))?;
        confine(&top, &self.volume.base).map(|()| top)
    }

    /// The Linux directory, for one with no wildcard there.
    pub(crate) fn folder(&self) -> Outcome<PathBuf> {
        let top = self.top()?;
        let folder = self.steps.iter().try_fold(top.clone(), |path, step| match step {
            Step::Into(word) if !word.is_wild() => subdirectory(&path, word),
            _ => Err(rms::WLD.into()),
        })?;
        if folder.is_dir() { confine(&folder, &top).map(|()| folder) } else { Err(NO_DIRECTORY) }
    }
}

pub(super) const NO_DIRECTORY: Failure = Failure::because(rms::DNF, ss::NOSUCHFILE);

/// Refuses a path that symbolic links lead out of `top`.
pub(super) fn confine(path: &Path, top: &Path) -> Outcome {
    if path == top || top == Path::new("/") {
        return Ok(());
    }
    let real = |path: &Path| path.canonicalize().map_err(Failure::of(rms::ACC));
    if real(path)?.starts_with(real(top)?) { Ok(()) } else { Err(Failure::because(rms::PRV, ss::NOPRIV)) }
}

/// The one of that spelling, or else the first in any case.
pub(super) fn subdirectory(parent: &Path, word: &Word) -> Outcome<PathBuf> {
    let exact = parent.join(OsStr::from_bytes(&word.bytes()));
    if exact.is_dir() {
        return Ok(exact);
    }
    let entries = fs::read_dir(parent).into_iter().flatten().flatten();
    let named = entries.filter(|entry| word.matches(entry.file_name().as_bytes())).map(|entry| entry.path());
    named.filter(|path| path.is_dir()).min().ok_or(NO_DIRECTORY)
}

pub(super) fn write_steps(steps: &[Step], text: &mut Vec<u8>) {
    text.push(b'[');
    if !matches!(steps.first(), Some(Step::Into(_))) {
        text.extend(b"000000");
    }
    for (index, step) in steps.iter().enumerate() {
        match step {
            Step::Into(word) => {
                text.extend((index > 0 && steps[index - 1] != Step::Below).then_some(b'.'));
                word.write(text);
            }
            _ => text.extend(b"..."),
        }
    }
    text.push(b']');
}
