//! Arithmetic on times.

use std::time::Duration;

use starlet_abi::libwaitdef::{LIB_K_IEEE_S, LIB_K_IEEE_T, LIB_K_VAX_D, LIB_K_VAX_F, LIB_K_VAX_G};
use starlet_abi::types::WaitFlags;

use crate::api::{Buffer, NumericTime, Result, Success, Time, lib};
use crate::foreign::CallerMemory;
pub use crate::time::asctim as lib_sys_asctim;
use crate::time::value::{TICKS_PER_DAY, TICKS_PER_HUNDREDTH};
use crate::timer;

const LONGEST_WAIT: f64 = 100_000.0;

fn done(ticks: i64) -> Success<Time> {
    Success::new(lib::NORMAL, Time::from_ticks(ticks))
}

/// `LIB$ADD_TIMES`
pub fn lib_add_times(first: Time, second: Time) -> Result<Success<Time>> {
    let (delta, other) = (first.min(second), first.max(second));
    let sum = match (delta.is_delta(), other.is_delta()) {
        (false, _) => return Err(lib::ONEDELTIM),
        (true, true) => other.ticks().checked_add(delta.ticks()),
        (true, false) => other.ticks().checked_sub(delta.ticks()),
    };
    sum.map(done).ok_or(lib::IVTIME)
}

/// `LIB$SUB_TIMES`
pub fn lib_sub_times(first: Time, second: Time) -> Result<Success<Time>> {
    if first.is_delta() && !second.is_delta() {
        return Err(lib::INVARGORD);
    }
    let left = first.ticks().unsigned_abs().checked_sub(second.ticks().unsigned_abs()).ok_or(lib::NEGTIM)? as i64;
    // A delta of 0 would be a date.
    Ok(done(if first.is_delta() == second.is_delta() { -left.max(1) } else { left }))
}

/// `LIB$DAY`
pub fn lib_day(time: Option<Time>) -> Result<(i32, i32)> {
    let ticks = time.unwrap_or_else(Time::now).ticks();
    Ok(((ticks / TICKS_PER_DAY) as i32, (ticks % TICKS_PER_DAY / TICKS_PER_HUNDREDTH) as i32))
}

/// `LIB$DAY_OF_WEEK`
pub fn lib_day_of_week(time: Option<Time>) -> Result<u32> {
    const AFTER_MONDAY: u32 = 2;
    if time.is_some_and(Time::is_delta) {
        return Err(lib::IVTIME);
    }
    Ok((lib_day(time)?.0 as u32 + AFTER_MONDAY) % 7 + 1)
}

/// `LIB$CVT_VECTIM`
pub fn lib_cvt_vectim(parts: NumericTime) -> Result<Success<Time>> {
    parts.time().map(|time| done(time.ticks())).ok_or(lib::IVTIME)
}

/// `LIB$DATE_TIME`
pub fn lib_date_time(output: &mut Buffer) -> Result<()> {
    lib_sys_asctim(output, None, false)
}

/// `LIB$WAIT`
pub fn lib_wait(seconds: CallerMemory, flags: WaitFlags, float_type: u32) -> Result<()> {
    let seconds: f64 = match float_type {
        LIB_K_VAX_F | LIB_K_IEEE_S => seconds.read::<f32>(0)?.into(),
        LIB_K_VAX_D | LIB_K_VAX_G | LIB_K_IEEE_T => seconds.read(0)?,
        _ => return Err(lib::INVARG),
    };
    let time = Duration::try_from_secs_f64(seconds).ok().filter(|_| seconds <= LONGEST_WAIT).ok_or(lib::INVARG)?;
    timer::wakeup::pause(time, !flags.contains(WaitFlags::NOWAKE))
}
