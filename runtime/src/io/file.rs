//! A channel to a file, from `FAB$M_UFO`. It has virtual blocks, and is what a section is made from.

use std::os::unix::fs::FileExt;
use std::sync::Arc;

use starlet_abi::types::{ChannelFlags, IoCode, Quota};

use super::channel::{self, Channel, ChannelNumber};
use super::device::{Device, Kind};
use super::name::DeviceName;
use super::transfer::Ending;
use super::{Call, Chosen, Driver};
use crate::api::{Result, current_mode, ss};
use crate::files::BLOCK;
use crate::files::opened::OpenFile;
use crate::process::local::{Local, local};

struct Accessed(Arc<OpenFile>);

/// All files are on one device, which exists while any has a channel.
pub(crate) fn assign(file: OpenFile) -> Result<Channel> {
    let (name, file) = (DeviceName::new(b"RMS", 0), Arc::new(file));
    channel::open_driven(local()?, current_mode(), ChannelFlags::empty(), |tx| {
        let device = Device::named(tx, name).map_or_else(|| Device::create(tx, Kind::Files, name), Ok)?;
        Ok((device, Box::new(Accessed(file.clone()))))
    })
}

pub(crate) fn of_channel(number: ChannelNumber) -> Result<Arc<OpenFile>> {
    local()?.io.channels.get(number)?.driver.file().cloned().ok_or(ss::NOTFILEDEV)
}

impl Driver for Accessed {
    fn start(&self, call: &mut Call<'_>) -> Result<()> {
        call.reply.clear()?;
        let (local, file, size) = (call.local, self.0.linux_file().clone(), call.io.size());
        let blocks = file.metadata().map_err(|_| ss::DRVERR)?.len().next_multiple_of(BLOCK);
        let start = u64::from(call.io.number(3)).checked_sub(1).map_or(blocks, |before| before * BLOCK);
        // As on VMS, a transfer stops at the last block, and does not extend the file.
        let count = blocks.saturating_sub(start).min(size as u64) as usize;
        let ending =
            Ending { status: if count < size { ss::ENDOFFILE } else { ss::NORMAL }, count: count as u32, detail: 0 };
        let limit = local.quotas.get(Quota::DIOLM);
        match call.io.function() {
            IoCode::READVBLK => {
                call.reply.check_buffer(size)?;
                local.io.disks.queue(call, limit, move |reply| {
                    let mut data = vec![0; count];
                    let present = file.metadata().map_or(0, |now| now.len().saturating_sub(start).min(count as u64));
                    file.read_exact_at(&mut data[..present as usize], start).map_err(|_| ss::DRVERR)?;
                    reply.put(0, &data).map(|()| ending)
                })
            }
            IoCode::WRITEVBLK if !self.0.can_write() => Err(ss::NOPRIV),
            IoCode::WRITEVBLK => {
                let data = call.io.outgoing(count)?;
                local.io.disks.queue(call, limit, move |_| {
                    file.write_all_at(&data, start)
                        .and_then(|()| file.sync_data())
                        .map(|()| ending)
                        .map_err(|_| ss::DRVERR)
                })
            }
            _ => Err(ss::ILLIOFUNC),
        }
    }

    fn cancel(&self, local: &'static Local, chosen: Chosen) {
        local.io.disks.cancel(chosen);
        local.io.disks.await_running(chosen);
    }

    fn file(&self) -> Option<&Arc<OpenFile>> {
        Some(&self.0)
    }
}
