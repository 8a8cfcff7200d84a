//! Records in shared memory. A record is the index of its first word, and 0 is none.

use std::ops::Add;

/// The index of a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct At(pub(crate) u32);

impl Add<u32> for At {
    type Output = Self;

    #[inline]
    fn add(self, words: u32) -> Self {
        Self(self.0 + words)
    }
}

pub(crate) trait Record: Copy + PartialEq {
    const WORDS: u32;

    fn new(index: u32) -> Self;
    fn index(self) -> u32;
}

/// Declares a record, with a method for the place of each field. `name[n]` takes `n` words.
macro_rules! record {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident $([$words:expr])?),* $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(u32);

        impl $name {
            $crate::system::record!(@fields 0; $($(#[$field_doc])* $field ($($words,)? 1,))*);
        }

        impl $crate::system::Record for $name {
            const WORDS: u32 = 0 $(+ [$($words,)? 1][0])*;

            #[inline]
            fn new(index: u32) -> Self {
                Self(index)
            }

            #[inline]
            fn index(self) -> u32 {
                self.0
            }
        }
    };
    (@fields $offset:expr;) => {};
    (@fields $offset:expr; $(#[$doc:meta])* $field:ident ($words:expr, $($other:tt)*) $($rest:tt)*) => {
        $(#[$doc])*
        #[inline]
        pub(crate) const fn $field(self) -> $crate::system::At {
            $crate::system::At(self.0 + $offset)
        }

        $crate::system::record!(@fields $offset + $words; $($rest)*);
    };
}
pub(crate) use record;

/// The words that a string of `length` bytes takes, with its length.
pub(crate) const fn text_words(length: usize) -> u32 {
    1 + length.div_ceil(4) as u32
}
