//! The short way through a control string, for as long as it has only text, numbers and strings
//! that fit. With so little to remember, all of it stays in registers.

use starlet_fao_syntax::{TextForm, notation, size};

use super::number::{self, Layout};
use super::parameters::FaoParameters;
use crate::api::Buffer;
use crate::buffer::copy;

/// Where the full formatter goes on.
pub(super) struct Progress<'a> {
    pub(super) rest: &'a [u8],
    pub(super) next: usize,
    pub(super) last_number: u64,
}

pub(super) fn format<'a>(control: &'a [u8], parameters: &FaoParameters<'_>, output: &mut Buffer) -> Progress<'a> {
    let mut progress = Progress { rest: control, next: 0, last_number: 0 };
    output.write_in_place(|room| {
        let mut used = 0;
        while let Some(length) = room.get_mut(used..).and_then(|room| progress.step(parameters, room)) {
            used += length;
        }
        used
    });
    progress
}

impl<'a> Progress<'a> {
    /// Writes a little more and gives its length, or leaves the rest to the full formatter.
    #[inline(always)]
    fn step(&mut self, parameters: &FaoParameters<'_>, room: &mut [u8]) -> Option<usize> {
        let digit = |byte: &u8| usize::from(byte - b'0');
        let (length, rest) = match self.rest {
            [] => return None,
            [b'!', b'A', b'S', rest @ ..] => (parameters.copy_text(self.next, TextForm::Descriptor, room)?, rest),
            [b'!', b'A', b'Z', rest @ ..] => (parameters.copy_text(self.next, TextForm::Terminated, room)?, rest),
            [b'!', directive @ ..] => {
                let (width, letters) = match directive {
                    [tens @ b'0'..=b'9', units @ b'0'..=b'9', rest @ ..] => {
                        (Some(10 * digit(tens) + digit(units)), rest)
                    }
                    [units @ b'0'..=b'9', rest @ ..] => (Some(digit(units)), rest),
                    _ => (None, directive),
                };
                let (&letters, rest) = letters.split_first_chunk()?;
                (self.number(letters, width, parameters, room)?, rest)
            }
            text => return self.literal(text, room),
        };
        (self.rest, self.next) = (rest, self.next + 1);
        Some(length)
    }

    #[inline(always)]
    fn literal(&mut self, text: &'a [u8], room: &mut [u8]) -> Option<usize> {
        let length = if let (Some(&word), Some(place)) = (text.first_chunk(), room.first_chunk_mut()) {
            *place = word;
            before_directive(word)
        } else {
            *room.first_mut()? = *text.first()?;
            1
        };
        self.rest = text.get(length..)?;
        Some(length)
    }

    #[inline(always)]
    fn number(
        &mut self,
        [first, second]: [u8; 2],
        width: Option<usize>,
        parameters: &FaoParameters<'_>,
        room: &mut [u8],
    ) -> Option<usize> {
        let (notation, bytes) = (notation(first)?, size(second)?);
        let value = number::narrow(parameters.number(self.next).ok()?, notation, bytes);
        let layout = Layout::of(value, notation, bytes, width);
        let (fill, digits) = room.get_mut(..layout.fill + layout.digits)?.split_at_mut_checked(layout.fill)?;
        if layout.fill > 0 {
            copy(fill, [layout.filler; 16].get(..layout.fill)?);
        }
        layout.put_digits(digits);
        self.last_number = value;
        Some(layout.fill + layout.digits)
    }
}

/// How many of eight bytes come before the first `!`.
#[inline(always)]
fn before_directive(bytes: [u8; 8]) -> usize {
    let each = |byte: u8| u64::from_le_bytes([byte; 8]);
    let differences = u64::from_le_bytes(bytes) ^ each(b'!');
    (differences.wrapping_sub(each(1)) & !differences & each(0x80)).trailing_zeros() as usize / 8
}
