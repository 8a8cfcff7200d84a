//! Finds the message for a condition value, and lays it out.

use starlet_abi::messages::MessageText;
use starlet_abi::stsdef::{STS_M_FAC_SP, STS_M_MSG_NO, STS_M_SEVERITY};
use starlet_abi::types::MessageParts;

use super::registry::find_in_facility;
use crate::api::{Buffer, Condition, FaoParameters, ss};
use crate::fao;

/// What `$GETMSG` knows of a message besides its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MessageDetails {
    /// How many FAO parameters the text takes.
    pub parameter_count: u8,
}

impl From<MessageDetails> for [u8; 4] {
    fn from(details: MessageDetails) -> Self {
        [0, details.parameter_count, 0, 0]
    }
}

pub(crate) fn parameter_count(code: Condition) -> usize {
    Entry::find(code).details().parameter_count.into()
}

/// As a program would spell it, or else its number.
pub(crate) fn symbol(code: Condition) -> String {
    match Entry::find(code) {
        Entry { facility: "SYSTEM", message: Some(message), .. } => format!("SS$_{}", message.identifier),
        Entry { facility, message: Some(message), .. } => format!("{facility}$_{}", message.identifier),
        _ => format!("{:#x}", code.value()),
    }
}

pub(super) struct Entry {
    code: Condition,
    facility: &'static str,
    message: Option<&'static MessageText>,
}

impl Entry {
    pub(super) fn find(code: Condition) -> Self {
        // Message 0 of the system is SS$_NORMAL only with that severity.
        if code.value() <= STS_M_SEVERITY && code != ss::NORMAL {
            return Self { code, facility: "NONAME", message: None };
        }
        // Any facility may use the system's messages, by leaving this bit clear.
        let owner = if code.value() & STS_M_FAC_SP == 0 { 0 } else { code.facility() };
        let number = ((code.value() & STS_M_MSG_NO) >> 3) as u16;
        let message = find_in_facility(owner, |facility| {
            let found = facility.messages.binary_search_by_key(&number, |message| message.number);
            facility.messages.get(found.ok()?)
        });
        let facility = find_in_facility(code.facility(), |facility| Some(facility.name)).unwrap_or("NONAME");
        Self { code, facility, message }
    }

    pub(super) fn is_known(&self) -> bool {
        self.message.is_some()
    }

    pub(super) fn details(&self) -> MessageDetails {
        MessageDetails { parameter_count: self.message.map_or(0, |message| message.parameters) }
    }

    /// Writes the chosen parts, or all if none is chosen. Without `parameters`, or if they do not
    /// suit the text, its directives stay as they are.
    pub(super) fn write(
        &self,
        output: &mut Buffer,
        parts: MessageParts,
        prefix: u8,
        facility: Option<&[u8]>,
        parameters: Option<&FaoParameters<'_>>,
    ) {
        let parts = if parts.is_empty() { MessageParts::all() } else { parts };
        let severity = [b"WSEIF???"[(self.code.value() & STS_M_SEVERITY) as usize]];
        let heading = [
            (MessageParts::FACILITY, facility.unwrap_or(self.facility.as_bytes())),
            (MessageParts::SEVERITY, &severity[..]),
            (MessageParts::IDENTIFIER, self.message.map_or("NOMSG", |message| message.identifier).as_bytes()),
        ];
        let mut separator = prefix;
        for (_, word) in heading.into_iter().filter(|(part, _)| parts.contains(*part)) {
            output.push([separator]);
            output.push(word);
            separator = b'-';
        }
        if parts.contains(MessageParts::TEXT) {
            if parts != MessageParts::TEXT {
                output.push(", ");
            }
            self.write_text(output, parameters);
        }
    }

    fn write_text(&self, output: &mut Buffer, parameters: Option<&FaoParameters<'_>>) {
        let Some(text) = self.message.and_then(|message| message.text) else {
            return output.push(format!("Message number {:08X}", self.code.value()));
        };
        let mut expanded = Buffer::new(Buffer::LONGEST);
        match parameters.map(|parameters| fao::format(text.as_bytes(), parameters, &mut expanded)) {
            Some(Ok(())) => output.push(expanded.as_bytes()),
            _ => output.push(text),
        }
    }
}
