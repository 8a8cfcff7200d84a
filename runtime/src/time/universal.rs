//! Universal time, and unique or random bytes.

use std::fmt;

use rustix::rand::{GetRandomFlags, getrandom};

use super::value::{NumericTime, TICKS_PER_DAY, TICKS_PER_SECOND, Time, UNIX_EPOCH};
use crate::api::{Buffer, Condition, Result, ss};
use crate::foreign::CallerMemory;
use crate::process::local::local;
use crate::system::HEADER;
use crate::{linux, node};

/// From 15-OCT-1582, where UTC starts, to 17-NOV-1858.
const BEFORE_BASE: i64 = 100_840 * TICKS_PER_DAY;
const TICKS_PER_MINUTE: i64 = 60 * TICKS_PER_SECOND;
const INFINITE: u64 = (1 << 48) - 1;
const VERSION: u16 = 1;
/// The farthest time zone.
const MOST_MINUTES: i16 = 14 * 60;

/// An instant, with how far local time is ahead of it: the 16 bytes of `$GETUTC`.
///
/// `TryFrom` converts it to and from a local [`Time`], as `$TIMCON` does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Utc {
    ticks: i64,
    inaccuracy: u64,
    /// Minutes in the low 12 bits, and the version above them.
    offset: u16,
}

impl Utc {
    fn new(since_base: i64, offset_seconds: i64) -> Option<Self> {
        let offset = VERSION << 12 | (offset_seconds / 60) as u16 & 0xFFF;
        Some(Self { ticks: since_base.checked_add(BEFORE_BASE)?, inaccuracy: INFINITE, offset })
    }

    /// The ticks of 100 ns since 15-OCT-1582, in UTC.
    pub const fn ticks(self) -> i64 {
        self.ticks
    }

    /// How far local time is ahead.
    pub const fn offset_minutes(self) -> i16 {
        (self.offset << 4) as i16 >> 4
    }
}

impl From<[u8; 16]> for Utc {
    fn from(bytes: [u8; 16]) -> Self {
        let bits = u128::from_le_bytes(bytes);
        Self { ticks: bits as i64, inaccuracy: (bits >> 64) as u64 & INFINITE, offset: (bits >> 112) as u16 }
    }
}

impl From<Utc> for [u8; 16] {
    fn from(time: Utc) -> Self {
        (u128::from(time.ticks as u64) | u128::from(time.inaccuracy) << 64 | u128::from(time.offset) << 112)
            .to_le_bytes()
    }
}

/// The local time at its offset.
impl TryFrom<Utc> for Time {
    type Error = Condition;

    fn try_from(time: Utc) -> Result<Self> {
        let ticks = time.ticks.checked_add(i64::from(time.offset_minutes()) * TICKS_PER_MINUTE - BEFORE_BASE);
        ticks
            .filter(|&ticks| ticks >= 0 && time.offset_minutes().abs() <= MOST_MINUTES)
            .map(Self::from_ticks)
            .ok_or(ss::IVTIME)
    }
}

/// With the offset that the time zone has at that time, in whole minutes.
impl TryFrom<Time> for Utc {
    type Error = Condition;

    fn try_from(time: Time) -> Result<Self> {
        if time.is_delta() {
            return Err(ss::IVTIME);
        }
        let seconds = (time.ticks() - UNIX_EPOCH).div_euclid(TICKS_PER_SECOND);
        let offset = linux::utc_offset(seconds - linux::utc_offset(seconds)) / 60 * 60;
        time.ticks().checked_sub(offset * TICKS_PER_SECOND).and_then(|ticks| Self::new(ticks, offset)).ok_or(ss::IVTIME)
    }
}

/// A [`Utc`] in parts, as `$NUMUTC` gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct NumericUtc {
    /// The local time.
    pub local: NumericTime,
    /// A delta; `None` if it is infinite.
    pub inaccuracy: Option<NumericTime>,
    /// How far local time is ahead.
    pub offset_minutes: i16,
}

