//! All changes to shared structures: whole, or not at all.

use std::sync::atomic::{AtomicU32, Ordering};

use smallvec::SmallVec;

use super::bell::Bell;
use super::{At, HEADER, LOG, LOG_ENTRIES, Record, System, kill_point};
use crate::api::{Result, ss};

const FRONT: usize = (LOG.0 + 2 * LOG_ENTRIES) as usize;

/// Holds the system's mutex. What is not committed when it is dropped is undone.
pub(crate) struct Tx<'a> {
    pub(crate) system: &'a System,
    words: &'a [AtomicU32],
    /// The words before the hash table, whose fixed number saves a check on each use of the log.
    front: &'a [AtomicU32; FRONT],
    logged: u32,
    /// A block has been freed since the last commit, so a new one may hold what an undo needs.
    pub(super) has_freed: bool,
    /// The last holder died, perhaps before it woke those that it should have.
    pub(crate) follows_death: bool,
    /// A bell whose sleepers are to be woken once the mutex is free.
    late_bell: Option<At>,
}

impl System {
    #[inline]
    pub(crate) fn begin(&self) -> Result<Tx<'_>> {
        let words = self.mapping.words();
        let front = words.first_chunk().ok_or(ss::BUGCHECK)?;
        let follows_death = self.mapping.lock(HEADER.mutex()).ok_or(ss::BUGCHECK)?;
        let logged = self.word(HEADER.logged()).load(Ordering::Acquire);
        let mut tx = Tx { system: self, words, front, logged, has_freed: false, follows_death, late_bell: None };
        tx.roll_back();
        Ok(tx)
    }
}

