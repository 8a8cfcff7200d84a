//! Joins the sections of an entry into routines, and says what they lack.

use std::collections::BTreeMap;

use super::call::{self, Slot};
use super::conditions::{Returned, conditions};
use super::entry::Entry;
use super::{Contract, line, table};
use crate::check::Scope;
use crate::diagnostic::{Diagnostics, Place};
use crate::naming;

#[derive(Clone, Debug)]
pub struct Routine {
    pub name: String,
    pub place: Place,
    pub doc: String,
    pub arguments: Vec<Argument>,
    pub conditions: Vec<Returned>,
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub slot: Slot,
    /// `None` if no table describes it.
    pub contract: Option<Contract>,
    /// What the C prototype says.
    pub is_pointer: bool,
}

impl Routine {
    fn tables(&self) -> usize {
        self.arguments.iter().filter(|argument| argument.contract.is_some()).count()
    }
}

pub fn routines(entry: &Entry, scope: &Scope, warnings: &mut Diagnostics) -> Vec<Routine> {
    let calls = call::calls(&entry.format, warnings);
    match (&entry.heading, &entry.first_title) {
        (Some(heading), _) => {
            for name in entry.names.iter().filter(|name| calls.iter().all(|call| call.name != **name)) {
                warnings.push(heading.place.warning(format!("{name} has no format here, so it is left out")));
            }
        }
        (None, Some(title)) if calls.is_empty() => {
            warnings.push(title.place.warning("the start of this entry is cut off, so it is left out"));
        }
        (None, title) => title.iter().for_each(|title| warnings.push(title.place.warning("this entry has no heading"))),
    }
    if calls.is_empty() {
        return Vec::new();
    }
    let tables = table::tables(&entry.arguments, scope, warnings);
    for (name, (_, place)) in
        tables.iter().filter(|(name, _)| !calls.iter().flat_map(|call| &call.slots).any(|slot| slot.name == **name))
    {
        warnings.push(place.warning(format!("`{name}` is in no format, so it is left out")));
    }
    let conditions = conditions(&entry.conditions, scope, warnings);
    let each = calls.into_iter().map(|call| {
        let pointers = call::pointers_in_prototype(&entry.prototype, &call.name);
        let arguments = call.slots.into_iter().enumerate().map(|(index, slot)| Argument {
            contract: tables.get(&slot.name).map(|(contract, _)| contract.clone()),
            is_pointer: pointers.get(index).copied().unwrap_or(true),
            slot,
        });
        let (arguments, doc) = (arguments.collect(), line::prose(&entry.summary));
        Routine { name: call.name, place: call.place, doc, arguments, conditions: conditions.clone() }
    });
    each.collect()
}

/// Keeps the fuller entry of a routine that has two, in the place of the first.
pub fn without_duplicates(routines: Vec<Routine>, warnings: &mut Diagnostics) -> Vec<Routine> {
    let (mut kept, mut positions) = (Vec::<Routine>::new(), BTreeMap::new());
    for mut routine in routines {
        let position = *positions.entry(routine.name.clone()).or_insert(kept.len());
        let Some(other) = kept.get_mut(position) else {
            kept.push(routine);
            continue;
        };
        if (routine.tables(), routine.conditions.len()) > (other.tables(), other.conditions.len()) {
            std::mem::swap(other, &mut routine);
        }
        let warning = routine.place.warning(format!("{} has two entries, and this one is left out", routine.name));
        warnings.push(warning.also(&other.place, "this one is taken"));
    }
    kept
}

/// Gives each `W` twin what it leaves to its asynchronous form, and reports what is still missing.
pub fn complete(routines: &mut [Routine], warnings: &mut Diagnostics) {
    let positions: BTreeMap<_, _> =
        routines.iter().enumerate().map(|(at, routine)| (routine.name.clone(), at)).collect();
    for at in 0..routines.len() {
        let twin = routines[at]
            .name
            .strip_suffix('W')
            .and_then(|name| positions.get(name))
            .map(|&twin| routines[twin].clone());
        let routine = &mut routines[at];
        if let Some(twin) = twin.filter(|_| routine.tables() == 0) {
            warnings.push(
                routine.place.warning(format!("{} has no tables, and takes those of {}", routine.name, twin.name)),
            );
            for argument in &mut routine.arguments {
                let same = twin.arguments.iter().find(|other| other.slot.name == argument.slot.name);
                argument.contract = same.and_then(|same| same.contract.clone());
            }
            if routine.conditions.is_empty() {
                routine.conditions = twin.conditions;
            }
        }
        report_gaps(routine, warnings);
    }
}

fn report_gaps(routine: &mut Routine, warnings: &mut Diagnostics) {
    let Routine { name, place, .. } = routine;
    let lacking = routine.arguments.iter().filter(|argument| argument.contract.is_none());
    let lacking: Vec<_> = lacking.map(|argument| argument.slot.name.as_str()).collect();
    if !lacking.is_empty() {
        let warning = place.warning(format!("{name} has no table for `{}`", lacking.join("`, `")));
        warnings
            .push(warning.help("they are written as `unspecified`, passed as the C prototype suggests; complete them"));
    }
    if routine.conditions.is_empty() {
        warnings.push(place.warning(format!("{name} lists no condition values; its entry may be cut off")));
    }
    let mut seen = BTreeMap::<String, usize>::new();
    for Argument { slot, .. } in &mut routine.arguments {
        let count = seen.entry(slot.name.clone()).and_modify(|count| *count += 1).or_insert(1);
        if *count > 1 {
            warnings.push(place.warning(format!("`{}` occurs again, and is named `{0}_{count}`", slot.name)));
            slot.name += &format!("_{count}");
        } else if !naming::is_name(&slot.name) {
            warnings.push(place.warning(format!("`{}` is not a name; it is kept as written", slot.name)));
        }
    }
}
