//! The numeric directives.

use starlet_fao_syntax::Notation;

use super::field::Writer;

/// A quadword in octal.
const MOST_DIGITS: usize = 22;

/// The low `bytes` bytes of `value`, widened as `notation` reads them.
#[inline(always)]
pub(super) fn narrow(value: u64, notation: Notation, bytes: u8) -> u64 {
    let unused = 64 - 8 * u32::from(bytes);
    match notation {
        Notation::Signed => ((value << unused) as i64 >> unused) as u64,
        _ => value << unused >> unused,
    }
}

/// The two digits of a number below 100.
#[inline(always)]
pub(crate) fn pair(number: u64) -> [u8; 2] {
    const PAIRS: [[u8; 2]; 128] = {
        let (mut pairs, mut number) = ([[b'*'; 2]; 128], 0);
        while number < 100 {
            pairs[number] = [b'0' + number as u8 / 10, b'0' + number as u8 % 10];
            number += 1;
        }
        pairs
    };
    PAIRS[number as usize % 128]
}

/// A number as it is shown: some fill, and then its digits with any sign.
pub(super) struct Layout {
    pub(super) filler: u8,
    pub(super) fill: usize,
    pub(super) digits: usize,
    value: u64,
    notation: Notation,
}

impl Layout {
    /// For a value that [`narrow`] has prepared.
    #[inline(always)]
    pub(super) fn of(value: u64, notation: Notation, bytes: u8, width: Option<usize>) -> Self {
        let (bits, decimal) = (8 * usize::from(bytes), |value: u64| (value | 1).ilog10() as usize + 1);
        let count = match notation {
            Notation::Octal => bits.div_ceil(3),
            Notation::Hexadecimal => bits / 4,
            Notation::Signed => decimal((value as i64).unsigned_abs()) + usize::from((value as i64) < 0),
            Notation::ZeroFilled | Notation::Unsigned => decimal(value),
        };
        let width = width.unwrap_or(count);
        let (filler, digits) = match notation {
            // A narrow field loses the leftmost digits, or in decimal is all asterisks.
            Notation::Octal | Notation::Hexadecimal => (b' ', count.min(width)),
            _ if width < count => (b'*', 0),
            Notation::ZeroFilled => (b'0', count),
            Notation::Unsigned | Notation::Signed => (b' ', count),
        };
        Self { filler, fill: width - digits, digits, value, notation }
    }

    /// `place` has just the room for them.
    #[inline(always)]
    pub(super) fn put_digits(&self, place: &mut [u8]) {
        match (self.notation, place) {
            (Notation::Octal, place) => put_bits(place, self.value, 3),
            (Notation::Hexadecimal, place) if place.len() == 8 => {
                place.copy_from_slice(&hexadecimal(self.value as u32))
            }
            (Notation::Hexadecimal, place) => put_bits(place, self.value, 4),
            (Notation::Signed, [sign, rest @ ..]) if (self.value as i64) < 0 => {
                *sign = b'-';
                put_decimal(rest, self.value.wrapping_neg());
            }
            (_, place) => put_decimal(place, self.value),
        }
    }

    #[inline(always)]
    pub(super) fn write(&self, writer: &mut Writer<'_>) {
        let digits = &mut [0; MOST_DIGITS][..self.digits];
        self.put_digits(digits);
        writer.fill(self.filler, self.fill);
        writer.put(digits);
    }
}

/// All eight digits at once: each nibble moves to a byte of its own, and those over 9 become letters.
#[inline(always)]
fn hexadecimal(value: u32) -> [u8; 8] {
    let steps = [(16, 0x0000_FFFF_0000_FFFF), (8, 0x00FF_00FF_00FF_00FF), (4, 0x0F0F_0F0F_0F0F_0F0F)];
    let nibbles = steps.into_iter().fold(u64::from(value), |spread, (shift, mask)| (spread | spread << shift) & mask);
    let each = |byte: u8| u64::from_le_bytes([byte; 8]);
    (nibbles + each(b'0') + 7 * ((nibbles + each(6)) >> 4 & each(1))).to_be_bytes()
}

#[inline(always)]
fn put_bits(place: &mut [u8], mut value: u64, digit_bits: u32) {
    for digit in place.iter_mut().rev() {
        *digit = b"0123456789ABCDEF"[value as usize & ((1 << digit_bits) - 1) & 15];
        value >>= digit_bits;
    }
}

#[inline(always)]
fn put_decimal(place: &mut [u8], mut value: u64) {
    let (odd, pairs) = place.as_rchunks_mut();
    for last in pairs.iter_mut().rev() {
        (*last, value) = (pair(value % 100), value / 100);
    }
    odd.first_mut().into_iter().for_each(|first| *first = b'0' + value as u8);
}
