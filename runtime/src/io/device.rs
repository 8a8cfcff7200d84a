//! Devices and the channels to them, as records.

use starlet_abi::dcdef::{DT_MBX, DT_NULL, DT_TTYUNKN};
use starlet_abi::types::{AccessMode, ChannelFlags, DeviceClass, Privileges};

use super::mailbox;
use super::name::DeviceName;
use crate::api::{Result, ss};
use crate::privilege;
use crate::process::table::Process;
use crate::system::list::List;
use crate::system::record::text_words;
use crate::system::{HEADER, Record, Tx, record};

record! {
    Device {
        links[2], serial, kind, model, letters, unit, channels[2], owner_uic, owner_group, protection, is_permanent,
        /// The process that has it, for which mode, and whether by `$ALLOC`.
        allocator, allocation_mode, is_explicit,
        /// A mailbox's longest message, or a terminal's width.
        buffer_size,
        /// A mailbox's messages, a terminal's characteristics, or whether a disk is read-only.
        dependent[2],
        /// Of a terminal: the processes whose own it is.
        users,
        quota, used, messages[2], waits[8],
        /// The table of a mailbox's logical name, and its creator.
        table[text_words(31)], creator,
        /// That logical name, or the Linux path of a disk or a terminal.
        text[text_words(255)],
    }
}

record! {
    /// A channel, as other processes see it.
    Link { of_device[2], of_process[2], device, process, flags }
}

pub(crate) const DEVICES: List<Device> = List::new(HEADER.devices(), Device::links);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Null,
    Console,
    Mailbox,
    Disk,
    Terminal,
    /// What the channels to files are on.
    Files,
}

/// A bit of each class in a protection mask.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Read = 1,
    Write = 2,
}

impl Process {
    pub(crate) fn links_to_devices(self) -> List<Link> {
        List::new(self.channels(), Link::of_process)
    }
}

impl Device {
    pub(super) fn create(tx: &mut Tx<'_>, kind: Kind, name: DeviceName) -> Result<Self> {
        let device = tx.allocate::<Self>(0)?;
        DEVICES.push(tx, device);
        tx.add(HEADER.devices_made(), 1);
        tx.set(device.serial(), tx.get(HEADER.devices_made()));
        tx.set(device.kind(), kind as u32);
        tx.set(device.model(), [DT_NULL, DT_TTYUNKN, DT_MBX, 0, DT_TTYUNKN, 0][kind as usize]);
        tx.set(device.letters(), name.letters());
        tx.set(device.unit(), name.unit());
        tx.set(device.buffer_size(), 512);
        tx.set(device.is_permanent(), (![Kind::Terminal, Kind::Files].contains(&kind)).into());
        device.give_to(tx, (0x0001_0004, 1));
        Ok(device)
    }

    /// Under the next unit number that is free, so that a stale name stays wrong for as long as can be.
    pub(super) fn create_next(tx: &mut Tx<'_>, kind: Kind, letters: &[u8; 3], owner: Process) -> Result<Self> {
        let counter = HEADER.last_units() + u32::from(kind == Kind::Terminal);
        let mut names = (0..u16::MAX.into()).map(|step| DeviceName::new(letters, (tx.get(counter) + step) % 65535 + 1));
        let name = names.find(|&name| Self::named(tx, name).is_none()).ok_or(ss::INSFMEM)?;
        tx.set(counter, name.unit());
        let device = Self::create(tx, kind, name)?;
        device.give_to(tx, (tx.get(owner.uic()), tx.get(owner.group())));
        Ok(device)
    }

    fn give_to(self, tx: &mut Tx<'_>, (uic, group): (u32, u32)) {
        tx.set(self.owner_uic(), uic);
        tx.set(self.owner_group(), group);
    }

    pub(super) fn named(tx: &Tx<'_>, name: DeviceName) -> Option<Self> {
        DEVICES.iter(tx).find(|device| device.name(tx) == name)
    }

    pub(crate) fn name(self, tx: &Tx<'_>) -> DeviceName {
        DeviceName::from_parts(tx.get(self.letters()), tx.get(self.unit()))
    }

    #[inline]
    pub(super) fn sort(self, tx: &Tx<'_>) -> Kind {
        [Kind::Null, Kind::Console, Kind::Mailbox, Kind::Disk, Kind::Terminal, Kind::Files]
            [tx.get(self.kind()) as usize]
    }

    pub(crate) fn class(self, tx: &Tx<'_>) -> DeviceClass {
        match self.sort(tx) {
            Kind::Null | Kind::Mailbox => DeviceClass::MAILBOX,
            Kind::Console | Kind::Terminal => DeviceClass::TERM,
            Kind::Disk | Kind::Files => DeviceClass::DISK,
        }
    }

    pub(crate) fn all_links(self) -> List<Link> {
        List::new(self.channels(), Link::of_device)
    }

    /// The process to which it is allocated.
    pub(crate) fn holder(self, tx: &Tx<'_>) -> Option<Process> {
        tx.link(self.allocator())
    }

