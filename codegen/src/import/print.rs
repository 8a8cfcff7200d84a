//! Routines as a definition file.

use super::Contract;
use super::routine::{Argument, Routine};

fn pair(key: &str, value: &str) -> String {
    format!("{key} = {}\n", toml::Value::from(value))
}

pub fn toml(routines: &[Routine], with_prose: bool) -> String {
    let prose = |key: &str, text: &str| if with_prose && !text.is_empty() { pair(key, text) } else { String::new() };
    let mut tables = Vec::new();
    for routine in routines {
        tables.push(format!("[[service]]\n{}{}", pair("name", &routine.name), prose("doc", &routine.doc)));
        for argument in &routine.arguments {
            let contract = argument.contract.clone().unwrap_or_else(|| unspecified(argument));
            let lines = [
                if argument.contract.is_some() { "" } else { "# Incomplete: no table describes this argument.\n" },
                "[[service.argument]]\n",
                &pair("name", &argument.slot.name),
                &pair("usage", &contract.usage),
                &pair("type", &contract.data_type),
                &pair("access", &contract.access),
                &pair("mechanism", &contract.mechanism),
                if argument.slot.optional { "optional = true\n" } else { "" },
                &prose("doc", &contract.doc),
            ];
            tables.push(lines.concat());
        }
        for condition in &routine.conditions {
            tables.push(format!(
                "[[service.condition]]\n{}{}",
                pair("name", &condition.name),
                prose("when", &condition.when)
            ));
        }
    }
    tables.join("\n")
}

/// The contract that rules out the least.
fn unspecified(argument: &Argument) -> Contract {
    let (access, mechanism) = if argument.is_pointer { ("modify", "by reference") } else { ("read only", "by value") };
    let word = || String::from("unspecified");
    Contract {
        usage: word(),
        data_type: word(),
        access: access.into(),
        mechanism: mechanism.into(),
        doc: String::new(),
    }
}
