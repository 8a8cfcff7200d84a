//! Logical names and devices: what one text gives once its device is known.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use starlet_abi::lnmdef::LNM_C_MAXDEPTH;
use starlet_abi::types::NameAttributes;

use super::syntax::{Directory, Spec, Step, is_linux_path};
use super::word::Word;
use crate::api::{Result, rms};
use crate::files::unit::UnitName;
use crate::logical::files::{equivalences_of, standard_descriptor};
use crate::settings::settings;

/// The device that is Linux's root directory.
const LINUX_DEVICE: &[u8] = b"DISK$LINUX";
/// Search lists in search lists multiply.
const MOST_PLACES: usize = 1024;

/// Where a specification's directories start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Volume {
    pub(super) device: Vec<u8>,
    pub(super) base: PathBuf,
    pub(super) root: Option<Vec<Word>>,
    /// A logical name that is shown for the device and for so many levels of the root.
    pub(super) concealed: Option<(Vec<u8>, usize)>,
    /// It holds no files.
    pub(crate) unit: Option<UnitName>,
}

impl Volume {
    fn new(device: &[u8], base: &Path) -> Self {
        Self { device: device.into(), base: base.into(), root: None, concealed: None, unit: None }
    }

    pub(super) fn linux() -> Self {
        Self::new(LINUX_DEVICE, Path::new("/"))
    }

    fn unit(device: &[u8], unit: UnitName) -> Self {
        Self { unit: Some(unit), ..Self::new(device, Path::new("/")) }
    }

    fn named(given: &[u8]) -> Result<Self> {
        let name = given.strip_prefix(b"_").unwrap_or(given);
        match settings()?.devices.0.iter().find(|(known, _)| known.as_bytes() == name) {
            Some((_, base)) => Ok(Self::new(name, base)),
            None if name == LINUX_DEVICE => Ok(Self::linux()),
            None => Ok(Self::unit(name, UnitName::of_device(name)?)),
        }
    }

    /// The device of the site settings that most closely holds a directory, and the way from there.
    pub(super) fn holding(directory: &Path) -> Result<(Self, Vec<Step>)> {
        let holders = settings()?.devices.0.iter().filter_map(|(name, base)| {
            Some((Self::new(name.as_bytes(), base), words(directory.strip_prefix(base.canonicalize().ok()?).ok()?)))
        });
        let (volume, words) =
            holders.min_by_key(|(_, words)| words.len()).unwrap_or_else(|| (Self::linux(), words(directory)));
        Ok((volume, words.into_iter().map(Step::Into).collect()))
    }
}

fn words(path: &Path) -> Vec<Word> {
    let mut words = Vec::new();
    for component in path.components() {
        match component {
            Component::Normal(name) => words.push(Word::literal(name.as_bytes())),
            Component::ParentDir => drop(words.pop()),
            _ => {}
        }
    }
    words
}

/// A relative path starts at the working directory, and `..` follows links as Linux does.
fn real_directory(path: &[u8]) -> Result<PathBuf> {
    let path = std::path::absolute(OsStr::from_bytes(path)).map_err(|_| rms::DIR)?;
    let climbs = path.components().any(|component| component == Component::ParentDir);
    Ok(if climbs { path.canonicalize().unwrap_or(path) } else { path })
}

#[derive(Clone, Debug, Default)]
pub(super) struct Layer {
    /// Its device and root are in the volume.
    pub(super) spec: Spec,
    pub(super) volume: Option<Volume>,
}

/// Several, if a search list is in it.
pub(super) fn translate(text: &[u8]) -> Result<Vec<Layer>> {
    let mut layers = Vec::new();
    match is_linux_path(text) {
        true => layers.push(linux_file(text.trim_ascii_end())?),
        false => resolve(Spec::parse(text)?, 0, false, &mut layers)?,
    }
    Ok(layers)
}

fn linux_file(path: &[u8]) -> Result<Layer> {
    if let Some(descriptor) = standard_descriptor(Path::new(OsStr::from_bytes(path))) {
        let volume = Volume::unit(b"TT", UnitName::Standard(descriptor));
        return Ok(Layer { spec: Spec::default(), volume: Some(volume) });
    }
    if path.contains(&0) {
        return Err(rms::SYN);
    }
    let (directory, name) = match path.split_at(path.iter().rposition(|&byte| byte == b'/').map_or(0, |at| at + 1)) {
        (_, b"." | b"..") => (path, &[][..]),
        parts => parts,
    };
    let steps = words(&real_directory(directory)?).into_iter().map(Step::Into).collect();
    let spec = Spec { directory: Some(Directory { is_relative: false, steps }), ..Spec::of_linux_name(name) };
    Ok(Layer { spec, volume: Some(Volume::linux()) })
}

