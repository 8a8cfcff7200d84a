//! The address space: real pages at VMS addresses, and the books that Linux does not keep.

mod buffer_object;
mod expand;
mod locking;
#[allow(unsafe_code)]
mod mapping;
mod maps;
#[allow(unsafe_code)]
mod overwrite;
#[allow(unsafe_code)]
pub(crate) mod pages;
mod protection;
pub(crate) mod region;
pub(crate) mod section;
mod space;
mod stretch;
mod working_set;

pub use buffer_object::{create_bufobj, create_bufobj_64, delete_bufobj};
pub use expand::{expreg, expreg_64};
pub use locking::{lckpag, lckpag_64, lkwset, lkwset_64, ulkpag, ulkpag_64, ulwset, ulwset_64};
#[cfg(feature = "c")]
pub(crate) use mapping::map_main_stack;
pub use overwrite::{cretva, cretva_64, delete_region_64, deltva, deltva_64, setprt, setprt_64};
pub(crate) use protection::{is_writable, note_mode_change};
pub use region::{create_region_64, get_region_info};
pub use section::{
    crmpsc, crmpsc_file_64, crmpsc_gdzro_64, crmpsc_gfile_64, dgblsc, mgblsc, mgblsc_64, updsec, updsec_64,
};
pub(crate) use working_set::publish_working_set;
pub use working_set::{adjwsl, purge_ws, purgws, setswm};

const PAGE: u64 = 8192;
const PAGELET: u64 = 512;

/// Addresses, from the first to just after the last.
type Range = std::ops::Range<u64>;

/// What the two have in common, which may be empty.
fn overlap(first: &Range, second: &Range) -> Range {
    first.start.max(second.start)..first.end.min(second.end)
}

fn size(range: &Range) -> u64 {
    range.end.saturating_sub(range.start)
}

/// The whole pages that hold `range`.
fn whole_pages(range: &Range) -> Range {
    range.start / PAGE * PAGE..range.end.div_ceil(PAGE).saturating_mul(PAGE)
}
