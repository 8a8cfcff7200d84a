//! Gives a program the true prototypes, whatever it declares itself: only they supply the arguments
//! that a call leaves off.

use std::collections::BTreeSet;
use std::ffi::OsString;

use starlet_abi::manual::Page;

use super::unit::Unit;
use crate::lexer::{Kind, closing};
use crate::manual::page_of;

const STATEMENT_WORDS: [&str; 6] = ["return", "else", "do", "case", "sizeof", "__extension__"];

fn routine_at(unit: &Unit<'_>, index: usize) -> Option<&'static Page> {
    let token = Some(&unit.tokens[index]).filter(|token| token.kind == Kind::Word)?;
    page_of(token.as_str().trim_end_matches("$none"))
}

/// A program may have a routine of its own under one of our names.
fn is_definition(unit: &Unit<'_>, index: usize) -> bool {
    unit.depths[index] == 0
        && unit.is_at(index + 1, &["("])
        && !unit.is_at(closing(&unit.tokens, index + 1) + 1, &[";", ",", "__attribute__", ")"])
}

fn is_declaration(unit: &Unit<'_>, index: usize) -> bool {
    if !unit.is_at(index + 1, &["("]) || unit.depths[index] == 0 {
        return unit.is_at(index + 1, &["("]) && !is_definition(unit, index);
    }
    let is_end = |&at: &usize| unit.is_at(at, &[";", "{", "}"]) || unit.is_kind_at(at, Kind::Directive);
    let start = (0..index).rev().find(is_end).map_or(0, |end| end + 1);
    // It starts with two words, or with a word and a star; and this name is in no brackets and no initializer.
    let has_type = unit.is_kind_at(start, Kind::Word) && !unit.is_at(start, &STATEMENT_WORDS) && start < index;
    let (mut at, mut is_initializer) = (start, false);
    while at < index {
        is_initializer = unit.is_at(at, &["="]) || is_initializer && !unit.is_at(at, &[","]);
        at = if unit.is_at(at, &["(", "["]) { closing(&unit.tokens, at) } else { at } + 1;
    }
    let goes_on =
        unit.is_kind_at(start + 1, Kind::Word) || unit.is_at(start + 1, &["*"]) && !unit.is_at(start + 2, &["="]);
    has_type && goes_on && at == index && !is_initializer
}

/// Options that add the headers which the program uses and does not include, and mend its spelling.
pub fn missing_declarations(unit: &Unit<'_>) -> Vec<OsString> {
    let (mut wanted, mut unwanted, mut spellings) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    for (index, page) in (0..unit.tokens.len()).filter_map(|index| Some((index, routine_at(unit, index)?))) {
        let (name, lower) = (unit.tokens[index].as_str(), page.name.to_lowercase());
        if is_definition(unit, index) {
            unwanted.insert(page.header);
        } else if !unit.declared.contains(page.name.as_bytes()) {
            wanted.insert(page.header);
        }
        // To the VMS linker, case does not count.
        if name.eq_ignore_ascii_case(&lower) && name != lower && name != page.name {
            spellings.insert(format!("-D{name}={lower}"));
        }
    }
    let included = wanted
        .difference(&unwanted)
        .flat_map(|name| [format!("-DSTARLET$UNASKED_{name}"), "-include".into(), format!("{name}.h")]);
    included.chain(spellings).map(OsString::from).collect()
}

pub fn drop_own_declarations(unit: &mut Unit<'_>) {
    for index in 0..unit.tokens.len() {
        if routine_at(unit, index).is_some_and(|page| unit.declared.contains(page.name.as_bytes()))
            && is_declaration(unit, index)
        {
            unit.remove(index..=closing(&unit.tokens, index + 1));
            unit.replace(index, format!("starlet$declared{index}(void)"));
        }
    }
}

pub fn has_handlers(unit: &Unit<'_>) -> bool {
    let sets_handler =
        |page: &Page| ["LIB$ESTABLISH", "VAXC$ESTABLISH", "SYS$SETEXV", "SYS$UNWIND"].contains(&page.name);
    (0..unit.tokens.len()).any(|index| routine_at(unit, index).is_some_and(sets_handler))
}
