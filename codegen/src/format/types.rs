//! The keys of everything that services refer to.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{At, Number};
use crate::model::{Integer, Severity};

/// Condition values and their messages.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Facility {
    /// The name that messages start with, such as `BANK`.
    pub name: At<String>,
    /// Its number: 1 to 2047 for a facility of your own, which gets the customer bit.
    #[schemars(range(max = 2047))]
    pub number: u16,
    /// What its symbols start with. By default, the name and `$_`.
    pub prefix: Option<At<String>>,
    /// It is one of VMS's own: every symbol with its prefix is a message, and gives its value.
    #[serde(default)]
    pub system: bool,
    /// Names of such symbols that are no messages.
    #[serde(default)]
    pub except: Vec<String>,
    /// The messages.
    #[serde(default)]
    pub message: Vec<Message>,
}

/// A condition value and its text.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Message {
    /// The identifier, such as `NOFUNDS`.
    pub name: At<String>,
    /// Its number in the facility. By default, one more than the last, from 1.
    #[schemars(range(max = 4095))]
    pub number: Option<u16>,
    /// How bad it is.
    pub severity: Option<Severity>,
    /// An FAO control string.
    pub text: At<String>,
    /// No source shows that VMS has this text.
    #[serde(default)]
    pub unconfirmed: bool,
}

/// Named alternatives, or named bits.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ValueSet {
    /// The name of its Rust type.
    pub name: At<String>,
    /// What it is for, in plain text.
    #[serde(default)]
    pub doc: String,
    /// It has 64 bits, not 32.
    #[serde(default)]
    pub quadword: bool,
    /// Its members.
    pub member: Vec<At<Member>>,
}

/// A named value.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Member {
    /// The name in Rust. By default, the symbol without its prefix.
    pub name: Option<At<String>>,
    /// The name in C.
    pub symbol: Option<At<String>>,
    /// The value, unless the symbol is defined elsewhere.
    pub value: Option<u64>,
    /// What it means, in plain text.
    #[serde(default)]
    pub doc: String,
}

/// The item codes that a service takes.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ItemSet {
    /// The name of its Rust module.
    pub name: At<String>,
    /// What it is for, in plain text.
    #[serde(default)]
    pub doc: String,
    /// The symbol of the code with which C continues a list elsewhere.
    pub chain: Option<At<String>>,
    /// Its items.
    pub item: Vec<At<Item>>,
}

/// An item code and its type.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Item {
    /// The name in Rust. By default, the symbol without its prefix.
    pub name: Option<At<String>>,
    /// The name in C.
    pub symbol: Option<At<String>>,
    /// The code, unless the symbol is defined elsewhere.
    pub value: Option<u64>,
    /// What it means, such as `char_string`.
    pub usage: At<String>,
    /// What it is made of. By default, the first type of its usage.
    #[serde(rename = "type")]
    pub data_type: Option<At<String>>,
    /// The `[[enum]]` that its values come from.
    #[serde(rename = "enum")]
    pub enumeration: Option<At<String>>,
    /// The `[[flags]]` that its bits come from.
    pub flags: Option<At<String>>,
    /// The greatest length of a string. By default, 255.
    pub length: Option<u16>,
    /// The condition value for a string that is given empty or too long.
    pub bad_length: Option<At<String>>,
    /// It is a list of such values, whose length C gets as a longword.
    #[serde(default)]
    pub list: bool,
    /// The caller gives the value.
    #[serde(default)]
    pub input: bool,
    /// What it holds, in plain text.
    #[serde(default)]
    pub doc: String,
}

/// A layout that Rust and C share. Fields have their natural alignment.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Structure {
    /// The name in Rust.
    pub name: At<String>,
    /// What it is for, in plain text.
    #[serde(default)]
    pub doc: String,
    /// Its `struct` tags in C. Each is a type of its own.
    pub tags: At<Vec<At<String>>>,
    /// Names for the first of those.
    #[serde(default)]
    pub typedefs: Vec<At<String>>,
    /// The name of a C variable in which each field has its `initial` value.
    pub initializer: Option<At<String>>,
    /// The fields, in order.
    pub field: At<Vec<Field>>,
}

/// A field of a structure.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Field {
    /// The name in C. Rust drops a prefix such as `dsc$w_`.
    pub name: At<String>,
    /// The name in Rust, if it is another.
    pub rust_name: Option<At<String>>,
    /// The integer that it holds.
    pub holds: Integer,
    /// Its value in the structure's `initializer`. By default, 0.
    pub initial: Option<At<Number>>,
    /// Masks such as `FAB$M_GET`, each of which gives C a bit field such as `fab$v_get`.
    #[serde(default)]
    pub bits: Vec<At<String>>,
    /// It is an array of this many.
    #[schemars(range(min = 1))]
    pub count: Option<u16>,
    /// The type in C, if that is no integer.
    pub c: Option<String>,
    /// It lies over other fields, at this offset, and exists only in C.
    pub overlay_at: Option<u16>,
    /// The same, with the offset counted from the field before it.
    pub within_last: Option<u16>,
    /// What it is for, in plain text.
    #[serde(default)]
    pub doc: String,
}

/// What an argument can mean.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Usage {
    /// The manual's word for it.
    pub name: At<String>,
    /// The data types that it can have; any, if there are none.
    #[serde(default)]
    pub types: Vec<At<String>>,
    /// How it reaches Rust.
    pub kind: At<UsageKind>,
    /// The Rust type of a `value` or an `adapted` argument. It converts to and from what C holds with `From`.
    pub rust: Option<At<String>>,
    /// What C holds, as a Rust type, if the data type does not say.
    pub storage: Option<At<String>>,
    /// Its C type when it is passed by value, if the data type does not say.
    pub c: Option<String>,
    /// The `[[enum]]` that its values come from.
    #[serde(rename = "enum")]
    pub enumeration: Option<At<String>>,
    /// Only these bits of an input count.
    pub mask: Option<u64>,
    /// A Rust function through which an input passes.
    pub normalize: Option<At<String>>,
    /// Internal to Starlet: the function that shows it in a trace.
    pub shown_by: Option<At<String>>,
    /// Internal to Starlet: what a Rust caller passes for an `adapted` argument.
    pub accepts: Option<At<String>>,
    /// Internal to Starlet: the Rust type that a call returns in place of an `adapted` argument, which Rust does not give.
    pub returns: Option<At<String>>,
    /// Internal to Starlet: the function that makes an `adapted` argument from what C passed.
    pub from_c: Option<At<String>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum UsageKind {
    Integer,
    Boolean,
    Value,
    Text,
    ItemList,
    Adapted,
    Opaque,
}

/// What an argument can be made of.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DataType {
    /// The manual's words for it.
    pub name: At<String>,
    /// Other spellings.
    #[serde(default)]
    pub also: Vec<String>,
    /// The integer that it is, if it is one.
    pub holds: Option<Integer>,
}
