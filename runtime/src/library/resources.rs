//! Memory and event flags, from pools.

use std::sync::atomic::{AtomicU64, Ordering};

use super::blocks::VIRTUAL_MEMORY;
use crate::api::{Address, Result, lib};

/// A bit for each local event flag.
static FREE_FLAGS: AtomicU64 = AtomicU64::new(u64::MAX << 32);

/// `LIB$GET_VM`
pub fn lib_get_vm(bytes: i32, _zone: u32) -> Result<Address> {
    VIRTUAL_MEMORY.allocate(bytes as usize).map(Address::new).ok_or(lib::INSVIRMEM)
}

/// `LIB$FREE_VM`
pub fn lib_free_vm(bytes: i32, address: Address, _zone: u32) -> Result<()> {
    VIRTUAL_MEMORY.free(address.value(), Some(bytes as usize))
}

/// `LIB$GET_EF`
pub fn lib_get_ef() -> Result<u32> {
    let without_highest = |free: u64| Some(free ^ 1 << free.checked_ilog2()?);
    FREE_FLAGS
        .fetch_update(Ordering::AcqRel, Ordering::Acquire, without_highest)
        .map(u64::ilog2)
        .map_err(|_| lib::INSEF)
}

fn bit_of(flag: u32) -> Result<u64> {
    if matches!(flag, 1..24 | 32..64) { Ok(1 << flag) } else { Err(lib::EF_RESSYS) }
}

/// `LIB$FREE_EF`
pub fn lib_free_ef(flag: u32) -> Result<()> {
    let bit = bit_of(flag)?;
    if FREE_FLAGS.fetch_or(bit, Ordering::AcqRel) & bit == 0 { Ok(()) } else { Err(lib::EF_ALRFRE) }
}

/// `LIB$RESERVE_EF`
pub fn lib_reserve_ef(flag: u32) -> Result<()> {
    let bit = bit_of(flag)?;
    if FREE_FLAGS.fetch_and(!bit, Ordering::AcqRel) & bit != 0 { Ok(()) } else { Err(lib::EF_ALRRES) }
}
