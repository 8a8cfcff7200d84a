//! From what a caller calls a device to the device.

use std::ffi::OsStr;
use std::fmt;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use starlet_abi::lnmdef::LNM_C_MAXDEPTH;
use starlet_abi::types::NameAttributes;

use super::device::Device;
use crate::api::{Result, ss};
use crate::logical::files::{equivalence_of, standard_descriptor};
use crate::process::table::Process;
use crate::system::Tx;

/// Two letters for its kind and one for its controller, and a unit number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DeviceName {
    letters: [u8; 3],
    unit: u32,
}

/// A name in which the controller and the unit may be left out.
#[derive(Clone, Copy)]
pub(super) struct GenericName {
    pub(super) name: DeviceName,
    has_controller: bool,
    pub(super) has_unit: bool,
}

impl DeviceName {
    pub(super) fn new(letters: &[u8; 3], unit: u32) -> Self {
        Self { letters: *letters, unit }
    }

    pub(super) fn from_parts(letters: u32, unit: u32) -> Self {
        let [letters @ .., _] = letters.to_le_bytes();
        Self { letters, unit }
    }

    pub(super) fn letters(self) -> u32 {
        let [first, second, controller] = self.letters;
        u32::from_le_bytes([first, second, controller, 0])
    }

    pub(crate) fn unit(self) -> u32 {
        self.unit
    }

    /// As in `_MBA1:`.
    pub(crate) fn physical(self) -> String {
        format!("_{self}:")
    }
}

impl fmt::Display for DeviceName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.letters.escape_ascii(), self.unit)
    }
}

impl GenericName {
    /// In capitals, with no underscore and no colon.
    pub(super) fn parse(text: &[u8]) -> Result<Self> {
        let (letters, digits) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_uppercase()).count());
        let unit = str::from_utf8(digits).ok().filter(|_| digits.iter().all(u8::is_ascii_digit));
        let unit = unit.and_then(|unit| if unit.is_empty() { Some(0) } else { unit.parse::<u16>().ok() });
        let name = match (letters, unit) {
            (&[first, second], Some(unit)) => DeviceName::new(&[first, second, b'A'], unit.into()),
            (&[first, second, controller], Some(unit)) => DeviceName::new(&[first, second, controller], unit.into()),
            _ => return Err(ss::IVDEVNAM),
        };
        Ok(Self { name, has_controller: letters.len() == 3, has_unit: !digits.is_empty() })
    }

    pub(super) fn covers(self, other: DeviceName) -> bool {
        let letters = if self.has_controller || self.has_unit { 3 } else { 2 };
        self.name.letters[..letters] == other.letters[..letters] && (!self.has_unit || self.name.unit == other.unit)
    }
}

pub(super) enum Translated {
    /// In capitals, with no underscore and no colon.
    Name(Vec<u8>),
    /// A standard stream, which is the process's own terminal.
    Stream(i32),
}

pub(super) fn translate(tx: &Tx<'_>, me: Process, given: &[u8]) -> Result<Translated> {
    let (mut text, mut is_final) = (given.to_vec(), false);
    for _ in 0..=LNM_C_MAXDEPTH {
        if let Some(descriptor) = standard_descriptor(Path::new(OsStr::from_bytes(&text))) {
            return Ok(Translated::Stream(descriptor));
        }
        if let Some(colon) = text.iter().position(|&byte| byte == b':') {
            if text.get(colon + 1) == Some(&b':') {
                return Err(ss::NONLOCAL);
            }
            text.truncate(colon);
        }
        let physical = text.strip_prefix(b"_");
        let found = if is_final || physical.is_some() { None } else { equivalence_of(tx, me, &text)? };
        let Some(found) = found else { return Ok(Translated::Name(physical.unwrap_or(&text).to_ascii_uppercase())) };
        (text, is_final) = (found.text.to_vec(), found.attributes.contains(NameAttributes::TERMINAL));
    }
    Err(ss::TOOMANYLNAM)
}

impl Translated {
    pub(super) fn device(&self, tx: &Tx<'_>, me: Process) -> Result<Device> {
        match self {
            Self::Name(text) => Device::named(tx, GenericName::parse(text)?.name),
            Self::Stream(_) => tx.link(me.terminal()),
        }
        .ok_or(ss::NOSUCHDEV)
    }
}

pub(super) fn find(tx: &Tx<'_>, me: Process, given: &[u8]) -> Result<Device> {
    translate(tx, me, given)?.device(tx, me)
}

/// For the site settings.
pub(crate) fn exact(text: &str) -> Option<DeviceName> {
    let parsed = GenericName::parse(text.trim_end_matches(':').to_ascii_uppercase().as_bytes()).ok()?;
    (parsed.has_controller && parsed.has_unit).then_some(parsed.name)
}
