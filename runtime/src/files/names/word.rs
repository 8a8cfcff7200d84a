//! One part of a specification: a name, a type, or a level of a directory.

use std::slice;

use crate::api::{Result, rms};
use crate::wildcard::{self, Letter};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Word(Vec<Letter>);

/// Whether a byte stands for itself, with no `^` before it.
pub(super) fn is_plain(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"$_-~".contains(&byte) || !byte.is_ascii()
}

fn escaped(rest: &mut slice::Iter<'_, u8>) -> Option<u8> {
    let digits = rest.as_slice().get(..2).filter(|digits| digits.iter().all(u8::is_ascii_hexdigit));
    match digits.and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()) {
        Some(byte) => rest.nth(1).map(|_| byte),
        None => rest.next().map(|&byte| if byte == b'_' { b' ' } else { byte }),
    }
}

impl Word {
    pub(crate) fn literal(bytes: &[u8]) -> Self {
        Self(bytes.iter().copied().map(Letter::Byte).collect())
    }

    /// In a Linux path only `*` is special.
    pub(super) fn from_linux(bytes: &[u8]) -> Self {
        Self(bytes.iter().map(|&byte| if byte == b'*' { Letter::Any } else { Letter::Byte(byte) }).collect())
    }

    /// No escape gives a byte that Linux would read as part of a path.
    pub(super) fn parse(text: &[u8]) -> Result<Self> {
        let (mut letters, mut rest) = (Vec::new(), text.iter());
        while let Some(&byte) = rest.next() {
            letters.push(match byte {
                b'*' => Letter::Any,
                b'%' | b'?' => Letter::One,
                b'^' => Letter::Byte(escaped(&mut rest).filter(|byte| !b"/\0".contains(byte)).ok_or(rms::SYN)?),
                byte => Letter::Byte(byte),
            });
        }
        Ok(Self(letters))
    }

    pub(super) fn is_wild(&self) -> bool {
        self.0.iter().any(|letter| !matches!(letter, Letter::Byte(_)))
    }

    pub(super) fn is_star(&self) -> bool {
        self.0 == [Letter::Any]
    }

    /// Without its wildcards.
    pub(super) fn bytes(&self) -> Vec<u8> {
        self.0.iter().filter_map(|letter| if let Letter::Byte(byte) = letter { Some(*byte) } else { None }).collect()
    }

    pub(super) fn matches(&self, text: &[u8]) -> bool {
        wildcard::matches(text, &self.0, |first, second| first.eq_ignore_ascii_case(&second))
    }

    pub(super) fn write(&self, text: &mut Vec<u8>) {
        let is_dashes = self.0.iter().all(|letter| *letter == Letter::Byte(b'-'));
        let is_top = self.0.len() == 6 && self.bytes() == b"000000";
        for (index, letter) in self.0.iter().enumerate() {
            match *letter {
                Letter::Any => text.push(b'*'),
                Letter::One => text.push(b'%'),
                Letter::Byte(b' ') => text.extend(b"^_"),
                Letter::Byte(byte) if byte.is_ascii_control() || (index == 0 && (is_dashes || is_top)) => {
                    text.extend(format!("^{byte:02X}").bytes());
                }
                Letter::Byte(byte) if is_plain(byte) => text.push(byte),
                Letter::Byte(byte) => text.extend([b'^', byte]),
            }
        }
    }
}
