//! The types that suit each kind of directive, so that `fao!` can refuse the others.

use std::borrow::Cow;

use crate::api::{Address, Condition, FaoArgument, Text, Time};

macro_rules! kind {
    ($kind:ident, $message:literal, $($suits:ty => |$value:ident| $argument:expr),*) => {
        /// A type that one kind of directive can show.
        #[diagnostic::on_unimplemented(message = $message, label = "its directive cannot show this")]
        pub trait $kind {
            /// What the directive is given.
            fn argument(&self) -> FaoArgument<'_>;
        }

        kind!(@each $kind, [T: $kind + ?Sized] &T => |value| T::argument(value));
        kind!(@each $kind, [T: $kind + ?Sized] &mut T => |value| T::argument(value));
        kind!(@each $kind, [T: $kind + ?Sized] Box<T> => |value| T::argument(value));
        $(kind!(@each $kind, [] $suits => |$value| $argument);)*
    };
    (@each $kind:ident, [$($generics:tt)*] $suits:ty => |$value:ident| $argument:expr) => {
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> $kind for $suits {
            #[inline]
            fn argument(&self) -> FaoArgument<'_> {
                let $value = self;
                $argument
            }
        }
    };
    (@numbers $($number:ty),*) => {
        kind!(FaoNumber, "`{Self}` is not an integer", $($number => |number| (*number).into()),*);
    };
    (@texts $($text:ty),*) => {
        kind!(FaoText, "`{Self}` is not a string", $($text => |text| bytes(&text[..])),*);
    };
}

kind!(@numbers u8, u16, u32, u64, usize, i8, i16, i32, i64, isize, Address, Condition);
kind!(@texts str, String, Cow<'_, str>, [u8], Vec<u8>);
kind!(@each FaoText, [] Text => |text| text.into());
kind!(@each FaoText, [const N: usize] [u8; N] => |text| bytes(text));
kind!(FaoTime, "`{Self}` is not a `Time`", Time => |time| (*time).into());

fn bytes(text: &(impl AsRef<[u8]> + ?Sized)) -> FaoArgument<'_> {
    FaoArgument::Text(text.as_ref())
}

/// The argument for a parameter that is skipped.
pub fn fao_unused<T: ?Sized>(_: &T) -> FaoArgument<'_> {
    FaoArgument::Number(0)
}
