//! `globaldef`, `globalref` and `globalvalue`, and the pragma that stands for the last.
//!
//! A global value is a symbol of the linker whose address is the value.

use std::collections::BTreeSet;
use std::ops::Range;

use starlet_codegen::project::symbol;

use super::unit::Unit;
use crate::lexer::{Kind, closing};

pub fn translate(unit: &mut Unit<'_>) {
    let (mut models, mut linked, mut index) = (vec![false], BTreeSet::new(), 0);
    while index < unit.tokens.len() {
        match unit.pragma(index).as_deref() {
            Some([name, model, ..]) if name == "extern_model" => follow(&mut models, model, "globalvalue"),
            _ if unit.is_at(index, &["globaldef", "globalref"]) => storage_class(unit, index),
            _ if unit.is_at(index, &["globalvalue"])
                || unit.is_at(index, &["extern"]) && models.last() == Some(&true) =>
            {
                index = values(unit, index, &mut linked);
            }
            _ if linked.contains(unit.tokens[index].text) => {
                unit.replace(index, format!("((int)(long){})", unit.tokens[index].as_str()));
            }
            _ => {}
        }
        index += 1;
    }
}

/// Keeps the stack of a pragma that has `save` and `restore`. Its top says whether `wanted` holds.
pub fn follow(states: &mut Vec<bool>, word: &str, wanted: &str) {
    let present = states.pop().unwrap_or(false);
    match word {
        "save" => states.extend([present; 2]),
        "restore" => {}
        _ => states.push(word == wanted),
    }
}

fn storage_class(unit: &mut Unit<'_>, index: usize) {
    unit.replace(index, if unit.tokens[index].is("globalref") { "extern" } else { "" });
    let mut next = index + 1;
    if unit.is_at(next, &["{"]) {
        // The name of a program section.
        next = closing(&unit.tokens, next) + 1;
        unit.remove(index + 1..=next - 1);
    }
    while unit.is_at(next, &["noshare", "readonly"]) {
        unit.replace(next, if unit.tokens[next].is("readonly") { "const" } else { "" });
        next += 1;
    }
}

/// The tokens between the commas of the declaration that starts at `start`, and the index of its end.
fn declarators(unit: &Unit<'_>, start: usize) -> (Vec<Range<usize>>, usize) {
    let (mut all, mut from, mut at) = (Vec::new(), start + 1, start + 1);
    while at < unit.tokens.len() {
        if unit.is_at(at, &[",", ";"]) {
            all.push(from..at);
            from = at + 1;
        }
        if unit.is_at(at, &[";"]) {
            break;
        }
        at = if unit.is_at(at, &["(", "[", "{"]) { closing(&unit.tokens, at) } else { at } + 1;
    }
    (all, at)
}

/// Replaces a declaration of global values, and gives the index of its end.
fn values<'a>(unit: &mut Unit<'a>, start: usize, linked: &mut BTreeSet<&'a [u8]>) -> usize {
    let ((declarators, end), mut text) = (declarators(unit, start), String::new());
    for range in declarators {
        let tokens = &unit.tokens[range];
        let (head, value) = tokens.split_at(tokens.iter().position(|token| token.is("=")).unwrap_or(tokens.len()));
        // A header may have put its number in place of the name.
        let Some(token) = head.last().filter(|token| token.kind == Kind::Word) else { continue };
        let name = token.as_str();
        if let (Some(first), Some(last)) = (value.get(1), value.last()) {
            let value = String::from_utf8_lossy(&unit.source[first.span.start..last.span.end]);
            let value = value.lines().filter(|line| !line.starts_with('#')).collect::<Vec<_>>().join(" ");
            let export = format!("__asm__(\".globl {name}; .set {name}, %c0\" : : \"i\"({name}));");
            text += &format!("enum {{ {name} = {value} }}; ");
            text += &match unit.depths[start] {
                0 => format!("static void __attribute__((__used__)) starlet$export_{name}(void) {{ {export} }} "),
                _ => export,
            };
        } else if let Some(value) = symbol(&name.to_uppercase()) {
            text += &format!("enum {{ {name} = {value} }}; ");
        } else {
            text += &format!("extern char {name}[]; ");
            linked.insert(token.text);
        }
    }
    unit.remove(start..=end);
    unit.replace(start, text);
    end
}
