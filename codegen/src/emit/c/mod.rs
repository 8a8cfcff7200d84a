//! C headers.

mod calls;
mod structure;

pub use self::calls::prototype;
use super::text::c_comment;
use crate::model::{Integer, Module, Service, Symbol};

/// The header `name`.h: what `modules` declare, and the prototypes of `services`.
pub fn header(name: &str, modules: &[&Module], services: &[&Service], notice: &str) -> String {
    let mut parts = Vec::new();
    parts.extend(modules.iter().map(|module| c_comment(&module.doc, "")));
    parts.push(
        modules.iter().flat_map(|module| &module.includes).map(|name| format!("#include <{name}.h>\n")).collect(),
    );
    parts.push(modules.iter().flat_map(|module| &module.symbols).map(define).collect());
    parts.extend(modules.iter().flat_map(|module| &module.structures).map(structure::declaration));
    if !services.is_empty() {
        parts.push(calls::declarations(services));
    }
    parts.extend(modules.iter().map(|module| module.header_code.clone()));
    parts.retain(|part| !part.is_empty());
    let guard = format!("STARLET_{}_H", name.to_uppercase().replace('$', "_"));
    // As a system header it may use `$` and `__VA_OPT__` whatever the program's warnings and standard.
    let quiet = "#if __INCLUDE_LEVEL__\n#pragma GCC system_header\n#endif";
    format!("/* {notice} */\n#ifndef {guard}\n#define {guard} 1\n{quiet}\n\n{}\n#endif\n", parts.join("\n"))
}

fn define(symbol: &Symbol) -> String {
    let value = match symbol.value {
        value if value == i64::MIN.into() => format!("({}LL - 1)", value + 1),
        value @ ..0 => format!("({value})"),
        value @ ..0x8000_0000 => value.to_string(),
        value @ ..0x1_0000_0000 => format!("{value:#X}U"),
        value => format!("{value:#X}ULL"),
    };
    format!("#define {} {value}\n", symbol.name)
}

fn integer(holds: Integer) -> &'static str {
    match holds {
        Integer::U8 => "unsigned char",
        Integer::U16 => "unsigned short",
        Integer::U32 => "unsigned int",
        Integer::U64 => "unsigned long long",
        Integer::I8 => "signed char",
        Integer::I16 => "short",
        Integer::I32 => "int",
        Integer::I64 => "long long",
    }
}

fn declare(c_type: &str, name: &str) -> String {
    format!("{c_type}{}{name}", if c_type.ends_with('*') { "" } else { " " })
}
