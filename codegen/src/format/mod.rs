//! A definition file as it is written. The JSON Schema, with these comments, is derived from here.

mod conform;
mod service;
mod types;
mod value;

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::Deserialize;
use toml::de::{DeTable, Deserializer};

pub use self::service::*;
pub use self::types::*;
pub use self::value::{At, Number};
use crate::diagnostic::{Diagnostics, Place};
use crate::source::Source;

/// Service definitions for Starlet. A file becomes a Rust module and a C header of its name.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct File {
    /// What the file is about.
    pub doc: Option<String>,
    /// A Rust module with a function for each service. Without it, you implement `Services`.
    pub implemented_by: Option<At<String>>,
    /// The services.
    pub service: Vec<Service>,
    /// Condition values and their messages.
    pub facility: Option<Facility>,
    /// Sets of alternatives.
    #[serde(rename = "enum")]
    pub enums: Vec<ValueSet>,
    /// Sets of bits.
    pub flags: Vec<ValueSet>,
    /// Sets of item codes.
    pub item_set: Vec<ItemSet>,
    /// Layouts that Rust and C share.
    pub structure: Vec<Structure>,
    /// What arguments can mean.
    pub usage: Vec<Usage>,
    /// What arguments can be made of.
    pub data_type: Vec<DataType>,
    /// Named numbers.
    #[schemars(with = "BTreeMap<String, i128>")]
    pub symbols: BTreeMap<At<String>, i128>,
    /// More for the C header.
    pub header: Header,
}

/// More for the C header.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Header {
    /// Headers to include, without `.h`.
    pub includes: Vec<At<String>>,
    /// It also has the prototypes of the services whose names start with one of these.
    pub prefixes: Vec<String>,
    /// C source, copied to the end of the header.
    pub code: String,
}

pub static SCHEMA: LazyLock<serde_json::Value> = LazyLock::new(|| {
    let settings = SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true);
    settings.into_generator().into_root_schema_for::<File>().to_value()
});

/// As much of the file as is well formed. All the rest is in `errors`.
pub fn parse(source: &Arc<Source>, errors: &mut Diagnostics) -> File {
    let report = |error: &toml::de::Error| {
        let error =
            Place { source: source.clone(), span: error.span().unwrap_or_default() }.error(error.message().trim());
        if source.is_guessed {
            error.help("the file is not UTF-8, and was read as Windows-1252; save it as UTF-8")
        } else {
            error
        }
    };
    let (mut table, mut syntax_errors) = DeTable::parse_recoverable(&source.text);
    if !syntax_errors.is_empty() {
        // One slip makes the parser stumble several times on its line.
        syntax_errors.sort_by_key(|error| error.span().map(|span| span.start));
        syntax_errors.dedup_by_key(|error| error.span().map(|span| source.line_at(span.start).0));
        syntax_errors.iter().for_each(|error| errors.push(report(error)));
    }
    let damaged_lines = syntax_errors.iter().filter_map(|error| Some(source.line_at(error.span()?.start).0)).collect();
    conform::Conformer { source, errors, damaged_lines }.table(table.get_mut(), &SCHEMA, 0..0, "the file");
    errors.keep(File::deserialize(Deserializer::from(table)).map_err(|error| report(&error))).unwrap_or_default()
}
