//! The channels of this process: `$ASSIGN` and `$DASSGN`.

use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use starlet_abi::types::{AccessMode, ChannelFlags, DeviceClass};

use super::device::{Device, Kind, Link};
use super::name::{self, Translated};
use super::{Chosen, Driver, allocation, disk, logs, mailbox, null, terminal};
use crate::api::{Result, current_mode, ss};
use crate::ast::Boundary;
use crate::lock;
use crate::process::local::{Local, attached, local};
use crate::system::Tx;

const MOST_CHANNELS: usize = 2047;
/// As on VMS, numbers go up in sixteens.
const STEP: u16 = 16;

/// Names a channel of this process. 0 is none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ChannelNumber(u16);

impl From<u16> for ChannelNumber {
    fn from(value: u16) -> Self {
        Self(value)
    }
}

impl From<ChannelNumber> for u16 {
    fn from(number: ChannelNumber) -> Self {
        number.0
    }
}

pub(super) struct Assignment {
    pub(super) serial: u64,
    pub(super) device: Device,
    pub(super) link: Link,
    pub(super) driver: Box<dyn Driver>,
    mode: AccessMode,
    is_closed: AtomicBool,
}

impl Assignment {
    /// Another thread may be deassigning it. Its records last until the end of a transaction in which this passes.
    #[inline]
    pub(super) fn check_open(&self, _: &Tx<'_>) -> Result<()> {
        if self.is_closed.load(Ordering::SeqCst) { Err(ss::IVCHAN) } else { Ok(()) }
    }
}

#[derive(Default)]
pub(super) struct Channels {
    slots: Mutex<Vec<Option<Arc<Assignment>>>>,
    serials: AtomicU64,
}

impl Channels {
    #[inline]
    pub(super) fn next_serial(&self) -> u64 {
        self.serials.fetch_add(1, Ordering::Relaxed)
    }

    #[inline]
    pub(super) fn get(&self, ChannelNumber(number): ChannelNumber) -> Result<Arc<Assignment>> {
        if number % STEP != 0 || usize::from(number / STEP) > MOST_CHANNELS {
            return Err(ss::IVIDENT);
        }
        let slot = usize::from(number / STEP).checked_sub(1).ok_or(ss::IVCHAN)?;
        let found = lock(&self.slots).get(slot).cloned().flatten().ok_or(ss::IVCHAN)?;
        if current_mode() <= found.mode { Ok(found) } else { Err(ss::NOPRIV) }
    }
}

/// A channel from `$ASSIGN` or `$CREMBX`. Dropping it cancels its requests and deassigns it.
#[must_use = "the channel is deassigned when this is dropped"]
pub struct Channel {
    number: ChannelNumber,
    /// `None` once it is no longer this guard's.
    assignment: Option<Arc<Assignment>>,
}

impl Channel {
    /// Its number, for the services that take a channel.
    pub fn number(&self) -> ChannelNumber {
        self.number
    }

    /// Gives up the guard. The channel stays until `$DASSGN`, or until the process ends.
    pub fn leak(mut self) -> ChannelNumber {
        self.assignment = None;
        self.number
    }
}

/// As [`Channel::leak`], for C.
impl From<Channel> for u16 {
    fn from(channel: Channel) -> Self {
        channel.leak().0
    }
}

impl fmt::Debug for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Channel({})", self.number.0)
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        if let (Some(assignment), Some(local)) = (&self.assignment, attached()) {
            let _boundary = Boundary::enter();
            // It may be gone already, and in a forked child it is not ours.
            let _ = close(local, self.number, assignment);
        }
    }
}

/// Gives a channel to the device that `find` finds or makes, with the descriptor for its output.
pub(super) fn open(
    local: &'static Local,
    mode: AccessMode,
    flags: ChannelFlags,
    find: impl FnOnce(&mut Tx<'_>) -> Result<(Device, i32)>,
) -> Result<Channel> {
    open_driven(local, mode, flags, |tx| {
        let (device, output) = find(tx)?;
        allocation::check_free_for(tx, local.me, device)?;
        let driver: Box<dyn Driver> = match device.sort(tx) {
            Kind::Null => Box::new(null::Null),
            Kind::Console => Box::new(logs::Console),
            Kind::Mailbox => Box::new(mailbox::Mailbox),
            Kind::Disk => Box::new(disk::Disk::open(tx, device)?),
            Kind::Terminal => Box::new(terminal::Terminal::open(tx, local, device, output)?),
            Kind::Files => return Err(ss::NOPRIV),
        };
        Ok((device, driver))
    })
}

/// The same, where `find` also gives the driver. If this fails, that is dropped under the system's mutex.
pub(super) fn open_driven(
    local: &'static Local,
    mode: AccessMode,
    flags: ChannelFlags,
    find: impl FnOnce(&mut Tx<'_>) -> Result<(Device, Box<dyn Driver>)>,
) -> Result<Channel> {
    let mut slots = lock(&local.io.channels.slots);
    let slot = slots.iter().position(Option::is_none).unwrap_or(slots.len());
    if slot == MOST_CHANNELS {
        return Err(ss::NOIOCHAN);
    }
    let assignment = local.update_swept(|tx| {
        let (device, driver) = find(tx)?;
        let (link, serial) = (Link::create(tx, device, local.me, flags)?, local.io.channels.next_serial());
        mailbox::review_partners(tx, device);
        Ok(Arc::new(Assignment { serial, device, link, driver, mode, is_closed: false.into() }))
    })?;
    if slot == slots.len() {
        slots.push(None);
    }
    slots[slot] = Some(assignment.clone());
    Ok(Channel { number: ChannelNumber((slot as u16 + 1) * STEP), assignment: Some(assignment) })
}

fn close(local: &'static Local, number: ChannelNumber, assignment: &Arc<Assignment>) -> Result<()> {
    let mut slots = lock(&local.io.channels.slots);
    let slot = slots.get_mut(usize::from(number.0 / STEP) - 1);
    slot.and_then(|slot| slot.take_if(|found| Arc::ptr_eq(found, assignment))).ok_or(ss::IVCHAN)?;
    drop(slots);
    assignment.is_closed.store(true, Ordering::SeqCst);
    assignment.driver.cancel(local, Chosen::Channel(assignment.serial));
    local.update(|tx| {
        assignment.link.delete(tx);
        Ok(())
    })
}

/// `$ASSIGN`
pub fn assign(given: &[u8], mode: AccessMode, mailbox: Option<&[u8]>, flags: ChannelFlags) -> Result<Channel> {
    let local = local()?;
    open(local, mode, flags, |tx| {
        let mailbox = mailbox.filter(|name| !name.is_empty()).map(|name| name::find(tx, local.me, name)).transpose()?;
        if mailbox.is_some_and(|mailbox| mailbox.class(tx) != DeviceClass::MAILBOX) {
            return Err(ss::DEVNOTMBX);
        }
        let translated = name::translate(tx, local.me, given)?;
        Ok((translated.device(tx, local.me)?, if matches!(translated, Translated::Stream(2)) { 2 } else { 1 }))
    })
}

/// `$DASSGN`
pub fn dassgn(number: ChannelNumber) -> Result<()> {
    let local = local()?;
    close(local, number, &local.io.channels.get(number)?)
}
