//! A VMS time, and its calendar fields.

use crate::api::{Result, ss};
use crate::linux;

pub(super) const TICKS_PER_SECOND: i64 = 10_000_000;
pub(crate) const TICKS_PER_HUNDREDTH: i64 = TICKS_PER_SECOND / 100;
pub(crate) const TICKS_PER_DAY: i64 = 86_400 * TICKS_PER_SECOND;
/// 1-JAN-1970.
pub(super) const UNIX_EPOCH: i64 = 40_587 * TICKS_PER_DAY;
pub(super) const DELTA_DAYS_LIMIT: u64 = 10_000;

/// A count of 100 ns ticks: local time since 17-NOV-1858, or, if negative, a delta.
///
/// It prints as `$ASCTIM` and parses as `$BINTIM`. `TryFrom` converts it to and from the times
/// of `std` and of `jiff`, and fails with `SS$_IVTIME` for what the other side cannot hold.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(i64);

/// A time in parts, as `$NUMTIM` gives it. A delta has year and month 0, and its days in `day`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "the names say it all")]
pub struct NumericTime {
    pub year: u16,
    pub month: u16,
    pub day: u16,
    pub hour: u16,
    pub minute: u16,
    pub second: u16,
    pub hundredths: u16,
}

impl Time {
    /// The time with this quadword.
    pub const fn from_ticks(ticks: i64) -> Self {
        Self(ticks)
    }

    /// The quadword.
    pub const fn ticks(self) -> i64 {
        self.0
    }

    /// Whether this is a length of time, and not a point in it.
    pub const fn is_delta(self) -> bool {
        self.0 < 0
    }

    /// The local time now.
    pub fn now() -> Self {
        let (seconds, nanoseconds) = linux::clock(libc::CLOCK_REALTIME);
        Self::of_unix(seconds, nanoseconds)
    }

    pub(crate) fn of_unix(seconds: i64, nanoseconds: i64) -> Self {
        Self(UNIX_EPOCH + (seconds + linux::utc_offset(seconds)) * TICKS_PER_SECOND + nanoseconds / 100)
    }

    #[inline(always)]
    pub(super) fn fields(self) -> Result<NumericTime> {
        let ticks = self.0.unsigned_abs();
        let days = ticks / TICKS_PER_DAY as u64;
        let (year, month, day) = match self.is_delta() {
            true if days >= DELTA_DAYS_LIMIT => return Err(ss::IVTIME),
            true => (0, 0, days as u16),
            false => date_after(days as u32),
        };
        let hundredths = (ticks % TICKS_PER_DAY as u64 / TICKS_PER_HUNDREDTH as u64) as u32;
        Ok(NumericTime {
            year,
            month,
            day,
            hour: (hundredths / 360_000) as u16,
            minute: (hundredths / 6000 % 60) as u16,
            second: (hundredths / 100 % 60) as u16,
            hundredths: (hundredths % 100) as u16,
        })
    }
}

impl NumericTime {
    /// `None` if there is no such time.
    pub(crate) fn time(self) -> Option<Time> {
        let Self { year, month, day, hour, minute, second, hundredths } = self;
        let clock = [(hour, 24), (minute, 60), (second, 60), (hundredths, 100)];
        let clock = clock
            .into_iter()
            .try_fold(0, |sum, (part, limit)| (part < limit).then(|| sum * i64::from(limit) + i64::from(part)));
        let clock = clock? * TICKS_PER_HUNDREDTH;
        if (year, month) == (0, 0) {
            return (u64::from(day) < DELTA_DAYS_LIMIT).then(|| Time(-(i64::from(day) * TICKS_PER_DAY + clock)));
        }
        let date = jiff::civil::Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
        Some(Time(Time::try_from(date.at(0, 0, 0, 0)).ok()?.0 + clock))
    }
}

/// The date `days` after 17-NOV-1858. VMS times run to the year 31086, and jiff's only to 9999.
#[inline]
fn date_after(days: u32) -> (u16, u16, u16) {
    // Counted from 1 March of year 0, a leap day is the last of its year, century and era.
    const BASE_DATE: u32 = 678_881;
    let quarters = 4 * (days + BASE_DATE) + 3;
    let (century, in_century) = (quarters / 146_097, (quarters % 146_097) | 3);
    let (year, in_year) = (100 * century + in_century / 1461, in_century % 1461 / 4);
    let months_after_march = (5 * in_year + 2) / 153;
    let day = in_year - (153 * months_after_march + 2) / 5 + 1;
    let next_year = months_after_march >= 10;
    ((year + u32::from(next_year)) as u16, ((months_after_march + 2) % 12 + 1) as u16, day as u16)
}

impl From<i64> for Time {
    fn from(ticks: i64) -> Self {
        Self(ticks)
    }
}

impl From<Time> for i64 {
    fn from(time: Time) -> Self {
        time.0
    }
}

impl From<NumericTime> for [u16; 7] {
    fn from(time: NumericTime) -> Self {
        [time.year, time.month, time.day, time.hour, time.minute, time.second, time.hundredths]
    }
}

impl From<[u16; 7]> for NumericTime {
    fn from([year, month, day, hour, minute, second, hundredths]: [u16; 7]) -> Self {
        Self { year, month, day, hour, minute, second, hundredths }
    }
}
