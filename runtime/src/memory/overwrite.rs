//! The services that delete, replace or protect pages at an address. Only their caller can know
//! that nothing still uses those pages.

#![expect(clippy::missing_safety_doc, reason = "each service's definition states its contract")]

use libc::{PROT_EXEC, PROT_WRITE};
use starlet_abi::types::{AccessMode, CreateFlags, Protection};

use super::mapping::{self, MapError};
use super::protection::{linux_access, with_execute};
use super::region::RegionId;
use super::space::{Origin, Run, Space, space};
use super::stretch::{Progress, Stretch, convert};
use super::{Range, maps, overlap, size};
use crate::api::{Address, AddressRange, Condition, Partial, Result, Span, ss};
use crate::foreign::Caller;

/// Below this, Linux refuses mappings on most machines.
const LOWEST_PAGE: u64 = 0x1_0000;

/// What Linux or an inner mode put there is not the caller's to destroy.
fn refuse_others(space: &Space, run: &Run, mode: AccessMode) -> Option<Condition> {
    match run.origin {
        Origin::Absent => None,
        Origin::Created(_) if space.is_in_buffer_object(&run.range) => Some(ss::VA_IN_USE),
        Origin::Created(owner) if mode <= owner => None,
        _ => Some(ss::PAGOWNVIO),
    }
}

fn refuse_replacement(space: &Space, run: &Run, mode: AccessMode, overmap: bool) -> Option<Condition> {
    match run.origin {
        Origin::Absent if run.range.start < LOWEST_PAGE => Some(ss::PAGOWNVIO),
        Origin::Created(_) | Origin::Foreign if !overmap => Some(ss::VA_IN_USE),
        _ => refuse_others(space, run, mode),
    }
}

/// Makes way for a section at an address that C gave: all of it, or none.
pub(super) fn clear_for_c(_: Caller, space: &mut Space, pages: &Range, mode: AccessMode, overmap: bool) -> Result<()> {
    let stretch = Stretch { range: pages.clone(), descending: false };
    let admitted = space.admit(stretch, |run| refuse_replacement(space, run, mode, overmap))?;
    admitted.refusal.map_or(Ok(()), Err)?;
    // SAFETY: C asked for these pages to be replaced, and answers for what was there.
    unsafe { discard(space, &admitted.runs) }
}

/// # Safety
/// Nothing uses the created pages among `runs`.
unsafe fn discard(space: &mut Space, runs: &[Run]) -> Result<()> {
    for run in runs.iter().filter(|run| run.origin != Origin::Absent) {
        // A run can cross from one region into the next.
        let mut rest = run.range.clone();
        while !rest.is_empty() {
            let piece = space.regions.at(rest.start).map_or(rest.clone(), |region| overlap(&region.range, &rest));
            space.warn_of_deletion(&piece);
            // SAFETY: the caller's promise.
            if !unsafe { mapping::discard(&piece, space.regions.is_reserved(piece.start)) } {
                return Err(ss::INSFMEM);
            }
            space.forget(&piece);
            rest.start = piece.end;
        }
    }
    Ok(())
}

/// # Safety
/// Nothing uses the pages.
pub(super) unsafe fn delete(space: &mut Space, stretch: Stretch, mode: AccessMode) -> Progress {
    let admitted = space.admit(stretch, |run| refuse_others(space, run, mode))?;
    // SAFETY: the caller's promise.
    unsafe { discard(space, &admitted.runs) }?;
    admitted.stretch.report(admitted.refusal)
}

/// # Safety
/// Nothing uses the pages.
unsafe fn create(
    space: &mut Space,
    stretch: Stretch,
    mode: AccessMode,
    overmap: bool,
    over_quota: Condition,
) -> Progress {
    let admitted = space.admit(stretch, |run| refuse_replacement(space, run, mode, overmap))?;
    let new = admitted.runs.iter().filter(|run| run.origin == Origin::Absent).map(|run| size(&run.range));
    if !space.can_charge(new.sum())? {
        return Err(over_quota.into());
    }
    for run in &admitted.runs {
        // SAFETY: the caller's promise.
        let made = unsafe { discard(space, std::slice::from_ref(run)) }.and_then(|()| {
            space.create(&run.range, mode).map_err(|error| match error {
                MapError::Occupied => ss::PAGOWNVIO,
                MapError::OutOfMemory => over_quota,
            })
        });
        if let Err(status) = made {
            return admitted.stretch.before(&run.range).report(Some(status));
        }
    }
    admitted.stretch.report(admitted.refusal)
}

/// `$CRETVA`
pub unsafe fn cretva(range: AddressRange, mode: AccessMode) -> Progress<AddressRange> {
    let stretch = Stretch::between(range)?;
    let mut space = space();
    let region = space.regions.at(stretch.range.start).filter(|region| region.holds(&stretch.range));
    region.ok_or(ss::PAGNOTINREG)?.check_create()?;
    // SAFETY: the caller's promise.
    convert(unsafe { create(&mut space, stretch, mode, true, ss::EXQUOTA) }, Stretch::into)
}

