//! Locking pages in memory and in the working set. Both are `mlock`, with separate books.

use rangemap::RangeSet;
use starlet_abi::types::AccessMode;

use super::space::{Origin, Space, space};
use super::stretch::Stretch;
use super::{Range, mapping, overlap, size};
use crate::api::{Address, AddressRange, Partial, Result, Span, Success, ss};

type Outcome<T> = Result<Success<T>, Partial<T>>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Memory,
    WorkingSet,
}

impl Space {
    fn locks(&mut self, place: Place) -> &mut RangeSet<u64> {
        match place {
            Place::Memory => &mut self.locked_in_memory,
            Place::WorkingSet => &mut self.locked_in_working_set,
        }
    }

    /// Lets Linux page whatever in `range` no book holds.
    pub(super) fn release_unbooked(&self, range: &Range) {
        let locked = self.locked_in_memory.overlapping(range).chain(self.locked_in_working_set.overlapping(range));
        let booked: RangeSet<u64> =
            locked.chain(self.buffer_objects.iter().map(|object| &object.pages)).cloned().collect();
        booked.gaps(range).for_each(|unbooked| _ = mapping::set_locked(&unbooked, false));
    }
}

fn change<T: From<Stretch>>(place: Place, lock: bool, stretch: Result<Stretch>, mode: AccessMode) -> Outcome<T> {
    let mut space = space();
    let mut admitted = space.admit(stretch?, |run| match run.origin {
        Origin::Absent => Some(ss::ACCVIO),
        Origin::Created(owner) if mode > owner => Some(ss::PAGOWNVIO),
        _ => None,
    })?;
    let pages = admitted.stretch.range.clone();
    let already: u64 = space.locks(place).overlapping(&pages).map(|locked| size(&overlap(locked, &pages))).sum();
    if pages.is_empty() {
        // There is nothing to change.
    } else if lock {
        let full = if place == Place::Memory { ss::LCKPAGFUL } else { ss::LKWSETFUL };
        if place == Place::WorkingSet && !space.can_lock_in_working_set(size(&pages) - already)? {
            return Err(full.into());
        }
        if let Some(failed) = admitted.runs.iter().find(|run| !mapping::set_locked(&run.range, true)) {
            space.release_unbooked(&failed.range);
            // Linux gives one error for its limit and for a page that allows no access.
            let readable = space.accessible(libc::PROT_READ, space.innermost_mode())?;
            admitted.refusal = Some(if readable.gaps(&failed.range).next().is_some() { ss::ACCVIO } else { full });
            admitted.stretch = admitted.stretch.before(&failed.range);
        }
        if !admitted.stretch.range.is_empty() {
            space.locks(place).insert(admitted.stretch.range.clone());
        }
    } else {
        let held: Vec<Range> = space.locks(place).overlapping(&pages).cloned().collect();
        space.locks(place).remove(pages.clone());
        let pieces = admitted.runs.iter().flat_map(|run| held.iter().map(|held| overlap(held, &run.range)));
        pieces.filter(|piece| !piece.is_empty()).for_each(|piece| space.release_unbooked(&piece));
    }
    let was_set = if lock { already > 0 } else { already > 0 && already == size(&pages) };
    let done = admitted.stretch.report(admitted.refusal).map_err(|partial| partial.map(T::from))?;
    Ok(Success::previous_state(was_set, done.into()))
}

/// `$LCKPAG`
pub fn lckpag(range: AddressRange, mode: AccessMode) -> Outcome<AddressRange> {
    change(Place::Memory, true, Stretch::between(range), mode)
}

/// `$LCKPAG_64`
pub fn lckpag_64(start: Address, length: u64, mode: AccessMode) -> Outcome<Span> {
    change(Place::Memory, true, Stretch::holding(start, length), mode)
}

/// `$ULKPAG`
pub fn ulkpag(range: AddressRange, mode: AccessMode) -> Outcome<AddressRange> {
    change(Place::Memory, false, Stretch::between(range), mode)
}

/// `$ULKPAG_64`
pub fn ulkpag_64(start: Address, length: u64, mode: AccessMode) -> Outcome<Span> {
    change(Place::Memory, false, Stretch::holding(start, length), mode)
}

/// `$LKWSET`
pub fn lkwset(range: AddressRange, mode: AccessMode) -> Outcome<AddressRange> {
    change(Place::WorkingSet, true, Stretch::between(range), mode)
}

/// `$LKWSET_64`
pub fn lkwset_64(start: Address, length: u64, mode: AccessMode) -> Outcome<Span> {
    change(Place::WorkingSet, true, Stretch::holding(start, length), mode)
}

/// `$ULWSET`
pub fn ulwset(range: AddressRange, mode: AccessMode) -> Outcome<AddressRange> {
    change(Place::WorkingSet, false, Stretch::between(range), mode)
}

/// `$ULWSET_64`
pub fn ulwset_64(start: Address, length: u64, mode: AccessMode) -> Outcome<Span> {
    change(Place::WorkingSet, false, Stretch::holding(start, length), mode)
}
