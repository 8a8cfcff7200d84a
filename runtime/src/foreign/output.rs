//! The places where a C caller wants its outputs.

use std::marker::PhantomData;

use zerocopy::{Immutable, IntoBytes};

use super::Caller;
use crate::api::{Buffer, Result};

/// Where one fixed-size value goes.
#[derive(Debug)]
pub struct Output<T> {
    caller: Caller,
    /// `None` if the argument was omitted.
    address: Option<u64>,
    size: usize,
    failure_fill: Option<u8>,
    value: PhantomData<T>,
}

impl<T: IntoBytes + Immutable> Output<T> {
    /// An output at `address`. If it is `optional`, 0 omits it.
    #[inline]
    pub fn new(caller: Caller, address: u64, optional: bool) -> Self {
        let address = (address != 0 || !optional).then_some(address);
        Self { caller, address, size: size_of::<T>(), failure_fill: None, value: PhantomData }
    }

    /// Stores no more than `capacity` bytes of the value.
    pub fn limit(mut self, capacity: u64) -> Self {
        self.size = self.size.min(capacity as usize);
        self
    }

    /// How many bytes a store writes.
    pub fn size(&self) -> u64 {
        self.size as u64
    }

    /// Fails now, before the service acts, if a store would.
    #[inline]
    pub fn probe(&self) -> Result<()> {
        self.address.map_or(Ok(()), |address| self.caller.probe_write(address, self.size))
    }

    /// Has each byte set to `fill` if no value is stored.
    #[inline]
    pub fn on_failure(&mut self, fill: u8) {
        self.failure_fill = Some(fill);
    }

    /// Gives the caller its value.
    #[inline]
    pub fn store(mut self, value: T) -> Result<()> {
        self.failure_fill = None;
        self.address.map_or(Ok(()), |address| self.caller.write(address, &value.as_bytes()[..self.size]))
    }
}

impl<T> Drop for Output<T> {
    #[inline]
    fn drop(&mut self) {
        if let (Some(fill), Some(address)) = (self.failure_fill, self.address) {
            // The service has failed already, and its status says more than this write's would.
            let _ = self.caller.write(address, &vec![fill; self.size][..]);
        }
    }
}

/// Where a string goes.
#[derive(Debug)]
pub struct TextOutput {
    caller: Caller,
    /// The address and size of the buffer; `None` if the argument was omitted.
    target: Option<(u64, usize)>,
}

impl TextOutput {
    /// The buffer of the descriptor at `address`. If it is `optional`, 0 omits it.
    #[inline]
    pub fn new(caller: Caller, address: u64, optional: bool) -> Result<Self> {
        if address == 0 && optional {
            return Ok(Self { caller, target: None });
        }
        let (start, length) = caller.descriptor(address)?;
        Ok(Self { caller, target: Some((start, length.min(Buffer::LONGEST as u64) as usize)) })
    }

    /// Fails now, before the service acts, if a store could.
    pub fn probe(&self) -> Result<()> {
        self.target.map_or(Ok(()), |(start, size)| self.caller.probe_write(start, size))
    }

    /// A buffer as large as the caller's, and no larger than `most`.
    #[inline]
    pub fn buffer(&self, most: usize) -> Buffer {
        Buffer::new(self.target.map_or(most, |(_, size)| size.min(most)))
    }

    /// Gives the caller the text, and leaves the rest of its buffer alone.
    #[inline]
    pub fn store(&self, buffer: &Buffer) -> Result<()> {
        self.target.map_or(Ok(()), |(start, _)| self.caller.write(start, buffer.as_bytes()))
    }

    /// Gives the text to a caller who gets no length, so blanks follow it.
    pub fn store_padded(&self, buffer: &Buffer) -> Result<()> {
        let Some((start, size)) = self.target else { return Ok(()) };
        let mut padded = buffer.as_bytes().to_vec();
        padded.resize(size, b' ');
        self.caller.write(start, &padded[..])
    }
}
