//! Times as text.

use std::fmt;

use super::value::Time;
use crate::api::Result;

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
    let fields = time.fields()?;
    let mut bytes = *b"  -   -       :  :  .  ";
    let mut put_pair = |at: usize, number: u16| {
        bytes[at] = b'0' + (number / 10) as u8;
        bytes[at + 1] = b'0' + (number % 10) as u8;
    };
    put_pair(12, fields.hour);
    put_pair(15, fields.minute);
    put_pair(18, fields.second);
    put_pair(21, fields.hundredths);
    let (start, four_digits) = if time.is_delta() { (DELTA_DAYS, fields.day) } else { (0, fields.year) };
    put_pair(7, four_digits / 100 % 100);
    put_pair(9, four_digits % 100);
    if !time.is_delta() {
        put_pair(0, fields.day);
        bytes[3..6].copy_from_slice(MONTHS[usize::from(fields.month) - 1]);
    }
    if four_digits > 9999 {
        bytes[7..11].fill(b'*');
    }
    let leading_digits = if time.is_delta() { 3 } else { 1 };
    for digit in bytes[start..start + leading_digits].iter_mut().take_while(|digit| **digit == b'0') {
        *digit = b' ';
    }
    Ok(TimeText { bytes, start })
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
