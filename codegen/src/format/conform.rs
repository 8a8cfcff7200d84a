//! Holds a document to the schema. Serde stops at its first error; this reports each one and takes
//! the bad part out, so that the rest can be checked in the same run.

use std::collections::BTreeSet;
use std::mem;
use std::ops::Range;
use std::sync::Arc;

use serde_json::Value;
use toml::Spanned;
use toml::de::{DeArray, DeTable, DeValue};

use crate::diagnostic::{Diagnostic, Diagnostics, Place, nearest};
use crate::source::Source;

pub struct Conformer<'a> {
    pub source: &'a Arc<Source>,
    pub errors: &'a mut Diagnostics,
    /// Lines with a syntax error, about which nothing more is said.
    pub damaged_lines: BTreeSet<usize>,
}

/// The strings of a schema keyword that holds one or several.
fn words(keyword: &Value) -> impl Iterator<Item = &str> {
    keyword.as_array().map_or(std::slice::from_ref(keyword), Vec::as_slice).iter().filter_map(Value::as_str)
}

impl Conformer<'_> {
    fn report(&mut self, span: Range<usize>, message: String, refine: impl FnOnce(Diagnostic) -> Diagnostic) -> bool {
        if !self.damaged_lines.contains(&self.source.line_at(span.start).0) {
            self.errors.push(refine(Place { source: self.source.clone(), span }.error(message)));
        }
        false
    }

    /// Whether what is left of `table` is usable.
    pub fn table(&mut self, table: &mut DeTable<'_>, schema: &Value, span: Range<usize>, name: &str) -> bool {
        let known = || schema["properties"].as_object().into_iter().flat_map(|keys| keys.keys()).map(String::as_str);
        let mut written: BTreeSet<String> = table.keys().map(|key| key.get_ref().to_string()).collect();
        for (mut key, mut value) in mem::take(table) {
            let any_key = Some(&schema["additionalProperties"]).filter(|schema| schema.is_object());
            if any_key.is_none() && schema["properties"].get(key.get_ref().as_ref()).is_none() {
                let given = key.get_ref().to_string();
                self.report(key.span(), format!("unknown key `{given}` in {name}"), |e| e.suggest(&given, known()));
                // Going on with the key that was meant avoids a second error for its absence.
                let Some(meant) = nearest(&given, known()).filter(|meant| written.insert((*meant).into())) else {
                    continue;
                };
                *key.get_mut() = meant.to_owned().into();
            }
            let schema = any_key.unwrap_or(&schema["properties"][key.get_ref().as_ref()]);
            if self.value(&mut value, schema, key.get_ref()) {
                table.insert(key, value);
            }
        }
        let mut usable = true;
        for key in words(&schema["required"]).filter(|key| !table.contains_key(*key)) {
            usable = false;
            if !written.contains(key) && self.damaged_lines.is_empty() {
                let meaning = schema["properties"][key]["description"].as_str().unwrap_or_default().replace('\n', " ");
                self.report(span.clone(), format!("{name} lacks `{key}`"), |e| {
                    e.help(format!("add `{key}`: {meaning}"))
                });
            }
        }
        usable
    }

    fn value(&mut self, value: &mut Spanned<DeValue<'_>>, schema: &Value, key: &str) -> bool {
        let span = value.span();
        let toml_name = |name| if name == "object" { "table" } else { name };
        let expected: Vec<_> = words(&schema["type"]).filter(|name| *name != "null").map(toml_name).collect();
        let found = value.get_ref().type_str();
        if !expected.contains(&found) {
            let help = match (expected.as_slice(), found) {
                (["array"], "table") => "write its heading in double brackets".to_owned(),
                (["table"], "array") => "write its heading in single brackets".to_owned(),
                _ => schema["description"].as_str().unwrap_or("remove or correct it").replace('\n', " "),
            };
            let message = format!("`{key}` has the wrong type: expected {}, found {found}", expected.join(" or "));
            return self.report(span, message, |e| e.help(help));
        }
        match value.get_mut() {
            DeValue::Table(table) => self.table(table, schema, span, &format!("this `{key}`")),
            DeValue::Array(array) => {
                for mut element in mem::replace(array, DeArray::new()) {
                    if self.value(&mut element, &schema["items"], key) {
                        array.push(element);
                    }
                }
                true
            }
            DeValue::String(word) if schema["enum"].is_array() => {
                *word = word.to_lowercase().into();
                words(&schema["enum"]).any(|choice| choice == word)
                    || self.report(span, format!("unknown {key} `{word}`"), |e| e.suggest(word, words(&schema["enum"])))
            }
            DeValue::Integer(integer) => {
                let least = schema["minimum"].as_i64().unwrap_or(i64::MIN).into();
                let most = schema["maximum"].as_u64().unwrap_or(u64::MAX).into();
                i128::from_str_radix(integer.as_str(), integer.radix()).is_ok_and(|n| (least..=most).contains(&n))
                    || self
                        .report(span, format!("`{key}` is out of range"), |e| e.help(format!("use {least} to {most}")))
            }
            _ => true,
        }
    }
}
