//! Addresses as plain numbers. Holding one gives no right to the memory there.

use std::{fmt, ptr};

use starlet_abi::structures::VaRange;

/// A virtual address.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address(u64);

impl Address {
    /// The address with this value.
    pub const fn new(value: u64) -> Self {
        Self(value)
    }

    /// Where `value` is.
    pub fn of<T: ?Sized>(value: &T) -> Self {
        Self(ptr::from_ref(value).cast::<u8>().expose_provenance() as u64)
    }

    /// The number.
    pub const fn value(self) -> u64 {
        self.0
    }

    /// A raw pointer to the address.
    pub fn as_ptr<T>(self) -> *mut T {
        ptr::with_exposed_provenance_mut(self.0 as usize)
    }
}

impl From<u64> for Address {
    fn from(value: u64) -> Self {
        Self(value)
    }
}

impl From<Address> for u64 {
    fn from(address: Address) -> Self {
        address.0
    }
}

/// VMS widens an address in a longword by its sign.
impl From<u32> for Address {
    fn from(longword: u32) -> Self {
        Self(longword as i32 as u64)
    }
}

/// The low longword.
impl From<Address> for u32 {
    fn from(address: Address) -> Self {
        address.0 as u32
    }
}

impl fmt::Debug for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#010x}", self.0)
    }
}

/// Two addresses and all between them, as the 32-bit services take them. Either may be the lower.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AddressRange {
    /// The first byte.
    pub start: Address,
    /// The last byte, inclusive.
    pub end: Address,
}

impl AddressRange {
    /// The bytes of `value`; its address alone if it has none.
    pub fn of<T: ?Sized>(value: &T) -> Self {
        let start = Address::of(value);
        Self { start, end: Address(start.0 + (size_of_val(value) as u64).saturating_sub(1)) }
    }
}

impl From<VaRange> for AddressRange {
    fn from(range: VaRange) -> Self {
        Self { start: range.start_va.into(), end: range.end_va.into() }
    }
}

impl From<AddressRange> for VaRange {
    fn from(range: AddressRange) -> Self {
        Self { start_va: range.start.into(), end_va: range.end.into() }
    }
}

/// A lowest address and a length, as the 64-bit services return them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Span {
    /// The lowest byte; all ones if the span is empty.
    pub start: Address,
    /// The number of bytes.
    pub length: u64,
}

impl Span {
    /// The number of bytes.
    pub const fn length(&self) -> u64 {
        self.length
    }
}

/// The start.
impl From<Span> for u64 {
    fn from(span: Span) -> Self {
        span.start.0
    }
}
