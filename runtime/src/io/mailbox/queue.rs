//! A mailbox's messages and the requests that wait on it, as records.
//!
//! Whoever changes a mailbox finishes the requests that this satisfies, and leaves them with their owners.

use smallvec::SmallVec;
use starlet_abi::types::IoModifiers;

use crate::api::{Condition, Pid, Result, ss};
use crate::io::device::{Device, Direction, Kind};
use crate::io::transfer::Ending;
use crate::process::agent::{self, Mail};
use crate::process::table::{self, Process};
use crate::system::list::List;
use crate::system::{Record, Tx, record};

record! {
    /// `start` is how much a stream read has taken. Its bytes follow.
    Message { links[2], writer, wait, is_end, start, length }
}

record! {
    /// A pending request. The buffer of a read follows.
    Wait { links[2], of_owner[2], owner, client, device, stage, modifiers, size, message, status, count, detail }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    Reading,
    /// A write whose message has no room yet.
    Blocked,
    /// A write whose message has yet to be read.
    Written,
    /// An attention AST, or a wait for a partner.
    Watching,
    /// It is with its owner's notices.
    Done,
}

pub(super) type Data = SmallVec<[u8; 128]>;

impl Process {
    pub(crate) fn all_waits(self) -> List<Wait> {
        List::new(self.waits(), Wait::of_owner)
    }

    pub(super) fn finished_waits(self) -> List<Wait> {
        List::new(self.wait_notices(), Wait::links)
    }
}

impl Message {
    /// `None` is the end of a file. The last change must be a commit.
    #[inline]
    pub(super) fn create(tx: &mut Tx<'_>, bytes: Option<&[u8]>, writer: Pid) -> Result<Self> {
        let data = bytes.unwrap_or_default();
        let message = tx.allocate::<Self>(data.len().div_ceil(4) as u32)?;
        tx.fill(message.writer(), writer.value());
        tx.fill(message.is_end(), bytes.is_none().into());
        tx.fill(message.length(), data.len() as u32);
        tx.put_bytes(message.length() + 1, data);
        Ok(message)
    }

    fn left(self, tx: &Tx<'_>) -> u32 {
        tx.get(self.length()) - tx.get(self.start())
    }

    fn charge(self, tx: &Tx<'_>) -> i32 {
        self.left(tx).max(1) as i32
    }
}

impl Device {
    fn queue(self) -> List<Message> {
        List::new(self.messages(), Message::links)
    }

    fn waiting(self, stage: Stage) -> List<Wait> {
        List::new(self.waits() + 2 * stage as u32, Wait::links)
    }

    #[inline]
    pub(super) fn is_empty(self, tx: &Tx<'_>) -> bool {
        self.queue().first(tx).is_none()
    }

    fn fits(self, tx: &Tx<'_>, size: u32) -> bool {
        tx.get(self.used()) + size.max(1) <= tx.get(self.quota())
    }

    /// A new message does not pass those that wait for room.
    #[inline]
    pub(super) fn has_room(self, tx: &Tx<'_>, size: u32) -> bool {
        self.waiting(Stage::Blocked).first(tx).is_none() && self.fits(tx, size)
    }

    pub(super) fn has_partner(self, tx: &Tx<'_>, direction: Direction) -> bool {
        self.all_links().iter(tx).any(|link| link.can(tx, direction) && link.owner(tx).is_alive(tx))
    }

    #[inline]
    pub(super) fn admit(self, tx: &mut Tx<'_>, message: Message) {
        self.queue().push(tx, message);
        tx.add(self.used(), message.charge(tx));
        tx.add(self.dependent(), 1);
    }

    #[inline]
    fn discard(self, tx: &mut Tx<'_>, message: Message) {
        self.queue().remove(tx, message);
        tx.add(self.used(), -message.charge(tx));
        tx.add(self.dependent(), -1);
        tx.free(message);
    }

    #[inline]
    fn consume(self, tx: &mut Tx<'_>, message: Message, reader: Pid) {
        if let Some(write) = tx.link::<Wait>(message.wait()) {
            write.finish(tx, Ending { status: ss::NORMAL, count: tx.get(message.length()), detail: reader.value() });
        }
        self.discard(tx, message);
    }

    /// Reads into `data` from a mailbox that is not empty.
    #[inline]
    pub(super) fn take(self, tx: &mut Tx<'_>, size: u32, is_stream: bool, reader: Pid, data: &mut Data) -> Ending {
        let mut ending = Ending::from(ss::NORMAL);
        while let Some(message) = self.queue().first(tx) {
            let (left, is_end) = (message.left(tx), tx.get(message.is_end()) != 0);
            if is_stream && (ending.count == size || (is_end && ending.count > 0)) {
                break;
            }
            let part = left.min(size - ending.count);
            tx.get_bytes(message.length() + 1, tx.get(message.start()) as usize, part as usize, data);
            (ending.count, ending.detail) = (ending.count + part, tx.get(message.writer()));
            if is_stream && part < left {
                tx.add(message.start(), part as i32);
                tx.add(self.used(), -(part as i32));
                break;
            }
            self.consume(tx, message, reader);
            ending.status = if is_end {
                ss::ENDOFFILE
            } else if part < left {
                ss::BUFFEROVF
            } else {
                ss::NORMAL
            };
            // A stream read is one step, and so takes only as many messages as one can undo.
            if !is_stream || is_end || tx.is_long() {
                break;
            }
        }
        ending
    }

