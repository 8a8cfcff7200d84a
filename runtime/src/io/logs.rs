//! The operator log, with `$SNDOPR` and the console, and the error log, with `$SNDERR`.

use std::fmt::Write as _;
use std::fs::File;
use std::io::Write;
use std::path::Path;

use starlet_abi::msgdef::MSG_OPREPLY;
use starlet_abi::opcdef::{OPC_NOPERATOR, OPC_RQ_RQST, OPC_RQ_STATUS, OPC_RQ_TERME};
use starlet_abi::types::IoCode;

use super::channel::ChannelNumber;
use super::device::Kind;
use super::transfer::Ending;
use super::{Call, Driver, mailbox, terminal};
use crate::api::{Result, Time, ss};
use crate::process::local::{Local, local};
use crate::settings::settings;

/// The text with each control character that is not in `kept`, and each byte that is not UTF-8, as `\xNN`.
pub(super) fn harmless(text: &[u8], kept: &str) -> String {
    let mut shown = String::new();
    for chunk in text.utf8_chunks() {
        for character in chunk.valid().chars() {
            let breaks_lines = ['\u{2028}', '\u{2029}'].contains(&character);
            match (character.is_control() || breaks_lines) && !kept.contains(character) {
                true => _ = write!(shown, "\\x{:02X}", u32::from(character)),
                false => shown.push(character),
            }
        }
        chunk.invalid().iter().for_each(|byte| _ = write!(shown, "\\x{byte:02X}"));
    }
    shown
}

/// One line in one write, so that those of several processes do not mix.
fn append(local: &Local, chosen: Option<&Path>, name: &str, kind: &str, text: &[u8]) -> Result<()> {
    let path = chosen.map_or_else(|| local.system.directory.join(name), Path::to_path_buf);
    let line = format!("{} {} {kind} {}\n", Time::now(), local.pid, harmless(text, ""));
    let log = File::options().append(true).create(true).open(path);
    log.and_then(|mut log| log.write_all(line.as_bytes())).map_err(|_| ss::DEVOFFLINE)
}

pub(crate) fn tell_operator(local: &Local, kind: &str, text: &[u8]) -> Result<()> {
    append(local, settings()?.logs.operator.as_deref(), "operator.log", kind, text)
}

/// `$SNDERR`
pub fn snderr(text: &[u8]) -> Result<()> {
    append(local()?, settings()?.logs.error.as_deref(), "error.log", "MESSAGE", text)
}

/// `$SNDOPR`
pub fn sndopr(message: &[u8], number: ChannelNumber) -> Result<()> {
    let local = local()?;
    let channel = (u16::from(number) != 0).then(|| local.io.channels.get(number)).transpose()?;
    if let Some(channel) = &channel
        && local.update(|tx| channel.check_open(tx).map(|()| channel.device.sort(tx)))? != Kind::Mailbox
    {
        return Err(ss::DEVNOTMBX);
    }
    let code = message.first().map_or(0, |&code| u32::from(code));
    if code != OPC_RQ_RQST && (OPC_RQ_TERME..=OPC_RQ_STATUS).contains(&code) {
        return Err(ss::UNSUPPORTED);
    }
    let Some((head, text)) = message.split_first_chunk::<8>().filter(|_| code == OPC_RQ_RQST) else {
        return tell_operator(local, "MALFORMED", message);
    };
    tell_operator(local, if channel.is_some() { "REQUEST" } else { "MESSAGE" }, text)?;
    let Some(channel) = channel else { return Ok(()) };
    let reply = [&[MSG_OPREPLY as u8, 0][..], &(OPC_NOPERATOR as u16).to_le_bytes(), &head[4..]].concat();
    local.update(|tx| channel.check_open(tx).and_then(|()| mailbox::post(tx, channel.device, &reply, local.pid)))
}

/// `OPA0:`. What is written goes to the operator log, and nobody types.
pub(super) struct Console;

impl Driver for Console {
    fn start(&self, call: &mut Call<'_>) -> Result<()> {
        call.reply.clear()?;
        match call.io.function() {
            IoCode::SENSEMODE | IoCode::SENSECHAR => terminal::sense(call),
            code if call.io.is_read() || code == IoCode::READPROMPT => call.finish(ss::ENDOFFILE.into()),
            _ if call.io.is_write() => {
                let text = terminal::text_of(&call.io)?;
                tell_operator(call.local, "CONSOLE", text.trim_ascii_end())?;
                call.finish(Ending { status: ss::NORMAL, count: text.len() as u32, detail: 0 })
            }
            _ => Err(ss::ILLIOFUNC),
        }
    }
}
