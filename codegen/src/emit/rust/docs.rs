//! A service's page, in Markdown for rustdoc.

use quote::quote;

use super::signature::Signature;
use crate::emit::c;
use crate::emit::page::{ANY_OTHER, SIGNALLED, format_line, privileges};
use crate::emit::text::{fenced, markdown, markdown_inline};
use crate::model::{Argument, OnFailure, Role, Service, Value};
use crate::naming;

pub fn service(signature: &Signature<'_>) -> String {
    let service = signature.service;
    let summary = Some(markdown(&service.doc)).filter(|text| !text.is_empty());
    let mut page = summary.unwrap_or_else(|| format!("Calls `{}`.", service.name));
    let prose = |text: &Option<String>| text.as_deref().map(markdown).unwrap_or_default();
    let differences = service.differences.iter();
    let differences = differences.map(|(at, why)| format!("- {}: {}\n", markdown_inline(at), markdown_inline(why)));
    let sections = [
        ("Format", fenced("text", &format_line(service))),
        ("Arguments", arguments(signature)),
        ("Condition values", conditions(service)),
        ("Privileges", privileges(service, "`")),
        ("Quotas", Some(prose(&service.quotas)).filter(|text| !text.is_empty()).unwrap_or_else(|| "None.".into())),
        ("Related services", related(signature)),
        ("On Linux", prose(&service.linux)),
        ("Unconfirmed", prose(&service.unconfirmed)),
        ("Differences from the manual", differences.collect()),
        ("C prototype", fenced("c", &c::prototype(service))),
        ("Example", service.example.as_deref().map(example).unwrap_or_default()),
    ];
    for (title, body) in sections.iter().filter(|(_, body)| !body.is_empty()) {
        page += &format!("\n\n# {title}\n\n{}", body.trim_end());
    }
    page
}

/// A sentence on what `call` returns.
pub fn outputs(signature: &Signature<'_>) -> String {
    let outputs = signature.arguments(|role| role.output_value().is_some() || matches!(role, Role::TextOutput { .. }));
    let names: Vec<_> = outputs.map(|argument| format!("`{}`", argument.name)).collect();
    if names.is_empty() { String::new() } else { format!(" Returns {}.", names.join(", ")) }
}

fn arguments(signature: &Signature<'_>) -> String {
    if signature.service.arguments.is_empty() {
        return String::new();
    }
    let mut table = String::from("| Argument | Usage | Type | Access | Mechanism |\n|---|---|---|---|---|\n");
    let mut notes = String::new();
    for argument in &signature.service.arguments {
        let (name, usage, data_type) =
            (&argument.name, markdown_inline(&argument.usage), markdown_inline(&argument.data_type));
        table += &format!(
            "| `{name}` | {usage} | {data_type} | {} | {} |\n",
            argument.access.words(),
            argument.mechanism.words()
        );
        let note = [markdown_inline(&argument.doc)]
            .into_iter()
            .chain(remarks(signature, argument))
            .collect::<Vec<_>>()
            .join(" ");
        if !note.is_empty() {
            notes += &format!("- `{name}`: {}\n", note.trim_start());
        }
    }
    format!("{table}\n{notes}")
}

/// What the keys of an argument say, beyond its rules.
fn remarks(signature: &Signature<'_>, argument: &Argument) -> impl Iterator<Item = String> {
    let name_at = |index: &usize| &signature.service.arguments[*index].name;
    let link = |label: &str, path: proc_macro2::TokenStream| {
        format!("See [`{label}`]({}).", path.to_string().replace(' ', "").replace("r#", ""))
    };
    let role = match &argument.role {
        _ if argument.returned => Some("In C, the value of the function.".into()),
        Role::Input(value @ Value::Set(_, set)) => Some(link(&set.name, signature.site.rust_type(value))),
        Role::Items { set, .. } => Some(format!("Its item codes are in the module `{}`.", set.name)),
        Role::Reserved { .. } => Some("Reserved; only in C.".into()),
        Role::StatusBlock => Some("In C, receives the final status.".into()),
        Role::LengthOf(index, _) => Some(format!("In C, receives the length of `{}`.", name_at(index))),
        Role::CapacityOf(index, _) => Some(format!("In C, the size of `{}`.", name_at(index))),
        Role::PartOf(index) if !signature.service.only_in_c => {
            Some(format!("In Rust, a part of `{}`.", name_at(index)))
        }
        Role::TextOutput { capacity, .. } if *capacity < u16::MAX => Some(format!("At most {capacity} bytes.")),
        _ => None,
    };
    let after_failure = match argument.on_failure {
        OnFailure::Kept => None,
        OnFailure::Zero => Some("In C, 0 after a failure that did nothing."),
        OnFailure::MinusOne => Some("In C, -1 after a failure that did nothing."),
        OnFailure::TextSoFar => Some("In C, the text so far after a failure."),
    };
    let default = argument.default.map(|default| format!("By default, {default}."));
    let mask = argument.mask.map(|mask| format!("Only the bits {mask:#x} count."));
    [role, default, mask, after_failure.map(String::from)].into_iter().flatten()
}

fn conditions(service: &Service) -> String {
    let mut rows = String::new();
    for (condition, reasons) in &service.conditions {
        rows += &format!("| `{}` | {} |\n", condition.name, markdown_inline(&reasons.join(" ")));
    }
    if service.any_condition {
        rows += &format!("| any other | {ANY_OTHER} |\n");
    }
    if service.signals && !rows.is_empty() {
        rows += &format!("\n{SIGNALLED}");
    }
    if rows.is_empty() { rows } else { format!("| Value | When |\n|---|---|\n{rows}") }
}

fn related(signature: &Signature<'_>) -> String {
    let links = signature.service.related.iter().map(|related| {
        let (item, suffix) = naming::page(&related.rust_name, related.only_in_c);
        let path = signature.site.path(&related.home, quote!(sys::), &item);
        format!("[`{}`]({}{suffix})", related.name, path.to_string().replace(' ', "").replace("r#", ""))
    });
    links.collect::<Vec<_>>().join(", ")
}

fn example(code: &str) -> String {
    fenced("", &format!("{}\n# Ok::<(), Box<dyn std::error::Error>>(())", code.trim_matches('\n')))
}
