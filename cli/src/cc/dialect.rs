//! The rest of what VMS compilers take, and those of Linux do not.

use std::collections::BTreeSet;

use super::globals::follow;
use super::unit::Unit;
use crate::lexer::{Kind, closing};

/// They are done with here, or have no meaning on Linux.
const PRAGMAS: &str = "module standard nostandard member_alignment nomember_alignment pointer_size required_pointer_size \
                       extern_model extern_prefix environment names builtins inline noinline unroll assert intrinsic \
                       function use_linkage linkage";

pub fn translate(unit: &mut Unit<'_>) {
    let (mut packings, mut pointer_types) = (vec![false], BTreeSet::new());
    for index in 0..unit.tokens.len() {
        if let Some(words) = unit.pragma(index) {
            pragma(unit, index, &words, &mut packings);
            continue;
        }
        match unit.tokens[index].text {
            b"&" => address_of_constant(unit, index),
            b"variant_union" | b"variant_struct" => variant(unit, index),
            b"main" if unit.depths[index] == 0 && unit.is_at(index.wrapping_sub(1), &["void"]) => {
                void_main(unit, index)
            }
            b"typedef" => pointer_types.extend(pointer_type(unit, index)),
            _ => {}
        }
        if packings.last() == Some(&true) && unit.is_at(index, &["struct", "union", "variant_struct", "variant_union"])
        {
            pack(unit, index, &pointer_types);
        }
    }
}

fn pragma(unit: &mut Unit<'_>, index: usize, words: &[String], packings: &mut Vec<bool>) {
    let words: Vec<_> = words.iter().map(String::as_str).collect();
    match words[..] {
        ["member_alignment", word] => follow(packings, word, ""),
        [name @ ("member_alignment" | "nomember_alignment"), ..] => follow(packings, name, "nomember_alignment"),
        _ => {}
    }
    let is_of_vms = match words[..] {
        // With a string, it is the Linux compiler's own.
        ["message", word, ..] => word.starts_with(|first: char| first.is_ascii_alphabetic()),
        [name, ..] => PRAGMAS.split_whitespace().any(|known| known == name),
        [] => false,
    };
    if is_of_vms {
        unit.replace(index, "");
    }
}

/// The braces of the structure or union whose keyword is at `index`.
fn body(unit: &Unit<'_>, index: usize) -> Option<(usize, usize)> {
    let open = index + 1 + usize::from(unit.is_kind_at(index + 1, Kind::Word));
    unit.is_at(open, &["{"]).then(|| (open, closing(&unit.tokens, open)))
}

fn pointer_type<'a>(unit: &Unit<'a>, index: usize) -> Option<&'a [u8]> {
    let end = (index..unit.tokens.len()).find(|&at| unit.is_at(at, &[";"]) && unit.depths[at] == unit.depths[index])?;
    let star = (index..end).find(|&at| unit.is_at(at, &["*"]) && unit.depths[at] == unit.depths[index])?;
    unit.tokens[star..end].iter().find(|token| token.kind == Kind::Word).map(|token| token.text)
}

/// One with a pointer has another size than on VMS in any case, and the services need its natural layout.
fn pack(unit: &mut Unit<'_>, index: usize, pointer_types: &BTreeSet<&[u8]>) {
    let Some((open, close)) = body(unit, index) else { return };
    let is_pointer = |at: usize| {
        let follows_type = unit.is_kind_at(at - 1, Kind::Word) || unit.is_at(at - 1, &["(", ",", "}"]);
        unit.is_at(at, &["*"]) && follows_type && !unit.is_kind_at(at + 1, Kind::Number)
            || pointer_types.contains(unit.tokens[at].text)
    };
    if !(open..close).any(is_pointer) {
        unit.append(close, " __attribute__((__packed__))");
    }
}

/// Its members belong to the structure around it.
fn variant(unit: &mut Unit<'_>, index: usize) {
    let Some((open, close)) = body(unit, index) else { return };
    unit.remove(index..=open - 1);
    unit.replace(index, &unit.tokens[index].text["variant_".len()..]);
    if unit.is_kind_at(close + 1, Kind::Word) {
        unit.replace(close + 1, "");
    }
}

/// `&514`, `&(1 | 2)` or `&sizeof (block)`, as an argument.
fn address_of_constant(unit: &mut Unit<'_>, index: usize) {
    let before = index.wrapping_sub(1);
    let follows_cast = unit.is_at(before, &[")"]) && unit.is_at(before.wrapping_sub(1), &["*"]);
    if !follows_cast && !unit.is_at(before, &["(", ",", "?", ":"]) {
        return;
    }
    let last = match unit.tokens.get(index + 1) {
        Some(token) if token.kind == Kind::Number => index + 1,
        Some(token) if token.is("-") && unit.is_kind_at(index + 2, Kind::Number) => index + 2,
        Some(token) if token.is("sizeof") && unit.is_at(index + 2, &["("]) => closing(&unit.tokens, index + 2),
        Some(token) if token.is("(") => closing(&unit.tokens, index + 1),
        _ => return,
    };
    let constant = &unit.tokens[index + 1..=last];
    if constant[0].is("sizeof") || constant.iter().all(|token| matches!(token.kind, Kind::Number | Kind::Mark)) {
        // A quadword serves for every narrower integer too.
        let is_floating = constant.iter().any(|token| token.kind == Kind::Number && token.text.contains(&b'.'));
        let is_single = constant.iter().any(|token| token.text.ends_with(b"f") || token.text.ends_with(b"F"));
        let name = if !is_floating {
            "long long"
        } else if is_single {
            "float"
        } else {
            "double"
        };
        unit.replace(index, format!("(void *)&({name}){{"));
        unit.append(last, "}");
    }
}

/// What it leaves in a register would be taken for its status.
fn void_main(unit: &mut Unit<'_>, index: usize) {
    unit.replace(index - 1, "int");
    let after = closing(&unit.tokens, index + 1) + 1;
    let Some(open) =
        (after..unit.tokens.len()).find(|&at| unit.is_at(at, &["{"])).filter(|_| !unit.is_at(after, &[";", ","]))
    else {
        return;
    };
    let close = closing(&unit.tokens, open);
    for at in (open..close).filter(|&at| unit.is_at(at, &["return"]) && unit.is_at(at + 1, &[";"])).collect::<Vec<_>>()
    {
        unit.append(at, " 0");
    }
    unit.replace(close, "return 0; }");
}
