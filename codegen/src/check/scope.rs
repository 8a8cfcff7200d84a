//! What definitions can refer to, and the errors for what they cannot.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::usage::{DataType, Usage};
use super::{Checked, Checker};
use crate::format::{At, Number};
use crate::model::{Condition, Home, Integer, ItemSet, Related, ValueSet};
use crate::{builtin, naming};

#[derive(Default)]
pub struct Scope {
    pub(super) sees_builtins: bool,
    /// Each with the module of Starlet that has it, if one does.
    pub(super) symbols: BTreeMap<String, (Option<String>, i128)>,
    pub(super) value_sets: BTreeMap<String, Rc<ValueSet>>,
    pub(super) item_sets: BTreeMap<String, Rc<ItemSet>>,
    /// By their names in lower case.
    pub(super) usages: BTreeMap<String, Rc<Usage>>,
    pub(super) data_types: BTreeMap<String, DataType>,
    pub(super) services: BTreeMap<String, Related>,
}

impl Scope {
    pub fn symbol(&self, name: &str) -> Option<(Option<&str>, i128)> {
        let own = self.symbols.get(name).map(|(module, value)| (module.as_deref(), *value));
        own.or_else(|| {
            builtin::symbol(name).filter(|_| self.sees_builtins).map(|(module, value)| (Some(module), value))
        })
    }

    pub fn symbol_names(&self) -> impl Iterator<Item = &str> {
        let builtins = builtin::SYMBOLS.iter().filter(|_| self.sees_builtins).map(|(name, ..)| *name);
        self.symbols.keys().map(String::as_str).chain(builtins)
    }

    /// The names of the usages, and of the data types.
    pub fn vocabulary(&self) -> (BTreeSet<&str>, BTreeSet<&str>) {
        let usages = self.usages.values().map(|usage| usage.name.as_str());
        (usages.collect(), self.data_types.values().map(|data_type| data_type.name.as_str()).collect())
    }

    /// The usual spelling of a usage.
    pub fn usage_name(&self, words: &str) -> Option<&str> {
        Some(&self.usages.get(&naming::vocabulary(words))?.name)
    }

    /// The usual spelling of a data type.
    pub fn data_type_name(&self, words: &str) -> Option<&str> {
        Some(&self.data_types.get(&naming::vocabulary(words))?.name)
    }

    /// Whether a usage can have a data type, if both are known.
    pub fn usage_allows(&self, usage: &str, data_type: &str) -> Option<bool> {
        Some(self.usages.get(&naming::vocabulary(usage))?.allows(self.data_type_name(data_type)?))
    }
}

impl Checker<'_> {
    /// Looks `name` up, by `key`, in one of the scope's tables.
    pub(super) fn find<T: Clone>(
        &self,
        table: &BTreeMap<String, T>,
        key: &str,
        name: &At<String>,
        what: &str,
    ) -> Checked<T> {
        let unknown =
            || self.error(name, format!("unknown {what} `{name}`")).suggest(name, table.keys().map(String::as_str));
        table.get(key).cloned().ok_or_else(unknown)
    }

    pub(super) fn condition(&self, name: &At<String>) -> Checked<Condition> {
        self.condition_named(name, name)
    }

    pub(super) fn condition_named<T>(&self, name: &str, at: &At<T>) -> Checked<Condition> {
        let name = name.trim();
        let found = [name.to_owned(), name.to_uppercase()].into_iter().find_map(|name| {
            let (module, value) = self.scope.symbol(&name)?;
            Some(Condition { value: value.try_into().ok()?, module: module.map(String::from), name })
        });
        let unknown = || self.error(at, format!("unknown condition value `{name}`"));
        found.ok_or_else(|| unknown().help("declare it in a `[facility]`").suggest(name, self.scope.symbol_names()))
    }

    pub(super) fn symbol_value<T>(&self, name: &str, at: &At<T>) -> Checked<i128> {
        let unknown = || self.error(at, format!("unknown symbol `{name}`")).suggest(name, self.scope.symbol_names());
        self.scope.symbol(name).map(|(_, value)| value).ok_or_else(unknown)
    }

    /// A number that must be a value of `holds`.
    pub(super) fn number(&self, number: &At<Number>, holds: Integer) -> Checked<i128> {
        let value = match &**number {
            Number::Literal(value) => *value,
            Number::Symbol(name) => self.symbol_value(name, number)?,
        };
        self.fitting(value, holds, number)
    }

    pub(super) fn fitting<T>(&self, value: i128, holds: Integer, at: &At<T>) -> Checked<i128> {
        let values = holds.values();
        if values.contains(&value) {
            return Ok(value);
        }
        Err(self.error(at, format!("{value} does not fit here")).help(format!(
            "use {} to {}",
            values.start(),
            values.end()
        )))
    }

    pub(super) fn value_set_named(&self, name: &At<String>, is_flags: bool) -> Checked<Rc<ValueSet>> {
        let (key, other) = if is_flags { ("flags", "enum") } else { ("enum", "flags") };
        let set = self.find(&self.scope.value_sets, name, name, key)?;
        if set.is_flags == is_flags {
            return Ok(set);
        }
        Err(self
            .error(name, format!("`{name}` is not declared with `[[{key}]]`"))
            .help(format!("use the key `{other}`")))
    }

    pub(super) fn related(&self, name: &At<String>) -> Checked<Related> {
        let builtins = || builtin::SERVICES.iter().copied().filter(|_| self.scope.sees_builtins);
        let from_starlet = |(name, rust_name, only_in_c): (&str, Option<&str>, bool)| Related {
            name: name.into(),
            rust_name: rust_name.map_or_else(|| naming::service(name), String::from),
            only_in_c,
            home: Home::Starlet,
        };
        let found = self.scope.services.get(&**name).cloned();
        found.or_else(|| builtins().find(|(builtin, ..)| *builtin == **name).map(from_starlet)).ok_or_else(|| {
            let known =
                self.scope.services.keys().map(String::as_str).chain(builtins().map(|(name, ..)| -> &str { name }));
            self.error(name, format!("unknown service `{name}`"))
                .help("define it, or remove it here")
                .suggest(name, known)
        })
    }
}
