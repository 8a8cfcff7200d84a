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
#[inline(always)]
pub fn asctim(output: &mut Buffer, time: Option<Time>, time_only: bool) -> Result<()> {
    let (time, before) = (time.unwrap_or_else(Time::now), output.length());
    if !time_only && !time.is_delta() {
        output.write_in_place(|room| {
            room.first_chunk_mut().and_then(|place| text::write(time, place).ok()).map_or(0, |_| 23)
        });
    }
    if output.length() == before {
        output.push(text::format(time)?.part(time_only));
    }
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
