//! How VMS names are spelled in Rust. The checker and the emitters agree through this module.

use heck::{ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};

/// Words that cannot be raw identifiers, and names that generated modules use themselves.
const TAKEN: &[&str] = &["self", "Self", "super", "crate", "starlet", "core"];

/// Names that generated code uses without a path.
pub const RESERVED_TYPES: &[&str] = &[
    "Services", "Provider", "Option", "Some", "None", "Result", "Ok", "Err", "From", "Into", "AsRef", "Sized", "FnMut",
    "FnOnce", "bool", "str", "usize", "u8", "u16", "u32", "u64", "i8", "i16", "i32", "i64", "matches",
];

/// Whether C, with `$`, accepts the name, and something of it is left for Rust.
pub fn is_name(name: &str) -> bool {
    name.len() <= 255
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_$".contains(&byte))
        && name.bytes().any(|byte| byte.is_ascii_alphabetic())
        && !name.starts_with(|first: char| first.is_ascii_digit())
}

fn legal(name: String) -> String {
    if name.is_empty() {
        "unnamed".into()
    } else if name.starts_with(|first: char| first.is_ascii_digit()) {
        format!("_{name}")
    } else if TAKEN.contains(&name.as_str()) {
        format!("{name}_")
    } else {
        name
    }
}

pub fn snake(name: &str) -> String {
    legal(name.replace(|c: char| !c.is_ascii_alphanumeric(), "_").to_snake_case())
}

pub fn camel(name: &str) -> String {
    legal(name.to_upper_camel_case())
}

/// The name of a constant.
pub fn shouted(name: &str) -> String {
    legal(name.to_shouty_snake_case())
}

/// `SS$_NORMAL` is `SS_NORMAL`, and `DSC$K_CLASS_S` is `DSC_K_CLASS_S`.
pub fn symbol(name: &str) -> String {
    legal(name.replace("$_", "_").replace('$', "_").to_ascii_uppercase())
}

/// `SYS$GETTIM_PREC` is `gettim_prec`.
pub fn service(name: &str) -> String {
    snake(name.split_once('$').map_or(name, |(_, rest)| rest))
}

pub fn builder(service: &str) -> String {
    camel(&format!("{service}_call"))
}

/// The item that has a service's page, and what follows it in a link.
pub fn page(service: &str, only_in_c: bool) -> (String, &'static str) {
    if only_in_c { (builder(service), "") } else { (service.into(), "()") }
}

/// An argument names a method of its builder, which has methods of its own.
pub fn argument(name: &str) -> String {
    let name = snake(name);
    if ["call", "fetch", "start"].contains(&name.as_str()) { name + "_" } else { name }
}

/// `PSL$C_USER` is `USER`, and `dsc$w_length` is `length`.
pub fn without_prefix(name: &str) -> &str {
    name.split_once('$').map_or(name, |(_, rest)| rest.split_once('_').map_or(rest, |(_, rest)| rest))
}

/// The manual's vocabulary, whatever its case and spacing.
pub fn vocabulary(words: &str) -> String {
    words.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// A dependency's name, which keeps its case.
pub fn crate_name(name: &str) -> String {
    let name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if name == "starlet" { name } else { legal(name) }
}
