//! Formatted ASCII output.

mod field;
mod format;
pub(crate) mod identifier;
pub(crate) mod number;
pub(crate) mod parameters;
mod plain;
pub(crate) mod typed;

use self::format::Formatter;
pub(crate) use self::format::format;
use self::parameters::{FaoArgument, FaoParameters};
use crate::api::{Buffer, Result, Text};

/// `$FAO`
#[inline]
pub fn fao(control: &[u8], output: &mut Buffer, parameters: Option<FaoParameters<'_>>) -> Result<()> {
    format(control, &parameters.unwrap_or_default(), output)
}

/// `$FAOL`
#[inline]
pub fn faol(control: &[u8], output: &mut Buffer, list: Option<FaoParameters<'_>>) -> Result<()> {
    format(control, &list.unwrap_or(FaoParameters::NO_LIST), output)
}

// They differ only in how C passes the list.
pub use self::faol as faol_64;

/// Formats for `fao!`, which has checked at compile time all that could make this fail.
#[inline(always)]
pub fn format_checked(
    arguments: &[FaoArgument<'_>],
    pieces: impl FnOnce(&mut Formatter<'_, '_>) -> Result<()>,
) -> Text {
    let mut output = Buffer::new(Buffer::LONGEST);
    let _ = pieces(&mut Formatter::new(&arguments.into(), &mut output));
    output.into()
}
