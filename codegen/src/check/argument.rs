//! One argument: its words from the manual, and the keys that go with its role.

use std::rc::Rc;

use super::usage::{DataType, Usage};
use super::{Checked, Checker};
use crate::format::{self, At};
use crate::model::{Access, Argument, Mechanism, OnFailure, Role, Value};
use crate::naming;

/// The manual's four words for an argument, resolved.
pub(super) struct Contract {
    /// The exact usage, if there is one.
    pub usage: Rc<Usage>,
    pub data_type: DataType,
    pub access: Access,
    pub mechanism: Mechanism,
}

impl Checker<'_> {
    pub(super) fn argument(&mut self, service: &format::Service, index: usize) -> Option<Argument> {
        let written = &service.argument[index];
        let at = written.rust_name.as_ref().unwrap_or(&written.name);
        let rust_name = naming::argument(at);
        let space = format!("arguments of {}:{:?}", self.source.name, service.name.span());
        let _ = self.is_name(&written.name) && self.claim(space.clone(), at, &rust_name);

        let (usage, contract) = self.contract(written)?;
        let role = self.keep(|this| this.role(service, written, &contract))?;
        if matches!(role, Role::TextOutput { .. }) {
            self.claim(space, at, &format!("{rust_name}_capacity"));
        }
        self.misplaced_keys(written, &role, service.argument[index + 1..].iter().all(|later| later.returned));
        let number = role.input_value().and_then(Value::number);
        let default_holds = number.or(role.input_value().and_then(Value::storage));
        let mask =
            written.mask.as_ref().zip(number).and_then(|(mask, holds)| self.keep(|this| this.number(mask, holds)));
        let usage_mask = contract.usage.mask.zip(number).map(|(mask, holds)| mask & *holds.values().end() as u64);
        let default = written.default.as_ref().zip(default_holds);
        Some(Argument {
            name: written.name.to_string(),
            rust_name,
            doc: written.doc.clone(),
            usage: usage.name.clone(),
            data_type: contract.data_type.name.clone(),
            access: contract.access,
            mechanism: contract.mechanism,
            optional: written.optional,
            optional_in_rust: (role.is_given_only_in_c() || written.optional || written.default.is_some())
                && !written.required_in_rust,
            rules: self.rules(written, &role),
            mask: mask.map(|mask| mask as u64).or(usage_mask),
            normalize: contract.usage.normalize.clone(),
            default: default.and_then(|(default, holds)| self.keep(|this| this.number(default, holds))),
            null: written.null.as_ref().and_then(|name| self.failure(name)),
            on_failure: written.on_failure.as_deref().copied().unwrap_or(OnFailure::Kept),
            conditional: written.conditional,
            repeat: written.repeat.as_deref().copied(),
            counted: written.counted,
            returned: written.returned,
            shown_by: contract.usage.shown_by.clone(),
            also_uses: written.also_uses.as_ref().and_then(|name| self.keep(|this| this.argument_index(service, name))),
            completion: written.completion.as_deref().copied(),
            c_type: contract.usage.c_type.clone(),
            holds: contract.data_type.holds,
            role,
        })
    }

    /// The manual's usage, and the contract. Each word is looked up even if another is wrong.
    fn contract(&mut self, written: &format::Argument) -> Option<(Rc<Usage>, Contract)> {
        let usage = self.keep(|this| this.usage_named(&written.usage));
        let exact = written.exact_usage.as_ref().map(|name| self.keep(|this| this.usage_named(name)));
        let data_type = self.keep(|this| this.data_type_named(&written.data_type));
        let access = self.keep(|this| this.word(&written.access, "access", &Access::WORDS));
        let mechanism = self.keep(|this| this.word(&written.mechanism, "mechanism", &Mechanism::WORDS));
        if let (Some(usage), Some(data_type)) = (&usage, &data_type) {
            self.keep(|this| this.agreement(usage, data_type, &written.data_type));
        }
        if let (Some(access), Some(Mechanism::Value)) = (access, mechanism)
            && access.writes()
            && !written.returned
        {
            let message = format!("`{}` is {}, so it cannot be passed by value", written.name, access.words());
            self.refuse(&written.mechanism, message, "pass it `by reference`");
            return None;
        }
        let exact = exact.unwrap_or_else(|| usage.clone())?;
        Some((usage?, Contract { usage: exact, data_type: data_type?, access: access?, mechanism: mechanism? }))
    }

    fn word<T: Copy>(&self, written: &At<String>, what: &str, words: &[(&str, T)]) -> Checked<T> {
        let given =
            naming::vocabulary(written).replace("32- or 64-bit ", "").replace("64-bit ", "").replace("32-bit ", "");
        let unknown = || self.error(written, format!("unknown {what} `{written}`"));
        let found = words.iter().find(|(word, _)| *word == given).map(|(_, meaning)| *meaning);
        found.ok_or_else(|| unknown().suggest(&given, words.iter().map(|(word, _)| *word)))
    }

    /// A key that would do nothing is an error: its author expects a check.
    fn misplaced_keys(&mut self, written: &format::Argument, role: &Role, is_last: bool) {
        let input = role.input_value();
        let number = (input.and_then(Value::number).is_some(), "a number that is read");
        let has_set =
            matches!(input, Some(Value::Set(..))) || matches!(role, Role::Items { .. } | Role::Reserved { .. });
        let is_text_output = matches!(role, Role::TextOutput { .. });
        let is_items = matches!(role, Role::Items { .. });
        let is_adapted = matches!(role, Role::Adapted { .. });
        let fails_so = match written.on_failure.as_deref() {
            Some(OnFailure::TextSoFar) => (is_text_output, "a string that is written"),
            _ => (role.output_value().is_some() || matches!(role, Role::LengthOf(..)), "a value that is written"),
        };
        let by_address = !naming::vocabulary(&written.mechanism).ends_with("value");
        let is_function_value = matches!(role, Role::Output(value) if value.storage().is_some())
            && !(by_address || written.conditional || written.on_failure.is_some());
        let keys = [
            ("default", written.default.is_some(), (input.and_then(Value::storage).is_some(), number.1)),
            ("mask", written.mask.is_some(), number),
            ("range", written.range.is_some(), number),
            ("multiple_of", written.multiple_of.is_some(), number),
            ("reserved_bits", written.reserved_bits.is_some(), number),
            ("exclusive_bits", written.exclusive_bits.is_some(), number),
            ("length", written.length.is_some(), (matches!(role, Role::TextInput), "a string that is read")),
            ("unknown", written.unknown.is_some(), (has_set, "an input with `enum`, `flags`, `items` or `reserved`")),
            ("items", written.items.is_some(), (is_items, "an item list that is passed by reference")),
            ("capacity", written.capacity.is_some(), (is_text_output, "a string that is written")),
            (
                "overflow",
                written.overflow.is_some(),
                (is_text_output || is_items, "a string that is written, or items"),
            ),
            ("on_failure", written.on_failure.is_some(), fails_so),
            ("conditional", written.conditional, (role.output_value().is_some(), "a value that is written")),
            ("null", written.null.is_some(), (by_address && !written.optional, "an address that is not optional")),
            ("also_uses", written.also_uses.is_some(), (is_adapted, "an argument with an adapted usage")),
            ("repeat", written.repeat.is_some(), (is_adapted && is_last, "a last argument with an adapted usage")),
            ("counted", written.counted, (written.repeat.is_some(), "an argument with `repeat`")),
            ("returned", written.returned, (is_function_value, "a number that is always written, by value")),
        ];
        for (key, _, (_, suits)) in keys.into_iter().filter(|(_, given, (applies, _))| *given && !applies) {
            self.refuse(
                &written.name,
                format!("`{key}` does not apply to `{}`", written.name),
                format!("it is for {suits}"),
            );
        }
    }
}
