//! The two signal arrays, which say the same in longwords and in quadwords.

use crate::api::{Condition, MessageVector, ss};
use crate::foreign::Caller;
use crate::message::catalog::parameter_count;

/// The count, the condition, 32 arguments, the PC and the PS.
const LONGEST: usize = 36;

/// They are no larger than this and not on the heap, since an unwind frees nothing.
pub(super) struct Arrays {
    short: [u32; LONGEST],
    long: [u64; LONGEST],
    /// What a handler cannot change: how many words follow the count.
    length: usize,
}

impl Arrays {
    fn of(words: impl IntoIterator<Item = u64>) -> Self {
        let mut arrays = Self { short: [0; LONGEST], long: [0; LONGEST], length: 0 };
        for (index, word) in (1..LONGEST).zip(words) {
            (arrays.short[index], arrays.long[index], arrays.length) = (word as u32, word, index);
        }
        arrays.short[0] = arrays.length as u32;
        arrays.long[0] = u64::from(ss::SIGNAL64.value()) << 32 | arrays.length as u64;
        arrays
    }

    pub(super) fn new(condition: Condition, arguments: &[u64], counter: u64, status: u64) -> Self {
        Self::of([condition.value().into()].iter().chain(arguments).copied().chain([counter, status]))
    }

    pub(super) fn unwinding() -> Self {
        Self::of([ss::UNWIND.value().into()])
    }

    pub(super) fn condition(&self) -> Condition {
        Condition::new(self.short[1])
    }

    pub(super) fn counter(&self) -> u64 {
        self.long[self.length - 1]
    }

    pub(super) fn addresses(&mut self) -> (u64, u64) {
        (self.short.as_mut_ptr().expose_provenance() as u64, self.long.as_mut_ptr().expose_provenance() as u64)
    }

    /// Carries a handler's changes from the array that it says it used to the other.
    pub(super) fn reconcile(&mut self, used_long: bool) {
        for (short, long) in self.short.iter_mut().zip(&mut self.long).skip(1) {
            match *short == *long as u32 {
                true => {}
                false if used_long => *short = *long as u32,
                false => *long = *short as i32 as u64,
            }
        }
    }

    /// Without the PC and the PS, unless they are parameters of a message of the system.
    pub(super) fn messages(&self, caller: Caller) -> MessageVector<'static> {
        let condition = self.condition();
        let wanted = if condition.facility() == 0 { 1 + parameter_count(condition) } else { 1 };
        let length = self.length.saturating_sub(2).max(wanted).min(self.length);
        MessageVector::of_words(caller, self.long[1..=length].to_vec())
    }
}
