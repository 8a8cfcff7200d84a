//! Conversions between VMS times and those of `std` and `jiff`. Parts of a tick are dropped.

use std::time::{Duration, SystemTime};

use jiff::civil::{DateTime, date};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp, ZonedDateTime};

use super::value::Time;
use crate::api::{Condition, Result, ss};

const BASE: DateTime = date(1858, 11, 17).at(0, 0, 0, 0);

fn invalid<E>(_: E) -> Condition {
    ss::IVTIME
}

fn to_ticks(duration: Duration) -> Result<i64> {
    i64::try_from(duration.as_nanos() / 100).map_err(invalid)
}

fn from_ticks(ticks: u64) -> Duration {
    Duration::new(ticks / 10_000_000, (ticks % 10_000_000) as u32 * 100)
}

/// A delta. VMS has no delta of zero: that gives the base date, which is always in the past.
impl TryFrom<Duration> for Time {
    type Error = Condition;

    fn try_from(duration: Duration) -> Result<Self> {
        Ok(Self::from_ticks(-to_ticks(duration)?))
    }
}

/// The length of a delta.
impl TryFrom<Time> for Duration {
    type Error = Condition;

    fn try_from(time: Time) -> Result<Self> {
        if time.ticks() > 0 { Err(ss::IVTIME) } else { Ok(from_ticks(time.ticks().unsigned_abs())) }
    }
}

/// A delta, from a duration that is not negative.
impl TryFrom<SignedDuration> for Time {
    type Error = Condition;

    fn try_from(duration: SignedDuration) -> Result<Self> {
        Duration::try_from(duration).map_err(invalid)?.try_into()
    }
}

/// The length of a delta.
impl TryFrom<Time> for SignedDuration {
    type Error = Condition;

    fn try_from(time: Time) -> Result<Self> {
        Duration::try_from(time)?.try_into().map_err(invalid)
    }
}

impl TryFrom<DateTime> for Time {
    type Error = Condition;

    fn try_from(civil: DateTime) -> Result<Self> {
        to_ticks(civil.duration_since(BASE).try_into().map_err(invalid)?).map(Self::from_ticks)
    }
}

impl TryFrom<Time> for DateTime {
    type Error = Condition;

    fn try_from(time: Time) -> Result<Self> {
        BASE.checked_add(from_ticks(time.ticks().try_into().map_err(invalid)?)).map_err(invalid)
    }
}

/// That instant in the system's time zone.
impl TryFrom<Timestamp> for Time {
    type Error = Condition;

    fn try_from(instant: Timestamp) -> Result<Self> {
        TimeZone::system().to_datetime(instant).try_into()
    }
}

/// A local time that occurs twice is taken as the earlier.
impl TryFrom<Time> for Timestamp {
    type Error = Condition;

    fn try_from(time: Time) -> Result<Self> {
        Ok(ZonedDateTime::try_from(time)?.timestamp())
    }
}

/// That instant in the system's time zone.
impl TryFrom<&ZonedDateTime> for Time {
    type Error = Condition;

    fn try_from(zoned: &ZonedDateTime) -> Result<Self> {
        zoned.timestamp().try_into()
    }
}

/// A local time that occurs twice is taken as the earlier.
impl TryFrom<Time> for ZonedDateTime {
    type Error = Condition;

    fn try_from(time: Time) -> Result<Self> {
        DateTime::try_from(time)?.to_zoned_datetime(TimeZone::system()).map_err(invalid)
    }
}

/// That instant in the system's time zone.
impl TryFrom<SystemTime> for Time {
    type Error = Condition;

    fn try_from(instant: SystemTime) -> Result<Self> {
        Timestamp::try_from(instant).map_err(invalid)?.try_into()
    }
}

/// A local time that occurs twice is taken as the earlier.
impl TryFrom<Time> for SystemTime {
    type Error = Condition;

    fn try_from(time: Time) -> Result<Self> {
        Timestamp::try_from(time)?.try_into().map_err(invalid)
    }
}
