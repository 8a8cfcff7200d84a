//! Where an implementation writes a string output.

use std::fmt;

use crate::api::Text;

const SHORT: usize = 160;

/// Stands for the caller's buffer: it keeps what fits, and remembers if anything did not.
///
/// The generated code turns that into the service's overflow status. `write!` works on it.
#[derive(Debug)]
pub struct Buffer {
    /// The text is in `short` until it outgrows that, and then in `long`.
    short: [u8; SHORT],
    long: Vec<u8>,
    length: usize,
    capacity: usize,
    overflowed: bool,
}

impl Buffer {
    /// A string's length is a word.
    pub(crate) const LONGEST: usize = u16::MAX as usize;

    /// An empty buffer that holds `capacity` bytes, and never more than 65,535.
    #[inline]
    pub fn new(capacity: usize) -> Self {
        let capacity = capacity.min(Self::LONGEST);
        Self { short: [0; SHORT], long: Vec::new(), length: 0, capacity, overflowed: false }
    }

    /// Appends as much of `bytes` as fits.
    #[inline(always)]
    pub fn push(&mut self, bytes: impl AsRef<[u8]>) {
        let bytes = bytes.as_ref();
        match self.short_space(bytes.len()) {
            Some(space) => copy(space, bytes),
            None => {
                let space = self.space(bytes.len());
                space.copy_from_slice(&bytes[..space.len()]);
            }
        }
    }

    /// What has been kept.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        self.short.get(..self.length).unwrap_or(&self.long)
    }

    /// Whether anything was dropped.
    #[inline]
    pub fn overflowed(&self) -> bool {
        self.overflowed
    }

    #[inline(always)]
    pub(crate) fn fill(&mut self, byte: u8, count: usize) {
        match count {
            ..=16 => self.push(&[byte; 16][..count]),
            _ => self.space(count).fill(byte),
        }
    }

    #[inline]
    pub(crate) fn length(&self) -> usize {
        self.length
    }

    #[inline]
    pub(crate) fn room(&self) -> usize {
        self.capacity - self.length
    }

    /// Lets `write` fill the start of the room that needs no allocation. It says how much it used.
    #[inline(always)]
    pub(crate) fn write_in_place(&mut self, write: impl FnOnce(&mut [u8]) -> usize) {
        self.length += write(self.short[..self.capacity.min(SHORT)].get_mut(self.length..).unwrap_or_default());
    }

    /// The usual case of `space`: all of it fits, with no allocation.
    #[inline(always)]
    fn short_space(&mut self, count: usize) -> Option<&mut [u8]> {
        let space = self.short[..self.capacity.min(SHORT)].get_mut(self.length..)?.get_mut(..count)?;
        self.length += count;
        Some(space)
    }

    /// Adds as many of `count` bytes as fit, for the caller to write.
    #[cold]
    fn space(&mut self, count: usize) -> &mut [u8] {
        let start = self.length;
        self.overflowed |= count > self.room();
        self.length += count.min(self.room());
        if self.length <= SHORT {
            return &mut self.short[start..self.length];
        }
        self.long.extend_from_slice(self.short.get(..start).unwrap_or_default());
        self.long.resize(self.length, 0);
        &mut self.long[start..]
    }
}

/// Most pieces of a text are so short that a call of `memcpy` costs more than the copy.
#[inline(always)]
pub(crate) fn copy(to: &mut [u8], from: &[u8]) {
    #[inline(always)]
    fn both_ends<const N: usize>(to: &mut [u8], from: &[u8]) {
        if let (Some(first), Some(last)) = (from.first_chunk::<N>(), from.last_chunk::<N>()) {
            to.first_chunk_mut().into_iter().for_each(|place| *place = *first);
            to.last_chunk_mut().into_iter().for_each(|place| *place = *last);
        }
    }
    match from.len() {
        0 => {}
        1 => to[0] = from[0],
        2..4 => both_ends::<2>(to, from),
        4..8 => both_ends::<4>(to, from),
        8..=16 => both_ends::<8>(to, from),
        _ => to.copy_from_slice(from),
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
        buffer.short.get(..buffer.length).map_or(buffer.long, <[u8]>::to_vec).into()
    }
}
