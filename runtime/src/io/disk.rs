//! Disks: logical blocks in an image file.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{Seek, SeekFrom};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::sync::Arc;

use starlet_abi::types::{DiskType, IoCode, IoModifiers, Privileges, Quota};

use super::device::{Device, Direction, Kind};
use super::transfer::{Ending, Reply};
use super::{Call, Chosen, Driver};
use crate::api::{Result, ss};
use crate::privilege;
use crate::process::local::Local;
use crate::settings::settings;
use crate::system::Tx;

const BLOCK: usize = 512;
/// How much is in memory at a time.
const CHUNK: usize = 1 << 20;

pub(crate) fn type_named(name: &[u8]) -> Option<DiskType> {
    (0..256).map(DiskType::new).find(|known| format!("{known:?}").as_bytes().eq_ignore_ascii_case(name))
}

/// It commits.
pub(super) fn create_all(tx: &mut Tx<'_>) -> Result<()> {
    for (name, disk) in &settings()?.disks.0 {
        if Device::named(tx, *name).is_none() {
            let device = Device::create(tx, Kind::Disk, *name)?;
            tx.set(device.model(), disk.model.value());
            tx.set(device.protection(), disk.protection.into());
            tx.set(device.dependent(), disk.read_only.into());
            tx.set_text(device.text(), disk.image.as_bytes());
            tx.commit();
        }
    }
    Ok(())
}

pub(super) struct Disk {
    image: Arc<File>,
    pub(super) blocks: u32,
    is_read_only: bool,
}

impl Disk {
    pub(super) fn open(tx: &Tx<'_>, device: Device) -> Result<Self> {
        let (path, is_read_only) = (tx.text(device.text()), tx.get(device.dependent()) != 0);
        // NONBLOCK: a FIFO in its place must not hold up the system.
        let flags = libc::O_DSYNC | libc::O_NONBLOCK;
        let opened = File::options().read(true).write(!is_read_only).custom_flags(flags).open(OsStr::from_bytes(&path));
        let mut image = opened.map_err(|_| ss::DEVOFFLINE)?;
        let blocks = image.seek(SeekFrom::End(0)).map_err(|_| ss::DEVOFFLINE)? / BLOCK as u64;
        Ok(Self { image: image.into(), blocks: blocks.min(u32::MAX.into()) as u32, is_read_only })
    }
}

fn read(image: &File, start: u64, size: usize, reply: &Reply) -> Result<()> {
    let mut chunk = vec![0; size.min(CHUNK)];
    (0..size).step_by(CHUNK).try_for_each(|done| {
        let part = &mut chunk[..CHUNK.min(size - done)];
        image.read_exact_at(part, start + done as u64).map_err(|_| ss::DRVERR)?;
        reply.put(done, part)
    })
}

/// Repeats `data` over `size` bytes.
fn write(image: &File, start: u64, size: usize, data: &[u8]) -> Result<()> {
    (0..size).step_by(data.len().max(1)).try_for_each(|done| {
        image.write_all_at(&data[..data.len().min(size - done)], start + done as u64).map_err(|_| ss::DRVERR)
    })
}

impl Driver for Disk {
    fn start(&self, call: &mut Call<'_>) -> Result<()> {
        let (local, channel, code) = (call.local, call.channel, call.io.function());
        let direction = if call.io.is_read() { Direction::Read } else { Direction::Write };
        privilege::require(Privileges::LOG_IO | Privileges::PHY_IO)?;
        local.update(|tx| channel.check_open(tx).and_then(|()| channel.device.check(tx, local.me, direction)))?;
        call.reply.clear()?;
        if ![IoCode::READLBLK, IoCode::WRITELBLK].contains(&code) {
            return Err(ss::ILLIOFUNC);
        }
        let (size, start) = (call.io.size(), u64::from(call.io.number(3)) * BLOCK as u64);
        let whole = size.next_multiple_of(BLOCK);
        if start + whole as u64 > u64::from(self.blocks) * BLOCK as u64 {
            return Err(ss::ILLBLKNUM);
        }
        let (image, limit) = (self.image.clone(), local.quotas.get(Quota::DIOLM));
        let done = move |()| Ending { status: ss::NORMAL, count: size as u32, detail: 0 };
        if code == IoCode::READLBLK {
            call.reply.check_buffer(size)?;
            return local.io.disks.queue(call, limit, move |reply| read(&image, start, size, reply).map(done));
        }
        if self.is_read_only {
            return Err(ss::WRITLCK);
        }
        let data = match call.io.has(IoModifiers::ERASE) {
            true if call.io.is_from_c() && call.io.parameters[0] == 0 => vec![0; whole.min(CHUNK)],
            true => call.io.outgoing(4)?.repeat(whole.min(CHUNK) / 4),
            false => {
                let mut data = call.io.outgoing(size)?.into_vec();
                data.resize(whole, 0);
                data
            }
        };
        local.io.disks.queue(call, limit, move |_| write(&image, start, whole, &data).map(done))
    }

    fn cancel(&self, local: &'static Local, chosen: Chosen) {
        local.io.disks.cancel(chosen);
        local.io.disks.await_running(chosen);
    }
}
