//! The site's settings file, read once by the first service that needs it.

use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Duration;
use std::{env, fs::File};

use serde::Deserialize;
use starlet_abi::types::{DiskType, Privileges};

use crate::api::{Result, ss};
use crate::cluster::ClusterSettings;
use crate::io::disk;
use crate::io::name::{self, DeviceName};

const DEFAULT_PATH: &str = "/etc/starlet/settings.toml";
const LARGEST_FILE: u64 = 1 << 20;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Settings {
    /// All of them, if absent.
    pub(crate) privileges: Option<Vec<Privilege>>,
    pub(crate) quotas: Quotas,
    pub(crate) erase: ErasePasses,
    pub(crate) system: Limits,
    pub(crate) logical_names: LogicalNames,
    pub(crate) disks: Disks,
    pub(crate) devices: Devices,
    pub(crate) logs: Logs,
    pub(crate) cluster: Option<ClusterSettings>,
}

/// The names that file specifications start with, in capitals, each with its directory.
#[derive(Debug, Default, Deserialize)]
#[serde(try_from = "BTreeMap<String, PathBuf>")]
pub(crate) struct Devices(pub(crate) Vec<(String, PathBuf)>);

impl TryFrom<BTreeMap<String, PathBuf>> for Devices {
    type Error = String;

    fn try_from(devices: BTreeMap<String, PathBuf>) -> Result<Self, String> {
        let checked = devices.into_iter().map(|(text, path)| {
            let name = text.trim_end_matches(':').to_ascii_uppercase();
            let is_name = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"$_".contains(&byte));
            if !is_name || name.is_empty() || name.starts_with('_') {
                return Err(format!("{text:?}: the name of a device has letters, digits, $ and, after its start, _"));
            }
            if path.is_absolute() {
                Ok((name, path))
            } else {
                Err(format!("{text:?}: its directory needs an absolute path"))
            }
        });
        checked.collect::<Result<_, _>>().map(Self)
    }
}

/// By default they are in the system's directory.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Logs {
    pub(crate) operator: Option<PathBuf>,
    pub(crate) error: Option<PathBuf>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(try_from = "BTreeMap<String, Disk>")]
pub(crate) struct Disks(pub(crate) Vec<(DeviceName, Disk)>);

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Disk {
    #[serde(rename = "type", deserialize_with = "disk_type")]
    pub(crate) model: DiskType,
    pub(crate) image: String,
    #[serde(default)]
    pub(crate) read_only: bool,
    #[serde(default)]
    pub(crate) protection: u16,
}

fn disk_type<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<DiskType, D::Error> {
    let name = String::deserialize(deserializer)?;
    disk::type_named(name.as_bytes()).ok_or_else(|| serde::de::Error::custom(format!("there is no disk type {name:?}")))
}

impl TryFrom<BTreeMap<String, Disk>> for Disks {
    type Error = String;

    fn try_from(disks: BTreeMap<String, Disk>) -> Result<Self, String> {
        let checked =
            disks.into_iter().map(|(text, disk)| match name::exact(&text).filter(|_| text.starts_with(['D', 'd'])) {
                None => Err(format!("{text:?}: a disk has a name such as DKA100: D, two more letters and a unit")),
                Some(_) if !disk.image.starts_with('/') || disk.image.len() > 255 => {
                    Err(format!("{text:?}: its image needs an absolute path of at most 255 bytes"))
                }
                Some(name) => Ok((name, disk)),
            });
        checked.collect::<Result<_, _>>().map(Self)
    }
}

/// The size of a system is fixed when it is made.
#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Limits {
    pub(crate) megabytes: u32,
    pub(crate) processes: u32,
    pub(crate) deadlock_wait: Seconds,
}

#[derive(Debug, Deserialize)]
#[serde(try_from = "f64")]
pub(crate) struct Seconds(pub(crate) Duration);

impl TryFrom<f64> for Seconds {
    type Error = &'static str;

    fn try_from(seconds: f64) -> Result<Self, Self::Error> {
        if (0.0..=86400.0).contains(&seconds) {
            Ok(Self(Duration::from_secs_f64(seconds)))
        } else {
            Err("use 0 to 86400 seconds")
        }
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self { megabytes: 1024, processes: 8192, deadlock_wait: Seconds(Duration::from_secs(1)) }
    }
}

