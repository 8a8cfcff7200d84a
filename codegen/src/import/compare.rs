//! Where definitions differ from the pages.

use std::fmt;

use super::routine::Routine;
use crate::diagnostic::Place;
use crate::model::{Module, Service};

/// The differences between definitions and manual entries. It prints as a list.
#[derive(Debug, Default)]
pub struct Comparison {
    differences: Vec<Difference>,
    compared: usize,
    undefined: Vec<String>,
}

#[derive(Debug)]
struct Difference {
    service: String,
    place: Place,
    what: String,
    reason: Option<String>,
}

impl Comparison {
    /// How many differences have no reason in their definitions.
    pub fn unexplained(&self) -> usize {
        self.differences.iter().filter(|difference| difference.reason.is_none()).count()
    }
}

pub fn compare(routines: &[Routine], modules: &[Module]) -> Comparison {
    let mut comparison = Comparison::default();
    for routine in routines {
        let Some(service) = modules.iter().flat_map(|module| &module.services).find(|each| each.name == routine.name)
        else {
            comparison.undefined.push(routine.name.clone());
            continue;
        };
        comparison.compared += 1;
        let mut note = |at: &str, place: &Place, what: String| {
            let reason = service.differences.iter().find(|(name, _)| name == at).map(|(_, reason)| reason.clone());
            let what = format!("{at} {what}");
            comparison.differences.push(Difference {
                service: service.name.clone(),
                place: place.clone(),
                what,
                reason,
            });
        };
        arguments(routine, service, &mut note);
        conditions(routine, service, &mut note);
    }
    comparison
}

fn arguments(routine: &Routine, service: &Service, note: &mut impl FnMut(&str, &Place, String)) {
    for (position, theirs) in routine.arguments.iter().enumerate() {
        let name = &theirs.slot.name;
        let Some((index, ours)) =
            service.arguments.iter().enumerate().find(|(_, ours)| ours.name.eq_ignore_ascii_case(name))
        else {
            note(name, &routine.place, "is only on the page".into());
            continue;
        };
        let mut differ = |key: &str, ours: &str, theirs: &str| {
            if ours != theirs {
                note(name, &routine.place, format!("has the {key} `{ours}`, and `{theirs}` on the page"));
            }
        };
        let mark = |optional: bool| if optional { "optional" } else { "required" };
        differ("position", &(index + 1).to_string(), &(position + 1).to_string());
        differ("mark", mark(ours.optional), mark(theirs.slot.optional));
        if let Some(contract) = &theirs.contract {
            differ("usage", &ours.usage, &contract.usage);
            differ("type", &ours.data_type, &contract.data_type);
            differ("access", ours.access.words(), &contract.access);
            differ("mechanism", ours.mechanism.words(), &contract.mechanism);
        }
    }
    let on_page = |name: &str| routine.arguments.iter().any(|theirs| theirs.slot.name.eq_ignore_ascii_case(name));
    for ours in service.arguments.iter().filter(|ours| !on_page(&ours.name)) {
        note(&ours.name, &routine.place, "is only in the definition".into());
    }
}

fn conditions(routine: &Routine, service: &Service, note: &mut impl FnMut(&str, &Place, String)) {
    let ours = || service.conditions.iter().map(|(condition, _)| &condition.name);
    for theirs in routine.conditions.iter().filter(|theirs| ours().all(|name| *name != theirs.name)) {
        note(&theirs.name, &theirs.place, "is only on the page".into());
    }
    // An entry that is cut off before its list says nothing against ours.
    let Some(first) = routine.conditions.first() else { return };
    for name in ours().filter(|name| routine.conditions.iter().all(|theirs| theirs.name != **name)) {
        note(name, &first.place, "is only in the definition".into());
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Difference { service, place, what, reason } in &self.differences {
            let reason = reason.as_ref().map_or("no reason is given".into(), |reason| format!("intended: {reason}"));
            writeln!(
                f,
                "{}:{}: {service}: {what}\n    {reason}",
                place.source.name,
                place.source.line_at(place.span.start).0
            )?;
        }
        if !self.undefined.is_empty() {
            writeln!(f, "not defined: {}", self.undefined.join(", "))?;
        }
        writeln!(
            f,
            "services compared: {}; differences: {}; without a reason: {}",
            self.compared,
            self.differences.len(),
            self.unexplained()
        )
    }
}
