//! What has records and no files: the standard streams, mailboxes, pipes and Linux's devices.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::fd::AsFd;

use starlet_abi::types::{AccessMode, ChannelFlags, IoModifiers};

use super::{Failure, Outcome};
use crate::api::{Channel, Io, Request, Result, rms, ss};
use crate::ast::as_program;
use crate::io::mailbox;
use crate::process::local::local;
use crate::{io as devices, linux};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum UnitName {
    Standard(i32),
    Null,
    Mailbox(Vec<u8>),
}

impl UnitName {
    pub(crate) fn of_device(name: &[u8]) -> Result<Self> {
        let physical = [b"_", name, b":"].concat();
        match name {
            b"NL" | b"NLA0" => Ok(Self::Null),
            _ if devices::terminal::is_own(local()?, &physical) => Ok(Self::Standard(1)),
            _ => mailbox::longest_message(&physical).map(|_| Self::Mailbox(physical)).map_err(|_| rms::DEV),
        }
    }
}

pub(crate) enum Unit {
    /// A line for each record.
    Linux {
        input: File,
        output: File,
    },
    Mailbox(Channel, usize),
}

impl Unit {
    pub(crate) fn open(name: &UnitName) -> Outcome<Self> {
        let opened = match name {
            UnitName::Mailbox(name) => {
                let refused = |status| Failure::because(rms::CHN, status);
                let channel = devices::assign(name, AccessMode::USER, None, ChannelFlags::empty()).map_err(refused)?;
                return Ok(Self::Mailbox(channel, mailbox::longest_message(name).map_err(refused)?));
            }
            UnitName::Null => File::options().read(true).write(true).open("/dev/null").and_then(Self::of_file),
            UnitName::Standard(descriptor) => {
                let output = if *descriptor == 2 {
                    io::stderr().as_fd().try_clone_to_owned()
                } else {
                    io::stdout().as_fd().try_clone_to_owned()
                };
                output.and_then(|output| {
                    Ok(Self::Linux { input: io::stdin().as_fd().try_clone_to_owned()?.into(), output: output.into() })
                })
            }
        };
        opened.map_err(Failure::of(rms::ACC))
    }

    pub(crate) fn of_file(file: File) -> io::Result<Self> {
        Ok(Self::Linux { input: file.try_clone()?, output: file })
    }

    /// The first `most` bytes of the next record, and its whole length. ASTs run meanwhile, so no mutex may be held.
    pub(crate) fn get(&self, prompt: &[u8], most: usize) -> Outcome<(Vec<u8>, usize)> {
        match self {
            Self::Linux { input, output } => {
                linux::flush_standard_streams();
                if io::IsTerminal::is_terminal(input) {
                    // Input can go on without its prompt.
                    let _ = (&*output).write_all(prompt);
                }
                read_line(input, most).map_err(Failure::of(rms::RER))?.ok_or(rms::EOF.into())
            }
            Self::Mailbox(channel, longest) => {
                let mut data = transfer(channel, Io::read(*longest))?;
                let length = data.len();
                data.truncate(most);
                Ok((data, length))
            }
        }
    }

    pub(crate) fn put(&self, record: &[u8], waits: bool) -> Outcome {
        match self {
            Self::Linux { output, .. } => {
                linux::flush_standard_streams();
                (&*output).write_all(&[record, b"\n"].concat()).map_err(Failure::of(rms::WER))
            }
            Self::Mailbox(channel, _) => {
                transfer(channel, Io::write(record).with(if waits { IoModifiers::empty() } else { IoModifiers::NOW }))
                    .map(drop)
            }
        }
    }

    /// Tells the reader of a mailbox that its writer has closed it.
    pub(super) fn end_output(&self) -> Outcome {
        let Self::Mailbox(channel, _) = self else { return Ok(()) };
        transfer(channel, Io::write_end_of_file().with(IoModifiers::NOW)).map(drop)
    }
}

fn transfer(channel: &Channel, io: Io) -> Outcome<Vec<u8>> {
    match Request::start(|request| devices::qio(channel.number(), io, None, request)).wait() {
        Ok(transfer) => Ok(transfer.data()),
        Err(ss::ENDOFFILE) => Err(rms::EOF.into()),
        Err(status) => Err(Failure::because(rms::SYS, status)),
    }
}

/// Takes nothing after the line, which the program may read by other means.
fn read_line(mut input: &File, most: usize) -> io::Result<Option<(Vec<u8>, usize)>> {
    let mut chunk =
        vec![0; if input.stream_position().is_ok() && !io::IsTerminal::is_terminal(input) { 512 } else { 1 }];
    let (mut line, mut length) = (Vec::new(), 0);
    loop {
        let count = match as_program(|| input.read(&mut chunk)) {
            Ok(0) => return Ok((length > 0).then_some((line, length))),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            count => count?,
        };
        let end = memchr::memchr(b'\n', &chunk[..count]);
        line.extend(chunk[..end.unwrap_or(count)].iter().take(most - line.len()));
        length += end.unwrap_or(count);
        if let Some(end) = end {
            if end + 1 < count {
                input.seek(SeekFrom::Current(end as i64 + 1 - count as i64))?;
            }
            return Ok(Some((line, length)));
        }
    }
}
