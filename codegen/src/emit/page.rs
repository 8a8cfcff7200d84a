//! A service's page as plain text, for a terminal. Each paragraph is one line, which its reader wraps.

use super::c;
use super::text::paragraphs;
use crate::model::{Argument, ItemSet, Member, Role, Service, Value};

pub const ANY_OTHER: &str = "What a routine that it calls returns, or what its description adds.";
pub const SIGNALLED: &str = "From C, a severe failure is signalled and not returned.";

pub fn format_line(service: &Service) -> String {
    let each = service.c_arguments().map(|argument| {
        let more = if argument.repeat.is_some() { "..." } else { "" };
        if argument.optional { format!("[{}]{more}", argument.name) } else { format!("{}{more}", argument.name) }
    });
    format!("{} {}", service.name, each.collect::<Vec<_>>().join(" ,")).trim_end().into()
}

/// Each name stands between two of `quote`.
pub fn privileges(service: &Service, quote: &str) -> String {
    let Some(privilege) = &service.privilege else { return "None.".into() };
    let exception = if privilege.unless_inner_mode { ", unless the caller is in executive or kernel mode" } else { "" };
    format!("{quote}{}{quote}{exception}.", privilege.names.join(&format!("{quote} or {quote}")))
}

pub fn summary(service: &Service) -> String {
    paragraphs(&service.doc).first().map(|lines| lines.join(" ")).unwrap_or_default()
}

fn prose(text: &str, indent: usize) -> String {
    let each = paragraphs(text).into_iter().map(|lines| format!("{:indent$}{}\n", "", lines.join(" ")));
    each.collect::<Vec<_>>().join("\n")
}

fn entry(name: &str, text: &str) -> String {
    prose(name, 2) + &prose(text, 6)
}

fn members<'a>(members: impl Iterator<Item = &'a Member>) -> String {
    let line =
        |member: &Member| prose(&format!("{} {}", member.symbol.as_ref().unwrap_or(&member.name), member.doc), 8);
    members.map(line).collect()
}

fn items(set: &ItemSet) -> String {
    members(set.items.iter().map(|item| &item.code))
}

fn argument(argument: &Argument) -> String {
    let Argument { name, usage, data_type, access, mechanism, .. } = argument;
    let name = if argument.returned { "the function's value" } else { name };
    let head = format!("{name}: {usage}, {data_type}, {}, {}", access.words(), mechanism.words());
    let choices = match &argument.role {
        Role::Input(Value::Set(_, set)) => members(set.members.iter()),
        Role::Items { set, .. } => items(set),
        Role::Reserved { .. } if argument.doc.is_empty() => prose("Reserved.", 6),
        _ => String::new(),
    };
    entry(&head, &argument.doc) + &choices
}

pub fn page(service: &Service) -> String {
    let optional = |text: &Option<String>| prose(text.as_deref().unwrap_or_default(), 2);
    let conditions = service.conditions.iter().map(|(condition, reasons)| entry(&condition.name, &reasons.join(" ")));
    let notes = [(service.any_condition, entry("any other", ANY_OTHER)), (service.signals, prose(SIGNALLED, 2))];
    let notes = notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note);
    let related: Vec<_> = service.related.iter().map(|related| related.name.as_str()).collect();
    let sections = [
        (service.name.as_str(), prose(&service.doc, 2)),
        ("Format", prose(&format_line(service), 2)),
        ("C prototype", c::prototype(service).lines().map(|line| format!("  {line}\n")).collect()),
        ("Arguments", service.arguments.iter().map(argument).collect()),
        ("Condition values", conditions.chain(notes).collect()),
        ("Privileges", prose(&privileges(service, ""), 2)),
        ("Quotas", optional(&service.quotas)),
        ("Related services", prose(&related.join(", "), 2)),
        ("On Linux", optional(&service.linux)),
        ("Unconfirmed", optional(&service.unconfirmed)),
        ("Differences from the manual", service.differences.iter().map(|(at, why)| entry(at, why)).collect()),
    ];
    let shown = sections.iter().filter(|(_, body)| !body.is_empty());
    shown.map(|(title, body)| format!("{title}\n{body}")).collect::<Vec<_>>().join("\n")
}
