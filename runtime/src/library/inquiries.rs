//! One item at a time: processes, devices, the machine and logical names.

use starlet_abi::jpidef::{JPI_K_BATCH, JPI_K_INTERACTIVE, JPI_K_NETWORK, JPI_K_OTHER};
use starlet_abi::statedef::{SCH_C_CEF, SCH_C_COM, SCH_C_CUR, SCH_C_HIB, SCH_C_LEF, SCH_C_MWAIT, SCH_C_SUSP};
use starlet_abi::types::{AccessMode, NameAttributes};

use crate::api::items::{crelnm, lnm};
use crate::api::{Buffer, ChannelNumber, ItemList, ItemSet, Pid, Result, Success, Time, lib, ss};
use crate::fao::identifier;
use crate::foreign::{CallerMemory, StringVariable};
use crate::items::{ItemInfo, read_low_bytes};
use crate::trace::shown::{Form, flag_names};
use crate::{io, logical, node, process};

const MODES: [(u32, &str); 4] =
    [(JPI_K_OTHER, "OTHER"), (JPI_K_NETWORK, "NETWORK"), (JPI_K_BATCH, "BATCH"), (JPI_K_INTERACTIVE, "INTERACTIVE")];
const STATES: [(u32, &str); 7] = [
    (SCH_C_MWAIT, "MWAIT"),
    (SCH_C_CEF, "CEF"),
    (SCH_C_LEF, "LEF"),
    (SCH_C_HIB, "HIB"),
    (SCH_C_SUSP, "SUSP"),
    (SCH_C_COM, "COM"),
    (SCH_C_CUR, "CUR"),
];

/// As DCL's lexical functions show it.
fn as_text(item: &ItemInfo, number: u64) -> Vec<u8> {
    let named = |names: &[(u32, &str)]| {
        names.iter().find(|(value, _)| u64::from(*value) == number).map(|(_, name)| name.to_string())
    };
    let text = match (item.symbol, item.form) {
        ("JPI$_UIC" | "DVI$_OWNUIC", _) => return identifier::name(number as u32),
        ("JPI$_MODE", _) => named(&MODES),
        ("JPI$_STATE", _) => named(&STATES),
        (name, Form::Flags(symbols)) if name.ends_with("PRIV") => {
            Some(flag_names(number, symbols).join(",").replace("PRV$M_", ""))
        }
        (name, Form::Custom(_)) if name.contains("TIM") => Some(Time::from_ticks(number as i64).to_string()),
        (_, Form::Hexadecimal) => Some(format!("{number:08X}")),
        (_, Form::Boolean) => Some(if number & 1 == 1 { "TRUE" } else { "FALSE" }.into()),
        _ => None,
    };
    text.unwrap_or_else(|| number.to_string()).into()
}

/// Asks for one item, and stores the answer. It gives what `ask` does, and the length of the string.
fn inquire<S: ItemSet, T>(
    code: i32,
    value: Option<CallerMemory>,
    string: Option<CallerMemory>,
    ask: impl FnOnce(&mut ItemList<S>) -> Result<T>,
) -> Result<Success<(T, u16)>> {
    let item = S::ITEMS.iter().find(|item| i32::from(item.code) == code && !item.input).ok_or(ss::BADPARAM)?;
    let is_text = matches!(item.form, Form::Text);
    let value = value.filter(|_| !is_text);
    let string = string.map(|at| StringVariable::new(at.caller, at.address, lib::INVSTRDES)).transpose()?;
    if value.is_none() && string.is_none() {
        return Err(lib::INVARG);
    }
    let mut list = ItemList::new();
    let given = ask(list.request_code(item.code))?;
    let bytes = list.entries()[0].answer_bytes().ok_or(ss::BADPARAM)?;
    let number: u64 = read_low_bytes(bytes);
    value.map_or(Ok(()), |value| value.write(0, &number.to_le_bytes()[..item.size.clamp(4, 8).into()]))?;
    let text = if is_text { bytes.to_vec() } else { as_text(item, number) };
    let kept =
        string.map_or(Ok(text.len()), |string| string.assign(&text).map(|_| text.len().min(string.capacity())))?;
    Ok(Success::new(if kept == text.len() { ss::NORMAL } else { lib::STRTRU }, (given, kept as u16)))
}

/// `LIB$GETJPI`
pub fn lib_getjpi(
    code: i32,
    pid: Option<Pid>,
    name: Option<&[u8]>,
    value: Option<CallerMemory>,
    string: Option<CallerMemory>,
) -> Result<Success<(Pid, u16)>> {
    inquire(code, value, string, |list| process::getjpi(pid, name, list))
}

/// `LIB$GETDVI`
pub fn lib_getdvi(
    code: i32,
    channel: ChannelNumber,
    name: Option<&[u8]>,
    value: Option<CallerMemory>,
    string: Option<CallerMemory>,
) -> Result<Success<u16>> {
    Ok(inquire(code, value, string, |list| io::getdvi(channel, name, list))?.map(|((), length)| length))
}

/// `LIB$GETSYI`
pub fn lib_getsyi(
    code: i32,
    value: Option<CallerMemory>,
    string: Option<CallerMemory>,
    node: Option<u32>,
    name: Option<&[u8]>,
) -> Result<Success<(u16, u32)>> {
    Ok(inquire(code, value, string, |list| node::getsyi(node, name, list))?.map(|(node, length)| (length, node)))
}

const OWN_TABLE: &[u8] = b"LNM$PROCESS";

/// `LIB$SET_LOGICAL`
pub fn lib_set_logical(
    name: &[u8],
    value: Option<&[u8]>,
    table: Option<&[u8]>,
    attributes: NameAttributes,
    list: &mut ItemList<crelnm::Set>,
) -> Result<Success> {
    let of_value = attributes & (NameAttributes::CONCEALED | NameAttributes::TERMINAL);
    let mut own = ItemList::new();
    let list = match (value, list.entries().is_empty()) {
        (Some(value), true) => own.give(crelnm::ATTRIBUTES, of_value).give(crelnm::STRING, value),
        (None, false) => list,
        _ => return Err(lib::INVARG),
    };
    logical::create(attributes - of_value, table.unwrap_or(OWN_TABLE), name, AccessMode::SUPERVISOR, list)
}

/// `LIB$DELETE_LOGICAL`
pub fn lib_delete_logical(name: &[u8], table: Option<&[u8]>) -> Result<Success> {
    logical::remove(table.unwrap_or(OWN_TABLE), Some(name), AccessMode::SUPERVISOR).map(Success::normal)
}

/// `LIB$GET_LOGICAL`
pub fn lib_get_logical(
    name: &[u8],
    output: &mut Buffer,
    table: Option<&[u8]>,
    index: u32,
    mode: AccessMode,
    flags: NameAttributes,
) -> Result<Success<i32>> {
    let mut list = ItemList::new();
    list.give(lnm::INDEX, index).request(lnm::STRING).request(lnm::MAX_INDEX);
    logical::trnlnm(flags, table.unwrap_or(b"LNM$FILE_DEV"), name, mode, &mut list)?;
    output.push(list.field(lnm::STRING)?);
    list.field(lnm::MAX_INDEX).map(Success::normal)
}
