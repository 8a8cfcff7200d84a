//! Small pieces of Rust.

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::quote;

use crate::emit::text;
use crate::model::Integer;

/// Every keyword, strict or reserved, up to edition 2024. `naming` renames those that cannot be raw.
const KEYWORDS: &[&str] = &[
    "abstract", "as", "async", "await", "become", "box", "break", "const", "continue", "do", "dyn", "else", "enum",
    "extern", "false", "final", "fn", "for", "gen", "if", "impl", "in", "let", "loop", "macro", "match", "mod", "move",
    "mut", "override", "priv", "pub", "ref", "return", "static", "struct", "trait", "true", "try", "type", "typeof",
    "unsafe", "unsized", "use", "virtual", "where", "while", "yield",
];

/// A name that `naming` has made legal.
pub fn ident(name: &str) -> Ident {
    if KEYWORDS.contains(&name) { Ident::new_raw(name, Span::call_site()) } else { Ident::new(name, Span::call_site()) }
}

/// Rust source that the checker has parsed.
pub fn parsed(code: &str) -> TokenStream {
    code.parse().unwrap_or_default()
}

pub fn integer(holds: Integer) -> Ident {
    ident(&holds.name())
}

pub fn literal(value: impl Into<i128>) -> TokenStream {
    let value = value.into();
    let (sign, size) = ((value < 0).then(|| quote!(-)), Literal::u128_unsuffixed(value.unsigned_abs()));
    quote!(#sign #size)
}

pub fn hexadecimal(value: u64) -> TokenStream {
    parsed(&format!("{value:#x}"))
}

/// `value` must be a single term.
pub fn cast(value: TokenStream, from: Integer, to: Integer) -> TokenStream {
    let target = integer(to);
    if from == to { value } else { quote!(#value as #target) }
}

/// One element stands alone, and any other number is a tuple.
pub fn tuple(elements: &[TokenStream]) -> TokenStream {
    match elements {
        [only] => only.clone(),
        _ => quote!((#(#elements),*)),
    }
}

/// Doc comments that hold `markdown`.
pub fn documented(markdown: &str) -> TokenStream {
    let lines = markdown.lines().map(|line| if line.is_empty() { String::new() } else { format!(" {line}") });
    quote!(#(#[doc = #lines])*)
}

/// Doc comments that show a description as it is, or hold `fallback` if it is empty.
pub fn plain_text(description: &str, fallback: &str) -> TokenStream {
    let markdown = text::markdown(description);
    documented(if markdown.is_empty() { fallback } else { &markdown })
}