/// Each name with its equivalences.
#[derive(Debug, Default, Deserialize)]
#[serde(try_from = "BTreeMap<String, OneOrMore>")]
pub(crate) struct LogicalNames(pub(crate) Vec<(String, Vec<String>)>);

#[derive(Deserialize)]
#[serde(untagged, expecting = "a string, or a list of strings")]
enum OneOrMore {
    One(String),
    More(Vec<String>),
}

impl TryFrom<BTreeMap<String, OneOrMore>> for LogicalNames {
    type Error = String;

    fn try_from(names: BTreeMap<String, OneOrMore>) -> Result<Self, String> {
        let checked = names.into_iter().map(|(name, values)| {
            let values = match values {
                OneOrMore::One(value) => vec![value],
                OneOrMore::More(values) => values,
            };
            let fits = values.len() <= 128 && values.iter().chain([&name]).all(|text| (1..=255).contains(&text.len()));
            let limits = || format!("{name:?}: a name and each of at most 128 equivalences have 1 to 255 bytes");
            if fits { Ok((name, values)) } else { Err(limits()) }
        });
        checked.collect::<Result<_, _>>().map(Self)
    }
}

/// Memory is in pagelets.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Quotas {
    pub(crate) astlm: Option<u32>,
    pub(crate) enqlm: Option<u32>,
    pub(crate) jtquota: Option<u32>,
    pub(crate) prclm: Option<u32>,
    pub(crate) tqelm: Option<u32>,
    pub(crate) pgflquota: Option<u32>,
    pub(crate) wsdefault: Option<u32>,
    pub(crate) wsextent: Option<u32>,
}

/// The pattern of each pass, for each kind of storage.
#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ErasePasses {
    pub(crate) memory: Passes,
    pub(crate) disk: Passes,
    pub(crate) tape: Passes,
}

impl Default for ErasePasses {
    fn default() -> Self {
        let zeros = || Passes(vec![0]);
        Self { memory: zeros(), disk: zeros(), tape: zeros() }
    }
}

#[derive(Debug, Deserialize)]
#[serde(try_from = "Vec<u32>")]
pub(crate) struct Passes(pub(crate) Vec<u32>);

impl TryFrom<Vec<u32>> for Passes {
    type Error = &'static str;

    fn try_from(patterns: Vec<u32>) -> Result<Self, Self::Error> {
        if patterns.is_empty() { Err("an erase needs at least one pass") } else { Ok(Self(patterns)) }
    }
}

#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Privilege(pub(crate) Privileges);

impl TryFrom<String> for Privilege {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        let known = Privileges::from_name(&name.to_ascii_uppercase());
        known.map(Self).ok_or_else(|| format!("there is no privilege {name:?}"))
    }
}

/// The settings. If they are faulty, the first call says why and every call fails: to carry on
/// with the defaults would grant what the site meant to withhold.
pub(crate) fn settings() -> Result<&'static Settings> {
    static SETTINGS: OnceLock<Option<Settings>> = OnceLock::new();
    let settings = SETTINGS.get_or_init(|| {
        let chosen = env::var_os("STARLET_SETTINGS").filter(|path| !path.is_empty()).map(PathBuf::from);
        let path = chosen.as_deref().unwrap_or(Path::new(DEFAULT_PATH));
        match read(path) {
            Ok(settings) => Some(settings),
            Err(error) if chosen.is_none() && error.kind() == io::ErrorKind::NotFound => Some(Settings::default()),
            Err(error) => {
                let _ = writeln!(io::stderr(), "%STARLET-F-BADSETTINGS, cannot use {path:?}: {error}");
                None
            }
        }
    });
    settings.as_ref().ok_or(ss::BADPARAM)
}

fn read(path: &Path) -> io::Result<Settings> {
    let mut bytes = Vec::new();
    if File::open(path)?.take(LARGEST_FILE + 1).read_to_end(&mut bytes)? as u64 > LARGEST_FILE {
        return Err(io::Error::other("it is larger than 1 MiB"));
    }
    let text = String::from_utf8(bytes).map_err(|_| io::Error::other("it is not UTF-8; save it as that"))?;
    toml::from_str(&text).map_err(io::Error::other)
}
