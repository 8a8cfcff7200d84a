//! The Arguments section: a table of usage, type, access and mechanism under each name.

use std::collections::BTreeMap;

use super::Contract;
use super::call::argument_name;
use super::line::{Line, prose, without_architecture};
use crate::check::Scope;
use crate::diagnostic::{Diagnostics, Place};
use crate::model::{Access, Mechanism};
use crate::naming::vocabulary;

const KEYS: [&str; 4] = ["usage", "type", "access", "mechanism"];

/// For each key, its values: several, if architectures differ.
type Cells = [Vec<(String, Place)>; 4];

/// The index of the line's key, and what follows its colon.
fn key(line: &Line) -> Option<(usize, &str)> {
    let (key, value) = line.text.split_once(':').filter(|(key, _)| key.len() < 20)?;
    let key = key.trim().to_lowercase();
    let key = key.trim_start_matches("open").trim_start_matches("vms ");
    Some((KEYS.iter().position(|known| *known == key)?, value.trim_start_matches([' ', '|', '*'])))
}

/// By the names of the arguments.
pub fn tables(lines: &[Line], scope: &Scope, warnings: &mut Diagnostics) -> BTreeMap<String, (Contract, Place)> {
    let starts: Vec<_> = (1..lines.len()).filter(|&at| matches!(key(&lines[at]), Some((0, _)))).collect();
    let mut tables = BTreeMap::new();
    for (index, &start) in starts.iter().enumerate() {
        let (heading, end) = (&lines[start - 1], starts.get(index + 1).map_or(lines.len(), |next| next - 1));
        let (cells, description) = cells(&lines[start..end]);
        let Some(mut contract) = contract(&cells, heading, scope, warnings) else { continue };
        contract.doc = prose(description);
        for name in names(&heading.text) {
            if tables.insert(name.clone(), (contract.clone(), heading.place.clone())).is_some() {
                warnings.push(heading.place.warning(format!("`{name}` has a second table, which replaces the first")));
            }
        }
    }
    tables
}

/// `p1 to p6` is six names, `p1 to pn` only the first, and `a, b` two.
fn names(heading: &str) -> Vec<String> {
    let heading = argument_name(&without_architecture(heading).0);
    let Some((first, last)) = heading.split_once(" to ").or_else(|| heading.split_once(" through ")) else {
        return heading.split(',').map(|name| name.trim().to_owned()).collect();
    };
    let stem = first.trim_end_matches(|c: char| c.is_ascii_digit());
    let number = |name: &str| name.strip_prefix(stem)?.parse::<u8>().ok();
    match (number(first), number(last)) {
        (Some(from), Some(to)) => (from..=to).map(|number| format!("{stem}{number}")).collect(),
        _ => vec![first.into()],
    }
}

/// The table at the start of `lines`, and the lines after it.
fn cells(mut lines: &[Line]) -> (Cells, &[Line]) {
    let mut cells = Cells::default();
    while let Some((line, (index, value))) = lines.first().and_then(|line| Some((line, key(line)?))) {
        // A value is in the next cell of a table, or on the key's line and those indented under it.
        let (mut value, in_next_cell) = (value.to_owned(), value.is_empty() && line.ends_cell);
        let mut is_open = in_next_cell;
        lines = &lines[1..];
        while let Some(next) = lines.first().filter(|next| key(next).is_none()) {
            if !(is_open || value.is_empty() || (!in_next_cell && !next.after_blank && next.indent > line.indent)) {
                break;
            }
            value.extend([" ", &next.text]);
            is_open &= !next.ends_cell;
            lines = &lines[1..];
        }
        cells[index].extend(value.split(';').map(|piece| (piece.trim().to_owned(), line.place.clone())));
    }
    (cells, lines)
}

/// The value for the architectures after the VAX.
fn chosen<'a>(values: &'a [(String, Place)], warnings: &mut Diagnostics) -> Option<(String, &'a Place)> {
    let values = values
        .iter()
        .map(|(value, place)| (without_architecture(value), place))
        .filter(|((value, _), _)| !value.is_empty());
    let (vax, later): (Vec<_>, Vec<_>) = values.partition(|((_, only_vax), _)| *only_vax);
    let ((value, _), place) = later.first().or(vax.first())?;
    if let Some((_, other)) = later.iter().find(|((other, _), _)| other != value) {
        warnings.push(other.warning(format!("this has several values; `{value}` is taken")));
    }
    Some((value.clone(), place))
}

fn contract(cells: &Cells, heading: &Line, scope: &Scope, warnings: &mut Diagnostics) -> Option<Contract> {
    let values = cells.each_ref().map(|values| chosen(values, warnings));
    if let Some(missing) = values.iter().position(Option::is_none) {
        warnings.push(heading.place.warning(format!("the table of `{}` has no {}", heading.text, KEYS[missing])));
    }
    let [Some(usage), Some(data_type), Some(access), Some(mechanism)] = values else { return None };
    let mechanism_words = mechanism_in(&mechanism, warnings);
    let mut usual = |(written, place): &(String, &Place), known: Option<&str>, what: &str| {
        if known.is_none() {
            warnings.push(place.warning(format!("unknown {what} `{written}`; it is kept as written")));
        }
        known.map_or_else(|| vocabulary(written), String::from)
    };
    let contract = Contract {
        usage: usual(&usage, scope.usage_name(&usage.0), "usage"),
        data_type: usual(&data_type, scope.data_type_name(&data_type.0), "type"),
        access: usual(&access, access_in(&access.0), "access"),
        mechanism: usual(&mechanism, mechanism_words, "mechanism"),
        doc: String::new(),
    };
    if scope.usage_allows(&contract.usage, &contract.data_type) == Some(false) {
        warnings.push(data_type.1.warning(format!("this type contradicts the usage `{}`", contract.usage)));
    }
    Some(contract)
}

fn access_in(written: &str) -> Option<&'static str> {
    let written = vocabulary(&written.replace(['_', '-'], " "));
    let found =
        Access::WORDS.iter().find(|(words, _)| *words == written || words.strip_suffix(" only") == Some(&written));
    found.map(|(_, access)| access.words())
}

fn mechanism_in((written, place): &(String, &Place), warnings: &mut Diagnostics) -> Option<&'static str> {
    // What follows a dash or a colon only says which kind of descriptor or reference.
    let written = vocabulary(written).replace("--", ":");
    let main = written.split([':', ',', '—', '–']).next()?;
    let mut named =
        Mechanism::WORDS.iter().map(|(words, _)| *words).filter(|words| main.contains(&words["by ".len()..]));
    let first = named.next()?;
    if named.next().is_some() {
        warnings.push(place.warning(format!("this names more than one mechanism; `{first}` is taken")));
    }
    Some(first)
}
