//! Definitions once they are checked: every reference resolved, every argument classified.
//! The emitters read this and nothing else.

mod service;
mod value;

use std::rc::Rc;

use schemars::JsonSchema;
use serde::Deserialize;

pub use self::service::*;
pub use self::value::*;

/// What the files of one name declare.
#[derive(Debug, Default)]
pub struct Module {
    /// In Rust.
    pub name: String,
    /// Of its files, and of those that are generated.
    pub stem: String,
    pub doc: String,
    pub implemented_by: Option<String>,
    pub symbols: Vec<Symbol>,
    pub facility: Option<Facility>,
    pub value_sets: Vec<Rc<ValueSet>>,
    pub item_sets: Vec<Rc<ItemSet>>,
    pub structures: Vec<Structure>,
    pub services: Vec<Service>,
    pub includes: Vec<String>,
    pub prefixes: Vec<String>,
    pub header_code: String,
}

impl Module {
    /// Whether its header asks for the prototype of `service`.
    pub fn claims(&self, service: &Service) -> bool {
        self.prefixes.iter().any(|prefix| service.name.starts_with(prefix))
    }
}

/// Where Rust finds something.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Home {
    Starlet,
    Module(String),
}

#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    pub value: i128,
    /// Rust knows it as a message, a member or an item instead.
    pub only_in_c: bool,
}

#[derive(Clone, Debug)]
pub struct Condition {
    pub name: String,
    pub value: u32,
    /// The module of Starlet that has its symbol, if one does.
    pub module: Option<String>,
}

impl Condition {
    pub fn is_alternate_success(&self) -> bool {
        self.value & 1 == 1 && self.value != 1
    }
}

#[derive(Debug)]
pub struct Facility {
    pub name: String,
    pub number: u16,
    pub prefix: String,
    pub messages: Vec<Message>,
}

/// The value of a message in a facility of a customer's own.
pub fn customer_condition(facility: u16, number: u32, severity: u32) -> u32 {
    const CUSTOMER: u32 = 1 << 27;
    const FACILITY_SPECIFIC: u32 = 1 << 15;
    CUSTOMER | u32::from(facility) << 16 | FACILITY_SPECIFIC | number << 3 | severity
}

#[derive(Debug)]
pub struct Message {
    pub identifier: String,
    pub value: u32,
    pub text: Option<String>,
    pub parameters: u8,
    pub unconfirmed: bool,
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Severity {
    Warning,
    Success,
    Error,
    Informational,
    Fatal,
}

#[derive(Debug)]
pub struct ValueSet {
    pub name: String,
    pub doc: String,
    pub home: Home,
    pub is_flags: bool,
    pub holds: Integer,
    pub members: Vec<Member>,
}

#[derive(Debug)]
pub struct Member {
    pub name: String,
    pub symbol: Option<String>,
    pub value: u64,
    pub doc: String,
}

#[derive(Debug)]
pub struct ItemSet {
    pub name: String,
    pub doc: String,
    pub home: Home,
    pub chain: Option<u16>,
    pub items: Vec<Item>,
}

#[derive(Debug)]
pub struct Item {
    pub code: Member,
    pub input: bool,
    pub bad_length: Option<Condition>,
    pub content: ItemContent,
    pub shown_by: Option<String>,
}

#[derive(Debug)]
pub enum ItemContent {
    Text { longest: u16 },
    Value(Value),
    List(Value),
}

#[derive(Debug)]
pub struct Structure {
    pub name: String,
    pub doc: String,
    pub tags: Vec<String>,
    pub typedefs: Vec<String>,
    pub fields: Vec<Field>,
    pub overlays: Vec<Field>,
    pub bit_fields: Vec<BitField>,
    pub initializer: Option<String>,
    pub size: usize,
}

#[derive(Debug)]
pub struct BitField {
    pub name: String,
    /// Of the field that has it.
    pub offset: usize,
    pub holds: Integer,
    pub mask: u64,
}

#[derive(Debug)]
pub struct Field {
    pub name: String,
    pub rust_name: String,
    pub initial: i128,
    pub doc: String,
    pub holds: Integer,
    pub count: Option<u16>,
    pub c_type: Option<String>,
    pub offset: usize,
}

impl Field {
    pub fn end(&self) -> usize {
        self.offset + self.holds.size() * usize::from(self.count.unwrap_or(1))
    }
}
