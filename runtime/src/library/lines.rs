//! Lines of input and output, and their formatting.

use std::env;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use crate::api::{Buffer, Result, Success, rms};
pub use crate::fao::{fao as lib_sys_fao, faol as lib_sys_faol};
use crate::files::unit::{Unit, UnitName};
use crate::fork::PerProcess;
use crate::lock;
use crate::logical::files::{self, Use};
pub use crate::message::getmsg as lib_sys_getmsg;

type Kept = PerProcess<Mutex<Option<(PathBuf, Arc<Unit>)>>>;

static INPUT: Kept = PerProcess::new();
static OUTPUT: Kept = PerProcess::new();

/// What a logical name stands for. A file or a mailbox stays open until the name is changed.
fn unit(name: &[u8], purpose: Use, kept: &Kept) -> Result<Arc<Unit>> {
    let path = files::path_of(name)?;
    if let Some(descriptor) = files::standard_descriptor(&path) {
        return Ok(Unit::open(&UnitName::Standard(descriptor))?.into());
    }
    if let Some((_, unit)) = lock(kept.get()).as_ref().filter(|(known, _)| *known == path) {
        return Ok(unit.clone());
    }
    let device = path.as_os_str().as_bytes().strip_suffix(b":").map(|name| name.strip_prefix(b"_").unwrap_or(name));
    let unit = Arc::new(match device {
        Some(device) => Unit::open(&UnitName::of_device(device)?)?,
        None => Unit::of_file(files::open(name, purpose)?).map_err(|_| rms::ACC)?,
    });
    let _before = lock(kept.get()).replace((path, unit.clone()));
    Ok(unit)
}

/// `LIB$PUT_OUTPUT`
pub fn lib_put_output(line: &[u8]) -> Result<Success> {
    Ok(Success::normal(unit(b"SYS$OUTPUT", Use::Append, &OUTPUT)?.put(line, true)?))
}

/// `LIB$GET_INPUT`
pub fn lib_get_input(output: &mut Buffer, prompt: Option<&[u8]>) -> Result<Success> {
    let (line, _) = unit(b"SYS$INPUT", Use::Read, &INPUT)?.get(prompt.unwrap_or_default(), output.room() + 1)?;
    output.push(line);
    Ok(Success::normal(()))
}

fn as_in_dcl(argument: Vec<u8>) -> Vec<u8> {
    if !argument.is_empty() && !argument.iter().any(|byte| b" \t\"".contains(byte)) {
        return argument;
    }
    let doubled = argument.split(|&byte| byte == b'"').collect::<Vec<_>>().join(&b"\"\""[..]);
    [b"\"", &doubled[..], b"\""].concat()
}

/// `LIB$GET_FOREIGN`
pub fn lib_get_foreign(output: &mut Buffer, prompt: Option<&[u8]>, flags: Option<u32>) -> Result<Success<u32>> {
    let is_forced = flags.is_some_and(|flags| flags & 1 == 1);
    let arguments = env::args_os().skip(1).filter(|_| !is_forced).map(|argument| as_in_dcl(argument.into_vec()));
    let line = arguments.collect::<Vec<_>>().join(&b' ');
    if line.is_empty() && prompt.is_some() {
        lib_get_input(output, prompt)?;
    }
    output.push(line);
    Ok(Success::normal(1))
}
