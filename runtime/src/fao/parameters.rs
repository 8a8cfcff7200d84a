//! The values that directives consume, from Rust or from C.

use starlet_fao_syntax::TextForm;

use crate::api::{Address, Condition, Result, Text, Time, ss};
use crate::foreign::Caller;

/// One parameter of a control string. Integers, strings and times convert with `into()`.
///
/// Where C passes an address, Rust passes the value: a string for `!AS`, `!AC` and `!AZ`, a length
/// and a string for `!AD` and `!AF`, a number for `!@UQ`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FaoArgument<'a> {
    /// A number, a width or a count. Signed values are widened by their sign.
    Number(u64),
    /// A string.
    Text(&'a [u8]),
    /// A time, for `!%D` and `!%T`. The number 0 there means now.
    Time(Time),
}

macro_rules! from_integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for FaoArgument<'_> {
            #[inline]
            fn from(number: $integer) -> Self {
                Self::Number(number as u64)
            }
        }
    )*};
}
from_integers!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);

macro_rules! from_strings {
    ($($string:ty),*) => {$(
        impl<'a> From<&'a $string> for FaoArgument<'a> {
            #[inline]
            fn from(text: &'a $string) -> Self {
                Self::Text(text.as_ref())
            }
        }
    )*};
}
from_strings!(str, String, [u8], Text);

impl From<Time> for FaoArgument<'_> {
    #[inline]
    fn from(time: Time) -> Self {
        Self::Time(time)
    }
}

impl From<Address> for FaoArgument<'_> {
    #[inline]
    fn from(address: Address) -> Self {
        address.value().into()
    }
}

impl From<Condition> for FaoArgument<'_> {
    #[inline]
    fn from(condition: Condition) -> Self {
        condition.value().into()
    }
}

/// The parameters of one call, made from a slice of [`FaoArgument`].
#[derive(Clone, Copy, Debug)]
pub struct FaoParameters<'a>(Source<'a>);

#[derive(Clone, Copy, Debug)]
enum Source<'a> {
    Typed(&'a [FaoArgument<'a>]),
    Words(Caller, &'a [u64]),
    Longwords(Caller, u64),
    Quadwords(Caller, u64),
    /// A list at the address 0.
    Omitted,
}

impl Default for FaoParameters<'_> {
    fn default() -> Self {
        Self(Source::Typed(&[]))
    }
}

impl<'a> From<&'a [FaoArgument<'a>]> for FaoParameters<'a> {
    #[inline]
    fn from(arguments: &'a [FaoArgument<'a>]) -> Self {
        Self(Source::Typed(arguments))
    }
}

/// Parameters passed by value.
#[inline]
pub fn fao_arguments_from_c(caller: Caller, words: &[u64]) -> Result<FaoParameters<'_>> {
    Ok(FaoParameters(Source::Words(caller, words)))
}

/// A list of longwords, read as the directives ask for them.
#[inline]
pub fn fao_longwords_from_c(caller: Caller, &[list]: &[u64; 1]) -> Result<FaoParameters<'static>> {
    Ok(FaoParameters(Source::Longwords(caller, list)))
}

/// A list of quadwords, read as the directives ask for them.
#[inline]
pub fn fao_quadwords_from_c(caller: Caller, &[list]: &[u64; 1]) -> Result<FaoParameters<'static>> {
    Ok(FaoParameters(Source::Quadwords(caller, list)))
}

enum Value<'a> {
    Typed(FaoArgument<'a>),
    /// A number or an address, as the directive decides.
    Word(Caller, u64),
}

/// Where a copy of a C caller's string is kept.
#[derive(Default)]
pub(super) struct Scratch {
    short: [u8; 32],
    long: Vec<u8>,
}

impl<'a> FaoParameters<'a> {
    pub(super) const NO_LIST: Self = Self(Source::Omitted);

