//! Starlet's own symbols, service names, usages and types, as `build.rs` found them.

include!(concat!(env!("OUT_DIR"), "/builtin.rs"));

/// The module and value of a symbol.
pub fn symbol(name: &str) -> Option<(&'static str, i128)> {
    let (_, module, value) = SYMBOLS[SYMBOLS.binary_search_by_key(&name, |(name, ..)| name).ok()?];
    Some((module, value))
}
