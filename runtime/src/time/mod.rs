//! The clock, and conversions of VMS times.

mod convert;
mod parse;
pub(crate) mod text;
pub mod universal;
pub(crate) mod value;

use starlet_abi::types::Clock;

use self::value::{NumericTime, TICKS_PER_SECOND, Time};
use crate::api::{Buffer, Result};
use crate::linux;

/// `$GETTIM`
pub fn gettim(clock: Clock) -> Result<Time> {
    if clock == Clock::SINCE_BOOT {
        let (seconds, nanoseconds) = linux::clock(libc::CLOCK_BOOTTIME);
        return Ok(Time::from_ticks(seconds * TICKS_PER_SECOND + nanoseconds / 100));
    }
    Ok(Time::now())
}

/// `$GETTIM_PREC`
pub fn gettim_prec() -> Result<Time> {
    Ok(Time::now())
}

/// `$ASCTIM`
#[inline]
pub fn asctim(output: &mut Buffer, time: Option<Time>, time_only: bool) -> Result<()> {
    output.push(text::format(time.unwrap_or_else(Time::now))?.part(time_only));
    Ok(())
}

/// `$BINTIM`
pub fn bintim(text: &[u8]) -> Result<Time> {
    parse::parse(text)
}

/// `$NUMTIM`
pub fn numtim(time: Option<Time>) -> Result<NumericTime> {
    time.unwrap_or_else(Time::now).fields()
}
