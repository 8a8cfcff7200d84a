//! A C caller's item list, in 32- or 64-bit entries.

use std::marker::PhantomData;

use starlet_abi::structures::{Ile3, Ileb64};

use super::code::ItemSet;
use super::list::{ItemEntry, ItemList, State};
use crate::api::{Buffer, Result};
use crate::foreign::Caller;

/// The list, and where each of its answers goes.
#[derive(Debug)]
pub struct CallerItems<S> {
    caller: Caller,
    /// What the service is given.
    pub list: ItemList<S>,
    targets: Vec<Target>,
}

#[derive(Debug)]
struct Target {
    buffer: u64,
    /// The address of a word, or 0.
    length: u64,
    /// The size of an entry, if the item is a list. Its length is then a longword that tells that too.
    entry: u16,
}

impl<S: ItemSet> CallerItems<S> {
    /// Reads the list at `address`, and checks that every answer can be stored. If the list is
    /// `optional`, 0 is an empty one.
    pub fn new(caller: Caller, mut address: u64, optional: bool) -> Result<Self> {
        let mut items = Self { caller, list: ItemList::new(), targets: Vec::new() };
        let mut links = 0;
        // A single zero longword may end the list, with nothing readable after it.
        while !(optional && address == 0) && caller.read::<u32>(address)? != 0 {
            let short: Ile3 = caller.read(address)?;
            let info = S::ITEMS.iter().find(|info| info.code == short.code);
            let entry = info.map_or(0, |info| info.entry);
            let (capacity, target, step) = if short.length == 1 && caller.is_64_bit_form(address)? {
                let long: Ileb64 = caller.read(address)?;
                (long.length, Target { buffer: long.bufaddr, length: long.retlen_addr, entry }, size_of::<Ileb64>())
            } else {
                (
                    short.length.into(),
                    Target { buffer: short.bufaddr, length: short.retlen_addr, entry },
                    size_of::<Ile3>(),
                )
            };
            // A chain that goes on for longer than this is a ring, and is refused as an unknown code.
            if S::CHAIN == Some(short.code) && links < 256 {
                (address, links) = (target.buffer, links + 1);
                continue;
            }
            let state = match info {
                // One byte more than is allowed shows that it is too long.
                Some(info) if info.input => {
                    State::Given(caller.read_bytes(target.buffer, capacity.min(u64::from(info.size) + 1))?.to_vec())
                }
                Some(info) => {
                    caller.probe_write(target.buffer, capacity.min(info.size.into()) as usize)?;
                    caller.probe_write(
                        target.length,
                        if target.length == 0 {
                            0
                        } else if entry == 0 {
                            2
                        } else {
                            4
                        },
                    )?;
                    State::Requested
                }
                None => State::Requested,
            };
            let capacity = capacity.min(Buffer::LONGEST as u64) as usize;
            let capacity = capacity - capacity % usize::from(entry.max(1));
            items.list.entries.push(ItemEntry { code: short.code, capacity, state, set: PhantomData });
            items.targets.push(target);
            if info.is_none() {
                // Validation refuses the list here, and what follows may be no list at all.
                break;
            }
            address += step as u64;
        }
        Ok(items)
    }

    /// Gives the caller the answers that there are.
    pub fn store(&self) -> Result<()> {
        for (entry, target) in self.list.entries.iter().zip(&self.targets) {
            let Some(bytes) = entry.answer_bytes() else { continue };
            self.caller.write(target.buffer, bytes)?;
            let was_cut = matches!(entry.state, State::Answered { cut: true, .. });
            match (target.length, u32::from(target.entry)) {
                (0, _) => {}
                (address, 0) => self.caller.write(address, &(bytes.len() as u16))?,
                (address, size) => {
                    self.caller.write(address, &(u32::from(was_cut) << 31 | size << 16 | bytes.len() as u32))?
                }
            }
        }
        Ok(())
    }
}
