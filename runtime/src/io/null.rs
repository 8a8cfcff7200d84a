//! `NLA0:`, which takes every write and is always at its end.

use starlet_abi::types::IoCode;

use super::{Call, Driver};
use crate::api::{Result, ss};

pub(super) struct Null;

impl Driver for Null {
    fn start(&self, call: &mut Call<'_>) -> Result<()> {
        call.reply.clear()?;
        match call.io.function() {
            _ if call.io.is_read() => call.finish(ss::ENDOFFILE.into()),
            code if call.io.is_write() || code == IoCode::WRITEOF => call.finish(ss::NORMAL.into()),
            _ => Err(ss::ILLIOFUNC),
        }
    }
}
