//! Messages: looking them up, and writing them out.

pub(crate) mod catalog;
pub(crate) mod registry;
pub(crate) mod vector;

use std::io::Write;
use std::os::fd::AsRawFd;

use starlet_abi::types::MessageParts;

use self::catalog::{Entry, MessageDetails};
use self::vector::{ActionRoutine, MessageVector};
use crate::api::{Buffer, Condition, Result, Success, rms, ss};
use crate::linux::{self, Stream};
use crate::logical::files::{self, Use};

/// `$GETMSG`
pub fn getmsg(code: Condition, output: &mut Buffer, parts: MessageParts) -> Result<Success<MessageDetails>> {
    let entry = Entry::find(code);
    entry.write(output, parts, b'%', None, None);
    Ok(Success::new(if entry.is_known() { ss::NORMAL } else { ss::MSGNOTFND }, entry.details()))
}

/// `$PUTMSG`
pub fn putmsg(
    vector: MessageVector<'_>,
    mut action: Option<ActionRoutine<'_>>,
    mut facility: Option<&[u8]>,
) -> Result<()> {
    let mut parts = MessageParts::empty();
    let mut prefix = b'%';
    for message in vector.messages() {
        if !message.parts.is_empty() {
            parts = message.parts;
        }
        let mut line = Buffer::new(Buffer::LONGEST);
        let facility = facility.take().filter(|name| !name.is_empty());
        Entry::find(message.code).write(&mut line, parts, prefix, facility, Some(&message.parameters));
        prefix = b'-';
        if action.as_mut().is_none_or(|action| action.allows(line.as_bytes())) {
            write_line(line.as_bytes())?;
        }
    }
    Ok(())
}

/// To SYS$ERROR and SYS$OUTPUT, and once if they are one file.
fn write_line(text: &[u8]) -> Result<()> {
    linux::flush_standard_streams();
    let line = [text, b"\n"].concat();
    let mut written = Vec::new();
    for name in [&b"SYS$OUTPUT"[..], b"SYS$ERROR"] {
        let standard = files::path_of(name).ok().and_then(|path| files::standard_descriptor(&path));
        let file = standard.is_none().then(|| files::open(name, Use::Append).ok()).flatten();
        let Some(descriptor) = standard.or(file.as_ref().map(AsRawFd::as_raw_fd)) else {
            written.push(((0, 0), false));
            continue;
        };
        let identity = linux::file_identity(descriptor).filter(|new| written.iter().all(|(old, _)| old != new));
        written.extend(identity.map(|identity| (identity, Stream(descriptor).write_all(&line).is_ok())));
    }
    if !written.is_empty() && written.iter().all(|(_, is_whole)| *is_whole) { Ok(()) } else { Err(rms::WER) }
}