impl From<NumericUtc> for [u16; 13] {
    fn from(time: NumericUtc) -> Self {
        let mut words = [time.offset_minutes as u16; 13];
        // A delta has no year and month, so the local time may cover them.
        words[5..12].copy_from_slice(&time.inaccuracy.map_or([u16::MAX; 7], Into::into));
        words[..7].copy_from_slice(&<[u16; 7]>::from(time.local));
        words
    }
}

/// What `$CREATE_UID` gives. It prints as a UUID.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Uid([u8; 16]);

impl From<[u8; 16]> for Uid {
    fn from(bytes: [u8; 16]) -> Self {
        Self(bytes)
    }
}

impl From<Uid> for [u8; 16] {
    fn from(uid: Uid) -> Self {
        uid.0
    }
}

impl fmt::Display for Uid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (time, rest) = (u128::from_le_bytes(self.0) as u64, u128::from_be_bytes(self.0) as u64);
        write!(
            f,
            "{:08x}-{:04x}-{:04x}-{:04x}-{:012x}",
            time as u32,
            (time >> 32) as u16,
            time >> 48,
            rest >> 48,
            rest & INFINITE
        )
    }
}

impl fmt::Debug for Uid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// `$GETUTC`
pub fn getutc() -> Result<Utc> {
    let (seconds, nanoseconds) = linux::clock(libc::CLOCK_REALTIME);
    Utc::new(UNIX_EPOCH + seconds * TICKS_PER_SECOND + nanoseconds / 100, linux::utc_offset(seconds)).ok_or(ss::IVTIME)
}

/// `$ASCUTC`
pub fn ascutc(output: &mut Buffer, time: Option<Utc>, time_only: bool) -> Result<()> {
    super::asctim(output, time.map(Time::try_from).transpose()?, time_only)
}

/// `$BINUTC`
pub fn binutc(text: &[u8]) -> Result<Utc> {
    super::bintim(text)?.try_into()
}

/// `$NUMUTC`
pub fn numutc(time: Option<Utc>) -> Result<NumericUtc> {
    let time = time.map_or_else(getutc, Ok)?;
    // At least a tick, so that it is a delta.
    let inaccuracy = (time.inaccuracy != INFINITE).then(|| Time::from_ticks(-(time.inaccuracy.max(1) as i64)).fields());
    Ok(NumericUtc {
        local: Time::try_from(time)?.fields()?,
        inaccuracy: inaccuracy.transpose()?,
        offset_minutes: time.offset_minutes(),
    })
}

/// `$TIMCON`
pub fn timcon(system: CallerMemory, universal: CallerMemory, direction: u32) -> Result<()> {
    match direction {
        0 => system.write(0, &Time::try_from(Utc::from(universal.read::<[u8; 16]>(0)?))?.ticks()),
        _ => universal.write(0, &<[u8; 16]>::from(Utc::try_from(Time::from_ticks(system.read(0)?))?)),
    }
}

/// Up to 256 bytes, which Linux gives whole.
fn fill_at_random(bytes: &mut [u8]) -> Result<()> {
    rustix::io::retry_on_intr(|| getrandom(&mut *bytes, GetRandomFlags::empty())).map(drop).map_err(|_| ss::ABORT)
}

/// `$CREATE_UID`
pub fn create_uid() -> Result<Uid> {
    const TIME_BASED: u64 = 1 << 60;
    let now = getutc()?.ticks as u64;
    let ticks = local()?.update(|tx| {
        let ticks = now.max(tx.get_wide(HEADER.last_uid()) + 1);
        tx.set_wide(HEADER.last_uid(), ticks);
        Ok(ticks)
    })?;
    let mut bytes = [b' '; 16];
    bytes[..8].copy_from_slice(&(ticks | TIME_BASED).to_le_bytes());
    // The sequence tells apart two systems on one machine.
    fill_at_random(&mut bytes[8..10])?;
    bytes[8] = bytes[8] & 0x3F | 0x80;
    bytes[10..].iter_mut().zip(node::name().iter()).for_each(|(place, letter)| *place = *letter);
    Ok(Uid(bytes))
}

/// `$GET_ENTROPY`
pub fn get_entropy(buffer: CallerMemory, length: u32) -> Result<()> {
    let mut bytes = vec![0; length as usize];
    fill_at_random(&mut bytes)?;
    buffer.write(0, &bytes[..])
}
