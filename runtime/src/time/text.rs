//! Times as text.

use std::fmt;

use super::value::Time;
use crate::api::Result;
use crate::fao::number::pair;

pub(super) const MONTHS: [&[u8; 3]; 12] =
    [b"JAN", b"FEB", b"MAR", b"APR", b"MAY", b"JUN", b"JUL", b"AUG", b"SEP", b"OCT", b"NOV", b"DEC"];

const TIME_OF_DAY: usize = 12;
const DELTA_DAYS: usize = 7;

/// `dd-mmm-yyyy hh:mm:ss.cc`, or `dddd hh:mm:ss.cc` from `start` on.
pub(crate) struct TimeText {
    bytes: [u8; 23],
    start: usize,
}

/// Stands for a delta of 10,000 days or more.
pub(crate) const UNPRINTABLE: TimeText = TimeText { bytes: [b'*'; 23], start: DELTA_DAYS };

impl TimeText {
    #[inline]
    pub(crate) fn part(&self, time_only: bool) -> &[u8] {
        &self.bytes[if time_only { TIME_OF_DAY } else { self.start }..]
    }
}

#[inline]
pub(crate) fn format(time: Time) -> Result<TimeText> {
    let mut bytes = [0; 23];
    write(time, &mut bytes).map(|start| TimeText { bytes, start })
}

/// Gives the place at which the text starts, which is 0 for a date.
#[inline(always)]
pub(super) fn write(time: Time, bytes: &mut [u8; 23]) -> Result<usize> {
    let fields = time.fields()?;
    *bytes = *b"  -   -       :  :  .  ";
    let mut put_pair = |at: usize, number: u16| bytes[at..at + 2].copy_from_slice(&pair(number.into()));
    put_pair(12, fields.hour);
    put_pair(15, fields.minute);
    put_pair(18, fields.second);
    put_pair(21, fields.hundredths);
    let four_digits = if time.is_delta() { fields.day } else { fields.year };
    put_pair(7, four_digits / 100);
    put_pair(9, four_digits % 100);
    if time.is_delta() {
        bytes[DELTA_DAYS..][..3].iter_mut().take_while(|digit| **digit == b'0').for_each(|digit| *digit = b' ');
        return Ok(DELTA_DAYS);
    }
    let [tens, units] = pair(fields.day.into());
    bytes[..2].copy_from_slice(&[if tens == b'0' { b' ' } else { tens }, units]);
    bytes[3..6].copy_from_slice(MONTHS[usize::from(fields.month) - 1]);
    if four_digits > 9999 {
        bytes[7..11].fill(b'*');
    }
    Ok(0)
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&String::from_utf8_lossy(format(*self).unwrap_or(UNPRINTABLE).part(false)))
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.to_string().trim_start(), self.ticks())
    }
}