/// A part may come from the text or from its logical name, and not from both.
fn combine(given: &Spec, found: Spec) -> Result<Spec> {
    fn either<T: Clone>(given: &Option<T>, found: Option<T>, both: crate::api::Condition) -> Result<Option<T>> {
        if given.is_some() && found.is_some() { Err(both) } else { Ok(found.or_else(|| given.clone())) }
    }
    let roots = [&found.root, &given.root];
    Ok(Spec {
        root: roots.iter().any(|root| root.is_some()).then(|| roots.into_iter().flatten().flatten().cloned().collect()),
        device: found.device,
        directory: either(&given.directory, found.directory, rms::DIR)?,
        name: either(&given.name, found.name, rms::FNM)?,
        kind: either(&given.kind, found.kind, rms::TYP)?,
        version: either(&given.version, found.version, rms::VER)?,
    })
}

/// For a logical name whose equivalence is a Linux path. A directory becomes a root.
fn linux_equivalence(path: &[u8], given: &Spec, is_device: bool) -> Result<Layer> {
    let is_directory = path.ends_with(b"/") || Path::new(OsStr::from_bytes(path)).is_dir();
    let is_stream = standard_descriptor(Path::new(OsStr::from_bytes(path))).is_some();
    if is_stream || !(is_directory || is_device && (given.directory.is_some() || given.name.is_some())) {
        let layer = linux_file(path)?;
        return Ok(Layer { spec: combine(given, layer.spec)?, ..layer });
    }
    // As on VMS, where the name has a directory of its own.
    let directory =
        Some(given.directory.clone().unwrap_or_default()).filter(|given| !given.is_relative).ok_or(rms::DIR)?;
    let root = words(&real_directory(path)?).into_iter().chain(given.root.iter().flatten().cloned()).collect();
    let spec = Spec { device: None, root: None, directory: Some(directory), ..given.clone() };
    Ok(Layer { spec, volume: Some(Volume { root: Some(root), ..Volume::linux() }) })
}

fn resolve(mut given: Spec, depth: u32, is_final: bool, layers: &mut Vec<Layer>) -> Result<()> {
    let is_bare = matches!(given, Spec { device: None, root: None, directory: None, kind: None, version: None, .. });
    let bare = given.name.as_ref().filter(|name| is_bare && !name.is_wild()).map(Word::bytes);
    let logical = given.device.clone().or(bare).unwrap_or_default();
    let is_physical = is_final || logical.is_empty() || logical.starts_with(b"_");
    let found = if is_physical { Vec::new() } else { equivalences_of(&logical)? };
    if found.is_empty() {
        let mut volume = given.device.take().map(|device| Volume::named(&device)).transpose()?;
        volume.iter_mut().for_each(|volume| volume.root = given.root.take());
        layers.push(Layer { spec: given, volume });
        return Ok(());
    }
    if depth >= LNM_C_MAXDEPTH || layers.len() > MOST_PLACES {
        return Err(rms::LNE);
    }
    given.name.take_if(|_| is_bare);
    for equivalence in &found {
        let (text, first) = (&equivalence.text[..], layers.len());
        let mut is_concealed = equivalence.attributes.contains(NameAttributes::CONCEALED);
        if logical == b"SYS$DISK" && text == b"/" {
            // As it starts out, it is whichever device has the working directory.
            layers
                .push(Layer { spec: Spec { device: None, ..given.clone() }, volume: Some(super::default::volume()?) });
        } else if is_linux_path(text) {
            let layer = linux_equivalence(text, &given, !is_bare)?;
            is_concealed |= found.len() == 1;
            is_concealed &= layer.volume.as_ref().is_some_and(|volume| volume.root.is_some() || volume.unit.is_some());
            layers.push(layer);
        } else {
            let is_final = equivalence.attributes.contains(NameAttributes::TERMINAL);
            resolve(combine(&given, Spec::parse(text)?)?, depth + 1, is_final, layers)?;
        }
        for volume in layers[first..].iter_mut().filter_map(|layer| layer.volume.as_mut()).filter(|_| is_concealed) {
            let levels = |root: &Option<Vec<Word>>| root.as_ref().map_or(0, Vec::len);
            volume.concealed =
                Some((logical.to_ascii_uppercase(), levels(&volume.root).saturating_sub(levels(&given.root))));
        }
    }
    Ok(())
}
