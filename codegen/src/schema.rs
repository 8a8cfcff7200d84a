//! The JSON Schema of definition files.

use serde_json::{Value, json};

use crate::diagnostic::Diagnostics;
use crate::model::{Access, Mechanism};
use crate::{check, format};

/// The JSON Schema of definition files, with the built-in vocabulary for editors to complete.
pub fn schema() -> String {
    let mut schema = format::SCHEMA.clone();
    schema["title"] = "Starlet definitions".into();
    let scope = check::builtin_scope(&mut Diagnostics::default());
    let (usages, data_types) = scope.vocabulary();
    // Examples, not a closed list: a file may declare more, and letter case is free.
    let argument = &mut schema["properties"]["service"]["items"]["properties"]["argument"]["items"]["properties"];
    argument["usage"]["examples"] = json!(usages);
    argument["type"]["examples"] = json!(data_types);
    argument["access"]["examples"] = Value::from_iter(Access::WORDS.map(|(words, _)| words));
    argument["mechanism"]["examples"] = Value::from_iter(Mechanism::WORDS.map(|(words, _)| words));
    format!("{schema:#}\n")
}
