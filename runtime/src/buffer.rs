//! Where an implementation writes a string output.

use std::fmt;

use smallvec::SmallVec;

use crate::api::Text;

/// Stands for the caller's buffer: it keeps what fits, and remembers if anything did not.
///
/// The generated code turns that into the service's overflow status. `write!` works on it.
#[derive(Debug)]
pub struct Buffer {
    bytes: SmallVec<[u8; 256]>,
    capacity: usize,
    overflowed: bool,
}

impl Buffer {
    /// A string's length is a word.
    pub(crate) const LONGEST: usize = u16::MAX as usize;

    /// An empty buffer that holds `capacity` bytes, and never more than 65,535.
    #[inline]
    pub fn new(capacity: usize) -> Self {
        Self { bytes: SmallVec::new(), capacity: capacity.min(Self::LONGEST), overflowed: false }
    }

    /// Appends as much of `bytes` as fits.
    #[inline]
    pub fn push(&mut self, bytes: impl AsRef<[u8]>) {
        let bytes = bytes.as_ref();
        let fits = self.admit(bytes.len());
        self.bytes.extend_from_slice(&bytes[..fits]);
    }

    /// What has been kept.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Whether anything was dropped.
    #[inline]
    pub fn overflowed(&self) -> bool {
        self.overflowed
    }

    pub(crate) fn fill(&mut self, byte: u8, count: usize) {
        let length = self.bytes.len() + self.admit(count);
        self.bytes.resize(length, byte);
    }

    #[inline]
    pub(crate) fn room(&self) -> usize {
        self.capacity - self.bytes.len()
    }

    #[inline]
    fn admit(&mut self, count: usize) -> usize {
        self.overflowed |= count > self.room();
        count.min(self.room())
    }
}

impl fmt::Write for Buffer {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.push(text);
        Ok(())
    }
}

impl From<Buffer> for Text {
    #[inline]
    fn from(buffer: Buffer) -> Self {
        buffer.bytes.into_vec().into()
    }
}
