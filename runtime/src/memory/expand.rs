//! Adding pages at the end of a region.

use starlet_abi::types::{AccessMode, Region};

use super::mapping::MapError;
use super::pages::Pages;
use super::region::RegionId;
use super::space::{Space, space};
use super::stretch::Stretch;
use super::{PAGE, PAGELET, Range, maps, size};
use crate::api::{Condition, Result, ss};

/// The 32- and 64-bit services have different names for the same failures.
pub(super) struct Failures {
    pub(super) past_end: Condition,
    pub(super) no_gap: Condition,
    pub(super) quota: Condition,
}

/// `$EXPREG`
pub fn expreg(pagelets: u32, mode: AccessMode, region: Region) -> Result<Pages> {
    let length = (u64::from(pagelets) * PAGELET).next_multiple_of(PAGE);
    let failures = Failures { past_end: ss::ILLPAGCNT, no_gap: ss::VASFULL, quota: ss::EXQUOTA };
    expand(u64::from(region.value()).into(), length, mode, &failures)
}

/// `$EXPREG_64`
pub fn expreg_64(region: RegionId, length: u64, mode: AccessMode) -> Result<Pages> {
    expand(region, length, mode, &Failures { past_end: ss::REGISFULL, no_gap: ss::REGISFULL, quota: ss::EXPGFLQUOTA })
}

fn expand(id: RegionId, length: u64, owner: AccessMode, failures: &Failures) -> Result<Pages> {
    let mut space = space();
    let is_allowed = space.can_charge(length)?;
    let make = |space: &mut Space, pages: &Range| {
        if is_allowed { space.create(pages, owner) } else { Err(MapError::OutOfMemory) }
    };
    Ok(Pages::new(at_end(&mut space, id, length, failures, make)?, owner))
}

/// Has `make` add all the pages or none.
pub(super) fn at_end(
    space: &mut Space,
    id: RegionId,
    length: u64,
    failures: &Failures,
    make: impl Fn(&mut Space, &Range) -> Result<(), MapError>,
) -> Result<Stretch> {
    let region = space.regions.find(id)?;
    region.check_create()?;
    let descending = region.descends();
    let mut free = space.unexpanded(&region)?;
    if length > size(&free) {
        return Err(failures.past_end);
    }
    let mut range = if descending { free.end - length..free.end } else { free.start..free.start + length };
    while !range.is_empty() {
        match make(space, &range) {
            Ok(()) => break,
            Err(MapError::OutOfMemory) => return Err(failures.quota),
            Err(MapError::Occupied) => {
                // Linux has put something in the way, so carry on beyond it.
                free = if descending { free.start..range.end - PAGE } else { range.start + PAGE..free.end };
                range = maps::find_room(&free, length, descending)?.ok_or(failures.no_gap)?;
            }
        }
    }
    Ok(Stretch { range, descending })
}
