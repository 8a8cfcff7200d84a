//! The Condition Values Returned section.

use super::line::Line;
use crate::check::Scope;
use crate::diagnostic::{Diagnostics, Place};

/// Names that the manual gets wrong, and the real ones.
const SLIPS: [(&str, &str); 2] = [("SS$_UNASCEFC", "SS$_UNASEFC"), ("SS$_SHMNOTCNT", "SS$_SHMNOTCNCT")];

#[derive(Clone, Debug)]
pub struct Returned {
    pub name: String,
    pub when: String,
    pub place: Place,
}

/// The name that starts the line, without any footnote mark, and the rest.
fn leading_name(line: &Line) -> Option<(String, &str)> {
    let (word, rest) = line.text.split_once(' ').unwrap_or((&line.text, ""));
    let name = word.trim_end_matches(['+', '*', '†', '‡', ':', '|']);
    (name.contains("$_") && crate::naming::is_name(name))
        .then(|| (name.to_uppercase(), rest.trim_start_matches(['|', ' '])))
}

pub fn conditions(lines: &[Line], scope: &Scope, warnings: &mut Diagnostics) -> Vec<Returned> {
    let is_table = lines.iter().any(|line| line.ends_cell);
    let margin = lines.iter().find(|line| leading_name(line).is_some()).map_or(0, |line| line.indent);
    let mut found = Vec::<Returned>::new();
    let (mut starts_cell, mut in_description) = (true, false);
    for line in lines {
        // A description may wrap so that one of its lines starts with a name.
        let is_wrapped = if is_table { !starts_cell } else { line.indent > margin };
        starts_cell = line.ends_cell;
        let Some((name, rest)) = leading_name(line).filter(|_| !is_wrapped) else {
            in_description &= !line.text.starts_with('+') && (is_wrapped || !line.after_blank);
            match found.last_mut() {
                Some(last) if in_description || last.when.is_empty() => {
                    last.when = format!("{} {}", last.when, line.text).trim().into()
                }
                _ if line.text.contains('$') => {
                    warnings.push(line.place.warning("this may name more condition values; none is taken"))
                }
                _ => {}
            }
            continue;
        };
        if rest.to_lowercase().starts_with("or ") {
            warnings
                .push(line.place.warning(format!("this names more than one condition value; only `{name}` is taken")));
        }
        in_description = true;
        found.push(Returned {
            name: real_name(name, &line.place, scope, warnings),
            when: rest.into(),
            place: line.place.clone(),
        });
    }
    let mut seen = std::collections::BTreeSet::new();
    found.retain(|returned| seen.insert(returned.name.clone()));
    found
}

fn real_name(name: String, place: &Place, scope: &Scope, warnings: &mut Diagnostics) -> String {
    if let Some((_, real)) = SLIPS.iter().find(|(slip, _)| *slip == name) {
        warnings.push(place.warning(format!("`{name}` is the manual's slip for `{real}`, which is taken")));
        return (*real).into();
    }
    if scope.symbol(&name).is_none() {
        let unknown = place.warning(format!("unknown condition value `{name}`; it is kept as written"));
        warnings.push(unknown.suggest(&name, scope.symbol_names()));
    }
    name
}
