//! Enums, flags and item codes.

use std::rc::Rc;

use super::Checker;
use crate::format::{self, At, UsageKind};
use crate::model::{Integer, Item, ItemContent, ItemSet, Member, Symbol, Value, ValueSet};
use crate::naming;

/// The keys that members and items share.
struct Naming<'a> {
    name: &'a Option<At<String>>,
    symbol: &'a Option<At<String>>,
    value: Option<u64>,
    doc: &'a str,
}

impl Checker<'_> {
    pub(super) fn value_set(&mut self, written: &format::ValueSet, is_flags: bool) {
        let name = naming::camel(&written.name);
        if !self.claim_type(&written.name, &name) || !self.claim("sets".into(), &written.name, &written.name) {
            return;
        }
        let holds = if written.quadword { Integer::U64 } else { Integer::U32 };
        let members = written.member.iter().filter_map(|member| {
            let keys = Naming { name: &member.name, symbol: &member.symbol, value: member.value, doc: &member.doc };
            self.member(&name, member, keys, holds)
        });
        let members = members.collect();
        let set =
            Rc::new(ValueSet { name, doc: written.doc.clone(), home: self.home.clone(), is_flags, holds, members });
        self.scope.value_sets.insert(written.name.to_string(), set.clone());
        self.module.value_sets.push(set);
    }

    pub(super) fn item_set(&mut self, written: &format::ItemSet) {
        let name = naming::snake(&written.name);
        if !self.claim_type(&written.name, &name) || !self.claim("item sets".into(), &written.name, &written.name) {
            return;
        }
        let chain = written.chain.as_ref().and_then(|name| self.keep(|this| this.symbol_value(name, name)));
        let chain = chain.map(|code| code as u16);
        let items = written.item.iter().filter_map(|item| self.item(&name, item)).collect();
        let set = Rc::new(ItemSet { name, doc: written.doc.clone(), home: self.home.clone(), chain, items });
        self.scope.item_sets.insert(written.name.to_string(), set.clone());
        self.module.item_sets.push(set);
    }

    fn item(&mut self, set: &str, item: &At<format::Item>) -> Option<Item> {
        let keys = Naming { name: &item.name, symbol: &item.symbol, value: item.value, doc: &item.doc };
        let (code, content) = (self.member(set, item, keys, Integer::U16), self.item_content(item));
        let code = code?;
        let at = item.name.as_ref().or(item.symbol.as_ref())?;
        if code.value == 0 {
            self.refuse(at, "the item code 0 ends a list", "number items from 1");
        }
        self.claim(format!("codes of {set}"), at, &format!("item code {}", code.value));
        if item.bad_length.is_some() && !(item.input && matches!(content, Some(ItemContent::Text { .. }))) {
            self.refuse(at, format!("`bad_length` does not apply to `{at}`"), "it is for a string that is an `input`");
        }
        let bad_length = item.bad_length.as_ref().and_then(|name| self.failure(name));
        let shown_by = self.usage_named(&item.usage).ok().and_then(|usage| usage.shown_by.clone());
        Some(Item { code, input: item.input, bad_length, content: content?, shown_by })
    }

    fn item_content(&mut self, item: &format::Item) -> Option<ItemContent> {
        self.keep(|this| {
            let usage = this.usage_named(&item.usage)?;
            let data_type = item.data_type.as_ref().map(|name| this.data_type_named(name)).transpose()?;
            data_type.iter().try_for_each(|data_type| this.agreement(&usage, data_type, &item.usage))?;
            let holds = data_type.as_ref().or(usage.types.first()).and_then(|data_type| data_type.holds);
            let set = this.chosen_set((&item.enumeration, &item.flags), &usage, holds)?;
            match (usage.kind, usage.value(holds, set), item.length) {
                (UsageKind::Text, _, longest) if !item.list => {
                    Ok(ItemContent::Text { longest: longest.unwrap_or(255) })
                }
                (_, Some(value @ Value::Composite { .. }), None) if item.list => Ok(ItemContent::List(value)),
                (_, Some(_), None) if item.list => {
                    Err(this.error(&item.usage, "a list must be of structures").help("give its usage a `storage`"))
                }
                (_, Some(value), None) => Ok(ItemContent::Value(value)),
                (_, Some(_), Some(_)) => Err(this.error(&item.usage, "only a string has a `length`").help("remove it")),
                (_, None, _) => {
                    let error = this.error(&item.usage, format!("an item cannot have the usage `{}`", usage.name));
                    Err(error.help("use a string or a fixed-size value"))
                }
            }
        })
    }

    fn member<T>(&mut self, set: &str, at: &At<T>, keys: Naming<'_>, holds: Integer) -> Option<Member> {
        let Some(written) = keys.name.as_ref().or(keys.symbol.as_ref()) else {
            self.refuse(at, "this has no name", "give `name`, `symbol`, or both");
            return None;
        };
        let name = naming::shouted(if keys.name.is_some() { written } else { naming::without_prefix(written) });
        if !self.is_name(written) || !self.claim(format!("members of {}::{set}", self.module.name), written, &name) {
            return None;
        }
        let value = self.keep(|this| match (keys.value, keys.symbol) {
            (Some(value), _) => this.fitting(value.into(), holds, written),
            // A few item codes are negative words.
            (None, Some(symbol)) => match this.symbol_value(symbol, symbol)? {
                code @ -0x8000..0 if holds == Integer::U16 => Ok(code & 0xFFFF),
                value => this.fitting(value, holds, symbol),
            },
            (None, None) => {
                Err(this.error(written, format!("`{written}` has no value")).help("give `value` or `symbol`"))
            }
        })?;
        if let (Some(_), Some(symbol)) = (keys.value, keys.symbol)
            && self.is_name(symbol)
        {
            self.define_symbol(symbol, Symbol { name: symbol.to_string(), value, only_in_c: true });
        }
        Some(Member {
            name,
            symbol: keys.symbol.as_ref().map(At::to_string),
            value: value as u64,
            doc: keys.doc.into(),
        })
    }
}
