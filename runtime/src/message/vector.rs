//! What `$PUTMSG` is given, from Rust or from C.

use std::fmt;

use starlet_abi::rmsdef::{RMS_FACILITY, RMS_V_STVSTATUS};
use starlet_abi::types::MessageParts;

use super::catalog::{Entry, parameter_count};
use crate::api::{Buffer, Condition, FaoArgument, FaoParameters, Result, Text, ss};
use crate::fao::parameters::fao_arguments_from_c;
use crate::foreign::{Caller, LentString};

/// A condition value with the parameters for its text. It prints as the finished line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message<'a> {
    code: Condition,
    arguments: Vec<FaoArgument<'a>>,
    parts: MessageParts,
}

impl<'a> Message<'a> {
    /// The message of `code`, with no parameters yet.
    pub fn new(code: Condition) -> Self {
        Self { code, arguments: Vec::new(), parts: MessageParts::empty() }
    }

    /// Adds the next parameter.
    #[must_use]
    pub fn with(mut self, argument: impl Into<FaoArgument<'a>>) -> Self {
        self.arguments.push(argument.into());
        self
    }

    /// Chooses the parts that are written, for this message and those after it.
    #[must_use]
    pub fn parts(mut self, parts: MessageParts) -> Self {
        self.parts = parts.intersection(MessageParts::all());
        self
    }

    pub(crate) fn with_code(self, code: Condition) -> Self {
        Self { code, ..self }
    }

    /// The condition value.
    pub fn code(&self) -> Condition {
        self.code
    }
}

impl From<Condition> for Message<'_> {
    fn from(code: Condition) -> Self {
        Self::new(code)
    }
}

impl fmt::Display for Message<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut line = Buffer::new(Buffer::LONGEST);
        Entry::find(self.code).write(&mut line, self.parts, b'%', None, Some(&self.arguments[..].into()));
        Text::from(line).fmt(f)
    }
}

/// The messages of one call, made from a slice of [`Message`].
#[derive(Debug)]
pub struct MessageVector<'a>(Source<'a>);

#[derive(Debug)]
enum Source<'a> {
    Typed(&'a [Message<'a>]),
    Words { caller: Caller, options: MessageParts, words: Vec<u64> },
}

/// One message of a vector. No `parts` means no change.
pub(super) struct Line<'a> {
    pub(super) code: Condition,
    pub(super) parameters: FaoParameters<'a>,
    pub(super) parts: MessageParts,
}

impl<'a> From<&'a [Message<'a>]> for MessageVector<'a> {
    fn from(messages: &'a [Message<'a>]) -> Self {
        Self(Source::Typed(messages))
    }
}

/// The high word of a count.
fn options_in(longword: u64) -> MessageParts {
    MessageParts::from_bits_truncate(longword as u32 >> 16)
}

/// Copies a vector of either size.
pub fn message_vector_from_c(caller: Caller, &[address]: &[u64; 1]) -> Result<MessageVector<'static>> {
    let head: u32 = caller.read(address)?;
    let count = u64::from(head & 0xFFFF);
    let in_quadwords = count > 0 && caller.read::<u32>(address + 4)? == ss::SIGNAL64.value();
    let words = (1..=count).map(|index| match in_quadwords {
        true => caller.read::<u64>(address + 8 * index),
        false => Ok(caller.read::<i32>(address + 4 * index)? as u64),
    });
    let words = words.collect::<Result<Vec<u64>>>()?;
    Ok(MessageVector(Source::Words { caller, options: options_in(head.into()), words }))
}

impl MessageVector<'_> {
    pub(crate) fn of_words(caller: Caller, words: Vec<u64>) -> Self {
        Self(Source::Words { caller, options: MessageParts::empty(), words })
    }

    pub(super) fn messages(&self) -> Vec<Line<'_>> {
        match &self.0 {
            Source::Typed(messages) => messages
                .iter()
                .map(|message| Line {
                    code: message.code,
                    parameters: message.arguments[..].into(),
                    parts: message.parts,
                })
                .collect(),
            Source::Words { caller, options, words } => decode(*caller, *options, words),
        }
    }
}

/// How many words follow a code depends on its facility, and on the message.
fn decode(caller: Caller, mut parts: MessageParts, mut words: &[u64]) -> Vec<Line<'_>> {
    let mut lines = Vec::new();
    while let Some(&code) = words.split_off_first() {
        let code = Condition::new(code as u32);
        if code.value() == 0 && !lines.is_empty() {
            continue;
        }
        let wanted = parameter_count(code);
        let count = match u32::from(code.facility()) {
            0 => wanted,
            RMS_FACILITY => 1,
            _ => words.split_off_first().map_or(0, |&word| {
                parts = Some(options_in(word)).filter(|new| !new.is_empty()).unwrap_or(parts);
                word as usize & 0xFFFF
            }),
        };
        let (own, rest) = words.split_at(count.min(words.len()));
        words = rest;
        lines.push(Line { code, parameters: fao_arguments_from_c(caller, own).unwrap_or_default(), parts });

        let stv_is_status = u32::from(code.facility()) == RMS_FACILITY && code.value() & (1 << RMS_V_STVSTATUS) != 0;
        if let (true, 0, &[stv @ 1..=u64::MAX]) = (stv_is_status, wanted, own) {
            lines.push(Line { code: Condition::new(stv as u32), parameters: FaoParameters::default(), parts });
        }
    }
    lines
}

/// Sees each line before `$PUTMSG` writes it, and says whether to. It is made from a closure.
pub struct ActionRoutine<'a>(Box<Filter<'a>>);

type Filter<'a> = dyn FnMut(&[u8]) -> bool + 'a;

impl ActionRoutine<'_> {
    pub(super) fn allows(&mut self, line: &[u8]) -> bool {
        (self.0)(line)
    }
}

impl<'a, F: FnMut(&[u8]) -> bool + 'a> From<F> for ActionRoutine<'a> {
    fn from(action: F) -> Self {
        Self(Box::new(action))
    }
}

impl fmt::Debug for ActionRoutine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("ActionRoutine")
    }
}

/// A routine, and the parameter that it is given after the line's descriptor.
pub fn action_routine_from_c(caller: Caller, &[routine, parameter]: &[u64; 2]) -> Result<ActionRoutine<'static>> {
    caller.read::<u8>(routine)?;
    Ok(ActionRoutine::from(move |line: &[u8]| {
        caller.call(routine, &[LentString::new(line).descriptor(), parameter]) & 1 == 1
    }))
}
