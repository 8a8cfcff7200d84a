//! The run-time library: the LIB$ and STR$ routines, but for those of `conditions`.

pub(crate) mod blocks;
pub mod dates;
pub mod inquiries;
pub mod lines;
pub mod resources;
pub mod spawn;
pub mod strings;
pub mod wildcards;
