//! Arguments that a routine reads or writes by itself, since its use of them varies.

use starlet_abi::dscdef::{DSC_K_CLASS_S, DSC_K_DTYPE_T};
use starlet_abi::structures::Descriptor;
use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::Caller;
use crate::api::{Condition, Result};

/// An address that C gave.
#[derive(Clone, Copy, Debug)]
pub struct CallerMemory {
    pub(crate) caller: Caller,
    pub(crate) address: u64,
}

/// It reads nothing yet.
pub fn caller_memory_from_c(caller: Caller, &[address]: &[u64; 1]) -> Result<CallerMemory> {
    Ok(CallerMemory { caller, address })
}

/// A routine that cannot be called is refused now, before anything is done.
pub fn routine_address_from_c(caller: Caller, &[address]: &[u64; 1]) -> Result<CallerMemory> {
    caller.read::<u8>(address).map(|_| CallerMemory { caller, address })
}

/// A string that a routine of the program is given. It may write to it, often to end it with a zero.
pub(crate) struct LentString {
    descriptor: Box<Descriptor>,
    _text: Vec<u8>,
}

impl LentString {
    pub(crate) fn new(text: &[u8]) -> Self {
        let mut copy = [text, b"\0"].concat();
        let descriptor = Descriptor {
            length: text.len() as u16,
            dtype: DSC_K_DTYPE_T as u8,
            class: DSC_K_CLASS_S as u8,
            pointer: copy.as_mut_ptr().expose_provenance() as u64,
            ..Descriptor::default()
        };
        Self { descriptor: descriptor.into(), _text: copy }
    }

    pub(crate) fn descriptor(&mut self) -> u64 {
        (&raw mut *self.descriptor).expose_provenance() as u64
    }
}

impl CallerMemory {
    pub(crate) fn read<T: FromBytes + IntoBytes>(self, offset: usize) -> Result<T> {
        self.caller.read(self.address.wrapping_add(offset as u64))
    }

    pub(crate) fn write<T: IntoBytes + Immutable + ?Sized>(self, offset: usize, value: &T) -> Result<()> {
        self.caller.write(self.address.wrapping_add(offset as u64), value)
    }
}

/// The addresses at the end of a call, and zeros after them.
#[derive(Debug)]
pub struct AddressList<'a>(Caller, &'a [u64]);

/// It reads nothing yet.
pub fn address_list_from_c<'a>(caller: Caller, words: &'a [u64; 32]) -> Result<AddressList<'a>> {
    Ok(AddressList(caller, words))
}

impl AddressList<'_> {
    /// With no zero, some may have been left off, which is `too_many`. The first is never taken for the end.
    pub(crate) fn entries(&self, too_many: Condition) -> Result<impl Iterator<Item = CallerMemory>> {
        let count = 1 + self.1.iter().skip(1).position(|&address| address == 0).ok_or(too_many)?;
        Ok(self.1[..count].iter().map(|&address| CallerMemory { caller: self.0, address }))
    }
}
