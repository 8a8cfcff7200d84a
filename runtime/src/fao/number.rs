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

/// Writes a value that [`narrow`] has prepared.
#[inline(always)]
pub(super) fn write(writer: &mut Writer<'_>, value: u64, notation: Notation, bytes: u8, width: Option<usize>) {
    let bits = 8 * usize::from(bytes);
    match notation {
        Notation::Octal => write_all_digits(writer, value, 3, bits.div_ceil(3), width),
        Notation::Hexadecimal => write_all_digits(writer, value, 4, bits / 4, width),
        Notation::ZeroFilled => write_decimal(writer, value, false, b'0', width),
        Notation::Unsigned => write_decimal(writer, value, false, b' ', width),
        Notation::Signed => write_decimal(writer, (value as i64).unsigned_abs(), (value as i64) < 0, b' ', width),
    }
}

/// A narrow field loses the leftmost digits.
#[inline(always)]
fn write_all_digits(writer: &mut Writer<'_>, mut value: u64, digit_bits: u32, count: usize, width: Option<usize>) {
    let width = width.unwrap_or(count);
    let mut digits = [0; MOST_DIGITS];
    let digits = &mut digits[..count.min(width)];
    for digit in digits.iter_mut().rev() {
        *digit = b"0123456789ABCDEF"[value as usize & ((1 << digit_bits) - 1) & 15];
        value >>= digit_bits;
    }
    writer.fill(b' ', width - digits.len());
    writer.put(digits);
}

/// A narrow field is all asterisks.
#[inline(always)]
fn write_decimal(writer: &mut Writer<'_>, mut magnitude: u64, negative: bool, filler: u8, width: Option<usize>) {
    let mut digits = [b'-'; MOST_DIGITS];
    let mut start = MOST_DIGITS;
    loop {
        start -= 1;
        digits[start] = b'0' + (magnitude % 10) as u8;
        magnitude /= 10;
        if magnitude == 0 {
            break;
        }
    }
    let digits = &digits[start - usize::from(negative)..];
    match width.unwrap_or(digits.len()) {
        width if width < digits.len() => writer.fill(b'*', width),
        width => {
            writer.fill(filler, width - digits.len());
            writer.put(digits);
        }
    }
}
