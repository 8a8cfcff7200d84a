//! Relative files: a block with the attributes, and then a cell of one size for each record number.

use super::Located;
use crate::api::rms;
use crate::files::store::Store;
use crate::files::{Attributes, BLOCK, Failure, Outcome};

/// A checksum of the rest, a state and a length.
const CELL_HEAD: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    Unused = 0,
    Live = 1,
    /// It keeps what it held.
    Deleted = 2,
}

fn cell_size(attributes: &Attributes) -> usize {
    CELL_HEAD + attributes.most_bytes()
}

fn offset(attributes: &Attributes, number: u64) -> u64 {
    BLOCK + (number - 1) * cell_size(attributes) as u64
}

/// How many cells the file has, the last of which may be cut short.
pub(super) fn cell_count(store: &Store, attributes: &Attributes) -> u64 {
    store.size().saturating_sub(BLOCK).div_ceil(cell_size(attributes) as u64)
}

/// The number counts too, so that a cell in the wrong place shows.
fn checksum(number: u64, rest: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new_with_initial(number as u32);
    hasher.update(rest);
    hasher.finalize().to_le_bytes()
}

pub(super) fn cell(store: &mut Store, attributes: &Attributes, number: u64) -> Outcome<(State, Located)> {
    let (at, size) = (offset(attributes, number), cell_size(attributes));
    let located = |length: usize| Located {
        address: number,
        start: at + CELL_HEAD as u64,
        length: length as u64,
        next: number + 1,
    };
    let damaged = Failure { status: rms::IRC, detail: number as u32 };
    if store.size() < BLOCK {
        return Err(rms::PLG.into());
    }
    let cell = store.bytes(at, size)?;
    if cell.len() < size {
        return if cell.is_empty() { Ok((State::Unused, located(0))) } else { Err(damaged) };
    }
    let length = usize::from(u16::from_le_bytes([cell[6], cell[7]]));
    let fits = (attributes.control_size.into()..=size - CELL_HEAD).contains(&length);
    match [State::Live, State::Deleted].into_iter().find(|state| cell[4] == *state as u8) {
        Some(state) if fits && cell[..4] == checksum(number, &cell[4..CELL_HEAD + length]) => {
            Ok((state, located(length)))
        }
        None if cell.iter().all(|&byte| byte == 0) => Ok((State::Unused, located(0))),
        _ => Err(damaged),
    }
}

/// The first record from `number` on.
pub(super) fn next_live(store: &mut Store, attributes: &Attributes, mut number: u64) -> Outcome<Option<Located>> {
    let mut unused = 0_u32;
    loop {
        match cell(store, attributes, number)? {
            (State::Live, located) => return Ok(Some(located)),
            _ if number >= cell_count(store, attributes) => return Ok(None),
            _ => (number, unused) = (number + 1, unused + 1),
        }
        if unused.is_multiple_of(64) {
            number = (store.skip_hole(offset(attributes, number)) - BLOCK) / cell_size(attributes) as u64 + 1;
        }
    }
}

pub(super) fn write(store: &mut Store, attributes: &Attributes, number: u64, state: State, record: &[u8]) -> Outcome {
    let mut cell = [&[0, 0, 0, 0, state as u8, 0][..], &(record.len() as u16).to_le_bytes(), record].concat();
    let sum = checksum(number, &cell[4..]);
    cell[..4].copy_from_slice(&sum);
    cell.resize(cell_size(attributes), 0);
    store.replace(offset(attributes, number), &cell)
}
