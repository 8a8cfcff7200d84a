//! Terminals. A process's own is its standard input and output, whatever those are.

mod input;
mod line;

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::OpenOptionsExt;
use std::sync::Arc;

use starlet_abi::ttdef::{TT_C_BAUD_9600, TT_M_EIGHTBIT, TT_M_LOWER, TT_M_NOECHO, TT_M_SCOPE, TT_M_WRAP};
use starlet_abi::types::{DeviceClass, IoCode, IoModifiers, Quota};

pub(super) use self::input::Input;
use self::line::Line;
use super::device::{DEVICES, Device, Kind};
use super::function::Io;
use super::transfer::Ending;
use super::{Call, Chosen, Driver};
use crate::api::{Result, ss};
use crate::foreign::Bytes;
use crate::linux;
use crate::process::local::Local;
use crate::process::table::Process;
use crate::system::{Record, Tx};

/// The Linux terminal behind a process's standard streams.
pub(crate) struct Found {
    path: Vec<u8>,
    size: Option<(u16, u16)>,
}

pub(crate) fn find_own() -> Option<Found> {
    let (input, output, error) = (io::stdin(), io::stdout(), io::stderr());
    let stream = [input.as_fd(), output.as_fd(), error.as_fd()].into_iter().find(IsTerminal::is_terminal)?;
    let path = fs::read_link(format!("/proc/self/fd/{}", stream.as_raw_fd())).ok()?.into_os_string().into_vec();
    (path.len() <= 255).then(|| Found { path, size: linux::terminal::size(stream) })
}

/// Gives a process its terminal: the one that others at the same Linux terminal have, or a new one.
pub(crate) fn enter(tx: &mut Tx<'_>, me: Process, found: Option<&Found>) -> Result<Device> {
    let is_same = |device: &Device| found.is_some_and(|found| tx.has_text(device.text(), &found.path));
    let known = DEVICES.iter(tx).filter(|device| device.sort(tx) == Kind::Terminal).find(is_same);
    let device = known.map_or_else(|| Device::create_next(tx, Kind::Terminal, b"FTA", me), Ok)?;
    if known.is_none() {
        tx.set_text(device.text(), found.map_or(&[], |found| &found.path));
        characterize(tx, device, found.and_then(|found| found.size));
    }
    tx.add(device.users(), 1);
    tx.set(me.terminal(), device.index());
    Ok(device)
}

/// The name of a process's terminal, if it is a real one.
pub(crate) fn name_of(tx: &Tx<'_>, process: Process) -> Option<String> {
    let device = tx.link::<Device>(process.terminal()).filter(|device| tx.get(device.text()) != 0)?;
    Some(format!("{}:", device.name(tx)))
}

/// Whether this is the physical name of the process's own terminal.
pub(crate) fn is_own(local: &Local, name: &[u8]) -> bool {
    let own = |tx: &mut Tx<'_>| Ok(tx.link::<Device>(local.me.terminal()).map(|device| device.name(tx).physical()));
    name.starts_with(b"_FTA") && local.update(own).is_ok_and(|own| own.is_some_and(|own| own.as_bytes() == name))
}

pub(super) fn characterize(tx: &mut Tx<'_>, device: Device, size: Option<(u16, u16)>) {
    let (width, page) = size.unwrap_or((80, 24));
    tx.set(device.buffer_size(), width.min(511).into());
    tx.set(device.dependent(), TT_M_LOWER | TT_M_WRAP | TT_M_SCOPE | TT_M_EIGHTBIT | u32::from(page.min(255)) << 24);
}

pub(super) fn open_path(path: &[u8], never_waits: bool) -> io::Result<File> {
    let flags = libc::O_NOCTTY | if never_waits { libc::O_NONBLOCK } else { 0 };
    let file = File::options().read(!never_waits).write(true).custom_flags(flags).open(OsStr::from_bytes(path))?;
    if file.is_terminal() { Ok(file) } else { Err(io::ErrorKind::InvalidInput.into()) }
}

/// The two ends of a terminal, as one channel has them.
pub(super) struct Port {
    device: Device,
    input: File,
    output: File,
    /// Where typing is echoed, if somebody types.
    echo: Option<File>,
}

pub(super) struct Terminal(Arc<Port>);

impl Terminal {
    /// `output` is the descriptor to write, if it is the process's own.
    pub(super) fn open(tx: &Tx<'_>, local: &Local, device: Device, output: i32) -> Result<Self> {
        let path = tx.text(device.text());
        let copy = |stream: BorrowedFd<'_>| stream.try_clone_to_owned().map(File::from);
        let open = || {
            let (input, output) = match (tx.link(local.me.terminal()) == Some(device), output) {
                (true, 2) => (copy(io::stdin().as_fd())?, copy(io::stderr().as_fd())?),
                (true, _) => (copy(io::stdin().as_fd())?, copy(io::stdout().as_fd())?),
                (false, _) => (open_path(&path, false)?, open_path(&path, false)?),
            };
            let echo = input.is_terminal().then(|| if output.is_terminal() { &output } else { &input }.try_clone());
            io::Result::Ok(Port { device, echo: echo.transpose()?, input, output })
        };
        open().map(|port| Self(port.into())).map_err(|_| ss::DEVOFFLINE)
    }

