//! Memory that a C program is given. It is listed, so that freeing any other is an error and no harm.

use std::collections::BTreeMap;
use std::sync::Mutex;

use crate::api::{Result, lib};
use crate::lock;

/// Of the size and alignment that VMS rounds to.
type Unit = u128;

/// By address. Only the capacity of each is used, and only by the program.
pub(crate) struct Blocks(Mutex<BTreeMap<u64, Vec<Unit>>>);

pub(crate) static STRINGS: Blocks = Blocks(Mutex::new(BTreeMap::new()));
pub(super) static VIRTUAL_MEMORY: Blocks = Blocks(Mutex::new(BTreeMap::new()));

fn units(bytes: usize) -> usize {
    bytes.div_ceil(size_of::<Unit>())
}

impl Blocks {
    pub(super) fn allocate(&self, bytes: usize) -> Option<u64> {
        let mut block = Vec::<Unit>::new();
        block.try_reserve_exact(units(bytes).max(1)).ok()?;
        let address = block.as_mut_ptr().expose_provenance() as u64;
        lock(&self.0).insert(address, block);
        Some(address)
    }

    /// A block for `bytes`: the one at `address` if it suits, and otherwise a new one in its place.
    pub(crate) fn resize(&self, address: u64, bytes: usize) -> Option<u64> {
        let capacity = lock(&self.0).get(&address).map(Vec::capacity);
        if capacity.is_some_and(|capacity| (capacity / 4..=capacity).contains(&units(bytes))) {
            return Some(address);
        }
        // A string that grows is likely to grow again.
        let new = self.allocate(if capacity.is_some() { bytes + bytes / 2 } else { bytes })?;
        if capacity.is_some() {
            lock(&self.0).remove(&address);
        }
        Some(new)
    }

    /// With `bytes`, the block must be of that size.
    pub(crate) fn free(&self, address: u64, bytes: Option<usize>) -> Result<()> {
        let mut blocks = lock(&self.0);
        let capacity = blocks.get(&address).ok_or(lib::BADBLOADR)?.capacity();
        if bytes.is_some_and(|bytes| units(bytes) != capacity) {
            return Err(lib::BADBLOSIZ);
        }
        blocks.remove(&address);
        Ok(())
    }
}
