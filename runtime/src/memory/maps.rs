//! What Linux has mapped in this process, whoever mapped it.

use std::fs;

use libc::{PROT_EXEC, PROT_READ, PROT_WRITE, c_int};
use rangemap::RangeSet;

use super::{Range, whole_pages};
use crate::api::{Result, ss};

pub(super) struct Mapping {
    pub(super) range: Range,
    /// `PROT_` bits.
    pub(super) access: c_int,
}

/// In order of address.
pub(super) fn mappings() -> Result<Vec<Mapping>> {
    let listing = fs::read("/proc/self/maps").map_err(|_| ss::INSFMEM)?;
    Ok(String::from_utf8_lossy(&listing).lines().filter_map(parse).collect())
}

fn parse(line: &str) -> Option<Mapping> {
    let mut columns = line.split(' ');
    let (start, end) = columns.next()?.split_once('-')?;
    let letters = columns.next()?;
    let bits = [('r', PROT_READ), ('w', PROT_WRITE), ('x', PROT_EXEC)];
    Some(Mapping {
        range: u64::from_str_radix(start, 16).ok()?..u64::from_str_radix(end, 16).ok()?,
        access: bits.iter().filter(|(letter, _)| letters.contains(*letter)).map(|(_, bit)| bit).sum(),
    })
}

/// The VMS pages in which anything is mapped.
pub(super) fn occupied() -> Result<RangeSet<u64>> {
    let pages = mappings()?.into_iter().map(|mapping| whole_pages(&mapping.range));
    Ok(pages.filter(|range| !range.is_empty()).collect())
}

/// The first `length` free bytes of `within`, seen from its top or from its bottom.
pub(super) fn find_room(within: &Range, length: u64, from_top: bool) -> Result<Option<Range>> {
    if within.is_empty() {
        return Ok(None);
    }
    let occupied = occupied()?;
    let mut gaps = occupied.gaps(within).filter(|gap| gap.end - gap.start >= length);
    Ok(match from_top {
        true => gaps.last().map(|gap| gap.end - length..gap.end),
        false => gaps.next().map(|gap| gap.start..gap.start + length),
    })
}
