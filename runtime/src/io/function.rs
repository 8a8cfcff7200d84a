//! What a `$QIO` asks for: a code, its modifiers and six parameters.

use std::time::Duration;

use starlet_abi::iodef::{IO_M_FCODE, IO_M_FMODIFIERS};
use starlet_abi::types::{IoCode, IoModifiers};

use crate::api::{Ast, Pid, Result, ss};
use crate::ast::ast_from_c;
use crate::foreign::{Bytes, Caller};

/// An I/O function with its parameters. It owns what it writes, and its [`Transfer`](crate::api::Transfer)
/// owns what it reads.
#[derive(Debug)]
#[must_use = "give it to `sys::qio`"]
pub struct Io {
    pub(super) code: u32,
    pub(super) parameters: [u64; 6],
    source: Source,
}

#[derive(Debug)]
enum Source {
    C(Caller),
    /// These stand for what the parameters would point to.
    Rust {
        data: Vec<u8>,
        terminators: Option<[u8; 32]>,
        routine: Option<Ast>,
    },
}

/// The function, and P1 to P6. What they point to is checked by the driver, which knows their meaning.
#[inline]
pub fn io_from_c(caller: Caller, &[code, ref parameters @ ..]: &[u64; 7]) -> Result<Io> {
    Ok(Io { code: code as u32, parameters: *parameters, source: Source::C(caller) })
}

impl Io {
    fn new(code: IoCode, size: usize, data: Vec<u8>) -> Self {
        let parameters = [0, size.min(u32::MAX as usize) as u64, 0, 0, 0, 0];
        Self { code: code.value(), parameters, source: Source::Rust { data, terminators: None, routine: None } }
    }

    fn given(mut self, number: usize, value: u64) -> Self {
        self.parameters[number - 1] = value;
        self
    }

    /// `IO$_READVBLK`: a message or a line, of at most `size` bytes.
    pub fn read(size: usize) -> Self {
        Self::new(IoCode::READVBLK, size, Vec::new())
    }

    /// `IO$_READPROMPT`: a line from a terminal, after a prompt.
    pub fn read_with_prompt(size: usize, prompt: impl Into<Vec<u8>>) -> Self {
        Self::new(IoCode::READPROMPT, size, prompt.into())
    }

    /// `IO$_WRITEVBLK`: a message, or text for a terminal.
    pub fn write(data: impl Into<Vec<u8>>) -> Self {
        let data = data.into();
        Self::new(IoCode::WRITEVBLK, data.len(), data)
    }

    /// `IO$_WRITEVBLK` with the carriage control of a line on a terminal.
    pub fn write_line(text: impl Into<Vec<u8>>) -> Self {
        Self::write(text).given(4, b' '.into())
    }

    /// `IO$_WRITEOF`
    pub fn write_end_of_file() -> Self {
        Self::new(IoCode::WRITEOF, 0, Vec::new())
    }

    /// `IO$_READLBLK`: `size` bytes of a disk, from the start of a block.
    pub fn read_blocks(first: u32, size: usize) -> Self {
        Self::new(IoCode::READLBLK, size, Vec::new()).given(3, first.into())
    }

    /// `IO$_WRITELBLK`. Zeros fill the last block.
    pub fn write_blocks(first: u32, data: impl Into<Vec<u8>>) -> Self {
        Self { code: IoCode::WRITELBLK.value(), ..Self::write(data).given(3, first.into()) }
    }

    /// `IO$_WRITELBLK` with `IO$M_ERASE`: `size` bytes of a pattern.
    pub fn erase_blocks(first: u32, size: usize, pattern: u32) -> Self {
        Self::new(IoCode::WRITELBLK, size, pattern.to_le_bytes().into()).given(3, first.into()).with(IoModifiers::ERASE)
    }

    /// `IO$_SENSEMODE`: the contents of a mailbox, or the 12 bytes of a terminal's characteristics.
    pub fn sense_mode() -> Self {
        Self::new(IoCode::SENSEMODE, 12, Vec::new())
    }

    /// `IO$_SETMODE`: new characteristics for a terminal, laid out as [`sense_mode`](Self::sense_mode) gives them.
    pub fn set_mode(characteristics: [u8; 12]) -> Self {
        Self::new(IoCode::SETMODE, 12, characteristics.into())
    }

    /// `IO$_SETMODE` with `IO$M_SETPROT`: a new protection mask for a mailbox.
    pub fn set_protection(mask: u16) -> Self {
        Self::new(IoCode::SETMODE, mask.into(), Vec::new()).with(IoModifiers::SETPROT)
    }

    /// `IO$_SETMODE` with `IO$M_READERWAIT`: completes when a channel can read the mailbox.
    pub fn await_reader() -> Self {
        Self::new(IoCode::SETMODE, 0, Vec::new()).with(IoModifiers::READERWAIT)
    }

    /// `IO$_SETMODE` with `IO$M_WRITERWAIT`: completes when a channel can write the mailbox.
    pub fn await_writer() -> Self {
        Self::new(IoCode::SETMODE, 0, Vec::new()).with(IoModifiers::WRITERWAIT)
    }