impl Tx<'_> {
    #[inline(always)]
    fn store(&self, at: At, value: u32) {
        self.words[at.0 as usize].store(value, Ordering::Release);
        kill_point();
    }

    #[inline(always)]
    pub(crate) fn get(&self, at: At) -> u32 {
        self.words[at.0 as usize].load(Ordering::Relaxed)
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, at: At, value: u32) {
        let word = &self.words[at.0 as usize];
        let before = word.load(Ordering::Relaxed);
        if before != value {
            self.log(at, before);
            word.store(value, Ordering::Release);
            kill_point();
        }
    }

    /// The entry, then its count, then the word: a death between any two leaves a log that is true.
    #[inline(always)]
    fn log(&mut self, at: At, before: u32) {
        let (front, logged) = (self.front, self.logged);
        assert!(logged < LOG_ENTRIES, "long work commits as it goes");
        self.logged = logged + 1;
        front[(LOG.0 + 2 * logged) as usize].store(at.0, Ordering::Release);
        front[(LOG.0 + 2 * logged + 1) as usize].store(before, Ordering::Release);
        front[HEADER.logged().0 as usize].store(logged + 1, Ordering::Release);
        kill_point();
    }

    /// Zeroes a block that was free. An undo needs its first word, which is its link.
    #[inline(always)]
    pub(super) fn wipe(&mut self, block: At, count: u32) {
        if self.has_freed {
            return (0..count).for_each(|word| self.set(block + word, 0));
        }
        self.log(block, self.get(block));
        let words = &self.words[block.0 as usize..][..count as usize];
        words.iter().for_each(|word| word.store(0, Ordering::Release));
        kill_point();
    }

    /// As `set`, for a word of a record that was allocated since the last commit, which an undo just frees.
    #[inline(always)]
    pub(crate) fn fill(&mut self, at: At, value: u32) {
        if self.has_freed { self.set(at, value) } else { self.store(at, value) }
    }

    /// Makes the changes so far last. The structures must be whole at this point.
    #[inline]
    pub(crate) fn commit(&mut self) {
        (self.logged, self.has_freed) = (0, false);
        self.store(HEADER.logged(), 0);
    }

    /// Whether the log has room for only a few more steps.
    #[inline]
    pub(crate) fn is_long(&self) -> bool {
        self.logged > LOG_ENTRIES / 2
    }

    #[inline]
    pub(crate) fn commit_if_long(&mut self) {
        if self.is_long() {
            self.commit();
        }
    }

    /// Doing this twice does no harm, so a death in here needs nothing more.
    #[inline]
    fn roll_back(&mut self) {
        while let Some(last) = self.logged.checked_sub(1) {
            self.store(At(self.get(LOG + 2 * last)), self.get(LOG + (2 * last + 1)));
            self.logged = last;
            self.store(HEADER.logged(), last);
        }
    }

    /// Rings before the commit, so that no death can lose the ring. Whoever wakes takes the mutex
    /// to look, and so sees the change whole or not at all.
    #[inline]
    pub(crate) fn ring(&self, bell: At) {
        Bell(self.system.word(bell)).ring();
        kill_point();
    }

    /// As `ring`, but spares the sleeper a wait for the mutex. A death can lose this ring, so
    /// somebody must wake that sleeper now and then.
    #[inline]
    pub(crate) fn ring_late(&mut self, bell: At) {
        if self.late_bell.is_some() {
            self.ring(bell);
        } else if Bell(self.system.word(bell)).disarm() {
            self.late_bell = Some(bell);
            kill_point();
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, at: At, amount: i32) {
        self.set(at, self.get(at).wrapping_add_signed(amount));
    }

    #[inline]
    pub(crate) fn get_wide(&self, at: At) -> u64 {
        u64::from(self.get(at)) | u64::from(self.get(at + 1)) << 32
    }

    #[inline]
    pub(crate) fn set_wide(&mut self, at: At, value: u64) {
        self.set(at, value as u32);
        self.set(at + 1, (value >> 32) as u32);
    }

    #[inline]
    pub(crate) fn link<R: Record>(&self, at: At) -> Option<R> {
        Some(self.get(at)).filter(|&index| index != 0).map(R::new)
    }

    #[inline]
    pub(crate) fn set_link<R: Record>(&mut self, at: At, record: Option<R>) {
        self.set(at, record.map_or(0, R::index));
    }

    pub(crate) fn text(&self, at: At) -> SmallVec<[u8; 64]> {
        let length = self.get(at);
        let mut text: SmallVec<_> =
            (1..=length.div_ceil(4)).flat_map(|word| self.get(at + word).to_le_bytes()).collect();
        text.truncate(length as usize);
        text
    }

    #[inline]
    pub(crate) fn has_text(&self, at: At, text: &[u8]) -> bool {
        self.get(at) as usize == text.len() && (1..).zip(packed(text)).all(|(word, value)| self.get(at + word) == value)
    }

    /// Stores bytes with no undo. The place must mean nothing until this transaction commits, and
    /// must not have been freed in it.
    #[inline]
    pub(crate) fn put_bytes(&self, at: At, bytes: &[u8]) {
        let words = &self.words[at.0 as usize..][..bytes.len().div_ceil(4)];
        words.iter().zip(packed(bytes)).for_each(|(word, value)| word.store(value, Ordering::Relaxed));
        kill_point();
    }

    /// Appends `length` of those bytes, from `start`.
    #[inline]
    pub(crate) fn get_bytes(&self, at: At, start: usize, length: usize, bytes: &mut SmallVec<[u8; 128]>) {
        let (words, old, skipped) = (&self.words[at.0 as usize + start / 4..], bytes.len(), start % 4);
        bytes.resize(old + (skipped + length).next_multiple_of(4), 0);
        let chunks = bytes[old..].as_chunks_mut().0.iter_mut();
        chunks.zip(words).for_each(|(chunk, word)| *chunk = word.load(Ordering::Relaxed).to_le_bytes());
        if skipped > 0 {
            bytes.copy_within(old + skipped.., old);
        }
        bytes.truncate(old + length);
    }

    /// As `set_text`, in a new record.
    #[inline]
    pub(crate) fn fill_text(&mut self, at: At, text: &[u8]) {
        self.fill(at, text.len() as u32);
        (1..).zip(packed(text)).for_each(|(word, value)| self.fill(at + word, value));
    }

    /// The place must have `text_words` for it.
    #[inline]
    pub(crate) fn set_text(&mut self, at: At, text: &[u8]) {
        self.set(at, text.len() as u32);
        (1..).zip(packed(text)).for_each(|(word, value)| self.set(at + word, value));
    }
}

/// Bytes as words, with zeros after the last.
#[inline]
pub(super) fn packed(text: &[u8]) -> impl Iterator<Item = u32> {
    let (whole, rest) = text.as_chunks();
    let last = (!rest.is_empty()).then(|| rest.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte)));
    whole.iter().map(|&word| u32::from_le_bytes(word)).chain(last)
}

impl Drop for Tx<'_> {
    #[inline]
    fn drop(&mut self) {
        self.roll_back();
        self.system.mapping.unlock(HEADER.mutex());
        if let Some(bell) = self.late_bell {
            kill_point();
            Bell(self.system.word(bell)).wake();
        }
    }
}
