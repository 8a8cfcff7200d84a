//! `$GETDVI` and `$DEVICE_SCAN`.

use starlet_abi::types::DeviceCharacteristics as Is;

use super::channel::ChannelNumber;
use super::device::{DEVICES, Device, Kind};
use super::disk::Disk;
use super::name;
use crate::api::items::{dvi, dvs};
use crate::api::{Buffer, ItemList, Pid, Result, ss};
use crate::process::local::local;
use crate::system::Tx;
use crate::wildcard::matches_wildcard;

fn characteristics(tx: &Tx<'_>, device: Device, is_online: bool) -> Is {
    let kind = device.sort(tx);
    let mut all = Is::IDV
        | Is::ODV
        | match kind {
            Kind::Null | Kind::Mailbox => Is::REC | Is::SHR | Is::MBX,
            Kind::Console => Is::REC | Is::CCL | Is::TRM | Is::SHR,
            Kind::Terminal => Is::REC | Is::CCL | Is::TRM,
            Kind::Disk => Is::FOD | Is::SHR | Is::RND,
            Kind::Files => Is::FOD | Is::SHR | Is::RND | Is::MNT,
        };
    all.set(Is::AVL, is_online);
    all.set(Is::ALL, tx.get(device.is_explicit()) != 0);
    all.set(Is::SWL, kind == Kind::Disk && tx.get(device.dependent()) != 0);
    all
}

fn answer(tx: &Tx<'_>, device: Device, list: &mut ItemList<dvi::Set>) {
    let disk = (device.sort(tx) == Kind::Disk).then(|| Disk::open(tx, device));
    let all = characteristics(tx, device, disk.as_ref().is_none_or(Result::is_ok));
    for item in [dvi::DEVNAM, dvi::FULLDEVNAM, dvi::ALLDEVNAM] {
        list.answer(item, || device.name(tx).physical().as_bytes().into());
    }
    list.answer(dvi::DEVLOCKNAM, || crate::process::info::padded(device.name(tx).physical().as_bytes().into(), 16));
    list.answer(dvi::DEVCHAR, || all);
    list.answer(dvi::DEVCLASS, || device.class(tx));
    list.answer(dvi::PID, || device.holder(tx).map_or(Pid::new(0), |holder| holder.id(tx)));
    let dependent = tx.get(device.dependent());
    let numbers = [
        (dvi::DEVDEPEND, if disk.is_some() { 0 } else { dependent.min(device.most_dependent(tx)) }),
        (dvi::MAXBLOCK, disk.and_then(Result::ok).map_or(0, |disk| disk.blocks)),
        (dvi::DEVTYPE, tx.get(device.model())),
        (dvi::DEVBUFSIZ, tx.get(device.buffer_size())),
        (dvi::UNIT, tx.get(device.unit())),
        (dvi::OWNUIC, tx.get(device.owner_uic())),
        (dvi::VPROT, tx.get(device.protection())),
        (dvi::REFCNT, device.all_links().iter(tx).count() as u32),
        (dvi::DEVCHAR2, 0),
        (dvi::FREEBLOCKS, 0),
        (dvi::MOUNTCNT, 0),
    ];
    numbers.into_iter().for_each(|(item, number)| list.answer(item, || number));
    macro_rules! bits {
        ($($name:ident)*) => { $(list.answer(dvi::$name, || all.contains(Is::$name));)* };
    }
    bits!(REC CCL TRM SPL FOD SHR AVL MNT MBX ALL SWL IDV ODV RND);
}

impl Device {
    /// A mailbox's count has only a word.
    fn most_dependent(self, tx: &Tx<'_>) -> u32 {
        if self.sort(tx) == Kind::Mailbox { u16::MAX.into() } else { u32::MAX }
    }
}

/// `$GETDVI`
pub fn getdvi(number: ChannelNumber, given: Option<&[u8]>, list: &mut ItemList<dvi::Set>) -> Result<()> {
    let local = local()?;
    let channel = (u16::from(number) != 0).then(|| local.io.channels.get(number)).transpose()?;
    local.update_swept(|tx| {
        let device = match &channel {
            Some(channel) => channel.check_open(tx).map(|()| channel.device)?,
            None => name::find(tx, local.me, given.ok_or(ss::IVDEVNAM)?)?,
        };
        answer(tx, device, list);
        Ok(())
    })
}

/// `$DEVICE_SCAN`. The place is the serial number of the last device.
pub fn device_scan(
    result: &mut Buffer,
    pattern: Option<&[u8]>,
    list: &mut ItemList<dvs::Set>,
    place: u64,
) -> Result<u64> {
    let pattern = pattern.unwrap_or(b"*").to_ascii_uppercase();
    let pattern = pattern.strip_prefix(b"_").unwrap_or(&pattern);
    let pattern = pattern.strip_suffix(b":").unwrap_or(pattern);
    let classes: Vec<_> = list.entries().iter().filter_map(|entry| entry.given(dvs::DEVCLASS)).collect();
    let models: Vec<_> = list.entries().iter().filter_map(|entry| entry.given(dvs::DEVTYPE)).collect();
    local()?.update_swept(|tx| {
        // Only the low byte of each counts, and the class 0 is any.
        let suits = |device: &Device| {
            let is_class = |class: u32| [0, device.class(tx).value()].contains(&(class & 0xFF));
            (classes.is_empty() || classes.iter().any(|class| is_class(class.value())))
                && (models.is_empty() || models.iter().any(|model| model & 0xFF == tx.get(device.model())))
                && matches_wildcard(device.name(tx).to_string().as_bytes(), pattern)
        };
        let found = DEVICES.iter(tx).filter(|device| u64::from(tx.get(device.serial())) > place).find(suits);
        let found = found.ok_or(if place == 0 { ss::NOSUCHDEV } else { ss::NOMOREDEV })?;
        result.push(found.name(tx).physical().as_bytes());
        Ok(tx.get(found.serial()).into())
    })
}
