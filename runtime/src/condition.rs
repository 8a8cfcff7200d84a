//! Condition values.

use std::fmt;

use starlet_abi::stsdef::{STS_M_COND_ID, STS_M_FAC_NO, STS_M_FAC_SP, STS_M_INHIB_MSG, STS_M_MSG_NO, STS_M_SEVERITY};

use crate::api::Message;

pub(crate) mod values {
    use super::Condition;

    starlet_abi::condition_values!();
}

/// What most services return.
pub type Result<T, E = Condition> = std::result::Result<T, E>;

/// A VMS condition value: any longword, known to Starlet or not.
///
/// It prints as its message, `%SYSTEM-F-ABORT, abort`. The known values are constants in a module
/// for each facility, such as [`ss`](values::ss).
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Condition(u32);

/// The low three bits of a condition value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Severity {
    /// `W`, a failure.
    Warning,
    /// `S`
    Success,
    /// `E`
    Error,
    /// `I`, a success.
    Informational,
    /// `F`
    Fatal,
    /// 5, 6 or 7, which print as `?`.
    Reserved,
}

impl Condition {
    /// The condition with this value.
    pub const fn new(value: u32) -> Self {
        Self(value)
    }

    /// The longword that C sees.
    pub const fn value(self) -> u32 {
        self.0
    }

    /// Whether the low bit is set.
    pub const fn is_success(self) -> bool {
        self.0 & 1 == 1
    }

    /// How bad it is.
    pub const fn severity(self) -> Severity {
        match self.0 & STS_M_SEVERITY {
            0 => Severity::Warning,
            1 => Severity::Success,
            2 => Severity::Error,
            3 => Severity::Informational,
            4 => Severity::Fatal,
            _ => Severity::Reserved,
        }
    }

    /// The facility number, with the bit (2048) that marks a customer's facility.
    pub const fn facility(self) -> u16 {
        ((self.0 & STS_M_FAC_NO) >> 16) as u16
    }

    /// Whether both name one message, whatever their severity and control bits.
    pub const fn matches(self, other: Self) -> bool {
        (self.0 ^ other.0) & STS_M_COND_ID == 0
    }

    /// As [`matches`](Self::matches), but a shared message is the same in every facility.
    pub(crate) const fn names_same_message(self, other: Self) -> bool {
        let is_shared = (self.0 | other.0) & STS_M_FAC_SP == 0;
        self.matches(other) || is_shared && (self.0 ^ other.0) & STS_M_MSG_NO == 0
    }

    /// The same condition, marked so that `$EXIT` does not print it.
    pub const fn inhibited(self) -> Self {
        Self(self.0 | STS_M_INHIB_MSG)
    }

    /// `Ok` for a success, `Err` for a failure.
    pub const fn into_result(self) -> Result<Self> {
        if self.is_success() { Ok(self) } else { Err(self) }
    }
}

impl From<u32> for Condition {
    fn from(value: u32) -> Self {
        Self(value)
    }
}

impl From<Condition> for u32 {
    fn from(condition: Condition) -> Self {
        condition.0
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&Message::new(*self), f)
    }
}

impl fmt::Debug for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} ({:#010x})", self.0)
    }
}

impl std::error::Error for Condition {}