/// `$CRETVA_64`
pub unsafe fn cretva_64(
    id: RegionId,
    start: Address,
    length: u64,
    mode: AccessMode,
    flags: CreateFlags,
) -> Progress<Span> {
    let mut space = space();
    let stretch = within_region(&space, id, start, length)?;
    space.regions.find(id)?.check_create()?;
    let overmap = !flags.contains(CreateFlags::NO_OVERMAP);
    // SAFETY: the caller's promise.
    convert(unsafe { create(&mut space, stretch, mode, overmap, ss::EXPGFLQUOTA) }, Stretch::into)
}

fn within_region(space: &Space, id: RegionId, start: Address, length: u64) -> Result<Stretch> {
    let region = space.regions.find(id)?;
    Some(Stretch::holding(start, length)?).filter(|stretch| region.holds(&stretch.range)).ok_or(ss::PAGNOTINREG)
}

/// `$DELTVA`
pub unsafe fn deltva(range: AddressRange, mode: AccessMode) -> Progress<AddressRange> {
    // It works back from the second address, so that a region shrinks from its end.
    let stretch = Stretch::between(range)?.reversed();
    // SAFETY: the caller's promise.
    convert(unsafe { delete(&mut space(), stretch, mode) }, |done| done.reversed().into())
}

/// `$DELTVA_64`
pub unsafe fn deltva_64(id: RegionId, start: Address, length: u64, mode: AccessMode) -> Progress<Span> {
    let mut space = space();
    let stretch = within_region(&space, id, start, length)?;
    // SAFETY: the caller's promise.
    convert(unsafe { delete(&mut space, stretch, mode) }, Stretch::into)
}

/// `$DELETE_REGION_64`
pub unsafe fn delete_region_64(id: RegionId, mode: AccessMode) -> Progress<Span> {
    let mut space = space();
    let region = Some(space.regions.find(id)?).filter(|region| !region.is_permanent()).ok_or(ss::IVREGID)?;
    let used: Vec<Range> =
        space.created.overlapping(&region.range).map(|(pages, _)| overlap(pages, &region.range)).collect();
    let range = used.first().zip(used.last()).map_or(0..0, |(lowest, highest)| lowest.start..highest.end);
    // SAFETY: the caller's promise.
    let deleted = convert(unsafe { delete(&mut space, Stretch { range, descending: false }, mode) }, Span::from)?;
    let stop = |status: Condition| Partial::new(status, (deleted.length > 0).then_some(deleted));
    if mode > region.owner_mode {
        return Err(stop(ss::REGOWNVIO));
    }
    // SAFETY: only the reservation is left.
    if !unsafe { mapping::discard(&region.range, false) } {
        return Err(stop(ss::INSFMEM));
    }
    space.regions.remove(id);
    Ok(deleted)
}

/// # Safety
/// No reference to the pages needs a right that they lose.
unsafe fn protect(
    stretch: Stretch,
    mode: AccessMode,
    code: Protection,
    absent: Condition,
) -> Progress<(Stretch, Protection)> {
    let mut space = space();
    let mut admitted = space.admit(stretch, |run| match run.origin {
        Origin::Absent => Some(absent),
        Origin::Created(owner) if mode > owner => Some(ss::PAGOWNVIO),
        _ => None,
    })?;
    if admitted.refusal == Some(absent) {
        let done = &admitted.stretch;
        let missing = if done.descending { done.range.start - 1 } else { done.range.end };
        if let Some(region) = space.regions.at(missing)
            && space.unexpanded(&region)?.contains(&missing)
        {
            admitted.refusal = Some(ss::LENVIO);
        }
    }
    let mut mappings = maps::mappings()?;
    if admitted.stretch.descending {
        mappings.reverse();
    }
    let access = linux_access(code, space.innermost_mode());
    let mut previous = Protection::NA;
    for mapping in mappings {
        let piece = overlap(&mapping.range, &admitted.stretch.range);
        if piece.is_empty() {
            continue;
        }
        let last = if admitted.stretch.descending { piece.start } else { piece.end - 1 };
        let execute = mapping.access & PROT_EXEC | space.guarded.get(&last).map_or(0, |&(_, execute)| execute);
        // SAFETY: the caller's promise.
        if !unsafe { mapping::protect(&piece, with_execute(access, execute)) } {
            admitted.stretch = admitted.stretch.before(&piece);
            admitted.refusal = Some(if access & PROT_WRITE != 0 { ss::PAGTYPVIO } else { ss::INSFMEM });
            break;
        }
        previous = space.protection_at(last, mapping.access);
        space.record_protection(&piece, code, execute);
    }
    convert(admitted.stretch.report(admitted.refusal), |done| (done, previous))
}

/// `$SETPRT`
pub unsafe fn setprt(range: AddressRange, mode: AccessMode, code: Protection) -> Progress<(AddressRange, Protection)> {
    // SAFETY: the caller's promise.
    let progress = unsafe { protect(Stretch::between(range)?, mode, code, ss::ACCVIO) };
    convert(progress, |(done, previous)| (done.into(), previous))
}

/// `$SETPRT_64`
pub unsafe fn setprt_64(
    start: Address,
    length: u64,
    mode: AccessMode,
    code: Protection,
) -> Progress<(Span, Protection)> {
    // SAFETY: the caller's promise.
    let progress = unsafe { protect(Stretch::holding(start, length)?, mode, code, ss::NOSUCHPAG) };
    convert(progress, |(done, previous)| (done.into(), previous))
}
