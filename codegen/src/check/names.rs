//! Finds names that are the same, as written or once they are converted.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::Checker;
use crate::diagnostic::Place;
use crate::format::At;
use crate::naming;

/// For a name space and a converted name: who took it, and where.
pub type Names = HashMap<(String, String), (String, Place)>;

impl Checker<'_> {
    pub(super) fn is_name(&mut self, name: &At<String>) -> bool {
        let valid = naming::is_name(name);
        if !valid {
            self.refuse(
                name,
                format!("`{name}` is not a name"),
                "use letters, digits, `_` and `$`, and no digit first",
            );
        }
        valid
    }

    /// Takes `converted` in `space` for `written`, and says whether it was free.
    pub(super) fn claim(&mut self, space: String, written: &At<String>, converted: &str) -> bool {
        let place = self.place(written);
        let (first, first_place) = match self.names.entry((space, converted.into())) {
            Entry::Occupied(taken) => taken.get().clone(),
            Entry::Vacant(free) => {
                free.insert((written.to_string(), place));
                return true;
            }
        };
        let error = match first == **written {
            true => place.error(format!("duplicate name `{written}`")).help("remove one, or rename it"),
            false => place.error(format!("`{first}` and `{written}` both become `{converted}`")).help("rename one"),
        };
        self.errors.push(error.also(&first_place, "the first is here"));
        false
    }

    /// For what a module can have only one of, although several files may share its name.
    pub(super) fn claim_once(&mut self, at: &At<String>, what: &str) {
        let place = self.place(at);
        let name = &self.module.name;
        if let Some((_, first)) = self.names.insert((format!("one in {name}"), what.into()), (String::new(), place)) {
            let error = self.error(at, format!("two files named `{name}` both have {what}"));
            self.errors.push(error.also(&first, "the first is here").help("rename one file"));
        }
    }

    /// A function or a constant of this module.
    pub(super) fn claim_value(&mut self, written: &At<String>, rust: &str) -> bool {
        self.is_name(written) && self.claim(format!("values of {}", self.module.name), written, rust)
    }

    /// A type or a module inside this module.
    pub(super) fn claim_type(&mut self, written: &At<String>, rust: &str) -> bool {
        if naming::RESERVED_TYPES.contains(&rust) {
            self.refuse(written, format!("generated code needs the name `{rust}` itself"), "choose another name");
            return false;
        }
        self.is_name(written) && self.claim(format!("types of {}", self.module.name), written, rust)
    }

    /// A macro, a function or a typedef. All headers may meet in one program.
    pub(super) fn claim_in_c(&mut self, written: &At<String>, name: &str) -> bool {
        self.claim("C".into(), written, name)
    }
}
