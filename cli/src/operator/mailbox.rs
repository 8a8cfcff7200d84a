//! `starlet mailbox`.

use std::ffi::OsString;
use std::io::{self, BufRead, Write};
use std::os::unix::ffi::OsStrExt;

use clap::Subcommand;
use starlet::{Channel, ChannelFlags, Io, IoModifiers, ItemList, ss, sys};

use crate::Outcome;

#[derive(Subcommand)]
pub enum Mailbox {
    /// Writes each text as a message; with none, each line of standard input
    Send {
        /// Its logical name, or its device name
        mailbox: OsString,
        texts: Vec<OsString>,
        /// Do not wait until each is read
        #[arg(long)]
        now: bool,
        /// Write an end-of-file message after the rest
        #[arg(long)]
        end: bool,
    },
    /// Prints a message as a line. It fails at an end-of-file message
    Receive {
        /// Its logical name, or its device name
        mailbox: OsString,
        /// Take an empty mailbox for an end-of-file message, and do not wait
        #[arg(long)]
        now: bool,
        /// Print all up to an end-of-file message, and then succeed
        #[arg(long)]
        all: bool,
    },
}

#[derive(ItemList)]
#[items(dvi)]
struct Device {
    mbx: bool,
    devbufsiz: u32,
}

/// A channel, and the size of the longest message.
fn open(name: &OsString, flags: ChannelFlags) -> starlet::Result<(Channel, usize)> {
    let device: Device = sys::getdviw().devnam(name.as_bytes()).fetch()?;
    if !device.mbx {
        return Err(ss::DEVNOTMBX);
    }
    Ok((sys::assign(name.as_bytes()).flags(flags).call()?, device.devbufsiz as usize))
}

fn modifiers(now: bool) -> IoModifiers {
    if now { IoModifiers::NOW } else { IoModifiers::empty() }
}

fn send(name: &OsString, texts: &[OsString], now: bool, end: bool) -> Outcome {
    let (channel, _) = open(name, ChannelFlags::WRITEONLY)?;
    let write = |io: Io| sys::qiow(channel.number(), io.with(modifiers(now))).call().map(drop);
    texts.iter().try_for_each(|text| write(Io::write(text.as_bytes())))?;
    if texts.is_empty() {
        for line in io::stdin().lock().split(b'\n') {
            write(Io::write(line.map_err(|error| format!("error: cannot read: {error}"))?))?;
        }
    }
    Ok(if end { write(Io::write_end_of_file()) } else { Ok(()) }?)
}

fn receive(name: &OsString, now: bool, all: bool) -> Outcome {
    let (channel, longest) = open(name, ChannelFlags::READONLY)?;
    loop {
        let message = match sys::qiow(channel.number(), Io::read(longest).with(modifiers(now))).call() {
            Err(ss::ENDOFFILE) if all => return Ok(()),
            read => read?.data(),
        };
        // Not as `print`: with no reader, going on would lose messages.
        io::stdout()
            .write_all(&[&message[..], b"\n"].concat())
            .map_err(|error| format!("error: cannot print: {error}"))?;
        if !all {
            return Ok(());
        }
    }
}

pub fn mailbox(request: &Mailbox) -> Outcome {
    match request {
        Mailbox::Send { mailbox, texts, now, end } => send(mailbox, texts, *now, *end),
        Mailbox::Receive { mailbox, now, all } => receive(mailbox, *now, *all),
    }
}
