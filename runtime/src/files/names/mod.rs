//! From a file specification to Linux files.

pub(crate) mod default;
pub(crate) mod entries;
pub(crate) mod expand;
pub(super) mod known;
pub(crate) mod search;
pub(super) mod syntax;
mod translate;
pub(super) mod versions;
pub(super) mod word;
