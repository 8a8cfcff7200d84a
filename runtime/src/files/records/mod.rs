//! Records: where they lie in each organization, and the streams that go through them.

mod locking;
mod relative;
mod sequential;
mod stream;

pub(super) use self::stream::{Choice, Stream};

/// Where a record is.
#[derive(Clone, Copy, Debug)]
pub(super) struct Located {
    /// Its first byte in a sequential file, and its number in a relative one.
    pub(super) address: u64,
    /// Its control area and then its data start here, and have this length.
    start: u64,
    pub(super) length: u64,
    /// The address from which to look for the next.
    next: u64,
}
