//! Item codes, each with its set and its type.

use std::fmt;
use std::marker::PhantomData;

use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::api::{Condition, Text};
use crate::trace::shown::Form;

/// The item codes that one service takes. The generator makes a type for each `[[item_set]]`.
pub trait ItemSet {
    #[doc(hidden)]
    const ITEMS: &'static [ItemInfo];
    /// The code whose buffer is the rest of a C caller's list.
    #[doc(hidden)]
    const CHAIN: Option<u16> = None;
}

/// An item code without its type.
#[derive(Clone, Copy, Debug)]
pub struct ItemInfo {
    /// The code.
    pub code: u16,
    /// The size of a value, or the greatest length of a string.
    pub size: u16,
    /// For a list, the size of an entry; otherwise 0.
    pub entry: u16,
    /// Whether the caller gives the value.
    pub input: bool,
    /// The status for a string that is given empty or too long, if it has one of its own.
    pub bad_length: Option<Condition>,
    /// Its name in C.
    pub symbol: &'static str,
    /// What its value is.
    pub form: Form,
}

impl ItemInfo {
    /// Sets `symbol` and `form`.
    pub const fn shown(self, symbol: &'static str, form: Form) -> Self {
        Self { symbol, form, ..self }
    }

    /// Sets `bad_length`.
    pub const fn refusing(self, status: Condition) -> Self {
        Self { bad_length: Some(status), ..self }
    }
}

/// The code of an item in the set `S` that a service answers with a `T`.
pub struct Item<S, T> {
    pub(super) code: u16,
    pub(super) size: u16,
    entry: u16,
    pub(super) decode: fn(&[u8]) -> T,
    pub(super) encode: fn(T) -> Vec<u8>,
    set: PhantomData<fn() -> S>,
}

/// The code of an item in the set `S` for which the caller gives a `T`.
pub struct InputItem<S, T>(pub(super) Item<S, T>);

/// A short buffer holds the low bytes.
pub fn read_low_bytes<Raw: FromBytes + IntoBytes>(bytes: &[u8]) -> Raw {
    let mut raw = Raw::new_zeroed();
    raw.as_mut_bytes().iter_mut().zip(bytes).for_each(|(to, from)| *to = *from);
    raw
}

/// A value as C holds it.
pub fn bytes_of<Raw: IntoBytes + Immutable>(raw: Raw) -> Vec<u8> {
    raw.as_bytes().to_vec()
}

impl<S, T> Item<S, T> {
    /// The number that C uses.
    pub const fn code(&self) -> u16 {
        self.code
    }

    #[doc(hidden)]
    pub const fn value<Raw>(code: u16, decode: fn(&[u8]) -> T, encode: fn(T) -> Vec<u8>) -> Self {
        Self { code, size: size_of::<Raw>() as u16, entry: 0, decode, encode, set: PhantomData }
    }

    #[doc(hidden)]
    pub const fn info(&self) -> ItemInfo {
        ItemInfo {
            code: self.code,
            size: self.size,
            entry: self.entry,
            input: false,
            bad_length: None,
            symbol: "",
            form: Form::Text,
        }
    }

    #[doc(hidden)]
    pub const fn input(self) -> InputItem<S, T> {
        InputItem(self)
    }
}

impl<S, T> Item<S, Vec<T>> {
    #[doc(hidden)]
    pub const fn list<Raw>(code: u16) -> Self
    where
        Raw: FromBytes + IntoBytes + Immutable + From<T>,
        T: From<Raw>,
    {
        let entry = size_of::<Raw>() as u16;
        Self {
            code,
            size: u16::MAX / entry * entry,
            entry,
            decode: |bytes| bytes.chunks(size_of::<Raw>()).map(|each| read_low_bytes::<Raw>(each).into()).collect(),
            encode: |list| list.into_iter().flat_map(|each| bytes_of(Raw::from(each))).collect(),
            set: PhantomData,
        }
    }
}

impl<S> Item<S, Text> {
    #[doc(hidden)]
    pub const fn text(code: u16, size: u16) -> Self {
        Self { code, size, entry: 0, decode: |bytes| bytes.into(), encode: Text::into_bytes, set: PhantomData }
    }
}

impl<S, T> InputItem<S, T> {
    /// The number that C uses.
    pub const fn code(&self) -> u16 {
        self.0.code
    }

    #[doc(hidden)]
    pub const fn info(&self) -> ItemInfo {
        ItemInfo { input: true, ..self.0.info() }
    }
}

impl<S, T> Clone for Item<S, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S, T> Copy for Item<S, T> {}

impl<S, T> Clone for InputItem<S, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S, T> Copy for InputItem<S, T> {}

impl<S, T> fmt::Debug for Item<S, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Item({})", self.code)
    }
}

impl<S, T> fmt::Debug for InputItem<S, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "InputItem({})", self.0.code)
    }
}

/// A type that a field of `#[derive(ItemList)]` may have, for an item of type `T`.
#[diagnostic::on_unimplemented(
    message = "this item is a `{T}`, which a field of type `{Self}` cannot hold",
    label = "the item's type is `{T}`"
)]
pub trait FromItem<T> {
    /// The field's value.
    fn from_item(item: T) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T> FromItem<T> for T {
    fn from_item(item: T) -> Self {
        item
    }
}

/// Decoded as [`Text`] prints.
#[diagnostic::do_not_recommend]
impl FromItem<Text> for String {
    fn from_item(item: Text) -> Self {
        item.to_string()
    }
}

#[diagnostic::do_not_recommend]
impl FromItem<Text> for Vec<u8> {
    fn from_item(item: Text) -> Self {
        item.into_bytes()
    }
}
