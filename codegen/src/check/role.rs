//! Classifies each argument once, for every emitter.

use super::argument::Contract;
use super::{Checked, Checker};
use crate::format::{self, At, UsageKind};
use crate::model::{Access, Argument, CompletionPart, Condition, Mechanism, Role, Value};

impl Checker<'_> {
    pub(super) fn role(
        &self,
        service: &format::Service,
        written: &format::Argument,
        contract: &Contract,
    ) -> Checked<Role> {
        if let Some(role) = self.dependent_role(service, written, contract)? {
            return Ok(role);
        }
        let Contract { usage, data_type, access, mechanism } = contract;
        let or_else = |given: &Option<At<String>>, usual: &str| -> Checked<Condition> {
            given.as_ref().map_or_else(|| self.condition_named(usual, &written.name), |name| self.condition(name))
        };
        let set = self.chosen_set((&written.enumeration, &written.flags), usage, data_type.holds)?;
        let too_large = |what: &str, mechanism: &str| {
            let error = self.error(&written.mechanism, format!("{what} cannot be passed by value"));
            Err(error.help(format!("pass it `{mechanism}`")))
        };
        Ok(match (usage.kind, usage.value(data_type.holds, set), access, mechanism) {
            (UsageKind::Text, _, _, Mechanism::Value) => return too_large("a string", "by descriptor"),
            (UsageKind::ItemList, _, _, Mechanism::Value) => return too_large("an item list", "by reference"),
            (_, Some(Value::Composite { .. }), _, Mechanism::Value) => return too_large("a structure", "by reference"),
            (UsageKind::Text, _, Access::Read, Mechanism::Descriptor) => Role::TextInput,
            (UsageKind::Text, _, Access::Write, Mechanism::Descriptor) => Role::TextOutput {
                capacity: written.capacity.as_deref().copied().unwrap_or(u16::MAX),
                overflow: or_else(&written.overflow, "SS$_BUFFEROVF")?,
            },
            (UsageKind::ItemList, _, _, Mechanism::Reference) => match &written.items {
                Some(name) => Role::Items {
                    set: self.find(&self.scope.item_sets, name, name, "item set")?,
                    unknown: or_else(&written.unknown, "SS$_BADPARAM")?,
                    overflow: or_else(&written.overflow, "SS$_BUFFEROVF")?,
                },
                None => Role::Opaque,
            },
            (UsageKind::Adapted, ..) => {
                let rust = usage.rust.clone().unwrap_or_default();
                let accepts = usage.accepts.clone().unwrap_or_else(|| format!("impl Into<{rust}>"));
                let returns = usage.returns.clone().map(|rust| Value::Composite { storage: "()".into(), rust });
                Role::Adapted { rust, accepts, returns, from_c: usage.from_c.clone().unwrap_or_default() }
            }
            (_, Some(value), Access::Read, Mechanism::Value | Mechanism::Reference) => Role::Input(value),
            (_, Some(value), Access::Write, Mechanism::Reference) => Role::Output(value),
            (_, Some(value), Access::Write, Mechanism::Value) => Role::Output(value),
            (_, Some(value), Access::Modify, Mechanism::Reference) => Role::Modified(value),
            (UsageKind::Opaque, _, Access::Read, Mechanism::Value) if let Some(holds) = data_type.holds => {
                Role::Input(Value::Integer(holds))
            }
            _ => Role::Opaque,
        })
    }

    pub(super) fn argument_index(&self, service: &format::Service, name: &At<String>) -> Checked<usize> {
        let others = || service.argument.iter().map(|argument| argument.name.as_str());
        let dangling =
            || self.error(name, format!("{} has no argument `{name}`", service.name)).suggest(name, others());
        others().position(|other| other == **name).ok_or_else(dangling)
    }

    /// The role of an argument that Rust does not see as one.
    fn dependent_role(
        &self,
        service: &format::Service,
        written: &format::Argument,
        contract: &Contract,
    ) -> Checked<Option<Role>> {
        if written.completion.as_deref() == Some(&CompletionPart::StatusBlock) {
            return Ok(Some(Role::StatusBlock));
        }
        let index_of = |name: &At<String>| self.argument_index(service, name);
        let integer = |name: &At<String>, access: Access, mechanism: Mechanism| {
            let suits = (contract.access, contract.mechanism) == (access, mechanism);
            let help = format!("make it an integer, {}, {}", access.words(), mechanism.words());
            let error = || self.error(name, format!("`{}` cannot hold the size of `{name}`", written.name)).help(help);
            contract.data_type.holds.filter(|_| suits).ok_or_else(error)
        };
        Ok(Some(match (written.reserved, &written.length_of, &written.capacity_of, &written.part_of) {
            (false, None, None, None) => return Ok(None),
            (true, None, None, None) => {
                Role::Reserved { unless_zero: written.unknown.as_ref().map(|name| self.condition(name)).transpose()? }
            }
            (false, Some(name), None, None) => {
                Role::LengthOf(index_of(name)?, integer(name, Access::Write, Mechanism::Reference)?)
            }
            (false, None, Some(name), None) => {
                Role::CapacityOf(index_of(name)?, integer(name, Access::Read, Mechanism::Value)?)
            }
            (false, None, None, Some(name)) => Role::PartOf(index_of(name)?),
            _ => {
                let error = self.error(&written.name, format!("`{}` has more than one role", written.name));
                return Err(error.help("keep one of `reserved`, `length_of`, `capacity_of` and `part_of`"));
            }
        }))
    }

    /// Checks that each argument which refers to another has picked one of the right kind.
    pub(super) fn companions(&mut self, service: &format::Service, arguments: &[Argument]) {
        for (argument, written) in arguments.iter().zip(&service.argument) {
            let Some(index) = argument.role.principal() else { continue };
            let principal = &arguments[index];
            let has_capacity =
                arguments.iter().any(|other| matches!(other.role, Role::CapacityOf(of, _) if of == index));
            let (suits, wanted) = match (&argument.role, &principal.role) {
                (Role::LengthOf(..), Role::TextOutput { .. }) => continue,
                (Role::LengthOf(..), Role::Output(value)) => {
                    (has_capacity || matches!(value, Value::Wrapped(..)), "a string, or an output with a capacity")
                }
                (Role::LengthOf(..), _) => (false, "a string that is written"),
                (Role::CapacityOf(..), role) => (matches!(role, Role::Output(_)), "a value that is written"),
                (_, role) => (matches!(role, Role::Adapted { .. }), "an argument with an adapted usage"),
            };
            if !suits {
                self.refuse(
                    &written.name,
                    format!("`{}` cannot refer to `{}`", argument.name, principal.name),
                    format!("name {wanted}"),
                );
            }
        }
    }
}
