//! The syntax of `$BINTIM`.

use std::str::FromStr;

use jiff::civil::Date;

use super::text::MONTHS;
use super::value::{DELTA_DAYS_LIMIT, NumericTime, TICKS_PER_DAY, TICKS_PER_HUNDREDTH, Time};
use crate::api::{Condition, Result, ss};

const ZERO: NumericTime = NumericTime { year: 0, month: 0, day: 0, hour: 0, minute: 0, second: 0, hundredths: 0 };

pub(super) fn parse(text: &[u8]) -> Result<Time> {
    let mut words = text.split(|&byte| byte == b' ').filter(|word| !word.is_empty());
    let time = match (words.next(), words.next().unwrap_or_default(), words.next()) {
        (Some(date), clock, None) if date.contains(&b'-') => absolute(date, clock),
        (Some(days), clock, None) => delta(days, clock),
        _ => None,
    };
    time.ok_or(ss::IVTIME)
}

/// Omitted fields are those of the present moment.
fn absolute(date: &[u8], clock: &[u8]) -> Option<Time> {
    let now = Time::now().fields().ok()?;
    let [day, month, year] = fields(date, b'-')?;
    let month = match month {
        [] => usize::from(now.month),
        name => MONTHS.iter().position(|known| known[..] == *name)? + 1,
    };
    let date = Date::new(number(year, now.year, 9999)? as i16, month as i8, number(day, now.day, 31)? as i8);
    let midnight = Time::try_from(date.ok()?.at(0, 0, 0, 0)).ok()?;
    // Rounding can carry into the next day.
    let time = Time::from_ticks(midnight.ticks() + time_of_day(clock, now)?);
    time.fields().is_ok_and(|fields| fields.year <= 9999).then_some(time)
}

/// Omitted fields are zero.
fn delta(days: &[u8], clock: &[u8]) -> Option<Time> {
    let ticks = number(days, 0, u16::MAX)? * TICKS_PER_DAY + time_of_day(clock, ZERO)?;
    (ticks < DELTA_DAYS_LIMIT as i64 * TICKS_PER_DAY).then_some(Time::from_ticks(-ticks))
}

fn time_of_day(clock: &[u8], omitted: NumericTime) -> Option<i64> {
    let [hour, minute, seconds] = fields(clock, b':')?;
    let [second, fraction] = fields(seconds, b'.')?;
    let minutes = number(hour, omitted.hour, 23)? * 60 + number(minute, omitted.minute, 59)?;
    let seconds = minutes * 60 + number(second, omitted.second, 59)?;
    Some((seconds * 100 + hundredths(fraction, omitted.hundredths)?) * TICKS_PER_HUNDREDTH)
}

/// A true fraction, rounded by its third digit.
fn hundredths(fraction: &[u8], omitted: u16) -> Option<i64> {
    if fraction.is_empty() {
        return Some(omitted.into());
    }
    let digit = |place: usize| fraction.get(place).map_or(0, |digit| i64::from(digit - b'0'));
    fraction.iter().all(u8::is_ascii_digit).then(|| digit(0) * 10 + digit(1) + i64::from(digit(2) >= 5))
}

/// Up to `N` fields. Those left off the end are empty.
fn fields<const N: usize>(text: &[u8], separator: u8) -> Option<[&[u8]; N]> {
    let mut parts = text.split(|&byte| byte == separator);
    let fields = std::array::from_fn(|_| parts.next().unwrap_or_default());
    parts.next().is_none().then_some(fields)
}

fn number(digits: &[u8], omitted: u16, most: u16) -> Option<i64> {
    if digits.is_empty() {
        return Some(omitted.into());
    }
    digits.iter().try_fold(0, |number: i64, &digit| {
        let number = number * 10 + i64::from(char::from(digit).to_digit(10)?);
        (number <= most.into()).then_some(number)
    })
}

impl FromStr for Time {
    type Err = Condition;

    fn from_str(text: &str) -> Result<Self> {
        parse(text.as_bytes())
    }
}
