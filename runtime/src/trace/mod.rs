//! `STARLET_TRACE=1`: a line on standard error for each call of a service.

mod from_c;
pub(crate) mod shown;

use std::fmt::{self, Debug};
use std::io::Write;
use std::sync::atomic::{AtomicU8, Ordering};
use std::{env, process};

pub use self::from_c::{Routine, Shape};
use crate::api::{Condition, Partial, Success};
use crate::linux;
use crate::message::catalog::symbol;

const OFF: u8 = 0;
const ON: u8 = 1;
const UNKNOWN: u8 = 2;

static STATE: AtomicU8 = AtomicU8::new(UNKNOWN);

/// All that a call pays while tracing is off.
#[inline(always)]
pub fn may_trace() -> bool {
    STATE.load(Ordering::Relaxed) != OFF
}

fn is_on() -> bool {
    if STATE.load(Ordering::Relaxed) == UNKNOWN {
        let is_wanted = env::var_os("STARLET_TRACE").is_some_and(|value| !value.is_empty() && value != "0");
        STATE.store(if is_wanted { ON } else { OFF }, Ordering::Relaxed);
    }
    may_trace()
}

/// In one write, so that the lines of threads and processes stay whole.
fn print(name: &str, arguments: &[String], outcome: &str) {
    let line = format!("[{}] {name}({}){outcome}\n", process::id(), arguments.join(", "));
    // A trace that cannot be written must not fail the call.
    let _ = linux::Stream(2).write_all(line.as_bytes());
}

/// A string that shows no more than its start, and nothing that a terminal would act on.
pub struct Quoted<'a>(Option<&'a [u8]>);

impl<'a> From<&'a [u8]> for Quoted<'a> {
    fn from(text: &'a [u8]) -> Self {
        Self(Some(text))
    }
}

impl<'a> From<Option<&'a [u8]>> for Quoted<'a> {
    fn from(text: Option<&'a [u8]>) -> Self {
        Self(text)
    }
}

impl Quoted<'_> {
    const LONGEST: usize = 80;
}

impl Debug for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(text) = self.0 else { return f.write_str("None") };
        let (shown, rest) = text.split_at(text.len().min(Self::LONGEST));
        write!(f, "\"{}\"{}", shown.escape_ascii(), if rest.is_empty() { "" } else { "..." })
    }
}

/// What a call fails with.
pub trait Failure {
    /// Why.
    fn status(&self) -> Condition;
}

impl Failure for Condition {
    fn status(&self) -> Condition {
        *self
    }
}

impl<T> Failure for Partial<T> {
    fn status(&self) -> Condition {
        self.status()
    }
}

/// A call from Rust, with its inputs if tracing is on.
pub struct RustCall(&'static str, Option<Vec<String>>);

impl RustCall {
    /// An argument that is not given is left out.
    #[cold]
    pub fn new(name: &'static str, arguments: &[(&str, &dyn Debug)]) -> Self {
        let shown = arguments.iter().map(|(name, value)| format!("{name}={value:?}"));
        Self(name, is_on().then(|| shown.filter(|shown| !shown.ends_with("=None")).collect()))
    }

    /// For a call that does not return.
    pub fn announce(self) {
        self.1.inspect(|arguments| print(self.0, arguments, ""));
    }

    /// Makes the call, and prints it.
    #[cold]
    #[inline(never)]
    pub fn run<T: Debug, E: Failure>(self, call: impl FnOnce() -> Result<Success<T>, E>) -> Result<Success<T>, E> {
        let result = call();
        match &result {
            Ok(success) => self.finish(success.status(), &**success),
            Err(failure) => self.finish(failure.status(), &()),
        }
        result
    }

    fn finish(self, status: Condition, outputs: &dyn Debug) {
        let Some(arguments) = self.1 else { return };
        let outputs = format!(" {outputs:?}");
        print(self.0, &arguments, &format!(" = {}{}", symbol(status), outputs.trim_end_matches(" ()")));
    }
}
