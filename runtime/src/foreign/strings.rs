//! Strings as the run-time library takes them: fixed, dynamic or varying, as the descriptor says.

use starlet_abi::dscdef::{
    DSC_K_CLASS_D, DSC_K_CLASS_S, DSC_K_CLASS_SB, DSC_K_CLASS_SD, DSC_K_CLASS_VS, DSC_K_DTYPE_T,
};
use starlet_abi::structures::Descriptor;

use super::{Bytes, Caller};
use crate::api::{Buffer, Condition, Result, lib};
use crate::library::blocks::STRINGS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Class {
    Fixed,
    Dynamic,
    /// Its text follows a word with its length.
    Varying,
}

/// A descriptor of a C caller's, as it was when it was read.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StringVariable {
    caller: Caller,
    address: u64,
    class: Class,
    start: u64,
    size: u64,
    is_64_bit: bool,
}

impl StringVariable {
    pub(crate) fn new(caller: Caller, address: u64, bad_class: Condition) -> Result<Self> {
        let head: Descriptor = caller.read(address)?;
        let class = match u32::from(head.class) {
            0 | DSC_K_CLASS_S | DSC_K_CLASS_SD | DSC_K_CLASS_SB => Class::Fixed,
            DSC_K_CLASS_D => Class::Dynamic,
            DSC_K_CLASS_VS => Class::Varying,
            _ => return Err(bad_class),
        };
        let (start, size) = caller.descriptor(address)?;
        Ok(Self { caller, address, class, start, size, is_64_bit: head.length == 1 && caller.is_64_bit_form(address)? })
    }

    /// Takes it for a dynamic one, whatever it says; with no text if it says otherwise.
    pub(crate) fn made_dynamic(caller: Caller, address: u64) -> Result<Self> {
        let empty = Self { caller, address, class: Class::Dynamic, start: 0, size: 0, is_64_bit: false };
        caller.probe_write(address, size_of::<Descriptor>())?;
        match Self::new(caller, address, lib::INVSTRDES) {
            Ok(found) if found.is_dynamic() => Ok(found),
            found => Ok(Self { is_64_bit: found.is_ok_and(|found| found.is_64_bit), ..empty }),
        }
    }

    pub(crate) fn is_dynamic(&self) -> bool {
        self.class == Class::Dynamic
    }

    pub(crate) fn is_fixed(&self) -> bool {
        self.class == Class::Fixed
    }

    /// The address and length of its text.
    pub(crate) fn text(&self) -> Result<(u64, u64)> {
        match self.class {
            Class::Varying => Ok((self.start + 2, u64::from(self.caller.read::<u16>(self.start)?).min(self.size))),
            _ => Ok((self.start, self.size)),
        }
    }

    pub(crate) fn read(&self, most: u64) -> Result<Bytes> {
        let (start, length) = self.text()?;
        self.caller.read_bytes(start, length.min(most))
    }

    pub(crate) fn capacity(&self) -> usize {
        if self.is_dynamic() { Buffer::LONGEST } else { self.size.min(Buffer::LONGEST as u64) as usize }
    }

    fn probe(&self) -> Result<()> {
        match self.class {
            Class::Fixed => self.caller.probe_write(self.start, self.capacity()),
            Class::Varying => self.caller.probe_write(self.start, self.capacity() + 2),
            Class::Dynamic => self.caller.probe_write(self.address, if self.is_64_bit { 24 } else { 16 }),
        }
    }

    fn describe(&self, start: u64, length: usize) -> Result<()> {
        if self.is_64_bit {
            self.caller.write(self.address + 3, &(DSC_K_CLASS_D as u8))?;
            return self.caller.write(self.address + 8, &[length as u64, start]);
        }
        self.caller.write(self.address, &(length as u16))?;
        self.caller.write(self.address + 2, &[DSC_K_DTYPE_T as u8, DSC_K_CLASS_D as u8])?;
        self.caller.write(self.address + 8, &start)
    }

    /// Gives it as much of `text` as it holds, and says whether that was all.
    pub(crate) fn assign(&self, text: &[u8]) -> Result<bool> {
        self.probe()?;
        let kept = &text[..text.len().min(self.capacity())];
        match self.class {
            Class::Fixed => {
                let mut padded = Bytes::from_slice(kept);
                padded.resize(self.capacity(), b' ');
                self.caller.write(self.start, &padded[..])?;
            }
            Class::Varying => {
                self.caller.write(self.start + 2, kept)?;
                self.caller.write(self.start, &(kept.len() as u16))?;
            }
            Class::Dynamic => {
                let start = STRINGS.resize(self.start, kept.len()).ok_or(lib::INSVIRMEM)?;
                self.caller.write(start, kept)?;
                self.describe(start, kept.len())?;
            }
        }
        Ok(kept.len() == text.len())
    }

    /// Gives up its text. False if that is not memory of ours.
    pub(crate) fn free(&self) -> Result<bool> {
        self.probe()?;
        let is_ours = self.start == 0 || STRINGS.free(self.start, None).is_ok();
        if is_ours {
            self.describe(0, 0)?;
        }
        Ok(is_ours)
    }
}

impl Caller {
    /// As [`read_text`](Self::read_text), by the descriptor's class.
    pub fn read_string(self, descriptor: u64, most: u64, bad_class: Condition) -> Result<Bytes> {
        StringVariable::new(self, descriptor, bad_class)?.read(most)
    }
}

/// As [`TextOutput`](super::TextOutput), by the descriptor's class.
#[derive(Debug)]
pub struct StringOutput(Option<StringVariable>);

impl StringOutput {
    /// The string whose descriptor is at `address`. If it is `optional`, 0 omits it.
    pub fn new(caller: Caller, address: u64, optional: bool, bad_class: Condition) -> Result<Self> {
        (address != 0 || !optional).then(|| StringVariable::new(caller, address, bad_class)).transpose().map(Self)
    }

    /// Fails now, before the routine acts, if a store could.
    pub fn probe(&self) -> Result<()> {
        self.0.as_ref().map_or(Ok(()), StringVariable::probe)
    }

    /// A buffer as large as the string can be, and no larger than `most`.
    pub fn buffer(&self, most: usize) -> Buffer {
        Buffer::new(self.0.map_or(most, |string| string.capacity().min(most)))
    }

    /// Gives the caller the text. In a fixed string, blanks follow it.
    pub fn store(&self, buffer: &Buffer) -> Result<()> {
        self.0.map_or(Ok(()), |string| string.assign(buffer.as_bytes()).map(drop))
    }

    /// The same, since the class decides.
    pub fn store_padded(&self, buffer: &Buffer) -> Result<()> {
        self.store(buffer)
    }
}
