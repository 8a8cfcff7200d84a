//! The output of a format, seen through `!n<` ... `!>`.

use crate::api::{Buffer, Result, ss};

/// Cuts silently at the end of an open field. At the end of the buffer, the buffer takes note.
pub(super) struct Writer<'a> {
    buffer: &'a mut Buffer,
    field_end: Option<usize>,
}

impl<'a> Writer<'a> {
    #[inline(always)]
    pub(super) fn new(buffer: &'a mut Buffer) -> Self {
        Self { buffer, field_end: None }
    }

    #[inline(always)]
    pub(super) fn written(&self) -> &[u8] {
        self.buffer.as_bytes()
    }

    #[inline(always)]
    pub(super) fn length(&self) -> usize {
        self.buffer.length()
    }

    #[inline(always)]
    pub(super) fn overflowed(&self) -> bool {
        self.buffer.overflowed()
    }

    /// How much of a string is worth reading: what can be shown, and a byte to prove overflow.
    #[inline(always)]
    pub(super) fn appetite(&self) -> usize {
        self.within_field(self.buffer.room() + 1)
    }

    #[inline(always)]
    fn within_field(&self, count: usize) -> usize {
        self.field_end.map_or(count, |end| count.min(end - self.length()))
    }

    #[inline(always)]
    pub(super) fn put(&mut self, bytes: &[u8]) {
        self.buffer.push(&bytes[..self.within_field(bytes.len())]);
    }

    #[inline(always)]
    pub(super) fn fill(&mut self, byte: u8, count: usize) {
        if count > 0 {
            self.buffer.fill(byte, self.within_field(count));
        }
    }

    /// Cuts on the right, or adds blanks there.
    #[inline(always)]
    pub(super) fn put_left(&mut self, bytes: &[u8], width: Option<usize>) {
        let width = width.unwrap_or(bytes.len());
        self.put(&bytes[..width.min(bytes.len())]);
        self.fill(b' ', width.saturating_sub(bytes.len()));
    }

    pub(super) fn start_field(&mut self, width: usize) -> Result<()> {
        let end = self.length().saturating_add(width);
        if self.field_end.replace(end).is_some() { Err(ss::BADPARAM) } else { Ok(()) }
    }

    pub(super) fn end_field(&mut self) -> Result<()> {
        let end = self.field_end.take().ok_or(ss::BADPARAM)?;
        self.fill(b' ', end - self.length());
        Ok(())
    }
}
