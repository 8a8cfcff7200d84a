//! The record services as C calls them: by control blocks.

mod file;
mod filescan;
mod name;
mod naming;
mod record;
mod table;
mod xab;

use std::fmt;

use starlet_abi::fabdef::{FAB_C_BID, FAB_C_BLN};
use starlet_abi::rabdef::{RAB_C_BID, RAB_C_BLN};
use starlet_abi::structures::{Fab, Rab};
use starlet_abi::types::{FileOptions, RecordOptions};
use zerocopy::{FromBytes, Immutable, IntoBytes};

pub use self::file::{close, create, display, extend, open};
pub use self::filescan::{ScanRequest, filescan, scan_request_from_c};
pub use self::naming::{enter, erase, parse, remove, rename, search};
pub use self::record::{
    connect, delete, disconnect, find, flush, free, get, put, read, release, rewind, truncate, update, wait, write,
};
use super::{Failure, Outcome};
use crate::api::{Condition, Result, Success, current_mode, rms};
use crate::ast::ast_from_c;
use crate::foreign::Caller;
use crate::process::local::local;

/// A FAB or a RAB, with the routines for a failure and for a success.
pub struct ControlBlock {
    caller: Caller,
    address: u64,
    routines: [u64; 2],
}

impl fmt::Debug for ControlBlock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ControlBlock({:#x})", self.address)
    }
}

/// A routine that cannot be called is refused now, before anything is done.
#[inline]
pub fn control_block_from_c(caller: Caller, &[address, on_error, on_success]: &[u64; 3]) -> Result<ControlBlock> {
    for routine in [on_error, on_success].into_iter().filter(|&routine| routine != 0) {
        caller.read::<u8>(routine)?;
    }
    Ok(ControlBlock { caller, address, routines: [on_error, on_success] })
}

/// What a FAB and a RAB have in common.
trait Block: FromBytes + IntoBytes + Immutable {
    const IDENTIFIER: u32;
    /// Its length on VMS, which programs store in it.
    const LENGTH: u32;
    const INVALID: Condition;

    fn status(&mut self) -> (&mut u32, &mut u32);
    /// Whether it asks to be told of an asynchronous operation that was not.
    fn tells_of_synchrony(&self) -> bool;
}

impl Block for Fab {
    const IDENTIFIER: u32 = FAB_C_BID;
    const LENGTH: u32 = FAB_C_BLN;
    const INVALID: Condition = rms::FAB;

    fn status(&mut self) -> (&mut u32, &mut u32) {
        (&mut self.sts, &mut self.stv)
    }

    fn tells_of_synchrony(&self) -> bool {
        FileOptions::from_bits_retain(self.fop).contains(FileOptions::ASY | FileOptions::SYNCSTS)
    }
}

impl Block for Rab {
    const IDENTIFIER: u32 = RAB_C_BID;
    const LENGTH: u32 = RAB_C_BLN;
    const INVALID: Condition = rms::RAB;

    #[inline]
    fn status(&mut self) -> (&mut u32, &mut u32) {
        (&mut self.sts, &mut self.stv)
    }

    #[inline]
    fn tells_of_synchrony(&self) -> bool {
        RecordOptions::from_bits_retain(self.rop).contains(RecordOptions::ASY | RecordOptions::SYNCSTS)
    }
}

/// A copy of a block that is valid, and can be written back.
#[inline]
fn load<B: Block>(caller: Caller, address: u64) -> Result<B> {
    let block: B = caller.read(address).map_err(|_| B::INVALID)?;
    match *block.as_bytes() {
        [identifier, ..] if u32::from(identifier) != B::IDENTIFIER => Err(B::INVALID),
        [_, length, ..] if u32::from(length) < B::LENGTH => Err(rms::BLN),
        _ => caller.write(address, &block).map(|()| block).map_err(|_| B::INVALID),
    }
}

impl ControlBlock {
    /// Runs a service, stores its status, and queues the routine for that.
    #[inline]
    fn serve<B: Block>(&self, service: impl FnOnce(Caller, &mut B) -> Outcome<Condition>) -> Result<Success> {
        let mut block: B = load(self.caller, self.address)?;
        *block.status().1 = 0;
        let status = service(self.caller, &mut block).unwrap_or_else(|Failure { status, detail }| {
            *block.status().1 = detail;
            status
        });
        *block.status().0 = status.value();
        self.caller.write(self.address, &block).map_err(|_| B::INVALID)?;
        if status.is_success() && block.tells_of_synchrony() {
            return Ok(Success::new(rms::SYNCH, ()));
        }
        if let routine @ 1.. = self.routines[usize::from(status.is_success())] {
            let local = local()?;
            local.asts.post(
                local,
                Some(ast_from_c(self.caller, &[routine, self.address])?.uncharged(current_mode())),
                || {},
            );
        }
        status.into_result().map(|status| Success::new(status, ()))
    }
}
