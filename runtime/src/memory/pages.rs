//! Ownership of pages, which makes them safe to use from Rust.

use std::{mem, slice};

use starlet_abi::structures::VaRange;
use starlet_abi::types::AccessMode;

use super::space::space;
use super::stretch::Stretch;
use super::{overwrite, size};
use crate::api::{AddressRange, Result, Span, ss};

/// Pages that `$EXPREG` or `$EXPREG_64` made. They start as zeros, and are deleted on drop.
#[derive(Debug)]
#[must_use = "the pages are deleted when this is dropped"]
pub struct Pages {
    // Mapped and used through this value alone: the services that could break that are `unsafe`.
    stretch: Stretch,
    owner: AccessMode,
}

impl Pages {
    /// Takes pages that were just created.
    pub(super) fn new(stretch: Stretch, owner: AccessMode) -> Self {
        Self { stretch, owner }
    }

    /// The number of bytes.
    pub fn length(&self) -> u64 {
        size(&self.stretch.range)
    }

    /// The first and last byte, in the direction in which the region grows.
    pub fn range(&self) -> AddressRange {
        self.stretch.clone().into()
    }

    /// The lowest address and the length.
    pub fn span(&self) -> Span {
        self.stretch.clone().into()
    }

    /// The memory.
    ///
    /// # Errors
    /// `SS$_ACCVIO` if an inner mode owns it, since a borrow could outlast that mode.
    pub fn bytes(&self) -> Result<&[u8]> {
        // SAFETY: the pages are ours, and user mode, so every mode, can read them.
        self.lend().map(|(start, length)| unsafe { slice::from_raw_parts(start, length) })
    }

    /// The memory, to write.
    ///
    /// # Errors
    /// As for [`bytes`](Self::bytes).
    pub fn bytes_mut(&mut self) -> Result<&mut [u8]> {
        // SAFETY: the pages are ours, every mode can write them, and `self` is borrowed uniquely.
        self.lend().map(|(start, length)| unsafe { slice::from_raw_parts_mut(start, length) })
    }

    /// Gives up ownership. The pages stay until a service deletes them or the program ends.
    pub fn leak(self) -> Span {
        let span = self.span();
        mem::forget(self);
        span
    }

    fn lend(&self) -> Result<(*mut u8, usize)> {
        let Span { start, length } = self.span();
        if self.owner == AccessMode::USER { Ok((start.as_ptr(), length as usize)) } else { Err(ss::ACCVIO) }
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: every borrow of the pages has ended. If Linux cannot unmap them, they leak.
        let _ = unsafe { overwrite::delete(&mut space(), self.stretch.clone(), self.owner) };
    }
}

/// Leaks the pages, as C expects.
impl From<Pages> for VaRange {
    fn from(pages: Pages) -> Self {
        let range = pages.range();
        pages.leak();
        range.into()
    }
}

/// Leaks the pages, as C expects, and gives their lowest address.
impl From<Pages> for u64 {
    fn from(pages: Pages) -> Self {
        pages.leak().into()
    }
}
