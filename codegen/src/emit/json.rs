//! The checked model as JSON, for other tools. Keys are added over time, and never removed.

use serde_json::{Value, json};

use crate::model::{Argument, ItemContent, Member, Module, Role, Service, Structure, Test};

pub fn module(module: &Module) -> String {
    let sets = |is_flags: bool| {
        let sets = module.value_sets.iter().filter(|set| set.is_flags == is_flags);
        list(sets, |set| json!({ "name": set.name, "doc": set.doc, "members": list(&set.members, member) }))
    };
    let document = json!({
        "module": module.name,
        "doc": module.doc,
        "services": list(&module.services, service),
        "facility": module.facility.as_ref().map(|facility| json!({
            "name": facility.name,
            "number": facility.number,
            "messages": list(&facility.messages, |message| json!({
                "name": format!("{}{}", facility.prefix, message.identifier),
                "value": message.value,
                "text": message.text,
            })),
        })),
        "enums": sets(false),
        "flags": sets(true),
        "item_sets": list(&module.item_sets, |set| json!({
            "name": set.name,
            "doc": set.doc,
            "items": list(&set.items, |item| {
                let mut entry = member(&item.code);
                entry["input"] = item.input.into();
                entry["length"] = match &item.content {
                    ItemContent::Text { longest } => json!(longest),
                    ItemContent::List(_) => Value::Null,
                    ItemContent::Value(value) => json!(value.storage().map(|holds| holds.size())),
                };
                entry
            }),
        })),
        "structures": list(&module.structures, structure),
        "symbols": list(&module.symbols, |symbol| json!({ "name": symbol.name, "value": symbol.value })),
    });
    format!("{document:#}\n")
}

fn list<T>(each: impl IntoIterator<Item = T>, convert: impl FnMut(T) -> Value) -> Value {
    each.into_iter().map(convert).collect()
}

fn member(member: &Member) -> Value {
    json!({ "name": member.name, "symbol": member.symbol, "value": member.value, "doc": member.doc })
}

fn structure(structure: &Structure) -> Value {
    let fields = list(
        structure.fields.iter().chain(&structure.overlays),
        |field| json!({ "name": field.name, "offset": field.offset, "size": field.end() - field.offset, "doc": field.doc }),
    );
    json!({ "name": structure.name, "doc": structure.doc, "tags": structure.tags, "size": structure.size, "fields": fields })
}

fn service(service: &Service) -> Value {
    json!({
        "name": service.name,
        "rust_name": service.rust_name,
        "doc": service.doc,
        "arguments": list(&service.arguments, argument),
        "conditions": list(&service.conditions, |(condition, reasons)| {
            json!({ "name": condition.name, "value": condition.value, "when": reasons.join(" ") })
        }),
        "privileges": service.privilege.as_ref().map_or(&[][..], |privilege| &privilege.names),
        "signals": service.signals,
        "faults": service.faults,
        "any_condition": service.any_condition,
        "quotas": service.quotas,
        "related": list(&service.related, |related| json!(related.name)),
        "linux": service.linux,
        "unconfirmed": service.unconfirmed,
    })
}

fn argument(argument: &Argument) -> Value {
    let rules = list(&argument.rules, |rule| {
        let mut entry = match &rule.test {
            Test::Range { min, max } => json!({ "rule": "range", "min": min, "max": max }),
            Test::Length { min, max } => json!({ "rule": "length", "min": min, "max": max }),
            Test::MultipleOf(value) => json!({ "rule": "multiple_of", "value": value }),
            Test::ReservedBits(value) => json!({ "rule": "reserved_bits", "value": value }),
            Test::ExclusiveBits(value) => json!({ "rule": "exclusive_bits", "value": value }),
            Test::OneOf(values) => json!({ "rule": "one_of", "values": values }),
        };
        entry["condition"] = json!(rule.condition.name);
        entry
    });
    let holds = match &argument.role {
        Role::LengthOf(_, holds) => Some(*holds),
        role => role.input_value().or(role.output_value()).and_then(|value| value.storage()),
    };
    let unless_zero = if let Role::Reserved { unless_zero } = &argument.role { unless_zero.as_ref() } else { None };
    json!({
        "name": argument.name,
        "usage": argument.usage,
        "type": argument.data_type,
        "access": argument.access.words(),
        "mechanism": argument.mechanism.words(),
        "optional": argument.optional,
        "doc": argument.doc,
        "returned": argument.returned,
        "default": argument.default,
        "rules": rules,
        "size": holds.map(|holds| holds.size()),
        "repeat": argument.repeat,
        "mask": argument.mask,
        "null": argument.null.as_ref().map(|condition| &condition.name),
        "reserved": matches!(argument.role, Role::Reserved { .. }),
        "unless_zero": unless_zero.map(|condition| &condition.name),
    })
}
