//! `$ALLOC` and `$DALLOC`.

use std::iter;

use starlet_abi::types::{AccessMode, DeviceClass};

use super::device::{DEVICES, Device, Direction, Kind};
use super::disk::{self, Disk};
use super::name::{self, GenericName, Translated};
use crate::api::{Buffer, Condition, Pid, Result, Success, ss};
use crate::process::local::local;
use crate::process::table::{self, Process};
use crate::system::Tx;

/// Whether `other` is `me`, or one of the processes above it.
fn is_owner_or_self(tx: &Tx<'_>, me: Process, other: Process) -> bool {
    let owner = |process: &Process| Some(tx.get(process.owner())).filter(|&pid| pid != 0).map(Pid::new);
    iter::successors(Some(me), |process| table::with_pid(tx, owner(process)?)).any(|each| each == other)
}

/// The programs that Linux started on one terminal all share it, unless one has asked for it.
pub(super) fn check_free_for(tx: &Tx<'_>, me: Process, device: Device) -> Result<()> {
    let is_shared = tx.get(device.is_explicit()) == 0 && tx.link(me.terminal()) == Some(device);
    let is_free = is_shared || device.holder(tx).is_none_or(|holder| is_owner_or_self(tx, me, holder));
    if is_free { Ok(()) } else { Err(ss::DEVALLOC) }
}

fn take(tx: &mut Tx<'_>, me: Process, device: Device, mode: AccessMode) -> Result<Condition> {
    if device.class(tx) == DeviceClass::MAILBOX {
        return Err(ss::DEVMOUNT);
    }
    device.check(tx, me, Direction::Read).or_else(|_| device.check(tx, me, Direction::Write))?;
    let holder = device.holder(tx);
    if holder.is_some_and(|holder| !is_owner_or_self(tx, me, holder)) {
        return Err(ss::DEVALLOC);
    }
    if holder.is_some_and(|holder| holder != me || tx.get(device.is_explicit()) != 0) {
        return Ok(ss::DEVALRALLOC);
    }
    if device.all_links().iter(tx).any(|link| !is_owner_or_self(tx, link.owner(tx), me)) {
        return Err(ss::DEVALLOC);
    }
    if device.sort(tx) == Kind::Disk {
        Disk::open(tx, device)?;
    }
    device.allocate(tx, Some(me), mode, true);
    Ok(if holder.is_some() { ss::DEVALRALLOC } else { ss::NORMAL })
}

/// The devices among which a type, or a name with no unit, lets us choose.
fn choice(tx: &Tx<'_>, translated: &Translated, is_type: bool) -> Result<Option<Vec<Device>>> {
    let Translated::Name(text) = translated else { return Ok(None) };
    if is_type {
        let model = disk::type_named(text).ok_or(ss::NOSUCHDEV)?.value();
        let is_of_type = |device: &Device| device.sort(tx) == Kind::Disk && tx.get(device.model()) == model;
        return Ok(Some(DEVICES.iter(tx).filter(is_of_type).collect()));
    }
    let generic = GenericName::parse(text)?;
    let covered: Vec<_> = DEVICES.iter(tx).filter(|device| generic.covers(device.name(tx))).collect();
    let has_mailboxes = covered.iter().any(|device| device.class(tx) == DeviceClass::MAILBOX);
    Ok((!generic.has_unit && !has_mailboxes).then_some(covered))
}

/// `$ALLOC`
pub fn alloc(given: &[u8], result: &mut Buffer, mode: AccessMode, flags: u32) -> Result<Success> {
    let local = local()?;
    local.update_swept(|tx| {
        let translated = name::translate(tx, local.me, given)?;
        let (device, status) = match choice(tx, &translated, flags == 1)? {
            Some(devices) if devices.is_empty() => return Err(ss::NOSUCHDEV),
            Some(mut devices) => {
                devices.retain(|device| device.holder(tx).is_none());
                let mut taken =
                    devices.into_iter().filter_map(|each| Some((each, take(tx, local.me, each, mode).ok()?)));
                taken.next().ok_or(ss::NODEVAVL)?
            }
            None => {
                translated.device(tx, local.me).and_then(|device| Ok((device, take(tx, local.me, device, mode)?)))?
            }
        };
        result.push(device.name(tx).physical().as_bytes());
        Ok(Success::new(status, ()))
    })
}

fn give_up(tx: &mut Tx<'_>, me: Process, device: Device, mode: AccessMode) -> Result<()> {
    if device.holder(tx) != Some(me) {
        return Err(ss::DEVNOTALLOC);
    }
    if tx.get(device.allocation_mode()) < mode.value() {
        return Err(ss::NOPRIV);
    }
    if device.all_links().iter(tx).any(|link| link.owner(tx) == me) {
        return Err(ss::DEVASSIGN);
    }
    device.deallocate(tx);
    Ok(())
}

/// `$DALLOC`
pub fn dalloc(given: Option<&[u8]>, mode: AccessMode) -> Result<()> {
    let local = local()?;
    local.update_swept(|tx| {
        if let Some(given) = given {
            return name::find(tx, local.me, given).and_then(|device| give_up(tx, local.me, device, mode));
        }
        for device in DEVICES.to_vec(tx) {
            // With no name, only those that can be are meant.
            let _ = give_up(tx, local.me, device, mode);
            tx.commit();
        }
        Ok(())
    })
}
