//! Doubly linked lists of records.

use std::iter;

use super::{At, Record, Tx};

/// A head of two words (first, last), and the field of two (next, previous) that members have.
#[derive(Clone, Copy)]
pub(crate) struct List<R> {
    pub(super) head: At,
    pub(super) links: fn(R) -> At,
}

impl<R: Record> List<R> {
    #[inline]
    pub(crate) const fn new(head: At, links: fn(R) -> At) -> Self {
        Self { head, links }
    }

    #[inline]
    pub(crate) fn first(self, tx: &Tx<'_>) -> Option<R> {
        tx.link(self.head)
    }

    pub(crate) fn last(self, tx: &Tx<'_>) -> Option<R> {
        tx.link(self.head + 1)
    }

    pub(crate) fn before(self, tx: &Tx<'_>, member: R) -> Option<R> {
        tx.link((self.links)(member) + 1)
    }

    #[inline]
    pub(crate) fn iter(self, tx: &Tx<'_>) -> impl Iterator<Item = R> {
        iter::successors(self.first(tx), move |&member| tx.link((self.links)(member)))
    }

    /// The members now, for a caller that goes on to change the list.
    pub(crate) fn to_vec(self, tx: &Tx<'_>) -> Vec<R> {
        self.iter(tx).collect()
    }

    #[inline]
    pub(crate) fn push(self, tx: &mut Tx<'_>, member: R) {
        let last = tx.link(self.head + 1);
        tx.set((self.links)(member), 0);
        tx.set_link((self.links)(member) + 1, last);
        tx.set(last.map_or(self.head, self.links), member.index());
        tx.set(self.head + 1, member.index());
    }

    #[inline]
    pub(crate) fn remove(self, tx: &mut Tx<'_>, member: R) {
        let (next, previous) = (tx.link((self.links)(member)), tx.link((self.links)(member) + 1));
        tx.set_link(previous.map_or(self.head, self.links), next);
        tx.set_link(next.map_or(self.head, self.links) + 1, previous);
    }
}