    #[inline(always)]
    fn value(&self, index: usize) -> Result<Value<'a>> {
        let element = |list: u64, size: u64| list.wrapping_add(size.wrapping_mul(index as u64));
        Ok(match self.0 {
            Source::Typed(arguments) => Value::Typed(*arguments.get(index).ok_or(ss::BADPARAM)?),
            Source::Words(caller, words) => Value::Word(caller, *words.get(index).ok_or(ss::OVRMAXARG)?),
            Source::Omitted => return Err(ss::ACCVIO),
            Source::Longwords(caller, list) => Value::Word(caller, caller.read::<i32>(element(list, 4))? as u64),
            Source::Quadwords(caller, list) => Value::Word(caller, caller.read(element(list, 8))?),
        })
    }

    #[inline(always)]
    pub(super) fn number(&self, index: usize) -> Result<u64> {
        match self.value(index)? {
            Value::Typed(FaoArgument::Number(number)) | Value::Word(_, number) => Ok(number),
            Value::Typed(_) => Err(ss::BADPARAM),
        }
    }

    /// The number of `size` bytes that the parameter points to.
    pub(super) fn indirect_number(&self, index: usize, size: u8) -> Result<u64> {
        let Value::Word(caller, address) = self.value(index)? else { return self.number(index) };
        let mut bytes = [0; 8];
        caller.read_into(address, &mut bytes[..size.into()])?;
        Ok(u64::from_le_bytes(bytes))
    }

    /// A width, a count or a length. In C it is a longword, and garbage may lie above it.
    #[inline(always)]
    pub(super) fn amount(&self, index: usize) -> Result<usize> {
        let number = self.number(index)?;
        match self.0 {
            Source::Typed(_) => Ok((number as i64).max(0) as usize),
            _ => usize::try_from(number as i32).map_err(|_| ss::BADPARAM),
        }
    }

    pub(super) fn time(&self, index: usize) -> Result<Time> {
        match self.value(index)? {
            Value::Typed(FaoArgument::Time(time)) => Ok(time),
            Value::Typed(FaoArgument::Number(0)) | Value::Word(_, 0) => Ok(Time::now()),
            Value::Word(caller, address) => caller.read(address).map(Time::from_ticks),
            Value::Typed(_) => Err(ss::BADPARAM),
        }
    }

    /// The first `most` bytes of a string. For the forms with a length, `most` is within it.
    #[inline(always)]
    pub(super) fn text<'s>(
        &self,
        index: usize,
        form: TextForm,
        most: usize,
        scratch: &'s mut Scratch,
    ) -> Result<&'s [u8]>
    where
        'a: 's,
    {
        match self.value(index)? {
            Value::Typed(FaoArgument::Text(text)) => Ok(&text[..most.min(text.len())]),
            Value::Typed(_) => Err(ss::BADPARAM),
            Value::Word(caller, address) => scratch.read(caller, address, form, most),
        }
    }

    /// Copies all of a C caller's string to the start of `room`, if it can, and gives its length.
    #[inline(always)]
    pub(super) fn copy_text(&self, index: usize, form: TextForm, room: &mut [u8]) -> Option<usize> {
        let Value::Word(caller, address) = self.value(index).ok()? else { return None };
        let (start, length) = locate(caller, address, form, room.len() + 1).ok()?;
        caller.read_into(start, room.get_mut(..length)?).ok().map(|()| length)
    }
}

/// The address of a string, and its length up to `most`.
#[inline(always)]
fn locate(caller: Caller, address: u64, form: TextForm, most: usize) -> Result<(u64, usize)> {
    let (start, length) = match form {
        TextForm::Sized | TextForm::Filtered => (address, u64::MAX),
        TextForm::Descriptor => caller.descriptor(address)?,
        TextForm::Terminated => (address, caller.terminated_length(address, most)? as u64),
        TextForm::Counted => (address.wrapping_add(1), caller.read::<u8>(address)?.into()),
    };
    Ok((start, length.min(most as u64) as usize))
}

impl Scratch {
    fn read(&mut self, caller: Caller, address: u64, form: TextForm, most: usize) -> Result<&[u8]> {
        let (start, length) = locate(caller, address, form, most)?;
        let copy = self.short.get_mut(..length).unwrap_or_else(|| {
            self.long.resize(length, 0);
            &mut self.long
        });
        caller.read_into(start, copy)?;
        Ok(copy)
    }
}