    fn write(&self, call: &mut Call<'_>) -> Result<()> {
        let (text, port, local) = (text_of(&call.io)?, self.0.clone(), call.local);
        let (before, after, counted) = carriage_control(call.io.number(4));
        let count = (text.len() + counted).min(u16::MAX.into()) as u32;
        let bytes = [&before, &text[..], &after].concat();
        local.io.output.queue(call, local.quotas.get(Quota::BIOLM), move |_| {
            (&port.output).write_all(&bytes).map_err(|_| ss::HANGUP)?;
            Ok(Ending { status: ss::NORMAL, count, detail: 0 })
        })
    }

    fn set_mode(&self, call: &mut Call<'_>) -> Result<()> {
        let (local, device, size) = (call.local, self.0.device, call.io.size());
        let given = call.io.outgoing(if size >= 12 { 12 } else { 8 })?;
        let word = |at: usize| given.get(at..).and_then(|rest| rest.first_chunk()).copied().map(u32::from_le_bytes);
        let (head, characteristics) = (word(0).unwrap_or(0), word(4).unwrap_or(0));
        local.update(|tx| {
            call.channel.check_open(tx)?;
            tx.set(device.model(), head >> 8 & 0xFF);
            tx.set(device.buffer_size(), Some(head >> 16).filter(|&width| width <= 511).ok_or(ss::BADPARAM)?);
            tx.set(device.dependent(), characteristics);
            word(8).into_iter().for_each(|extended| tx.set(device.dependent() + 1, extended));
            Ok(())
        })?;
        local.io.input.set_silent(local, &self.0, characteristics & TT_M_NOECHO != 0)?;
        call.finish(SPEED)
    }
}

/// What a sense or a set gives in its status block.
const SPEED: Ending = Ending { status: ss::NORMAL, count: TT_C_BAUD_9600, detail: 0 };

pub(super) fn text_of(io: &Io) -> Result<Bytes> {
    if io.size() <= u16::MAX.into() { io.outgoing(io.size()) } else { Err(ss::IVBUFLEN) }
}

/// What goes before and after the text, and how many bytes VMS counts for that.
///
/// VMS starts a line with its newline, and Linux ends it so. Ours end, to mix with what `printf` writes.
fn carriage_control(control: u32) -> (Vec<u8>, Vec<u8>, usize) {
    let (prefix, postfix) = match control.to_le_bytes() {
        [0, _, prefix, postfix] => (prefix, postfix),
        [b'0', ..] => (2, 0x8D),
        [b'1', ..] => return (b"\x0C".into(), b"\n".into(), 2),
        [b'+', ..] => (0, 0x8D),
        [b'$', ..] => (1, 0),
        _ => (1, 0x8D),
    };
    let expand = |code: u8| match code {
        ..0x80 => vec![b'\n'; code.into()],
        0x80..0xC0 => vec![code & 0x1F],
        _ => vec![0x80 | code & 0x1F],
    };
    let count = |code: u8| if (1..0x80).contains(&code) { usize::from(code) + 1 } else { (code != 0).into() };
    let starts_line = (1..0x80).contains(&prefix);
    let after = if starts_line && postfix == 0x8D { b"\n".into() } else { expand(postfix) };
    (expand(prefix - u8::from(starts_line)), after, count(prefix) + count(postfix))
}

pub(super) fn sense(call: &mut Call<'_>) -> Result<()> {
    if !call.io.modifiers().is_empty() {
        return Err(ss::ILLIOFUNC);
    }
    let device = call.channel.device;
    let words = call.local.update(|tx| {
        call.channel.check_open(tx)?;
        let head = DeviceClass::TERM.value() | tx.get(device.model()) << 8 | tx.get(device.buffer_size()) << 16;
        Ok([head, tx.get(device.dependent()), tx.get(device.dependent() + 1)].map(u32::to_le_bytes))
    })?;
    // A size of 0 means the first eight bytes.
    let size = Some(call.io.size().min(12)).filter(|&size| size > 0).unwrap_or(8);
    call.reply.put(0, &words.as_flattened()[..size])?;
    call.finish(SPEED)
}

impl Driver for Terminal {
    fn start(&self, call: &mut Call<'_>) -> Result<()> {
        let (local, code, modifiers) = (call.local, call.io.function(), call.io.modifiers());
        call.reply.clear()?;
        linux::flush_standard_streams();
        match code {
            _ if call.io.is_write() => self.write(call),
            _ if call.io.is_read() || [IoCode::READPROMPT, IoCode::TTYREADALL, IoCode::TTYREADPALL].contains(&code) => {
                let characteristics =
                    local.update(|tx| call.channel.check_open(tx).map(|()| tx.get(self.0.device.dependent())))?;
                let line = Line::new(&call.io, characteristics)?;
                call.reply.check_buffer(call.io.size())?;
                local.io.input.read(call, &self.0, line)
            }
            IoCode::SENSEMODE | IoCode::SENSECHAR => sense(call),
            IoCode::SETMODE if modifiers == IoModifiers::CTRLCAST => {
                let routine = call.attention_routine()?;
                local.io.input.on_control_c(local, call.tag(), routine)?;
                call.finish(ss::NORMAL.into())
            }
            IoCode::SETMODE | IoCode::SETCHAR if modifiers.is_empty() => self.set_mode(call),
            // On VMS this one reaches a file system that is not there.
            _ if code.value() == starlet_abi::iodef::IO_ACCESS => Err(ss::DEVOFFLINE),
            _ => Err(ss::ILLIOFUNC),
        }
    }

    fn cancel(&self, local: &'static Local, chosen: Chosen) {
        local.io.output.cancel(chosen);
        local.io.input.cancel(chosen);
    }
}
