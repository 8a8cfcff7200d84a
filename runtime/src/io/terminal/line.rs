//! One read of a terminal, as its characters arrive. It does no I/O itself.

use std::time::Duration;

use starlet_abi::ttdef::{TT_M_LOWER, TT_M_NOECHO, TT_M_NOTYPEAHD, TT_M_PASSALL};
use starlet_abi::types::{IoCode, IoModifiers};

use crate::api::{Result, ss};
use crate::io::function::Io;

/// All control characters but backspace, tab, line feed, vertical tab and form feed.
const USUAL_TERMINATORS: u32 = !0x1F00;
const DELETE: u8 = 0x7F;
const CONTROL_U: u8 = 0x15;

pub(super) struct Line {
    pub(super) text: Vec<u8>,
    pub(super) terminator: Option<u8>,
    pub(super) prompt: Vec<u8>,
    pub(super) timeout: Option<Duration>,
    size: usize,
    terminators: [u8; 32],
    modifiers: IoModifiers,
}

impl Line {
    pub(super) fn new(io: &Io, characteristics: u32) -> Result<Self> {
        if io.modifiers().intersects(IoModifiers::ESCAPE | IoModifiers::EXTEND) {
            return Err(ss::ILLIOFUNC);
        }
        if io.size() > u16::MAX.into() {
            return Err(ss::IVBUFLEN);
        }
        let (code, has) = (io.function(), |bit: u32| characteristics & bit != 0);
        let passes_all = has(TT_M_PASSALL) || [IoCode::TTYREADALL, IoCode::TTYREADPALL].contains(&code);
        let implied = [
            (has(TT_M_NOECHO), IoModifiers::NOECHO),
            (has(TT_M_NOTYPEAHD), IoModifiers::PURGE),
            (!has(TT_M_LOWER), IoModifiers::CVTLOW),
            (passes_all, IoModifiers::NOFILTR),
        ];
        let mut usual = [0; 32];
        usual[..4].copy_from_slice(&USUAL_TERMINATORS.to_le_bytes());
        let has_prompt = [IoCode::READPROMPT, IoCode::TTYREADPALL].contains(&code);
        Ok(Self {
            text: Vec::new(),
            terminator: None,
            prompt: if has_prompt { io.prompt()?.into_vec() } else { Vec::new() },
            timeout: io.has(IoModifiers::TIMED).then(|| Duration::from_secs(io.number(3).into())),
            size: io.size(),
            terminators: io.terminator_mask()?.unwrap_or(usual),
            modifiers: implied.into_iter().filter(|(is, _)| *is).fold(io.modifiers(), |all, (_, each)| all | each),
        })
    }

    pub(super) fn has(&self, modifier: IoModifiers) -> bool {
        self.modifiers.contains(modifier)
    }

    pub(super) fn is_complete(&self) -> bool {
        self.terminator.is_some() || self.text.len() == self.size
    }

    /// Takes a byte, and gives what to echo.
    pub(super) fn accept(&mut self, byte: u8) -> Vec<u8> {
        let (edits, mut echo) = (!self.has(IoModifiers::NOFILTR), Vec::new());
        if edits && [DELETE, CONTROL_U].contains(&byte) {
            while self.rub_out() {
                echo.extend(b"\x08 \x08");
                if byte == DELETE {
                    break;
                }
            }
        } else if self.terminators[usize::from(byte / 8)] >> (byte % 8) & 1 == 1 {
            self.terminator = Some(byte);
            let shown = if byte == b'\r' { Some(b'\n') } else { Some(byte).filter(|byte| !byte.is_ascii_control()) };
            echo.extend(shown.filter(|_| !self.has(IoModifiers::TRMNOECHO)));
        } else {
            echo.push(if self.has(IoModifiers::CVTLOW) { byte.to_ascii_uppercase() } else { byte });
            self.text.extend(&echo);
        }
        if self.has(IoModifiers::NOECHO) { Vec::new() } else { echo }
    }

    /// Removes the last character, with all its UTF-8 bytes.
    fn rub_out(&mut self) -> bool {
        let start = self.text.iter().rposition(|byte| byte & 0xC0 != 0x80).or((!self.text.is_empty()).then_some(0));
        start.inspect(|&start| self.text.truncate(start)).is_some()
    }
}
