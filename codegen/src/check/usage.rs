//! Usages and data types, and the value that a pair of them makes.

use std::rc::Rc;

use super::{Checked, Checker};
use crate::format::{self, At, UsageKind};
use crate::model::{Integer, Value, ValueSet};
use crate::naming::vocabulary;

#[derive(Clone, Debug)]
pub struct DataType {
    pub name: String,
    pub holds: Option<Integer>,
}

#[derive(Debug)]
pub struct Usage {
    pub name: String,
    pub types: Vec<DataType>,
    pub kind: UsageKind,
    pub rust: Option<String>,
    pub storage: Option<String>,
    pub c_type: Option<String>,
    pub set: Option<Rc<ValueSet>>,
    pub mask: Option<u64>,
    pub normalize: Option<String>,
    pub shown_by: Option<String>,
    pub accepts: Option<String>,
    pub returns: Option<String>,
    pub from_c: Option<String>,
}

impl Usage {
    pub fn allows(&self, data_type: &str) -> bool {
        self.types.is_empty() || self.types.iter().any(|allowed| allowed.name == data_type)
    }

    /// `None` if it is not a fixed-size value, or too little is known of it.
    pub fn value(&self, holds: Option<Integer>, set: Option<Rc<ValueSet>>) -> Option<Value> {
        let holds = match (self.storage.as_deref().map(|name| Integer::named(name).ok_or(name)), &self.rust) {
            (Some(Err(storage)), Some(rust)) => {
                return Some(Value::Composite { storage: storage.into(), rust: rust.clone() });
            }
            (Some(named), _) => named.ok()?,
            (None, _) => holds?,
        };
        match (self.kind, set.or_else(|| self.set.clone())) {
            (UsageKind::Integer, Some(set)) => Some(Value::Set(holds, set)),
            (UsageKind::Integer, None) => Some(Value::Integer(holds)),
            (UsageKind::Boolean, _) => Some(Value::Boolean(holds)),
            (UsageKind::Value, _) => Some(Value::Wrapped(holds, self.rust.clone()?)),
            _ => None,
        }
    }
}

impl Checker<'_> {
    pub(super) fn data_type(&mut self, written: &format::DataType) {
        let data_type = DataType { name: written.name.to_string(), holds: written.holds };
        self.claim("data types".into(), &written.name, &vocabulary(&written.name));
        for spelling in written.also.iter().chain([&*written.name]) {
            self.scope.data_types.insert(vocabulary(spelling), data_type.clone());
        }
    }

    pub(super) fn usage(&mut self, written: &format::Usage) {
        let kind = *written.kind;
        if matches!(kind, UsageKind::Value | UsageKind::Adapted) != written.rust.is_some() {
            self.refuse(&written.kind, "`rust` goes with the kinds `value` and `adapted`", "add it, or remove it");
        }
        if (kind == UsageKind::Adapted) != written.from_c.is_some() {
            self.refuse(&written.kind, "`from_c` goes with the kind `adapted`", "add it, or remove it");
        }
        let mut rust_type = |code: &Option<At<String>>| self.rust::<syn::Type>(code.as_ref()?, "type");
        let (rust, storage, accepts) =
            (rust_type(&written.rust), rust_type(&written.storage), rust_type(&written.accepts));
        let usage = Usage {
            name: written.name.to_string(),
            types: written.types.iter().filter_map(|name| self.keep(|this| this.data_type_named(name))).collect(),
            kind,
            rust,
            storage,
            c_type: written.c.clone(),
            set: written.enumeration.as_ref().and_then(|name| self.keep(|this| this.value_set_named(name, false))),
            mask: written.mask,
            normalize: written.normalize.as_ref().and_then(|path| self.rust::<syn::Path>(path, "path")),
            shown_by: written.shown_by.as_ref().and_then(|path| self.rust::<syn::Path>(path, "path")),
            accepts,
            returns: written.returns.as_ref().and_then(|code| self.rust::<syn::Type>(code, "type")),
            from_c: written.from_c.as_ref().and_then(|path| self.rust::<syn::Path>(path, "path")),
        };
        self.claim("usages".into(), &written.name, &vocabulary(&written.name));
        self.scope.usages.insert(vocabulary(&written.name), Rc::new(usage));
    }

    pub(super) fn usage_named(&self, name: &At<String>) -> Checked<Rc<Usage>> {
        self.find(&self.scope.usages, &vocabulary(name), name, "usage")
    }

    pub(super) fn data_type_named(&self, name: &At<String>) -> Checked<DataType> {
        self.find(&self.scope.data_types, &vocabulary(name), name, "type")
    }

    pub(super) fn agreement(&self, usage: &Usage, data_type: &DataType, at: &At<String>) -> Checked<()> {
        if usage.allows(&data_type.name) {
            return Ok(());
        }
        let allowed: Vec<_> = usage.types.iter().map(|allowed| allowed.name.as_str()).collect();
        let error = self.error(at, format!("the usage `{}` contradicts the type `{}`", usage.name, data_type.name));
        Err(error.help(format!("that usage has the type `{}`", allowed.join("` or `"))))
    }

    /// The set that the key `enum` or `flags` names.
    pub(super) fn chosen_set(
        &self,
        keys: (&Option<At<String>>, &Option<At<String>>),
        usage: &Usage,
        holds: Option<Integer>,
    ) -> Checked<Option<Rc<ValueSet>>> {
        let (name, set) = match keys {
            (None, None) => return Ok(None),
            (Some(name), None) => (name, self.value_set_named(name, false)?),
            (None, Some(name)) => (name, self.value_set_named(name, true)?),
            (Some(_), Some(name)) => {
                return Err(self.error(name, "`enum` and `flags` exclude each other").help("keep one"));
            }
        };
        let Some(Value::Set(holds, _)) = usage.value(holds, Some(set.clone())) else {
            return Err(self.error(name, format!("`{name}` needs an integer usage")).help("try `longword_unsigned`"));
        };
        match set.members.iter().find(|member| !holds.values().contains(&member.value.into())) {
            Some(member) => {
                Err(self.error(name, format!("`{}` does not fit here", member.name)).help("use a wider type"))
            }
            None => Ok(Some(set)),
        }
    }
}
