//! The default directory. It is the working directory, unless `$SETDDIR` has chosen one since that last changed.

use std::env;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::sync::Mutex;

use super::expand::{Expanded, Wanted, expand, write_steps};
use super::syntax::{Spec, Step, is_linux_path};
use super::translate::Volume;
use crate::api::{Buffer, Result, Success, rms};
use crate::lock;

struct Chosen {
    volume: Volume,
    steps: Vec<Step>,
    working: PathBuf,
}

static CHOSEN: Mutex<Option<Chosen>> = Mutex::new(None);

/// The default device and directory, and whether `$SETDDIR` chose them.
fn place() -> Result<(Volume, Vec<Step>, bool)> {
    let working = env::current_dir().map_err(|_| rms::DNF)?;
    match lock(&CHOSEN).as_ref().filter(|chosen| chosen.working == working) {
        Some(chosen) => Ok((chosen.volume.clone(), chosen.steps.clone(), true)),
        None => Volume::holding(&working).map(|(volume, steps)| (volume, steps, false)),
    }
}

pub(super) fn volume() -> Result<Volume> {
    Ok(place()?.0)
}

/// The working directory means nothing on another device, whose top is the default there.
pub(super) fn steps_on(volume: &Volume) -> Result<Vec<Step>> {
    let (home, steps, is_chosen) = place()?;
    Ok(if is_chosen || (&home.base, &home.root) == (&volume.base, &volume.root) { steps } else { Vec::new() })
}

fn choose(text: &[u8]) -> Result<()> {
    if is_linux_path(text) {
        env::set_current_dir(OsStr::from_bytes(text)).map_err(|_| rms::DIR)?;
        *lock(&CHOSEN) = None;
        return Ok(());
    }
    let spec = Spec::parse(text).map_err(|_| rms::DIR)?;
    if spec.name.is_some() || spec.kind.is_some() || (spec.directory.is_none() && spec.device.is_none()) {
        return Err(rms::DIR);
    }
    let place = expand(&Wanted::of(text))?.swap_remove(0);
    if place.is_wild() || place.volume.unit.is_some() {
        return Err(rms::DIR);
    }
    // VMS lets the default be a directory that is not there. If it is, the C library follows.
    let _ = place.folder().map(env::set_current_dir);
    let (Expanded { volume, steps, .. }, working) = (place, env::current_dir().map_err(|_| rms::DIR)?);
    *lock(&CHOSEN) = Some(Chosen { volume, steps, working });
    Ok(())
}

/// `$SETDDIR`
pub fn setddir(new: Option<&[u8]>, old: &mut Buffer) -> Result<Success> {
    let (mut text, before) = (Vec::new(), expand(&Wanted::of(b"[]")));
    // A working directory that has been deleted must not stop a move away from it.
    match before {
        Ok(before) => write_steps(&before[0].steps, &mut text),
        Err(status) if new.is_none() => return Err(status),
        Err(_) => {}
    }
    old.push(text.to_ascii_uppercase());
    if old.overflowed() {
        return Err(rms::IAL);
    }
    new.map_or(Ok(()), choose)?;
    Ok(Success::new(rms::NORMAL, ()))
}
