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

/// An entry of either form as the longer, and its size.
pub(crate) fn read_entry(caller: Caller, address: u64) -> Result<(Ileb64, u64)> {
    let Ile3 { length, code, bufaddr, retlen_addr, .. } = caller.read(address)?;
    if length == 1 && caller.is_64_bit_form(address)? {
        return Ok((caller.read(address)?, size_of::<Ileb64>() as u64));
    }
    Ok((Ileb64 { length: length.into(), code, bufaddr, retlen_addr, ..Ileb64::default() }, size_of::<Ile3>() as u64))
}

impl<S: ItemSet> CallerItems<S> {
    /// Reads the list at `address`, and checks that every answer can be stored. If the list is
    /// `optional`, 0 is an empty one.
    pub fn new(caller: Caller, mut address: u64, optional: bool) -> Result<Self> {
        let mut items = Self { caller, list: ItemList::new(), targets: Vec::new() };
        let mut links = 0;
        // A single zero longword may end the list, with nothing readable after it.
        while !(optional && address == 0) && caller.read::<u32>(address)? != 0 {
            let (Ileb64 { code, length: capacity, bufaddr, retlen_addr, .. }, step) = read_entry(caller, address)?;
            let info = S::ITEMS.iter().find(|info| info.code == code);
            let entry = info.map_or(0, |info| info.entry);
            let target = Target { buffer: bufaddr, length: retlen_addr, entry };
            // A chain that goes on for longer than this is a ring, and is refused as an unknown code.
            if S::CHAIN == Some(code) && links < 256 {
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
            items.list.entries.push(ItemEntry { code, capacity, state, set: PhantomData });
            items.targets.push(target);
            if info.is_none() {
                // Validation refuses the list here, and what follows may be no list at all.
                break;
            }
            address += step;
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
