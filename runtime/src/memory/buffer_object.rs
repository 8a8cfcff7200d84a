//! Buffer objects: pages that stay in memory, and cannot be deleted, until their handle is given back.

use starlet_abi::types::AccessMode;

use super::space::{Origin, space};
use super::stretch::Stretch;
use super::{Range, mapping};
use crate::api::{Address, AddressRange, Result, Span, current_mode, ss};

pub(super) struct BufferObject {
    handle: u64,
    pub(super) pages: Range,
    owner: AccessMode,
}

fn create(stretch: Stretch, mode: AccessMode) -> Result<(Stretch, u64)> {
    let mut space = space();
    let admitted = space.admit(stretch, |run| match run.origin {
        Origin::Absent => Some(ss::PAGNOTWRITE),
        Origin::Created(owner) if mode > owner => Some(ss::PAGOWNVIO),
        _ => None,
    })?;
    admitted.refusal.map_or(Ok(()), Err)?;
    let (pages, writable) = (admitted.stretch.range.clone(), space.accessible(libc::PROT_WRITE, mode)?);
    if pages.is_empty() {
        return Err(ss::BADPARAM);
    }
    // Half of a page at either end may be Linux's, and read-only, without being meant.
    if writable.gaps(&pages).any(|gap| super::size(&gap) >= super::PAGE) {
        return Err(ss::PAGNOTWRITE);
    }
    if !admitted.runs.iter().all(|run| mapping::set_locked(&run.range, true)) {
        admitted.runs.iter().for_each(|run| space.release_unbooked(&run.range));
        return Err(ss::EXBUFOBJLM);
    }
    space.buffer_objects_made += 1;
    let handle = space.buffer_objects_made;
    space.buffer_objects.push(BufferObject { handle, pages, owner: mode });
    Ok((admitted.stretch, handle))
}

/// `$CREATE_BUFOBJ`
pub fn create_bufobj(range: AddressRange, mode: AccessMode, _flags: u32) -> Result<(AddressRange, u64)> {
    create(Stretch::between(range)?, mode).map(|(stretch, handle)| (stretch.into(), handle))
}

/// `$CREATE_BUFOBJ_64`
pub fn create_bufobj_64(start: Address, length: u64, mode: AccessMode, _flags: u32) -> Result<(Span, u64)> {
    create(Stretch::holding(start, length)?, mode).map(|(stretch, handle)| (stretch.into(), handle))
}

/// `$DELETE_BUFOBJ`
pub fn delete_bufobj(handle: u64) -> Result<()> {
    let mut space = space();
    let index = space.buffer_objects.iter().position(|object| object.handle == handle).ok_or(ss::BADPARAM)?;
    if current_mode() > space.buffer_objects[index].owner {
        return Err(ss::NOPRIV);
    }
    let pages = space.buffer_objects.swap_remove(index).pages;
    space.survey(&pages)?.iter().for_each(|run| space.release_unbooked(&run.range));
    Ok(())
}
