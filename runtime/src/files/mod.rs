//! Record management on ordinary Linux files.

mod attributes;
mod blocks;
pub(crate) mod directory;
mod failure;
pub(crate) mod handle;
pub(crate) mod names;
pub(crate) mod opened;
mod protection;
mod records;
mod sharing;
mod store;
pub(crate) mod unit;

pub use self::attributes::Attributes;
pub use self::blocks::*;
pub(crate) use self::failure::Failure;
pub use self::names::default::setddir;
pub use self::protection::setdfprot;

pub(crate) const BLOCK: u64 = 512;

/// What the record services return inside the runtime.
type Outcome<T = ()> = Result<T, Failure>;
