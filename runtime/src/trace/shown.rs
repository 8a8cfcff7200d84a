//! How a trace shows numbers and blocks. A usage names one of these functions in `shown_by`.

use starlet_abi::fabdef::FAB_C_BID;
use starlet_abi::iodef::IO_M_FCODE;
use starlet_abi::structures::{Fab, Iosb, Rab};
use starlet_abi::types::{IoCode, IoModifiers};

use super::Quoted;
use crate::api::{Condition, Result, Time};
use crate::foreign::Caller;
use crate::message::catalog::symbol;

/// What a number or an item is.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "only the generator names them")]
pub enum Form {
    Text,
    Unsigned,
    Signed,
    Hexadecimal,
    Boolean,
    Enum(&'static [(u64, &'static str)]),
    Flags(&'static [(u64, &'static str)]),
    Custom(fn(Caller, u64) -> Result<String>),
}

/// The symbols of the bits that have one, and the rest as a number.
pub(crate) fn flag_names(mut bits: u64, symbols: &[(u64, &str)]) -> Vec<String> {
    let mut names = Vec::new();
    for &(mask, name) in symbols {
        if mask != 0 && bits & mask == mask {
            names.push(name.into());
            bits &= !mask;
        }
    }
    names.extend((bits != 0).then(|| format!("{bits:#x}")));
    names
}

impl Form {
    /// Only the low `size` bytes of `word` count.
    pub(super) fn show(self, caller: Caller, word: u64, size: u8) -> Result<String> {
        let unused = 64 - 8 * u32::from(size.clamp(1, 8));
        let number = word << unused >> unused;
        Ok(match self {
            Self::Signed => ((word << unused) as i64 >> unused).to_string(),
            Self::Boolean => (number & 1).to_string(),
            Self::Enum(symbols) if let Some((_, name)) = symbols.iter().find(|(value, _)| *value == number) => {
                (*name).into()
            }
            Self::Flags(symbols) if number != 0 => flag_names(number, symbols).join("|"),
            Self::Custom(show) => show(caller, number)?,
            _ if number > u16::MAX.into() || matches!(self, Self::Hexadecimal) && number > 9 => format!("{number:#x}"),
            _ => number.to_string(),
        })
    }
}

/// A condition value.
pub fn status(_: Caller, value: u64) -> Result<String> {
    Ok(symbol(Condition::new(value as u32)))
}

/// A date and time, or a delta.
pub fn time(_: Caller, ticks: u64) -> Result<String> {
    Ok(format!("\"{}\"", Time::from_ticks(ticks as i64).to_string().trim_start()))
}

/// The two longwords at `address`.
pub fn range(caller: Caller, address: u64) -> Result<String> {
    caller.read::<[u32; 2]>(address).map(|[start, end]| format!("{start:#x}..{end:#x}"))
}

fn completion(status: u16) -> String {
    if status == 0 { "pending".into() } else { symbol(Condition::new(status.into())) }
}

/// An I/O status block.
pub fn status_block(caller: Caller, address: u64) -> Result<String> {
    let Iosb { status, bcnt, dev_depend } = caller.read(address)?;
    Ok(format!("{{{}, {bcnt}, {dev_depend:#x}}}", completion(status)))
}

/// A lock status block.
pub fn lock_block(caller: Caller, address: u64) -> Result<String> {
    caller.read::<[u32; 2]>(address).map(|[status, id]| format!("{{{}, lkid={id:#x}}}", completion(status as u16)))
}

/// The function of `$QIO`, with its modifiers.
pub fn io_function(caller: Caller, function: u64) -> Result<String> {
    let code = Form::Enum(IoCode::__SYMBOLS).show(caller, function & u64::from(IO_M_FCODE), 4)?;
    let modifiers = flag_names((function as u32 & !IO_M_FCODE).into(), IoModifiers::__SYMBOLS);
    Ok([vec![code], modifiers].concat().join("|"))
}

/// A FAB with its file's name, or a RAB with its record.
pub fn control_block(caller: Caller, address: u64) -> Result<String> {
    let text = |start: u64, length: u64| caller.read_bytes(start, length).unwrap_or_default();
    if u32::from(caller.read::<u8>(address)?) == FAB_C_BID {
        let Fab { ifi, fna, fns, stv, .. } = caller.read(address)?;
        return Ok(format!("{{ifi={ifi}, fna={:?}, stv={stv}}}", Quoted::from(&text(fna, fns.into())[..])));
    }
    let Rab { isi, rbf, rsz, stv, .. } = caller.read(address)?;
    Ok(format!("{{isi={isi}, rbf={:?}, stv={stv}}}", Quoted::from(&text(rbf, rsz.into())[..])))
}