    /// `IO$_SETMODE`: runs `routine` once as an AST, upon `READATTN`, `WRTATTN`, `MB_ROOM_NOTIFY` or `CTRLCAST`.
    pub fn attention(event: IoModifiers, routine: impl FnOnce() + Send + 'static) -> Self {
        let source = Source::Rust { data: Vec::new(), terminators: None, routine: Some(routine.into()) };
        Self { source, ..Self::cancel_attention(event) }
    }

    /// `IO$_SETMODE`: drops the channel's routines for that event.
    pub fn cancel_attention(event: IoModifiers) -> Self {
        Self::new(IoCode::SETMODE, 0, Vec::new()).with(event)
    }

    /// Adds modifiers.
    pub fn with(self, modifiers: IoModifiers) -> Self {
        Self { code: self.code | modifiers.bits() & IO_M_FMODIFIERS, ..self }
    }

    /// Ends a read of a terminal with `SS$_TIMEOUT` after this long without a character, rounded up to seconds.
    pub fn timed(self, limit: Duration) -> Self {
        let seconds = limit.as_nanos().div_ceil(1_000_000_000).min(u32::MAX.into());
        self.with(IoModifiers::TIMED).given(3, seconds as u64)
    }

    /// Ends a read of a terminal at any of these bytes, in place of the usual control characters.
    pub fn terminators(mut self, bytes: &[u8]) -> Self {
        if let Source::Rust { terminators, .. } = &mut self.source {
            let mask = terminators.insert([0; 32]);
            bytes.iter().for_each(|byte| mask[usize::from(byte / 8)] |= 1 << (byte % 8));
        }
        self
    }
}

/// For drivers.
impl Io {
    pub(super) fn is_from_c(&self) -> bool {
        matches!(self.source, Source::C(_))
    }

    /// Makes it a read that takes no message once that process has ended.
    pub(super) fn on_behalf_of(self, process: Pid) -> Self {
        self.given(6, process.value().into())
    }

    /// That process, or 0.
    pub(super) fn client(&self) -> Pid {
        Pid::new(if self.is_from_c() { 0 } else { self.number(6) })
    }

    pub(super) fn function(&self) -> IoCode {
        IoCode::new(self.code & IO_M_FCODE)
    }

    pub(super) fn is_read(&self) -> bool {
        [IoCode::READVBLK, IoCode::READLBLK, IoCode::READPBLK].contains(&self.function())
    }

    pub(super) fn is_write(&self) -> bool {
        [IoCode::WRITEVBLK, IoCode::WRITELBLK, IoCode::WRITEPBLK].contains(&self.function())
    }

    pub(super) fn modifiers(&self) -> IoModifiers {
        IoModifiers::from_bits_retain(self.code & IO_M_FMODIFIERS)
    }

    pub(super) fn has(&self, modifier: IoModifiers) -> bool {
        self.modifiers().contains(modifier)
    }

    /// P1 to P6, as a longword.
    pub(super) fn number(&self, number: usize) -> u32 {
        self.parameters[number - 1] as u32
    }

    pub(super) fn size(&self) -> usize {
        self.number(2) as usize
    }

    fn bytes_at(&self, number: usize, size: usize) -> Result<Bytes> {
        match &self.source {
            Source::C(caller) => caller.read_bytes(self.parameters[number - 1], size as u64),
            Source::Rust { data, .. } => data.get(..size).map(Bytes::from).ok_or(ss::ACCVIO),
        }
    }

    /// The first bytes at P1.
    #[inline]
    pub(super) fn outgoing(&self, size: usize) -> Result<Bytes> {
        self.bytes_at(1, size)
    }

    pub(super) fn prompt(&self) -> Result<Bytes> {
        match &self.source {
            Source::C(_) => self.bytes_at(5, self.number(6) as u16 as usize),
            Source::Rust { data, .. } => Ok(data[..].into()),
        }
    }

    /// The block at P4: a zero and a mask of control characters, or a descriptor of a longer mask.
    pub(super) fn terminator_mask(&self) -> Result<Option<[u8; 32]>> {
        let (caller, address, mut mask) = match self.source {
            Source::Rust { terminators, .. } => return Ok(terminators),
            Source::C(_) if self.parameters[3] == 0 => return Ok(None),
            Source::C(caller) => (caller, self.parameters[3], [0; 32]),
        };
        match caller.read::<u16>(address)? {
            0 => caller.read_into(address + 4, &mut mask[..4])?,
            size => caller.read_into(caller.read(address + 8)?, &mut mask[..usize::from(size).min(32)])?,
        }
        Ok(Some(mask))
    }

    /// The routine at P1, with P2 as its argument.
    pub(super) fn take_routine(&mut self) -> Result<Option<Ast>> {
        let [address, argument, ..] = self.parameters;
        match &mut self.source {
            Source::C(caller) => (address != 0).then(|| ast_from_c(*caller, &[address, argument])).transpose(),
            Source::Rust { routine, .. } => Ok(routine.take()),
        }
    }
}
