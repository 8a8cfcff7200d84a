//! Devices, channels to them, and requests on those.

mod allocation;
mod broadcast;
pub(crate) mod channel;
pub(crate) mod device;
pub(crate) mod disk;
pub(crate) mod file;
pub(crate) mod function;
mod info;
pub(crate) mod logs;
pub(crate) mod mailbox;
pub(crate) mod name;
mod null;
pub(crate) mod terminal;
pub(crate) mod transfer;
mod worker;

use std::ffi::{c_int, c_void};
use std::sync::{Arc, Once};

use starlet_abi::iodef::IO_M_SYNCSTS;
use starlet_abi::types::{AccessMode, Quota};

pub use self::allocation::{alloc, dalloc};
pub use self::broadcast::brkthru;
use self::channel::{Assignment, ChannelNumber, Channels};
pub use self::channel::{assign, dassgn};
use self::function::Io;
pub use self::info::{device_scan, getdvi};
pub use self::logs::{snderr, sndopr};
pub use self::mailbox::{crembx, delmbx};
use self::transfer::{Deferred, Ending, IoBlock, Reply, Transfer};
use self::worker::Worker;
use crate::api::{Request, Result, Success, ss};
use crate::ast::Queued;
use crate::files::opened::OpenFile;
use crate::linux;
use crate::mode::maximize_mode;
use crate::process::local::{Local, attached, local};

/// This process's side of its I/O.
#[derive(Default)]
pub(crate) struct State {
    channels: Channels,
    mailboxes: mailbox::OwnWaits,
    disks: Worker,
    /// Apart from the disks, since a terminal can hold up its output for ever.
    output: Worker,
    input: terminal::Input,
}

/// What a kind of device does with the requests on one channel.
trait Driver: Send + Sync {
    /// Refuses the call, finishes it, or defers it.
    fn start(&self, call: &mut Call<'_>) -> Result<()>;

    /// Ends the pending requests of the channel, or only one. None of them touches a buffer afterwards.
    fn cancel(&self, _local: &'static Local, _chosen: Chosen) {}

    fn file(&self) -> Option<&Arc<OpenFile>> {
        None
    }
}

/// Tells a request from all others of this process.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Tag {
    channel: u64,
    request: u64,
}

#[derive(Clone, Copy)]
enum Chosen {
    Channel(u64),
    Request(Tag),
}

impl Chosen {
    fn has(self, tag: Tag) -> bool {
        match self {
            Self::Channel(channel) => tag.channel == channel,
            Self::Request(only) => tag == only,
        }
    }
}

/// One `$QIO`, as a driver sees it.
struct Call<'a> {
    local: &'static Local,
    channel: &'a Arc<Assignment>,
    io: Io,
    reply: Reply,
    request: &'a mut Request,
    is_synchronous: bool,
}

impl Call<'_> {
    fn tag(&self) -> Tag {
        Tag { channel: self.channel.serial, request: self.local.io.channels.next_serial() }
    }

    fn finish(&mut self, ending: Ending) -> Result<()> {
        self.is_synchronous = self.io.is_from_c() && self.io.code & IO_M_SYNCSTS != 0;
        self.reply.finish(self.request, ending, self.is_synchronous);
        Ok(())
    }

    /// The routine at P1, to run in the mode that P3 gives.
    fn attention_routine(&mut self) -> Result<Option<Queued>> {
        let mode = maximize_mode(AccessMode::new(self.io.number(3) & 3));
        self.io.take_routine()?.map(|routine| routine.prepare(self.local, mode)).transpose()
    }

    /// Nothing may fail after this.
    fn defer(&mut self, tag: Tag) -> Deferred {
        let deferred = self.reply.defer(self.request);
        if !self.io.is_from_c() {
            let (local, channel) = (self.local, self.channel.clone());
            self.request.on_abandon(move || {
                // A forked child has requests of its own.
                if attached().is_some_and(|now| now.pid == local.pid) {
                    channel.driver.cancel(local, Chosen::Request(tag));
                }
            });
        }
        deferred
    }
}

/// `$QIO`
#[inline]
pub fn qio(number: ChannelNumber, io: Io, block: Option<IoBlock>, request: &mut Request) -> Result<Success<Transfer>> {
    let local = local()?;
    let channel = local.io.channels.get(number)?;
    let reply = Reply::new(block, io.parameters[0]);
    let mut call = Call { local, channel: &channel, io, reply, request, is_synchronous: false };
    channel.driver.start(&mut call)?;
    Ok(Success::new(if call.is_synchronous { ss::SYNCH } else { ss::NORMAL }, call.reply.into_transfer()))
}

/// `$CANCEL`
pub fn cancel(number: ChannelNumber) -> Result<()> {
    let local = local()?;
    let channel = local.io.channels.get(number)?;
    channel.driver.cancel(local, Chosen::Channel(channel.serial));
    Ok(())
}

/// Fails if `queue_work` may not be called.
pub(crate) fn check_room_for_work(local: &'static Local) -> Result<()> {
    local.io.disks.check_room(local.quotas.get(Quota::DIOLM))
}

/// Runs `work` after the disk requests that are queued.
pub(crate) fn queue_work(local: &'static Local, work: impl FnOnce() + Send + 'static) {
    // It fails only if there is no thread, and the check has started one.
    let _ = local.io.disks.queue_aside(work);
}

/// Has a normal exit finish the queued writes, and give terminals their modes back.
fn run_down_at_exit() {
    extern "C" fn run_down(_: c_int, _: *mut c_void) {
        attached().into_iter().for_each(self::run_down);
    }
    static HOOKED: Once = Once::new();
    HOOKED.call_once(|| _ = linux::at_exit(run_down));
}

pub(crate) fn run_down(local: &Local) {
    let _no_asts = crate::ast::Hold::new();
    local.io.disks.drain();
    local.io.output.drain();
    local.io.input.restore_modes();
}
