//! Regions: P0, P1 and P2, and those that a program carves from their far ends.

use starlet_abi::structures::Regsum;
use starlet_abi::types::{AccessMode, RegionFlags, RegionProtection, RegionQuery};
use starlet_abi::vadef::{VA_C_P0, VA_C_P1, VA_C_P2, VA_M_PERMANENT};

use super::space::{Space, space};
use super::{PAGE, Range, mapping, maps, size};
use crate::api::{Address, Result, Span, ss};
use crate::linux;
use crate::mode::maximize_mode;

/// P2 ends at 4 TiB, far below where Linux puts images, libraries and stacks.
const SPACES: [Range; 3] = [0..0x4000_0000, 0x4000_0000..0x8000_0000, 0x8000_0000..1 << 42];
/// Expansion stays clear of the addresses that a null pointer and an offset reach.
const P0_BOTTOM: u64 = 1 << 20;
/// An address just past any P1 page is still a positive longword.
pub(super) const P1_TOP: u64 = 0x7FFF_0000;
/// Left free above the heap of an image without PIE, which Linux puts somewhere in P0.
const HEAP_HEADROOM: u64 = 256 << 20;
const FIRST_CREATED_ID: u64 = 16;

/// Names a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RegionId(u64);

impl RegionId {
    /// The program region, below 0x40000000.
    pub const P0: Self = Self(VA_C_P0 as u64);
    /// The control region, which grows down from 0x80000000.
    pub const P1: Self = Self(VA_C_P1 as u64);
    /// The 64-bit program region, from 0x80000000 up.
    pub const P2: Self = Self(VA_C_P2 as u64);
}

impl From<u64> for RegionId {
    fn from(id: u64) -> Self {
        Self(id)
    }
}

impl From<RegionId> for u64 {
    fn from(id: RegionId) -> Self {
        id.0
    }
}

/// What `$GET_REGION_INFO` tells of a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RegionSummary {
    /// Its name.
    pub id: RegionId,
    /// Its space and direction. P0, P1 and P2 also have `VA$M_PERMANENT` set.
    pub flags: RegionFlags,
    /// The outermost mode that may delete it.
    pub owner_mode: AccessMode,
    /// The outermost mode that may create pages in it.
    pub create_mode: AccessMode,
    /// All its addresses.
    pub span: Span,
    /// The page that the next expansion takes first.
    pub first_free: Address,
}

