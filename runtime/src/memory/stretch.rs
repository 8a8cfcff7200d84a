//! The pages that a service is asked to work on, and its report of how far it got.

use super::{Range, size, whole_pages};
use crate::api::{Address, AddressRange, Condition, Partial, Result, Span, ss};

/// Addresses from here up belong to the system.
const PROCESS_END: u64 = 1 << 47;

/// Whole pages, with the direction in which they are taken.
#[derive(Clone, Debug)]
pub(super) struct Stretch {
    pub(super) range: Range,
    pub(super) descending: bool,
}

/// All that was asked, or the part that was done and why no more.
pub(super) type Progress<T = Stretch> = Result<T, Partial<T>>;

impl Stretch {
    /// The pages from `start` to `end` of a 32-bit service.
    pub(super) fn between(range: AddressRange) -> Result<Self> {
        let (start, end) = (range.start.value(), range.end.value());
        if start.max(end) >= PROCESS_END {
            return Err(ss::NOPRIV);
        }
        Ok(Self { range: whole_pages(&(start.min(end)..start.max(end) + 1)), descending: start > end })
    }

    /// The pages that hold the bytes of a 64-bit service.
    pub(super) fn holding(start: Address, length: u64) -> Result<Self> {
        let end = start.value().checked_add(length).filter(|&end| end <= PROCESS_END).ok_or(ss::PAGNOTINREG)?;
        let pages = whole_pages(&(start.value()..end));
        Ok(Self { range: if length == 0 { pages.start..pages.start } else { pages }, descending: false })
    }

    pub(super) fn reversed(self) -> Self {
        Self { descending: !self.descending, ..self }
    }

    /// The part that comes before the pages of `obstacle`.
    pub(super) fn before(&self, obstacle: &Range) -> Self {
        let obstacle = whole_pages(obstacle);
        let range = if self.descending { obstacle.end..self.range.end } else { self.range.start..obstacle.start };
        Self { range, descending: self.descending }
    }

    /// Reports this as done, and then the service as stopped if there is a `refusal`.
    pub(super) fn report(self, refusal: Option<Condition>) -> Progress {
        match refusal {
            None => Ok(self),
            Some(status) => Err(Partial::new(status, (!self.range.is_empty()).then_some(self))),
        }
    }
}

/// Converts what was done, whether that was all or a part.
pub(super) fn convert<T, U>(progress: Progress<T>, convert: impl Fn(T) -> U) -> Progress<U> {
    progress.map(&convert).map_err(|partial| partial.map(&convert))
}

impl From<Stretch> for AddressRange {
    fn from(stretch: Stretch) -> Self {
        let (low, high) = (stretch.range.start.into(), stretch.range.end.wrapping_sub(1).into());
        if stretch.descending { Self { start: high, end: low } } else { Self { start: low, end: high } }
    }
}

impl From<Stretch> for Span {
    fn from(stretch: Stretch) -> Self {
        let start = if stretch.range.is_empty() { u64::MAX } else { stretch.range.start };
        Self { start: start.into(), length: size(&stretch.range) }
    }
}
