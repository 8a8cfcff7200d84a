//! Blocks for records, in size classes with a free list each.
//!
//! A block's class is in the word before it. Blocks start at multiples of 8 words.

use super::{At, HEADER, Record, Tx};
use crate::api::{Result, ss};

pub(super) const CLASSES: u32 = 24;
const GROWTH: u32 = 1 << 14;

/// Steps of 8 words up to 128, and powers of two from there.
pub(super) const fn class_words(class: u32) -> u32 {
    if class < 16 { 8 * (class + 1) } else { 128 << (class - 15) }
}

#[inline]
fn class_for(words: u32) -> u32 {
    if words < 128 { words / 8 } else { 9 + words.ilog2() }
}

impl Tx<'_> {
    /// A record of zeros, with `extra` words of anything after it.
    #[inline]
    pub(crate) fn allocate<R: Record>(&mut self, extra: u32) -> Result<R> {
        let class = class_for(R::WORDS + extra);
        let block = self.reuse(class).or_else(|| self.carve(class));
        let block = block.or_else(|| (class..CLASSES).find_map(|larger| self.reuse(larger))).ok_or(ss::INSFMEM)?;
        self.wipe(At(block), R::WORDS);
        Ok(R::new(block))
    }

    #[inline]
    pub(crate) fn free<R: Record>(&mut self, record: R) {
        let list = HEADER.free() + self.get(At(record.index() - 1));
        self.set(At(record.index()), self.get(list));
        self.set(list, record.index());
        self.has_freed = true;
    }

    #[inline]
    fn reuse(&mut self, class: u32) -> Option<u32> {
        let block = Some(self.get(HEADER.free() + class)).filter(|&block| block != 0)?;
        self.set(HEADER.free() + class, self.get(At(block)));
        Some(block)
    }

    fn carve(&mut self, class: u32) -> Option<u32> {
        let (block, backed) = (self.get(HEADER.top()), self.get(HEADER.backed()));
        let end = block + class_words(class);
        if end > backed {
            let (mapping, further) = (&self.system.mapping, end.next_multiple_of(GROWTH));
            if further as usize > mapping.words().len() || !mapping.back(backed, further) {
                return None;
            }
            self.set(HEADER.backed(), further);
        }
        self.set(HEADER.top(), end);
        self.set(At(block - 1), class);
        Some(block)
    }
}
