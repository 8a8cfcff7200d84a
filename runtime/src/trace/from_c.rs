//! Decodes what a C caller passed, by a table that is generated for each entry point.

use std::cell::Cell;

use super::shown::Form;
use super::{Quoted, is_on, print};
use crate::api::{Condition, Result};
use crate::ast::Boundary;
use crate::conditions::NOTHING;
use crate::foreign::Caller;
use crate::items::{ItemInfo, read_entry};
use crate::message::catalog::symbol;

/// What one word of a call is. A number has its size in bytes.
#[derive(Debug)]
#[expect(missing_docs, reason = "only the generator names them")]
pub enum Shape {
    Value(u8, Form),
    Input(u8, Form),
    Output(u8, Form),
    Text,
    /// With the position of the argument that has its length.
    TextOutput(Option<u8>),
    Items(&'static [ItemInfo]),
    /// It is shown after the call, by a function that is given the word.
    Block(fn(Caller, u64) -> Result<String>),
    Address,
    /// All the words that are left.
    Rest,
}

/// An entry point.
#[derive(Debug)]
pub struct Routine {
    /// In capitals.
    pub name: &'static str,
    /// What C passes.
    pub arguments: &'static [(&'static str, Shape)],
    /// What it returns, if that is no status.
    pub value: Option<(&'static str, Shape)>,
}

thread_local! {
    /// The entry point is being called by its own trace.
    static IS_SECOND_CALL: Cell<bool> = const { Cell::new(false) };
}

fn number_at(caller: Caller, address: u64, size: usize) -> Result<u64> {
    let mut bytes = [0; 8];
    caller.read_into(address, &mut bytes[..size.min(8)])?;
    Ok(u64::from_le_bytes(bytes))
}

fn quoted(caller: Caller, start: u64, length: u64) -> Result<String> {
    Ok(format!("{:?}", Quoted::from(&caller.read_bytes(start, length.min(Quoted::LONGEST as u64 + 1))?[..])))
}

fn items(caller: Caller, mut address: u64, known: &[ItemInfo], has_answers: bool) -> Result<String> {
    let mut shown = Vec::new();
    while caller.read::<u32>(address)? != 0 {
        let (item, size) = read_entry(caller, address)?;
        let Some(info) = known.iter().find(|info| info.code == item.code) else {
            shown.push(item.code.to_string());
            break;
        };
        let has_length = !info.input && item.retlen_addr != 0;
        let length = if has_length { caller.read(item.retlen_addr)? } else { item.length.min(info.size.into()) as u16 };
        let value = match info.form {
            _ if info.entry != 0 || !(info.input || has_answers) => Ok(String::new()),
            Form::Text => quoted(caller, item.bufaddr, length.into()),
            form => number_at(caller, item.bufaddr, length.into())
                .and_then(|number| form.show(caller, number, length as u8)),
        };
        shown.push(format!("{}={}", info.symbol, value.unwrap_or_default()).trim_end_matches('=').into());
        address += size;
    }
    Ok(format!("[{}]", shown.join(", ")))
}

impl Shape {
    fn is_shown_afterwards(&self) -> bool {
        matches!(self, Self::Output(..) | Self::TextOutput(_) | Self::Items(_) | Self::Block(_))
    }

    /// `None` for an address that is 0.
    fn show(&self, caller: Caller, words: &[u64], index: usize, has_outputs: bool) -> Option<String> {
        let word = *words.get(index)?;
        let shown = match *self {
            Self::Value(size, form) => form.show(caller, word, size),
            Self::Rest => {
                let rest = &words[index..];
                let given = rest.iter().position(|&word| word == NOTHING);
                let given =
                    given.unwrap_or_else(|| rest.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1));
                Ok(format!(
                    "[{}]",
                    rest[..given].iter().map(|word| format!("{word:#x}")).collect::<Vec<_>>().join(", ")
                ))
            }
            _ if word == 0 => return None,
            Self::Output(..) | Self::TextOutput(_) if !has_outputs => Ok(format!("{word:#x}")),
            Self::Input(size, form) | Self::Output(size, form) => {
                number_at(caller, word, size.into()).and_then(|number| form.show(caller, number, size))
            }
            Self::Text | Self::TextOutput(_) => caller.descriptor(word).and_then(|(start, size)| {
                let length = if let Self::TextOutput(Some(at)) = *self { words.get(usize::from(at)) } else { None };
                let length = length.and_then(|&address| caller.read::<u16>(address).ok());
                quoted(caller, start, length.map_or(size, |length| size.min(length.into())))
            }),
            Self::Items(known) => items(caller, word, known, has_outputs),
            Self::Block(show) => show(caller, word),
            Self::Address => Ok(format!("{word:#x}")),
        };
        Some(shown.unwrap_or_else(|_| format!("{word:#x}?")))
    }
}

impl Routine {
    fn named(&self, shown: impl Iterator<Item = Option<String>>) -> Vec<String> {
        self.arguments.iter().zip(shown).filter_map(|((name, _), shown)| Some(format!("{name}={}", shown?))).collect()
    }

    fn before(&self, caller: Caller, words: &[u64]) -> impl Iterator<Item = Option<String>> {
        self.arguments.iter().enumerate().map(move |(index, (_, shape))| shape.show(caller, words, index, false))
    }

    pub(crate) fn print_alone(&self, caller: Caller, words: &[u64]) {
        let _boundary = Boundary::enter();
        if is_on() {
            print(self.name, &self.named(self.before(caller, words)), "");
        }
    }

    pub(crate) fn around(&self, caller: Caller, words: &[u64], call: impl FnOnce() -> u64) -> Option<u64> {
        if IS_SECOND_CALL.replace(false) {
            return None;
        }
        // So the line comes before those of the ASTs that the call makes due.
        let _boundary = Boundary::enter();
        if !is_on() {
            return None;
        }
        let before: Vec<_> = self.before(caller, words).collect();
        IS_SECOND_CALL.set(true);
        let result = call();
        let status = Condition::new(result as u32);
        let has_outputs = status.is_success() || self.value.is_some();
        let shown = self.arguments.iter().zip(before).enumerate().map(|(index, ((_, shape), before))| {
            if shape.is_shown_afterwards() { shape.show(caller, words, index, has_outputs) } else { before }
        });
        let value = self.value.as_ref().and_then(|(_, shape)| shape.show(caller, &[result], 0, true));
        print(self.name, &self.named(shown), &format!(" = {}", value.unwrap_or_else(|| symbol(status))));
        Some(result)
    }
}
