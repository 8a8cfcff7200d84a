//! `LIB$SPAWN`.

use std::env;
use std::ffi::{CString, OsStr};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use starlet_abi::structures::Termination;
use starlet_abi::types::{AccessMode, ChannelFlags, IoModifiers, SpawnFlags};

use crate::api::items::dvi;
use crate::api::{Ast, Channel, Condition, Io, ItemList, Pid, Request, Result, Success, lib, ss};
use crate::foreign::CallerMemory;
use crate::items::read_low_bytes;
use crate::process::create::{Creation, create};
use crate::{io, linux};

/// From the message that the end of a process leaves in its termination mailbox.
fn final_status(mailbox: &Channel) -> Result<Condition> {
    let read = Io::read(size_of::<Termination>()).with(IoModifiers::NOW);
    let message = Request::start(|request| io::qio(mailbox.number(), read, None, request)).wait()?;
    Ok(read_low_bytes::<Termination>(&message.data()).finalsts.into())
}

/// Such a command takes the place of its shell, so that the subprocess is the program itself.
fn is_one_program(command: &[u8]) -> bool {
    let first = OsStr::from_bytes(command.trim_ascii_start().split(u8::is_ascii_whitespace).next().unwrap_or_default());
    let is_found = |folder: PathBuf| folder.join(first).is_file();
    let folders = env::var_os("PATH").unwrap_or_default();
    !command.iter().any(|byte| b";&|()\n".contains(byte))
        && if first.as_bytes().contains(&b'/') {
            is_found(PathBuf::new())
        } else {
            env::split_paths(&folders).any(is_found)
        }
}

/// `LIB$SPAWN`
#[expect(clippy::too_many_arguments, reason = "they are the routine's")]
pub fn lib_spawn(
    command: Option<&[u8]>,
    input: Option<&[u8]>,
    output: Option<&[u8]>,
    flags: SpawnFlags,
    name: Option<&[u8]>,
    status: Option<CallerMemory>,
    flag: Option<u8>,
    ast: Option<Ast>,
    prompt: Option<&[u8]>,
) -> Result<Success<Pid>> {
    let text = |bytes: &[u8]| CString::new(bytes).map_err(|_| lib::INVARG);
    let line = command.map(|command| [if is_one_program(command) { &b"exec "[..] } else { b"" }, command].concat());
    let arguments = line.iter().flat_map(|line| [&b"-c"[..], b"--", line]).map(text).collect::<Result<_>>()?;
    let variables = prompt.map(|prompt| text(&[b"PS1=", prompt].concat())).into_iter().collect::<Result<_>>()?;
    status.map_or(Ok(()), |status| status.caller.probe_write(status.address, 4))?;
    let waits = !flags.contains(SpawnFlags::NOWAIT);

    let size = size_of::<Termination>() as u32;
    let mailbox = io::crembx(0, size, size, 0, AccessMode::USER, None, ChannelFlags::empty())?;
    let mut unit = ItemList::new();
    io::getdvi(mailbox.number(), None, unit.request(dvi::UNIT))?;
    let mut request = Request::begin(flag.map_or(Request::NO_FLAG, u32::from), ast.filter(|_| !waits), None)?;
    request.is_awaited = waits;
    let completion = request.defer();
    let on_end = move || {
        let ended = final_status(&mailbox).unwrap_or(ss::ABORT);
        drop(mailbox);
        // The program may have given up the memory since, and nobody can be told.
        let _ = status.map(|status| status.write(0, &ended.value()));
        completion.complete(ss::NORMAL);
    };
    linux::flush_standard_streams();
    let created = create(Creation {
        arguments,
        variables,
        streams: [input.or(Some(b"SYS$INPUT")), output.or(Some(b"SYS$OUTPUT")), output.or(Some(b"SYS$ERROR"))],
        name,
        mailbox_unit: unit.field(dvi::UNIT)? as u16,
        inherits_names: !flags.contains(SpawnFlags::NOLOGNAM),
        on_end: Some(Box::new(on_end)),
        ..Creation::of(b"/bin/sh")?
    });
    request.conclude(created.err().unwrap_or(ss::NORMAL), false);
    let pid = created?;
    if waits {
        request.wait()?;
    }
    Ok(Success::normal(pid))
}