impl From<RegionSummary> for Regsum {
    fn from(summary: RegionSummary) -> Self {
        Self {
            region_id: summary.id.0,
            flags: summary.flags.bits(),
            region_protection: summary.create_mode.value() << 4 | summary.owner_mode.value(),
            start_va: summary.span.start.value(),
            region_size: summary.span.length,
            first_free_va: summary.first_free.value(),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Region {
    pub(super) id: RegionId,
    pub(super) range: Range,
    pub(super) flags: RegionFlags,
    pub(super) owner_mode: AccessMode,
    pub(super) create_mode: AccessMode,
}

impl Region {
    pub(super) fn descends(&self) -> bool {
        self.flags.contains(RegionFlags::DESCEND)
    }

    pub(super) fn is_permanent(&self) -> bool {
        self.id.0 < FIRST_CREATED_ID
    }

    pub(super) fn holds(&self, pages: &Range) -> bool {
        self.range.start <= pages.start && pages.end <= self.range.end
    }

    /// Refuses a caller who may not create pages here.
    pub(super) fn check_create(&self) -> Result<()> {
        if crate::mode::current_mode() > self.create_mode {
            return Err(ss::IVACMODE);
        }
        if self.flags.contains(RegionFlags::SHARED_PTS) { Err(ss::NOSHPTS) } else { Ok(()) }
    }
}

#[derive(Default)]
pub(super) struct Regions {
    /// Each is a reservation in Linux, so nothing else is mapped there.
    created: Vec<Region>,
    ever_created: u64,
    /// Where P0 and P1 start to grow, chosen at their first use.
    origins: [Option<u64>; 2],
}

impl Regions {
    /// P0, P1 or P2: its space, as far as the nearest region carved from it.
    fn permanent(&self, index: usize) -> Region {
        let mut range = SPACES[index].clone();
        let flags = [RegionFlags::P0_SPACE, RegionFlags::P1_SPACE | RegionFlags::DESCEND, RegionFlags::empty()][index];
        for carved in self.reservations().filter(|carved| SPACES[index].contains(&carved.start)) {
            match flags.contains(RegionFlags::DESCEND) {
                true => range.start = range.start.max(carved.end),
                false => range.end = range.end.min(carved.start),
            }
        }
        let flags = flags | RegionFlags::from_bits_retain(VA_M_PERMANENT);
        Region {
            id: RegionId(index as u64),
            range,
            flags,
            owner_mode: AccessMode::KERNEL,
            create_mode: AccessMode::USER,
        }
    }

    fn all(&self) -> impl Iterator<Item = Region> {
        (0..SPACES.len()).map(|index| self.permanent(index)).chain(self.created.iter().cloned())
    }

    pub(super) fn find(&self, id: RegionId) -> Result<Region> {
        self.all().find(|region| region.id == id).ok_or(ss::IVREGID)
    }

    pub(super) fn at(&self, address: u64) -> Option<Region> {
        self.all().find(|region| region.range.contains(&address))
    }

    pub(super) fn reservations(&self) -> impl Iterator<Item = Range> {
        self.created.iter().map(|region| region.range.clone())
    }

    pub(super) fn is_reserved(&self, address: u64) -> bool {
        self.reservations().any(|range| range.contains(&address))
    }

    pub(super) fn remove(&mut self, id: RegionId) {
        self.created.retain(|region| region.id != id);
    }

    /// Where `region` starts to grow. P0 and P1 share their spaces with the image, the heap and
    /// the stack, so they start in the widest gap: then expansions are adjacent, as on VMS.
    fn origin(&mut self, region: &Region) -> Result<u64> {
        let near_end = |range: Range| if region.descends() { range.end } else { range.start };
        let Some(known) = self.origins.get_mut(region.id.0 as usize) else {
            return Ok(near_end(region.range.clone()));
        };
        if let Some(origin) = *known {
            return Ok(origin);
        }
        let mut occupied = maps::occupied()?;
        let heap = linux::heap_end() / PAGE * PAGE;
        occupied.extend([0..P0_BOTTOM, P1_TOP..SPACES[1].end, heap..heap.saturating_add(HEAP_HEADROOM)]);
        let widest = occupied.gaps(&region.range).max_by_key(size);
        Ok(*known.insert(near_end(widest.unwrap_or(region.range.start.max(P0_BOTTOM)..region.range.end.min(P1_TOP)))))
    }
}

impl Space {
    /// The part of `region` beyond its last page.
    pub(super) fn unexpanded(&mut self, region: &Region) -> Result<Range> {
        let origin = self.regions.origin(region)?.clamp(region.range.start, region.range.end);
        let mut pages = self.created.overlapping(&region.range).map(|(pages, _)| pages);
        Ok(match region.descends() {
            true => region.range.start..pages.next().map_or(origin, |lowest| lowest.start.min(origin)),
            false => pages.next_back().map_or(origin, |highest| highest.end.max(origin))..region.range.end,
        })
    }
}

/// `$CREATE_REGION_64`
pub fn create_region_64(
    length: u64,
    protection: RegionProtection,
    flags: RegionFlags,
    start: Address,
) -> Result<(RegionId, Span)> {
    let mut space = space();
    let index = [RegionFlags::P0_SPACE, RegionFlags::P1_SPACE].iter().position(|&bit| flags.contains(bit)).unwrap_or(2);
    let parent = space.regions.permanent(index);
    let free = space.unexpanded(&parent)?;
    // Holes between earlier regions lie beyond the parent's present end.
    let free = if parent.descends() { SPACES[index].start..free.end } else { free.start..SPACES[index].end };
    let range = match start.value() {
        0 => maps::find_room(&free, length, !parent.descends())?.ok_or(ss::VASFULL)?,
        start => {
            let end = start.checked_add(length).filter(|&end| SPACES[index].start <= start && end <= SPACES[index].end);
            let range = start..end.ok_or(ss::PAGNOTINREG)?;
            if range.start < free.start || range.end > free.end {
                return Err(ss::VA_IN_USE);
            }
            range
        }
    };
    mapping::reserve(&range).map_err(|error| match error {
        mapping::MapError::Occupied => ss::VA_IN_USE,
        mapping::MapError::OutOfMemory => ss::VASFULL,
    })?;
    let id = RegionId(FIRST_CREATED_ID + space.regions.ever_created);
    let span = Span { start: range.start.into(), length };
    let mode_at = |shift: u32| maximize_mode(AccessMode::new(protection.value() >> shift & 3));
    space.regions.ever_created += 1;
    space.regions.created.push(Region { id, range, flags, owner_mode: mode_at(0), create_mode: mode_at(4) });
    Ok((id, span))
}

/// `$GET_REGION_INFO`
pub fn get_region_info(query: RegionQuery, id: Option<RegionId>, address: Address) -> Result<RegionSummary> {
    let mut space = space();
    let region = match query {
        RegionQuery::BY_ID => space.regions.find(id.ok_or(ss::IVREGID)?)?,
        RegionQuery::BY_VA => space.regions.at(address.value()).ok_or(ss::PAGNOTINREG)?,
        _ => {
            let above = space.regions.all().filter(|region| region.range.end > address.value());
            above.min_by_key(|region| region.range.start).ok_or(ss::NOMOREREG)?
        }
    };
    let free = space.unexpanded(&region)?;
    Ok(RegionSummary {
        id: region.id,
        flags: region.flags,
        owner_mode: region.owner_mode,
        create_mode: region.create_mode,
        span: Span { start: region.range.start.into(), length: size(&region.range) },
        first_free: if region.descends() { free.end.wrapping_sub(PAGE) } else { free.start }.into(),
    })
}
