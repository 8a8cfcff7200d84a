//! One hash table for records of every kind, which finds them by name.

use std::iter;

use super::transaction::packed;
use super::{At, BUCKET_COUNT, BUCKETS, Record, Tx, record};

record! {
    /// How an indexed record starts. The low bits of the key tell its kind.
    Indexed { chain, key }
}

#[derive(Clone, Copy)]
pub(crate) enum Kind {
    LogicalName,
    Cluster,
    Resource,
    Lock,
    Process,
}

/// A hash of a kind, a scope and a name. It must be the same in every build.
#[derive(Clone, Copy)]
pub(crate) struct Key(pub(super) u32);

impl Key {
    #[inline]
    pub(crate) fn new(kind: Kind, scope: &[u32], name: &[u8]) -> Self {
        let mix = |hash: u64, word: u32| (hash.rotate_left(29) ^ u64::from(word)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let hash = scope.iter().copied().chain(packed(name)).fold(name.len() as u64, mix);
        Self((mix(hash, 0) >> 32) as u32 & !7 | kind as u32)
    }

    /// For numbers that count up, which then fall in neighbouring buckets.
    #[inline]
    pub(crate) fn serial(kind: Kind, number: u32) -> Self {
        Self(number << 3 | kind as u32)
    }

    #[inline]
    pub(super) fn bucket(self) -> At {
        BUCKETS + (self.0 >> 3) % BUCKET_COUNT
    }
}

impl Tx<'_> {
    /// The records with this key, among which are those with the name.
    #[inline]
    pub(crate) fn candidates<R: Record>(&self, key: Key) -> impl Iterator<Item = R> {
        let chain = iter::successors(self.link(key.bucket()), |entry: &Indexed| self.link(entry.chain()));
        chain.filter(move |entry| self.get(entry.key()) == key.0).map(|entry| R::new(entry.0))
    }

    /// The record must be new.
    #[inline]
    pub(crate) fn index<R: Record>(&mut self, record: R, key: Key) {
        let entry = Indexed(record.index());
        self.fill(entry.key(), key.0);
        self.fill(entry.chain(), self.get(key.bucket()));
        self.set(key.bucket(), entry.0);
    }

    #[inline]
    pub(crate) fn unindex<R: Record>(&mut self, record: R) {
        let entry = Indexed(record.index());
        let mut link = Key(self.get(entry.key())).bucket();
        while let Some(other) = self.link::<Indexed>(link) {
            if other == entry {
                return self.set(link, self.get(entry.chain()));
            }
            link = other.chain();
        }
    }
}
