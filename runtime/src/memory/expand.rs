//! Adding pages at the end of a region.

use starlet_abi::types::{AccessMode, Region};

use super::mapping::MapError;
use super::pages::Pages;
use super::region::RegionId;
use super::space::space;
use super::stretch::Stretch;
use super::{PAGE, PAGELET, maps, size};
use crate::api::{Condition, Result, ss};

/// The 32- and 64-bit services have different names for the same failures.
struct Failures {
    past_end: Condition,
    no_gap: Condition,
    quota: Condition,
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

/// Adds all the pages or none.
fn expand(id: RegionId, length: u64, owner: AccessMode, failures: &Failures) -> Result<Pages> {
    let mut space = space();
    let region = space.regions.find(id)?;
    region.check_create()?;
    let descending = region.descends();
    let mut free = space.unexpanded(&region)?;
    if length > size(&free) {
        return Err(failures.past_end);
    }
    if !space.can_charge(length)? {
        return Err(failures.quota);
    }
    let mut range = if descending { free.end - length..free.end } else { free.start..free.start + length };
    while !range.is_empty() {
        match space.create(&range, owner) {
            Ok(()) => break,
            Err(MapError::OutOfMemory) => return Err(failures.quota),
            Err(MapError::Occupied) => {
                // Linux has put something in the way, so carry on beyond it.
                free = if descending { free.start..range.end - PAGE } else { range.start + PAGE..free.end };
                range = maps::find_room(&free, length, descending)?.ok_or(failures.no_gap)?;
            }
        }
    }
    Ok(Pages::new(Stretch { range, descending }, owner))
}
