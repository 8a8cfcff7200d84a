//! A status block that `$SYNCH` waits for.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::api::Result;
use crate::foreign::Caller;

/// A quadword whose low word is 0 until a request is complete. It is made from an `&AtomicU64`.
#[derive(Debug)]
pub struct StatusBlock<'a>(Place<'a>);

#[derive(Debug)]
enum Place<'a> {
    Rust(&'a AtomicU64),
    C(Caller, u64),
}

impl<'a> From<&'a AtomicU64> for StatusBlock<'a> {
    fn from(block: &'a AtomicU64) -> Self {
        Self(Place::Rust(block))
    }
}

/// An IOSB, or any block that starts with a status word.
pub fn status_block_from_c(caller: Caller, &[address]: &[u64; 1]) -> Result<StatusBlock<'static>> {
    Ok(StatusBlock(Place::C(caller, address)))
}

impl StatusBlock<'_> {
    pub(crate) fn is_filled(&self) -> Result<bool> {
        Ok(match self.0 {
            Place::Rust(block) => block.load(Ordering::SeqCst) as u16,
            Place::C(caller, address) => caller.read(address)?,
        } != 0)
    }
}
