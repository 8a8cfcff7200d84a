//! Facilities and their messages.

use std::collections::BTreeMap;

use super::Checker;
use crate::format;
use crate::model::{Facility, Message, Symbol, customer_condition};
use crate::naming;

impl Checker<'_> {
    pub(super) fn facility(&mut self, written: &format::Facility) {
        self.claim_once(&written.name, "a `[facility]`");
        if !self.is_name(&written.name) || written.prefix.as_ref().is_some_and(|prefix| !self.is_name(prefix)) {
            return;
        }
        let name = written.name.to_uppercase();
        let prefix = written.prefix.as_ref().map_or_else(|| format!("{name}$_"), |prefix| prefix.to_string());
        let number =
            if written.system { written.number } else { (customer_condition(written.number, 0, 0) >> 16) as u16 };
        // VMS gives one of its own facilities several prefixes.
        let identity = if written.system { prefix.clone() } else { format!("facility {number}") };
        self.claim("facilities".into(), &written.name, &identity);
        let messages =
            if written.system { self.system_messages(written, &prefix) } else { self.own_messages(written, &prefix) };
        self.module.facility = Some(Facility { name, number, prefix, messages });
    }

    fn system_messages(&mut self, facility: &format::Facility, prefix: &str) -> Vec<Message> {
        let mut messages = BTreeMap::new();
        for identifier in self.scope.symbol_names().filter_map(|name| name.strip_prefix(prefix)) {
            let value = self.scope.symbol(&format!("{prefix}{identifier}")).map_or(0, |(_, value)| value as u32);
            let message =
                Message { identifier: identifier.into(), value, text: None, parameters: 0, unconfirmed: false };
            messages.insert(identifier.to_owned(), message);
        }
        messages.retain(|identifier, _| !facility.except.contains(identifier));
        for written in &facility.message {
            if self.claim(format!("messages of {prefix}"), &written.name, &written.name)
                && let Some(known) = self.keep(|this| this.find_message(&messages, written))
            {
                messages.insert(written.name.to_string(), self.message(written, &written.name, known));
            }
        }
        messages.into_values().collect()
    }

    fn find_message(&self, known: &BTreeMap<String, Message>, written: &format::Message) -> super::Checked<u32> {
        let unknown = || self.error(&written.name, format!("no symbol has the identifier `{}`", written.name));
        let found = known.get(&*written.name).map(|message| message.value);
        found.ok_or_else(|| unknown().suggest(&written.name, known.keys().map(String::as_str)))
    }

    fn own_messages(&mut self, facility: &format::Facility, prefix: &str) -> Vec<Message> {
        if facility.number == 0 {
            self.refuse(&facility.name, "facility 0 is the system's", "use a number from 1 to 2047");
        }
        let mut messages = Vec::new();
        let mut number = 0;
        for written in &facility.message {
            let name = &written.name;
            let identifier = name.strip_prefix(prefix).unwrap_or(name).to_uppercase();
            number = written.number.map_or(number + 1, u32::from);
            if number > 4095 {
                self.refuse(name, "this message would be number 4096 or more", "give it a `number` up to 4095");
            }
            if written.severity.is_none() {
                let choices = "add `severity`: `success`, `informational`, `warning`, `error` or `fatal`";
                self.refuse(name, format!("the message `{name}` lacks `severity`"), choices);
            }
            if !self.claim_value(name, &naming::symbol(&identifier)) {
                continue;
            }
            self.claim(format!("numbers of {prefix}"), name, &format!("message number {number}"));
            let severity = written.severity.map_or(0, |severity| severity as u32);
            let value = customer_condition(facility.number, number, severity);
            self.define_symbol(
                name,
                Symbol { name: format!("{prefix}{identifier}"), value: value.into(), only_in_c: true },
            );
            messages.push(self.message(written, &identifier, value));
        }
        messages
    }

    fn message(&mut self, written: &format::Message, identifier: &str, value: u32) -> Message {
        let parameters = starlet_fao_syntax::signature(written.text.as_bytes()).unwrap_or_else(|unfit| {
            self.refuse(&written.text, format!("in this text, {unfit}"), "write `!!` for an exclamation mark");
            Vec::new()
        });
        Message {
            identifier: identifier.into(),
            value,
            text: Some(written.text.to_string()),
            parameters: parameters.len() as u8,
            unconfirmed: written.unconfirmed,
        }
    }
}
