//! Mailboxes: making them, and taking them apart.

mod driver;
mod own;
pub(crate) mod pump;
pub(crate) mod queue;

use starlet_abi::types::{AccessMode, ChannelFlags, Privileges, Quota};

pub(super) use self::driver::Mailbox;
pub(super) use self::own::OwnWaits;
pub(crate) use self::own::{attend, has_notices, look, patrol};
pub(super) use self::queue::{drop_waits, post, review_partners};
use super::channel::{self, Channel, ChannelNumber};
use super::device::{Device, Kind};
use super::name::{self, DeviceName};
use crate::api::{Pid, Result, current_mode, ss};
use crate::logical::mailboxes as names;
use crate::privilege;
use crate::process::local::local;
use crate::process::table::{self, Process};
use crate::system::Tx;

/// DEFMBXMXMSG and DEFMBXBUFQUO.
const DEFAULT_LONGEST: u32 = 256;
const DEFAULT_QUOTA: u32 = 1056;

fn existing(tx: &Tx<'_>, me: Process, is_permanent: bool, logical: &[u8]) -> Result<Option<Device>> {
    let found = names::equivalence(tx, me, is_permanent, logical)?;
    Ok(found.and_then(|found| name::find(tx, me, &found).ok()).filter(|device| device.sort(tx) == Kind::Mailbox))
}

/// `$CREMBX`
pub fn crembx(
    permanence: u8,
    longest: u32,
    quota: u32,
    protection: u32,
    mode: AccessMode,
    logical: Option<&[u8]>,
    flags: ChannelFlags,
) -> Result<Channel> {
    let (local, is_permanent) = (local()?, permanence == 1);
    let (longest, quota) =
        (if longest == 0 { DEFAULT_LONGEST } else { longest }, if quota == 0 { DEFAULT_QUOTA } else { quota });
    privilege::require(if is_permanent { Privileges::PRMMBX } else { Privileges::TMPMBX })?;
    channel::open(local, mode, flags, |tx| {
        if let Some(device) =
            logical.map(|logical| existing(tx, local.me, is_permanent, logical)).transpose()?.flatten()
        {
            return Ok((device, 1));
        }
        if !is_permanent && quota > local.quotas.get(Quota::BYTLM) {
            return Err(ss::EXBYTLM);
        }
        let device = Device::create_next(tx, Kind::Mailbox, b"MBA", local.me)?;
        tx.set(device.is_permanent(), is_permanent.into());
        tx.set(device.buffer_size(), longest);
        tx.set(device.quota(), quota.min(i32::MAX as u32));
        tx.set(device.protection(), protection);
        if let Some(logical) = logical {
            let equivalence = format!("{}:", device.name(tx));
            let table = names::define(tx, local.me, is_permanent, logical, current_mode(), equivalence.as_bytes())?;
            tx.set_text(device.table(), &table);
            tx.set_text(device.text(), logical);
            tx.set(device.creator(), local.pid.value());
        }
        Ok((device, 1))
    })
}

/// `$DELMBX`
pub fn delmbx(number: ChannelNumber) -> Result<()> {
    let local = local()?;
    let channel = local.io.channels.get(number)?;
    local.update(|tx| {
        channel.check_open(tx)?;
        if channel.device.sort(tx) != Kind::Mailbox {
            return Err(ss::DEVNOTMBX);
        }
        if tx.get(channel.device.is_permanent()) != 0 {
            privilege::require(Privileges::PRMMBX)?;
        }
        tx.set(channel.device.is_permanent(), 0);
        Ok(())
    })
}

/// For one that has no channel. It may commit.
pub(super) fn dismantle(tx: &mut Tx<'_>, device: Device) {
    queue::empty(tx, device);
    let (creator, equivalence) =
        (table::with_pid(tx, Pid::new(tx.get(device.creator()))), format!("{}:", device.name(tx)));
    names::delete(tx, creator, &tx.text(device.table()), &tx.text(device.text()), equivalence.as_bytes());
}

/// The serial number of the mailbox with a unit number, which tells it from later ones.
pub(crate) fn serial_of(tx: &Tx<'_>, unit: u16) -> Option<u32> {
    Device::named(tx, DeviceName::new(b"MBA", unit.into())).map(|device| tx.get(device.serial()))
}

/// Puts a message from the system in that mailbox. As on VMS, it is lost if there is no room. It commits.
pub(crate) fn post_to(tx: &mut Tx<'_>, serial: u32, message: &[u8], sender: Pid) {
    let found = super::device::DEVICES.iter(tx).find(|device| tx.get(device.serial()) == serial);
    let _ = found.map(|device| post(tx, device, message, sender));
    tx.commit();
}

/// `SS$_DEVNOTMBX` if the device is of another kind.
pub(crate) fn longest_message(name: &[u8]) -> Result<usize> {
    let local = local()?;
    local.update(|tx| {
        let device = Some(super::name::find(tx, local.me, name)?).filter(|device| device.sort(tx) == Kind::Mailbox);
        Ok(tx.get(device.ok_or(ss::DEVNOTMBX)?.buffer_size()) as usize)
    })
}
