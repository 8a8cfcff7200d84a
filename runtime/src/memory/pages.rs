//! Ownership of pages, which makes them safe to use from Rust.

use std::sync::atomic::{AtomicU8, Ordering};
use std::{mem, slice};

use starlet_abi::structures::VaRange;
use starlet_abi::types::AccessMode;

use super::space::space;
use super::stretch::Stretch;
use super::{Range, overwrite, size};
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

/// A section that is mapped. Dropping it deletes its pages.
///
/// Other processes, and writers of its file, can change it at any time; so its bytes are atomics.
/// As with any mapped file, a program that cuts the file short makes an access to what is lost a `SIGBUS`.
#[derive(Debug)]
#[must_use = "the section is unmapped when this is dropped"]
pub struct Section {
    // Mapped for as long as this value lasts: the services that could break that are `unsafe`.
    pages: Pages,
    bytes: Range,
    is_writable: bool,
}

impl Section {
    /// Takes pages that were just mapped, of which `bytes` are the section's.
    pub(super) fn new(pages: Range, bytes: Range, owner: AccessMode, is_writable: bool) -> Self {
        Self { pages: Pages::new(Stretch { range: pages, descending: false }, owner), bytes, is_writable }
    }

    /// For C, which has been told in its own way.
    pub(super) fn nowhere() -> Self {
        Self::new(0..0, 0..0, AccessMode::KERNEL, false)
    }

    /// Its first byte and its length, for the 64-bit services.
    pub fn span(&self) -> Span {
        Span { start: self.bytes.start.into(), length: size(&self.bytes) }
    }

    /// Its first and last byte, for the 32-bit services.
    pub fn range(&self) -> AddressRange {
        Stretch { range: self.bytes.clone(), descending: false }.into()
    }

    /// The memory of a section that was mapped with `WRT`.
    ///
    /// # Errors
    /// `SS$_ACCVIO` if it is read-only, or an inner mode owns it.
    pub fn bytes(&self) -> Result<&[AtomicU8]> {
        self.atomics().and_then(|bytes| if self.is_writable { Ok(bytes) } else { Err(ss::ACCVIO) })
    }

    /// Copies out of any section.
    ///
    /// # Errors
    /// `SS$_ACCVIO` for bytes outside it, or if an inner mode owns it.
    pub fn read(&self, offset: usize, buffer: &mut [u8]) -> Result<()> {
        let bytes = self.atomics()?.get(offset..).and_then(|rest| rest.get(..buffer.len())).ok_or(ss::ACCVIO)?;
        buffer.iter_mut().zip(bytes).for_each(|(to, from)| *to = from.load(Ordering::Relaxed));
        Ok(())
    }

    /// Copies into it.
    ///
    /// # Errors
    /// `SS$_ACCVIO` for bytes outside it, and as for [`bytes`](Self::bytes).
    pub fn write(&self, offset: usize, data: &[u8]) -> Result<()> {
        let bytes = self.bytes()?.get(offset..).and_then(|rest| rest.get(..data.len())).ok_or(ss::ACCVIO)?;
        bytes.iter().zip(data).for_each(|(to, from)| to.store(*from, Ordering::Relaxed));
        Ok(())
    }

    /// Gives up ownership. It stays mapped until a service deletes its pages or the program ends.
    pub fn leak(self) -> Span {
        let span = self.span();
        mem::forget(self);
        span
    }

    fn atomics(&self) -> Result<&[AtomicU8]> {
        let Span { start, length } = self.pages.lend().map(|_| self.span())?;
        // SAFETY: the bytes are mapped and readable in user mode. Those of a read-only section get only relaxed loads.
        Ok(unsafe { slice::from_raw_parts(start.as_ptr(), length as usize) })
    }
}
