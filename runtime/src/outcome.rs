//! Results that say more than a value or a condition.

use std::{fmt, ops};

use crate::api::{Condition, Result, ss};

/// The outputs of a service that can succeed in more than one way, with the way it did.
///
/// It dereferences to the outputs, and prints as they do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Success<T = ()> {
    status: Condition,
    value: T,
}

impl<T> Success<T> {
    /// Success with `status`.
    pub const fn new(status: Condition, value: T) -> Self {
        Self { status, value }
    }

    /// Success with `SS$_NORMAL`.
    pub const fn normal(value: T) -> Self {
        Self::new(ss::NORMAL, value)
    }

    pub(crate) fn previous_state(was_set: bool, value: T) -> Self {
        Self::new(if was_set { ss::WASSET } else { ss::WASCLR }, value)
    }

    /// The same outputs, with the status that their request ended in.
    pub(crate) fn completed_with(self, status: Option<Condition>) -> Result<Self> {
        Ok(Self::new(status.unwrap_or(self.status).into_result()?, self.value))
    }

    /// The condition value: `SS$_NORMAL`, or another success such as `SS$_WASSET`.
    pub const fn status(&self) -> Condition {
        self.status
    }

    /// The outputs alone.
    pub fn into_value(self) -> T {
        self.value
    }

    /// Converts the outputs and keeps the status.
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Success<U> {
        Success::new(self.status, convert(self.value))
    }
}

impl<T> ops::Deref for Success<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T: fmt::Display> fmt::Display for Success<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.fmt(f)
    }
}

/// The failure of a service that may have done some of its work first.
///
/// `?` turns it into its [`Condition`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Partial<T> {
    status: Condition,
    done: Option<T>,
}

impl<T> Partial<T> {
    /// Failure with `status`, after doing `done`.
    pub const fn new(status: Condition, done: Option<T>) -> Self {
        Self { status, done }
    }

    /// Why the service stopped.
    pub const fn status(&self) -> Condition {
        self.status
    }

    /// The outputs for the part that was done, if any was.
    pub const fn done(&self) -> Option<&T> {
        self.done.as_ref()
    }

    /// Converts the outputs and keeps the status.
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Partial<U> {
        Partial::new(self.status, self.done.map(convert))
    }
}

impl<T> From<Condition> for Partial<T> {
    fn from(status: Condition) -> Self {
        Self::new(status, None)
    }
}

impl<T> From<Partial<T>> for Condition {
    fn from(partial: Partial<T>) -> Self {
        partial.status
    }
}

impl<T> fmt::Display for Partial<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.status.fmt(f)
    }
}

impl<T: fmt::Debug> std::error::Error for Partial<T> {}

/// Replaces the status of a success by `overflow` if an output `was_cut`.
#[inline]
pub fn report_overflow<T>(success: Success<T>, was_cut: bool, overflow: Condition) -> Result<Success<T>> {
    if was_cut {
        return Ok(Success::new(overflow.into_result()?, success.value));
    }
    Ok(success)
}

/// The status of a call.
#[inline]
pub fn status_of<T>(result: &Result<Success<T>>) -> Condition {
    result.as_ref().map_or_else(|status| *status, Success::status)
}

/// The status that C gets, and the outputs to store.
#[inline]
pub fn split<T>(result: Result<Success<T>>) -> (Condition, Option<T>) {
    split_partial(result.map_err(Partial::from))
}

/// As [`split`], where a failure has outputs too.
#[inline]
pub fn split_partial<T>(result: Result<Success<T>, Partial<T>>) -> (Condition, Option<T>) {
    match result {
        Ok(success) => (success.status, Some(success.value)),
        Err(partial) => (partial.status, partial.done),
    }
}
