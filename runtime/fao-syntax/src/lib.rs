//! The syntax of `$FAO` control strings.
//!
//! The runtime, the generator and the `fao!` macro all read control strings with this parser, so
//! they cannot disagree. It is internal to Starlet and has no stable interface.

#![no_std]

extern crate alloc;

mod parser;
mod signature;

pub use parser::{Invalid, Parser, notation, size};
pub use signature::{Parameter, Unfit, signature};

/// A stretch of a control string.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece<'a> {
    /// Bytes that are copied as they stand.
    Literal(&'a [u8]),
    /// Anything that starts with `!`.
    Directive(Directive),
}

/// `!n(mDD)`, of which only `DD` is always there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Directive {
    /// The `n`.
    pub repeat: Option<Amount>,
    /// The `m`: a width, or the number that `!m*c` and `!m%C` take.
    pub width: Option<Amount>,
    /// The `DD`.
    pub action: Action,
}

/// A repeat count or a width.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Amount {
    /// Written in decimal. A number too large for the type saturates.
    Fixed(u32),
    /// `#`: the next parameter has it.
    FromParameter,
}

/// What a directive does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// `!AC`, `!AD`, `!AF`, `!AS`, `!AZ`
    Text(TextForm),
    /// `!UL`, `!@XQ` and their kin.
    Number {
        /// The first letter.
        notation: Notation,
        /// How many low bytes of the value count.
        bytes: u8,
        /// `@`: the parameter is the value's address.
        indirect: bool,
    },
    /// `!/`, `!_`, `!^`, `!!`
    Constant(&'static [u8]),
    /// `!m*c`
    Fill(u8),
    /// `!m<`
    FieldStart,
    /// `!>`
    FieldEnd,
    /// `!-`
    Reuse,
    /// `!+`
    Skip,
    /// `!%S`
    Plural,
    /// `!%D`
    DateAndTime,
    /// `!%T`
    TimeOfDay,
    /// `!%U`
    Uic,
    /// `!%I`
    Identifier,
    /// `!m%C`
    Case,
    /// `!%E`
    Otherwise,
    /// `!%F`
    EndCases,
}

/// How the parameters of a string directive give the string.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextForm {
    /// `!AC`: the first byte is the length.
    Counted,
    /// `!AD`: a length, then an address.
    Sized,
    /// `!AF`: as `!AD`, with `.` for each byte that does not print.
    Filtered,
    /// `!AS`
    Descriptor,
    /// `!AZ`
    Terminated,
}

/// How a number is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// `O`
    Octal,
    /// `X`
    Hexadecimal,
    /// `Z`
    ZeroFilled,
    /// `U`
    Unsigned,
    /// `S`
    Signed,
}