    /// After any change. It may commit, so nothing may fail after it.
    #[inline]
    pub(super) fn settle(self, tx: &mut Tx<'_>) {
        loop {
            if let Some(read) = self.waiting(Stage::Reading).first(tx).filter(|_| !self.is_empty(tx)) {
                self.serve(tx, read);
            } else if let Some(write) = self.waiting(Stage::Blocked).first(tx)
                && self.fits(tx, tx.get(write.size()))
            {
                self.admit(tx, Message(tx.get(write.message())));
                write.pass_blockage(tx);
            } else {
                break;
            }
            tx.commit_if_long();
        }
        if self.waiting(Stage::Watching).first(tx).is_some() {
            self.finish_those(tx, Stage::Watching, |tx, wait| self.is_due(tx, wait).then_some(ss::NORMAL));
        }
    }

    fn serve(self, tx: &mut Tx<'_>, read: Wait) {
        let (reader, mut data) = (read.process(tx), Data::new());
        if !reader.is_alive(tx) || has_ended(tx, tx.get(read.client()).into()) {
            return read.finish(tx, ss::ABORT.into());
        }
        let ending = self.take(tx, tx.get(read.size()), read.has(tx, IoModifiers::STREAM), reader.id(tx), &mut data);
        tx.put_bytes(read.detail() + 1, &data);
        read.finish(tx, ending);
    }

    fn is_due(self, tx: &Tx<'_>, wait: Wait) -> bool {
        let is_read = || self.waiting(Stage::Reading).iter(tx).any(|read| read.process(tx).is_alive(tx));
        (wait.has(tx, IoModifiers::READATTN) && is_read())
            || (wait.has(tx, IoModifiers::WRTATTN) && !self.is_empty(tx))
            || (wait.has(tx, IoModifiers::MB_ROOM_NOTIFY) && self.has_room(tx, 1))
            || (wait.has(tx, IoModifiers::READERWAIT) && self.has_partner(tx, Direction::Read))
            || (wait.has(tx, IoModifiers::WRITERWAIT) && self.has_partner(tx, Direction::Write))
    }

    fn finish_those(self, tx: &mut Tx<'_>, stage: Stage, verdict: impl Fn(&Tx<'_>, Wait) -> Option<Condition>) {
        for wait in self.waiting(stage).to_vec(tx) {
            if let Some(status) = verdict(tx, wait) {
                wait.abort(tx, status);
                tx.commit_if_long();
            }
        }
    }
}

impl Wait {
    /// A read has room for `size` bytes, and a write has its message.
    pub(super) fn create(
        tx: &mut Tx<'_>,
        owner: Process,
        device: Device,
        stage: Stage,
        modifiers: IoModifiers,
        size: u32,
        message: Option<Message>,
    ) -> Result<Self> {
        let wait = tx.allocate::<Self>(if stage == Stage::Reading { size.div_ceil(4) } else { 0 })?;
        tx.fill(wait.owner(), owner.index());
        tx.fill(wait.device(), device.index());
        tx.fill(wait.stage(), stage as u32);
        tx.fill(wait.modifiers(), modifiers.bits());
        tx.fill(wait.size(), size);
        if let Some(message) = message {
            tx.fill(wait.message(), message.0);
            tx.set(message.wait(), wait.0);
        }
        owner.all_waits().push(tx, wait);
        device.waiting(stage).push(tx, wait);
        Ok(wait)
    }

    pub(super) fn on(self, tx: &Tx<'_>) -> Device {
        Device::new(tx.get(self.device()))
    }

    fn process(self, tx: &Tx<'_>) -> Process {
        Process::new(tx.get(self.owner()))
    }

    pub(super) fn state(self, tx: &Tx<'_>) -> Stage {
        [Stage::Reading, Stage::Blocked, Stage::Written, Stage::Watching, Stage::Done][tx.get(self.stage()) as usize]
    }

    fn has(self, tx: &Tx<'_>, modifier: IoModifiers) -> bool {
        tx.get(self.modifiers()) & modifier.bits() != 0
    }

