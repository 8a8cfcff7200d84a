//! Reads, writes and calls at addresses that a C caller gave.

use smallvec::SmallVec;
use starlet_abi::structures::{Descriptor, Descriptor64};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::api::{Result, ss};
use crate::conditions::Purpose;
use crate::linux::LINUX_PAGE;
use crate::{fault, machine};

/// Proof that addresses come from C, which answers for what is there. An access that faults gives
/// `SS$_ACCVIO`, at no system call.
#[derive(Clone, Copy, Debug)]
pub struct Caller(());

/// A larger array would be moved by a call of `memcpy`.
const SHORT: usize = 112;

/// A copy of a caller's string.
pub(crate) type Bytes = SmallVec<[u8; SHORT]>;

#[inline]
fn accessible(succeeded: bool) -> Result<()> {
    if succeeded { Ok(()) } else { Err(ss::ACCVIO) }
}

impl Caller {
    /// # Safety
    /// As for [`enter`](super::enter).
    #[inline]
    pub(crate) unsafe fn new() -> Self {
        fault::install();
        Self(())
    }

    /// The value at `address`, which need not be aligned.
    #[inline]
    pub fn read<T: FromBytes + IntoBytes>(self, address: u64) -> Result<T> {
        let mut value = T::new_zeroed();
        self.read_into(address, value.as_mut_bytes())?;
        Ok(value)
    }

    /// The string that a descriptor points to, cut after `most` bytes.
    #[inline]
    pub fn read_text(self, descriptor: u64, most: u64) -> Result<Bytes> {
        let (address, length) = self.descriptor(descriptor)?;
        self.read_bytes(address, length.min(most))
    }

    #[inline]
    pub(crate) fn read_into(self, address: u64, bytes: &mut [u8]) -> Result<()> {
        // SAFETY: `new` installed the handler, and the destination is ours.
        accessible(unsafe { machine::copy(bytes.as_mut_ptr() as u64, address, bytes.len()) })
    }

    #[inline(always)]
    pub(crate) fn read_bytes(self, address: u64, length: u64) -> Result<Bytes> {
        let mut short = [0; SHORT];
        let Some(place) = short.get_mut(..length as usize) else { return self.read_long(address, length) };
        self.read_into(address, place)?;
        Ok(Bytes::from_buf_and_len(short, length as usize))
    }

    /// Grows as it reads, so a wild length fails at the first bad page and reserves nothing.
    fn read_long(self, address: u64, length: u64) -> Result<Bytes> {
        let mut bytes = Bytes::new();
        while (bytes.len() as u64) < length {
            let done = bytes.len();
            let step = (length - done as u64).min(1 << 16) as usize;
            bytes.try_reserve(step).map_err(|_| ss::INSFMEM)?;
            // SAFETY: `new` installed the handler; the copy fills the `step` bytes just reserved.
            unsafe {
                let end = bytes.as_mut_ptr().add(done) as u64;
                accessible(machine::copy(end, address.wrapping_add(done as u64), step))?;
                bytes.set_len(done + step);
            }
        }
        Ok(bytes)
    }

    /// The length of the zero-terminated string at `address`, up to `most`.
    pub(crate) fn terminated_length(self, address: u64, most: usize) -> Result<usize> {
        let (mut length, mut chunk) = (0, [0; 64]);
        while length < most {
            // The page after the terminator may not exist.
            let next = address.wrapping_add(length as u64);
            let chunk = &mut chunk[..((LINUX_PAGE - next % LINUX_PAGE) as usize).min(64).min(most - length)];
            self.read_into(next, chunk)?;
            if let Some(end) = memchr::memchr(0, chunk) {
                return Ok(length + end);
            }
            length += chunk.len();
        }
        Ok(length)
    }

    #[inline]
    pub(crate) fn write<T: IntoBytes + Immutable + ?Sized>(self, address: u64, value: &T) -> Result<()> {
        let bytes = value.as_bytes();
        // SAFETY: `new` installed the handler, and C gave this address as an output.
        accessible(unsafe { machine::copy(address, bytes.as_ptr() as u64, bytes.len()) })
    }

    /// Checks that `length` bytes can be written, and changes none.
    #[inline]
    pub(crate) fn probe_write(self, mut address: u64, length: usize) -> Result<()> {
        let end = address.checked_add(length as u64).ok_or(ss::ACCVIO)?;
        while address < end {
            // SAFETY: `new` installed the handler.
            accessible(unsafe { machine::touch(address) })?;
            address = (address | (LINUX_PAGE - 1)) + 1;
        }
        Ok(())
    }

    pub(crate) fn can_read(self, address: u64) -> bool {
        self.read::<u8>(address).is_ok()
    }

    /// The address and length that a descriptor of either size holds.
    #[inline]
    pub(crate) fn descriptor(self, address: u64) -> Result<(u64, u64)> {
        let short: Descriptor = self.read(address)?;
        if short.length == 1 && self.is_64_bit_form(address)? {
            let long: Descriptor64 = self.read(address)?;
            return Ok((long.pointer, long.length));
        }
        Ok((short.pointer, short.length.into()))
    }

    /// Tells a 64-bit descriptor or item from a 32-bit one, given that its first word is 1.
    ///
    /// The other mark, -1, lies where the 32-bit form has padding, which may hold anything. So the
    /// next quadword decides: it is an address in one form and a length in the other.
    #[cold]
    pub(crate) fn is_64_bit_form(self, address: u64) -> Result<bool> {
        let [marks, second] = self.read::<[u64; 2]>(address)?;
        if marks >> 32 != u64::from(u32::MAX) {
            return Ok(false);
        }
        let spans_memory = |start: u64| self.can_read(start) && self.can_read(start.wrapping_add(second - 1));
        Ok(!self.can_read(second) || self.read(address + 16).is_ok_and(spans_memory))
    }

    /// Calls one of the program's routines.
    pub(crate) fn call(self, routine: u64, arguments: &[u64]) -> u32 {
        self.call_for(Purpose::Callback, routine, arguments)
    }

    pub(crate) fn call_for(self, purpose: Purpose<'_>, routine: u64, arguments: &[u64]) -> u32 {
        // SAFETY: C gave this address as a routine that takes these arguments.
        crate::ast::as_program(|| unsafe { machine::call(routine, arguments, purpose.note()) }) as u32
    }
}
