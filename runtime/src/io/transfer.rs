//! Where a request's outcome goes: an IOSB and a buffer in C, a `Transfer` in Rust.

use std::sync::{Arc, Mutex};

use crate::api::{Completion, Condition, Request, Result, ss};
use crate::foreign::Caller;
use crate::lock;

/// A C caller's I/O status block. Rust callers have a [`Transfer`] in its place.
#[derive(Debug)]
pub struct IoBlock(Caller, u64);

/// It is checked now, and cleared only when the driver takes the request.
#[inline]
pub fn io_block_from_c(caller: Caller, &[address]: &[u64; 1]) -> Result<IoBlock> {
    caller.probe_write(address, if address == 0 { 0 } else { 8 })?;
    Ok(IoBlock(caller, address))
}

/// The three parts of a status block. A count of more than a word runs on into the detail.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ending {
    pub(super) status: Condition,
    pub(super) count: u32,
    pub(super) detail: u32,
}

impl From<Condition> for Ending {
    fn from(status: Condition) -> Self {
        Self { status, count: 0, detail: 0 }
    }
}

#[derive(Debug, Default)]
pub(super) struct Outcome {
    ending: Option<Ending>,
    data: Vec<u8>,
}

/// The outcome of an I/O request. A clone sees the same one.
///
/// Awaiting a request that fails gives only its status. To see the rest, such as what was typed
/// before a timeout, make it with `call`, and look here after its flag or its AST.
#[derive(Clone, Debug)]
pub struct Transfer(Option<Arc<Mutex<Outcome>>>);

impl Transfer {
    fn ending(&self) -> Option<Ending> {
        lock(self.0.as_ref()?).ending
    }

    /// The final status, once the request is complete.
    pub fn status(&self) -> Option<Condition> {
        self.ending().map(|ending| ending.status)
    }

    /// The count of the status block: for a read or a write, its bytes.
    pub fn count(&self) -> usize {
        self.ending().map_or(0, |ending| ending.count as usize)
    }

    /// The second longword of the status block. For a mailbox it is the process at the other end,
    /// and for a terminal the terminator and, in the high word, its size.
    pub fn detail(&self) -> u32 {
        self.ending().map_or(0, |ending| ending.detail)
    }

    /// What was read, without a terminator.
    pub fn data(&self) -> Vec<u8> {
        self.0.as_ref().map(|outcome| lock(outcome).data.clone()).unwrap_or_default()
    }
}

#[derive(Clone)]
pub(super) enum Reply {
    C { caller: Caller, block: u64, buffer: u64 },
    Rust(Arc<Mutex<Outcome>>),
}

impl Reply {
    #[inline]
    pub(super) fn new(block: Option<IoBlock>, buffer: u64) -> Self {
        block.map_or_else(|| Self::Rust(Arc::default()), |IoBlock(caller, block)| Self::C { caller, block, buffer })
    }

    pub(super) fn into_transfer(self) -> Transfer {
        Transfer(if let Self::Rust(outcome) = self { Some(outcome) } else { None })
    }

    /// Comes after the checks of the channel and the protection, which leave the block as it was.
    #[inline]
    pub(super) fn clear(&self) -> Result<()> {
        if let Self::C { caller, block: block @ 1.., .. } = *self { caller.write(block, &0_u64) } else { Ok(()) }
    }

    #[inline]
    pub(super) fn check_buffer(&self, size: usize) -> Result<()> {
        if let Self::C { caller, buffer, .. } = *self { caller.probe_write(buffer, size) } else { Ok(()) }
    }

    /// Gives the caller the part of what was read that starts at `offset`. Parts come in order.
    #[inline]
    pub(super) fn put(&self, offset: usize, bytes: &[u8]) -> Result<()> {
        match self {
            Self::C { caller, buffer, .. } => caller.write(buffer.wrapping_add(offset as u64), bytes),
            Self::Rust(outcome) => {
                let data = &mut lock(outcome).data;
                data.try_reserve(bytes.len()).map(|()| data.extend_from_slice(bytes)).map_err(|_| ss::INSFMEM)
            }
        }
    }

    pub(super) fn put_terminator(&self, offset: usize, terminator: u8) -> Result<()> {
        if matches!(self, Self::C { .. }) { self.put(offset, &[terminator]) } else { Ok(()) }
    }

    /// All but C's status word, which shows that the rest is there and so comes last.
    #[inline]
    fn record(&self, ending: Ending) {
        let rest = (u64::from(ending.count) | u64::from(ending.detail) << 16).to_le_bytes();
        match *self {
            Self::C { block: 0, .. } => {}
            // A block that the program has unmapped since cannot be told.
            Self::C { caller, block, .. } => _ = caller.write(block + 2, &rest[..6]),
            Self::Rust(ref outcome) => lock(outcome).ending = Some(ending),
        }
    }

    #[inline]
    fn receive_status_of(&self, request: &mut Request) {
        if let Self::C { caller, block: block @ 1.., .. } = *self {
            request.report_in(caller, block);
        }
    }

    #[inline]
    pub(super) fn finish(&self, request: &mut Request, ending: Ending, is_silent: bool) {
        self.record(ending);
        self.receive_status_of(request);
        request.end_with(ending.status, is_silent);
    }

    pub(super) fn defer(&self, request: &mut Request) -> Deferred {
        self.receive_status_of(request);
        Deferred { reply: self.clone(), completion: request.defer() }
    }
}

/// A request that is pending. Dropping it may run the program's code, so no mutex is held then.
pub(super) struct Deferred {
    pub(super) reply: Reply,
    completion: Completion,
}

impl Deferred {
    pub(super) fn give(&mut self, ending: Ending) {
        self.reply.record(ending);
        self.completion.give(ending.status);
    }

    /// With what was read.
    pub(super) fn give_data(&mut self, data: &[u8], ending: Ending) {
        self.give(self.reply.put(0, data).map_or_else(Ending::from, |()| ending));
    }
}
