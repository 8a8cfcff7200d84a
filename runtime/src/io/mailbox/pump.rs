//! A mailbox as the input or output of a program that `$CREPRC` starts: a pipe, with a line for each message.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::fd::OwnedFd;
use std::sync::{Arc, Mutex};

use starlet_abi::types::{AccessMode, ChannelFlags, IoModifiers};

use crate::api::{Channel, Io, Pending, Pid, Request, Result, Success, Transfer, ss};
use crate::io::device::Kind;
use crate::io::{channel, name};
use crate::process::local::Local;
use crate::{linux, lock};

/// One end of a pipe to a mailbox. Nothing moves until it is started.
pub(crate) struct Pump {
    channel: Channel,
    longest: usize,
    ours: File,
    is_input: bool,
}

/// The channel of an input pump. Dropping it stops the pump, which then takes no more messages.
pub(crate) struct Feed(Arc<Mutex<Option<Channel>>>);

impl Drop for Feed {
    fn drop(&mut self) {
        let _closed = lock(&self.0).take();
    }
}

fn start(channel: &Channel, io: Io) -> Pending<Success<Transfer>> {
    Request::start(|request| crate::io::qio(channel.number(), io, None, request))
}

impl Pump {
    /// The pump and the program's end, if the name is that of a mailbox.
    pub(crate) fn open(local: &'static Local, given: &[u8], is_input: bool) -> Result<Option<(Self, File)>> {
        let (flags, mut longest) = (if is_input { ChannelFlags::READONLY } else { ChannelFlags::WRITEONLY }, 0);
        let opened = channel::open(local, AccessMode::USER, flags, |tx| {
            let found = name::find(tx, local.me, given).ok().filter(|device| device.sort(tx) == Kind::Mailbox);
            let device = found.ok_or(ss::DEVNOTMBX)?;
            longest =
                tx.get(device.buffer_size()).min(if is_input { u32::MAX } else { tx.get(device.quota()) }) as usize;
            Ok((device, 1))
        });
        let channel = match opened {
            Err(ss::DEVNOTMBX) => return Ok(None),
            opened => opened?,
        };
        let (reader, writer) = io::pipe().map_err(|_| ss::EXQUOTA)?;
        let [reader, writer] = [OwnedFd::from(reader), writer.into()].map(File::from);
        let (ours, theirs) = if is_input { (writer, reader) } else { (reader, writer) };
        Ok(Some((Self { channel, longest, ours, is_input }, theirs)))
    }

    pub(crate) fn start(self, program: Pid) -> Result<Option<Feed>> {
        let Self { channel, longest, ours, is_input } = self;
        if !is_input {
            return linux::spawn_quiet("starlet-pump", move || drain(&channel, longest, ours)).map(|()| None);
        }
        let shared = Arc::new(Mutex::new(Some(channel)));
        let feed = Feed(shared.clone());
        linux::spawn_quiet("starlet-pump", move || {
            let next = || lock(&shared).as_ref().map(|channel| start(channel, Io::read(longest).on_behalf_of(program)));
            while let Some(Ok(message)) = next().map(Pending::wait) {
                if (&ours).write_all(&[message.data(), b"\n".into()].concat()).is_err() {
                    break;
                }
            }
        })?;
        Ok(Some(feed))
    }
}

/// A line that is too long becomes several messages.
fn drain(channel: &Channel, longest: usize, pipe: File) -> Result<()> {
    let (mut pipe, mut line) = (BufReader::new(pipe), Vec::new());
    let send = |io: Io| start(channel, io.with(IoModifiers::NOW)).wait().map(drop);
    while (&mut pipe).take(longest as u64).read_until(b'\n', &mut line).is_ok_and(|length| length > 0) {
        if line.pop_if(|last| *last == b'\n').is_none() && pipe.fill_buf().is_ok_and(|next| next.starts_with(b"\n")) {
            pipe.consume(1);
        }
        send(Io::write(std::mem::take(&mut line)))?;
    }
    send(Io::write_end_of_file())
}