    /// The way in which a partner must be able to use the mailbox, if the request asks for one.
    pub(super) fn needs_partner(self, tx: &Tx<'_>) -> Option<Direction> {
        match self.state(tx) {
            Stage::Reading => self.has(tx, IoModifiers::WRITERCHECK).then_some(Direction::Write),
            Stage::Blocked | Stage::Written => self.has(tx, IoModifiers::READERCHECK).then_some(Direction::Read),
            Stage::Watching | Stage::Done => None,
        }
    }

    fn pass_blockage(self, tx: &mut Tx<'_>) {
        if self.has(tx, IoModifiers::NOW) {
            return self.finish(tx, Ending { status: ss::NORMAL, count: tx.get(self.size()), detail: 0 });
        }
        self.on(tx).waiting(Stage::Blocked).remove(tx, self);
        self.on(tx).waiting(Stage::Written).push(tx, self);
        tx.set(self.stage(), Stage::Written as u32);
        tx.ring(self.process(tx).bell());
    }

    fn finish(self, tx: &mut Tx<'_>, ending: Ending) {
        let owner = self.process(tx);
        tx.link::<Message>(self.message()).into_iter().for_each(|message| tx.set(message.wait(), 0));
        self.on(tx).waiting(self.state(tx)).remove(tx, self);
        owner.finished_waits().push(tx, self);
        tx.set(self.stage(), Stage::Done as u32);
        tx.set(self.status(), ending.status.value());
        tx.set(self.count(), ending.count);
        tx.set(self.detail(), ending.detail);
        tx.ring_late(owner.bell());
        owner.alert_agent_if_needed(tx);
    }

    /// Finishes it with nothing transferred, and withdraws its message. Its mailbox must be settled afterwards.
    pub(super) fn abort(self, tx: &mut Tx<'_>, status: Condition) {
        let (stage, message) = (self.state(tx), Message(tx.get(self.message())));
        self.finish(tx, status.into());
        match stage {
            Stage::Blocked => tx.free(message),
            Stage::Written => self.on(tx).discard(tx, message),
            _ => {}
        }
    }

    /// Frees one that is done, and gives its outcome. `data` receives what a read got.
    pub(super) fn collect(self, tx: &mut Tx<'_>, data: &mut Data) -> Ending {
        let (owner, count) = (self.process(tx), tx.get(self.count()));
        if tx.get(self.message()) == 0 {
            tx.get_bytes(self.detail() + 1, 0, count as usize, data);
        }
        let ending = Ending { status: Condition::new(tx.get(self.status())), count, detail: tx.get(self.detail()) };
        owner.finished_waits().remove(tx, self);
        owner.all_waits().remove(tx, self);
        tx.free(self);
        ending
    }
}

/// Whether a read is on behalf of a process that has ended.
#[inline]
pub(super) fn has_ended(tx: &Tx<'_>, client: Pid) -> bool {
    client.value() != 0 && !table::with_pid(tx, client).is_some_and(|process| process.is_alive(tx))
}

/// After a channel has come or gone. A device of another kind has no waits. It may commit.
pub(crate) fn review_partners(tx: &mut Tx<'_>, device: Device) {
    if device.sort(tx) != Kind::Mailbox {
        return;
    }
    let missing = |tx: &Tx<'_>, wait: Wait| {
        let direction = wait.needs_partner(tx).filter(|&direction| !device.has_partner(tx, direction))?;
        Some(if direction == Direction::Read { ss::NOREADER } else { ss::NOWRITER })
    };
    for stage in [Stage::Reading, Stage::Blocked, Stage::Written] {
        device.finish_those(tx, stage, missing);
        // Those that go on have other processes to watch now.
        for wait in device.waiting(stage).to_vec(tx) {
            if wait.needs_partner(tx).is_some() {
                agent::send(tx, wait.process(tx), Mail::Partners);
            }
        }
    }
    device.settle(tx);
}

/// For a process that has died. Its channels go next, which settles their mailboxes. It commits.
pub(crate) fn drop_waits(tx: &mut Tx<'_>, process: Process) {
    while let Some(wait) = process.all_waits().first(tx) {
        if wait.state(tx) != Stage::Done {
            wait.abort(tx, ss::ABORT);
        }
        wait.collect(tx, &mut Data::new());
        tx.commit();
    }
}

/// A message that nobody waits for. It commits what came before it.
pub(crate) fn post(tx: &mut Tx<'_>, device: Device, bytes: &[u8], sender: Pid) -> Result<()> {
    if bytes.len() > tx.get(device.buffer_size()) as usize {
        return Err(ss::MBTOOSML);
    }
    if !device.has_room(tx, bytes.len() as u32) {
        return Err(ss::MBFULL);
    }
    tx.commit();
    let message = Message::create(tx, Some(bytes), sender)?;
    device.admit(tx, message);
    device.settle(tx);
    Ok(())
}

/// It may commit.
pub(super) fn empty(tx: &mut Tx<'_>, device: Device) {
    while let Some(message) = device.queue().first(tx) {
        device.discard(tx, message);
        tx.commit_if_long();
    }
}
