//! Where a caller keeps a lock's identifier and value block: its LKSB in C, its guard in Rust.

use std::sync::{Arc, Mutex};

use smallvec::SmallVec;
use starlet_abi::types::{DequeueFlags, LockFlags};

use super::store::{INVALID, PARTLY_STORED, Resource};
use crate::api::{Condition, LockId, Request, Result, ss};
use crate::foreign::Caller;
use crate::lock;
use crate::system::Tx;

/// The caller's side of a lock. Rust callers have a [`Lock`](crate::api::Lock) in its place.
#[derive(Clone, Debug)]
pub struct LockBlock(pub(super) Place);

#[derive(Clone, Debug)]
pub(super) enum Place {
    C(Caller, u64),
    Rust(LockId, Option<Arc<Mutex<Copy>>>),
}

/// A guard's copy of the value block.
#[derive(Debug)]
pub(super) struct Copy {
    pub(super) bytes: ValueBlock,
    pub(super) status: Condition,
    pub(super) is_changed: bool,
}

/// The 16 or 64 bytes of a value block, made from an array of either size.
#[derive(Clone, Debug)]
pub struct ValueBlock(pub(super) SmallVec<[u8; 64]>);

impl From<[u8; 16]> for ValueBlock {
    fn from(bytes: [u8; 16]) -> Self {
        Self(bytes[..].into())
    }
}

impl From<[u8; 64]> for ValueBlock {
    fn from(bytes: [u8; 64]) -> Self {
        Self(bytes.into())
    }
}

#[inline]
pub(super) fn value_size(flags: LockFlags) -> usize {
    match (flags.contains(LockFlags::VALBLK), flags.contains(LockFlags::XVALBLK)) {
        (false, _) => 0,
        (true, false) => 16,
        (true, true) => 64,
    }
}

/// An LKSB, whose size depends on the flags. It is checked now, so that a failure changes nothing.
#[inline]
pub fn lock_block_from_c(caller: Caller, &[address, flags]: &[u64; 2]) -> Result<LockBlock> {
    caller.probe_write(address, 8 + value_size(LockFlags::from_bits_retain(flags as u32)))?;
    Ok(LockBlock(Place::C(caller, address)))
}

/// The value block of `$DEQ`, whose size depends on the flags.
pub fn value_block_from_c(caller: Caller, &[address, flags]: &[u64; 2]) -> Result<ValueBlock> {
    let is_long = DequeueFlags::from_bits_retain(flags as u32).contains(DequeueFlags::XVALBLK);
    Ok(ValueBlock(caller.read_bytes(address, if is_long { 64 } else { 16 })?[..].into()))
}

/// A resource's value block, on its way to a caller.
pub(super) struct Reading {
    bytes: ValueBlock,
    status: Condition,
}

impl Reading {
    pub(super) fn of(tx: &Tx<'_>, resource: Resource, size: usize) -> Self {
        let status = match tx.get(resource.doubts()) {
            doubts if doubts & INVALID != 0 => ss::VALNOTVALID,
            PARTLY_STORED if size > 16 => ss::XVALNOTVALID,
            _ => ss::NORMAL,
        };
        Self { bytes: ValueBlock(resource.read_value(tx)[..size].into()), status }
    }
}

impl LockBlock {
    #[inline]
    pub(super) fn receive_status_of(&self, request: &mut Request) {
        if let Place::C(caller, address) = self.0 {
            request.report_in(caller, address);
        }
    }

    /// `$SYNCH` would take the status of the block's last request for that of this one.
    pub(super) fn clear_status(&self) {
        if let Place::C(caller, address) = self.0 {
            // It was writable when the call began.
            let _ = caller.write(address, &0_u16);
        }
    }

    pub(super) fn id(&self) -> Result<LockId> {
        match self.0 {
            Place::C(caller, address) => caller.read::<u32>(address + 4).map(LockId::from),
            Place::Rust(id, _) => Ok(id),
        }
    }

    #[inline]
    pub(super) fn set_id(&self, id: u32) -> Result<()> {
        if let Place::C(caller, address) = self.0 { caller.write(address + 4, &id) } else { Ok(()) }
    }

    /// What is to be stored in the resource. A guard stores only what it was given.
    pub(super) fn outgoing(&self, size: usize) -> Result<Option<ValueBlock>> {
        match &self.0 {
            _ if size == 0 => Ok(None),
            Place::C(caller, address) => Ok(Some(ValueBlock(caller.read_bytes(address + 8, size as u64)?[..].into()))),
            Place::Rust(_, copy) => {
                Ok(copy.as_deref().map(lock).filter(|copy| copy.is_changed).map(|copy| copy.bytes.clone()))
            }
        }
    }

    /// Gives the status of the grant. A guard keeps a warning with its value, since the lock is held all the same.
    #[inline]
    pub(super) fn receive(&self, reading: Option<Reading>) -> Condition {
        match (&self.0, reading) {
            (Place::C(caller, address), Some(Reading { bytes, status })) => {
                caller.write(address + 8, &bytes.0[..]).err().unwrap_or(status)
            }
            (Place::Rust(_, Some(copy)), Some(Reading { bytes, status })) => {
                *lock(copy) = Copy { bytes, status, is_changed: false };
                ss::NORMAL
            }
            _ => ss::NORMAL,
        }
    }
}
