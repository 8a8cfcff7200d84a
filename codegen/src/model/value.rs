//! The types of fixed-size values.

use std::ops::RangeInclusive;
use std::rc::Rc;

use schemars::JsonSchema;
use serde::Deserialize;

use super::ValueSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Integer {
    U8,
    U16,
    U32,
    U64,
    I8,
    I16,
    I32,
    I64,
}

impl Integer {
    pub fn named(name: &str) -> Option<Self> {
        use Integer::*;
        [U8, U16, U32, U64, I8, I16, I32, I64].into_iter().find(|integer| integer.name() == name)
    }

    pub fn name(self) -> String {
        format!("{}{}", if self.is_signed() { 'i' } else { 'u' }, self.size() * 8)
    }

    pub fn is_signed(self) -> bool {
        matches!(self, Self::I8 | Self::I16 | Self::I32 | Self::I64)
    }

    pub fn size(self) -> usize {
        match self {
            Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 => 2,
            Self::U32 | Self::I32 => 4,
            Self::U64 | Self::I64 => 8,
        }
    }

    pub fn values(self) -> RangeInclusive<i128> {
        let count = 1_i128 << (self.size() * 8);
        if self.is_signed() { -count / 2..=count / 2 - 1 } else { 0..=count - 1 }
    }
}

/// A value that has one form in C and one in Rust.
#[derive(Clone, Debug)]
pub enum Value {
    Integer(Integer),
    /// Its low bit.
    Boolean(Integer),
    Set(Integer, Rc<ValueSet>),
    /// A Rust type that converts to and from an integer.
    Wrapped(Integer, String),
    /// A Rust type that converts to and from a structure or an array.
    Composite {
        storage: String,
        rust: String,
    },
}

impl Value {
    /// The integer that C holds.
    pub fn storage(&self) -> Option<Integer> {
        match self {
            Self::Integer(held) | Self::Boolean(held) | Self::Set(held, _) | Self::Wrapped(held, _) => Some(*held),
            Self::Composite { .. } => None,
        }
    }

    /// The integer that rules are applied to.
    pub fn number(&self) -> Option<Integer> {
        match self {
            Self::Set(_, set) => Some(set.holds),
            Self::Boolean(_) => None,
            _ => self.storage(),
        }
    }
}
