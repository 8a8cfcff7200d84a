//! A copy of the shared file, in which every block must be either free or claimed once by a record.
//!
//! It trusts nothing that it reads, so a damaged file gives faults, and no panic or endless walk.

use std::fmt::Display;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use zerocopy::IntoBytes;

use super::heap::{CLASSES, class_words};
use super::index::{Indexed, Key};
use super::list::List;
use super::{At, BUCKET_COUNT, BUCKETS, HEADER, HEAP, Record, Tx};

// What is known of a block.
const EXISTS: u8 = 1;
const FREE: u8 = 2;
const CLAIMED: u8 = 4;
const INDEXED: u8 = 8;

/// One fault tends to bring many more.
const MOST_FAULTS: usize = 20;

pub(crate) struct Audit {
    words: Vec<u32>,
    /// For every eighth word of the heap.
    marks: Vec<u8>,
    pub(crate) faults: Vec<String>,
}

impl Audit {
    pub(crate) fn copy(tx: &Tx<'_>) -> io::Result<Self> {
        let top = tx.get(HEADER.top()).max(HEAP.0) as usize;
        let mut words = vec![0_u32; top.min(tx.system.mapping.words().len())];
        File::open(tx.system.directory.join("system"))?.read_exact_at(words.as_mut_bytes(), 0)?;
        Ok(Self { marks: vec![0; (words.len() - HEAP.0 as usize) / 8], words, faults: Vec::new() })
    }

    pub(crate) fn get(&self, at: At) -> u32 {
        self.words.get(at.0 as usize).copied().unwrap_or(0)
    }

    /// `None` for no record, and for a place outside the heap.
    pub(crate) fn link<R: Record>(&self, at: At) -> Option<R> {
        Some(self.get(at)).filter(|&index| index >= HEAP.0 && (index as usize) < self.words.len()).map(R::new)
    }

    pub(crate) fn require<R: Record>(&mut self, truth: bool, record: R, otherwise: impl Display) -> bool {
        if !truth && self.faults.len() < MOST_FAULTS {
            let kind = std::any::type_name::<R>().rsplit("::").next().unwrap_or_default();
            self.faults.push(format!("{kind} at word {}: {otherwise}", record.index()));
        }
        truth
    }

    /// A count that a record keeps must be that of what it counts.
    pub(crate) fn count<R: Record>(&mut self, record: R, at: At, found: usize, what: &str) {
        let kept = self.get(at);
        self.require(kept as usize == found, record, format_args!("it counts {kept} {what}, and has {found}"));
    }

    /// Gives a block a mark, if it has none of `forbidden`.
    fn mark(&mut self, block: u32, mark: u8, forbidden: u8) -> bool {
        let place = block.checked_sub(HEAP.0).filter(|offset| offset.is_multiple_of(8));
        let marks = place.and_then(|offset| self.marks.get_mut(offset as usize / 8));
        marks.filter(|marks| **marks & (EXISTS | forbidden) == EXISTS).map(|marks| *marks ^= mark).is_some()
    }

    /// Finds the blocks, the free ones among them, and those in the index.
    pub(crate) fn survey(&mut self) {
        let mut block = HEAP.0 + 8;
        while (block as usize) < self.words.len() && self.get(At(block - 1)) < CLASSES {
            self.marks.get_mut((block - HEAP.0) as usize / 8).into_iter().for_each(|marks| *marks = EXISTS);
            block += class_words(self.get(At(block - 1)));
        }
        self.require(block == self.get(HEADER.top()), HEADER, "the blocks do not end where the heap does");
        for class in 0..CLASSES {
            let mut block = self.get(HEADER.free() + class);
            while block != 0 && self.mark(block, FREE, FREE) && self.get(At(block - 1)) == class {
                block = self.get(At(block));
            }
            self.require(block == 0, HEADER, format_args!("free list {class} is broken at word {block}"));
        }
        for first in (BUCKETS.0..BUCKETS.0 + BUCKET_COUNT).step_by(256) {
            // Nearly all are empty, and this is the quick way to see that.
            if self.words[first as usize..][..256] != [0; 256] {
                (first..first + 256).for_each(|bucket| self.survey_bucket(At(bucket)));
            }
        }
    }

    fn survey_bucket(&mut self, bucket: At) {
        let mut entry = Indexed::new(self.get(bucket));
        while entry.index() != 0 {
            let is_right =
                self.mark(entry.index(), INDEXED, INDEXED | FREE) && Key(self.get(entry.key())).bucket() == bucket;
            entry = Indexed::new(if self.require(is_right, entry, "it does not belong in its chain") {
                self.get(entry.chain())
            } else {
                0
            });
        }
    }

    /// False if the record is not a block of its own.
    pub(crate) fn claim<R: Record>(&mut self, record: R) -> bool {
        let is_own = self.mark(record.index(), CLAIMED, CLAIMED | FREE)
            && class_words(self.get(At(record.index() - 1))) > R::WORDS;
        self.require(is_own, record, "it is free, is too small, or is part of something else")
    }

    pub(crate) fn is_claimed<R: Record>(&mut self, record: R) -> bool {
        self.mark(record.index(), 0, 0) && !self.mark(record.index(), 0, CLAIMED)
    }

    pub(crate) fn find_in_index<R: Record>(&mut self, record: R) {
        let is_there = !self.mark(record.index(), 0, INDEXED) && self.mark(record.index(), INDEXED, 0);
        self.require(is_there, record, "it is not in the index");
    }

    /// A cycle would give some member two predecessors, so checking those ends every walk.
    pub(crate) fn members<R: Record>(&mut self, head: At, links: fn(R) -> At) -> Vec<R> {
        let (mut members, mut next) = (Vec::<R>::new(), head);
        let last = |members: &[R]| members.last().map_or(0, |last| last.index());
        while let Some(member) = self.link(next).filter(|&member| self.get(links(member) + 1) == last(&members)) {
            members.push(member);
            next = links(member);
        }
        let is_whole = self.get(next) == 0 && self.get(head + 1) == last(&members);
        self.require(is_whole, R::new(last(&members)), format_args!("the list at word {} is broken here", head.0));
        members
    }

    /// The members of the list that owns them.
    pub(crate) fn owned<R: Record>(&mut self, list: List<R>) -> Vec<R> {
        let mut members = self.members(list.head, list.links);
        members.retain(|&member| self.claim(member));
        members
    }

    /// After all claims. Gives the number of records.
    pub(crate) fn conclude(&mut self) -> usize {
        let marks = std::mem::take(&mut self.marks);
        for (block, &marks) in (HEAP.0..).step_by(8).zip(&marks).filter(|(_, marks)| **marks != 0) {
            self.require(marks & (FREE | CLAIMED) != 0, HEADER, format_args!("the block at word {block} has leaked"));
            self.require(marks & INDEXED == 0, HEADER, format_args!("the index has a stray at word {block}"));
        }
        marks.iter().filter(|marks| **marks & CLAIMED != 0).count()
    }
}