    #[inline]
    pub(super) fn check(self, tx: &Tx<'_>, me: Process, direction: Direction) -> Result<()> {
        let owner = (tx.get(self.owner_uic()), tx.get(self.owner_group()));
        me.needs(tx, owner, tx.get(self.protection()), direction as u32).map_or(Ok(()), privilege::require)
    }

    pub(super) fn check_control(self, tx: &Tx<'_>, me: Process) -> Result<()> {
        let is_owner = (tx.get(self.owner_uic()), tx.get(self.owner_group())) == (tx.get(me.uic()), tx.get(me.group()));
        if is_owner { Ok(()) } else { privilege::require(Privileges::SYSPRV | Privileges::BYPASS) }
    }

    pub(super) fn allocate(self, tx: &mut Tx<'_>, to: Option<Process>, mode: AccessMode, is_explicit: bool) {
        tx.set_link(self.allocator(), to);
        tx.set(self.allocation_mode(), mode.value());
        tx.set(self.is_explicit(), is_explicit.into());
    }

    /// A terminal that nobody has asked for is allocated to the oldest channel that it has.
    pub(super) fn allocate_implicitly(self, tx: &mut Tx<'_>) {
        if tx.get(self.is_explicit()) == 0 {
            let first = self.all_links().first(tx).filter(|_| self.sort(tx) == Kind::Terminal);
            self.allocate(tx, first.map(|link| link.owner(tx)), AccessMode::USER, false);
        }
    }

    pub(super) fn deallocate(self, tx: &mut Tx<'_>) {
        self.allocate(tx, None, AccessMode::USER, false);
        self.allocate_implicitly(tx);
        self.delete_if_unused(tx);
    }

    /// It may commit.
    pub(super) fn delete_if_unused(self, tx: &mut Tx<'_>) {
        if [self.is_permanent(), self.channels(), self.allocator(), self.users()].into_iter().any(|at| tx.get(at) != 0)
        {
            return;
        }
        if self.sort(tx) == Kind::Mailbox {
            mailbox::dismantle(tx, self);
        }
        DEVICES.remove(tx, self);
        tx.free(self);
    }
}

impl Link {
    pub(super) fn create(tx: &mut Tx<'_>, device: Device, process: Process, flags: ChannelFlags) -> Result<Self> {
        let link = tx.allocate::<Self>(0)?;
        tx.set(link.device(), device.0);
        tx.set(link.process(), process.index());
        tx.set(link.flags(), flags.bits());
        device.all_links().push(tx, link);
        process.links_to_devices().push(tx, link);
        device.allocate_implicitly(tx);
        Ok(link)
    }

    pub(crate) fn owner(self, tx: &Tx<'_>) -> Process {
        Process::new(tx.get(self.process()))
    }

    #[inline]
    pub(super) fn can(self, tx: &Tx<'_>, direction: Direction) -> bool {
        let against = if direction == Direction::Read { ChannelFlags::WRITEONLY } else { ChannelFlags::READONLY };
        tx.get(self.flags()) & against.bits() == 0
    }

    /// Its requests must have ended. It may commit.
    pub(super) fn delete(self, tx: &mut Tx<'_>) {
        let device = Device(tx.get(self.device()));
        device.all_links().remove(tx, self);
        self.owner(tx).links_to_devices().remove(tx, self);
        tx.free(self);
        device.allocate_implicitly(tx);
        mailbox::review_partners(tx, device);
        device.delete_if_unused(tx);
    }
}

/// For a process that has died. It commits.
pub(crate) fn release_all(tx: &mut Tx<'_>, process: Process) {
    mailbox::drop_waits(tx, process);
    while let Some(link) = process.links_to_devices().first(tx) {
        link.delete(tx);
        tx.commit();
    }
    for device in DEVICES.iter(tx).filter(|device| device.holder(tx) == Some(process)).collect::<Vec<_>>() {
        device.deallocate(tx);
        tx.commit();
    }
    if let Some(terminal) = tx.link::<Device>(process.terminal()) {
        tx.set(process.terminal(), 0);
        tx.add(terminal.users(), -1);
        terminal.delete_if_unused(tx);
        tx.commit();
    }
}

/// Finishes what a process was doing when it died. It commits.
pub(crate) fn recover(tx: &mut Tx<'_>) {
    for device in DEVICES.to_vec(tx) {
        mailbox::review_partners(tx, device);
        device.delete_if_unused(tx);
        tx.commit();
    }
}

/// Makes the devices that always exist, and those of this process's settings that do not yet. It commits.
pub(crate) fn create_fixed(tx: &mut Tx<'_>) -> Result<()> {
    if DEVICES.first(tx).is_none() {
        Device::create(tx, Kind::Null, DeviceName::new(b"NLA", 0))?;
        let console = Device::create(tx, Kind::Console, DeviceName::new(b"OPA", 0))?;
        super::terminal::characterize(tx, console, None);
        tx.commit();
    }
    super::disk::create_all(tx)
}
