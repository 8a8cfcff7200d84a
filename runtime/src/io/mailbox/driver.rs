//! What each I/O function does to a mailbox.

use starlet_abi::statedef::SCH_C_MWAIT;
use starlet_abi::types::{IoCode, IoModifiers, Quota};

use super::own::{self, Own, Waiter, operate};
use super::queue::{Data, Message, Stage, Wait, has_ended};
use crate::api::{Result, ss};
use crate::io::device::Direction;
use crate::io::transfer::Ending;
use crate::io::{Call, Chosen, Driver, Tag};
use crate::process::local::Local;
use crate::system::Tx;
use crate::{process, wait};

pub(crate) struct Mailbox;

const ATTENTIONS: IoModifiers = IoModifiers::READATTN.union(IoModifiers::WRTATTN).union(IoModifiers::MB_ROOM_NOTIFY);
const PARTNER_WAITS: IoModifiers = IoModifiers::READERWAIT.union(IoModifiers::WRITERWAIT);

impl Driver for Mailbox {
    fn start(&self, call: &mut Call<'_>) -> Result<()> {
        let (local, code) = (call.local, call.io.function());
        if code == IoCode::SETMODE && call.io.modifiers().intersects(ATTENTIONS) {
            return attention(call);
        }
        let blocked = operate(local, |tx, own| {
            call.channel.check_open(tx)?;
            match code {
                _ if call.io.is_write() || code == IoCode::WRITEOF => return write(tx, own, call),
                _ if call.io.is_read() => read(tx, own, call),
                IoCode::SENSEMODE => sense(tx, call),
                IoCode::SETMODE => set_mode(tx, own, call),
                _ => call.reply.clear().and(Err(ss::ILLIOFUNC)),
            }
            .map(|()| None)
        })?;
        match blocked.filter(|_| call.io.is_from_c()) {
            Some((wait, tag)) => wait::until(local, SCH_C_MWAIT, |_| Ok(!own::is_blocked(local, wait, tag))),
            None => Ok(()),
        }
    }

    fn cancel(&self, local: &'static Local, chosen: Chosen) {
        // It fails only if the mutex is damaged, which every service then reports.
        let _ = operate(local, |tx, own| {
            own.abort(tx, |tag, _| chosen.has(tag));
            Ok(())
        });
    }
}

/// Checks a read or a write, and gives its size.
#[inline]
fn accept(tx: &Tx<'_>, call: &Call<'_>, direction: Direction) -> Result<u32> {
    let device = call.channel.device;
    device.check(tx, call.local.me, direction)?;
    call.reply.clear()?;
    if !call.channel.link.can(tx, direction) {
        return Err(ss::ILLIOFUNC);
    }
    let size = if call.io.function() == IoCode::WRITEOF { 0 } else { call.io.number(2) };
    if size <= tx.get(device.buffer_size()) { Ok(size) } else { Err(ss::MBTOOSML) }
}

/// Makes the request pending. Nothing may fail after it.
fn queue(
    tx: &mut Tx<'_>,
    own: &mut Own,
    call: &mut Call<'_>,
    stage: Stage,
    size: u32,
    message: Option<Message>,
) -> Result<(Wait, Tag)> {
    if own.count() >= call.local.quotas.get(Quota::BIOLM) as usize {
        return Err(ss::EXQUOTA);
    }
    let (device, tag) = (call.channel.device, call.tag());
    let wait = Wait::create(tx, call.local.me, device, stage, call.io.modifiers(), size, message)?;
    tx.fill(wait.client(), call.io.client().value());
    own.add(call.local, wait, tag, Waiter::Request(call.defer(tag)));
    if wait.needs_partner(tx).is_some() {
        own.look_soon(call.local);
    }
    device.settle(tx);
    Ok((wait, tag))
}

#[inline]
fn read(tx: &mut Tx<'_>, own: &mut Own, call: &mut Call<'_>) -> Result<()> {
    let (device, size) = (call.channel.device, accept(tx, call, Direction::Read)?);
    let is_stream = call.io.has(IoModifiers::STREAM);
    call.reply.check_buffer(size as usize)?;
    if has_ended(tx, call.io.client()) {
        call.finish(ss::ABORT.into())
    } else if !device.is_empty(tx) {
        let mut data = Data::new();
        let ending = device.take(tx, size, is_stream, call.local.pid, &mut data);
        call.reply.put(0, &data)?;
        device.settle(tx);
        call.finish(ending)
    } else if call.io.has(IoModifiers::WRITERCHECK) && !device.has_partner(tx, Direction::Write) {
        call.finish(ss::NOWRITER.into())
    } else if is_stream && size == 0 {
        call.finish(ss::NORMAL.into())
    } else if call.io.has(IoModifiers::NOW) {
        call.finish(ss::ENDOFFILE.into())
    } else {
        queue(tx, own, call, Stage::Reading, size, None).map(drop)
    }
}

/// Gives the request, if it has to wait for room.
#[inline]
fn write(tx: &mut Tx<'_>, own: &mut Own, call: &mut Call<'_>) -> Result<Option<(Wait, Tag)>> {
    let (device, size) = (call.channel.device, accept(tx, call, Direction::Write)?);
    if size > tx.get(device.quota()) {
        return Err(ss::MBTOOSML);
    }
    let bytes = call.io.outgoing(size as usize)?;
    if call.io.has(IoModifiers::READERCHECK) && !device.has_partner(tx, Direction::Read) {
        return call.finish(ss::NOREADER.into()).map(|()| None);
    }
    let has_room = device.has_room(tx, size);
    if !has_room && (call.io.has(IoModifiers::NORSWAIT) || !process::waits_for_resources()) {
        return Err(ss::MBFULL);
    }
    tx.commit();
    let message = Message::create(tx, call.io.is_write().then_some(&bytes), call.local.pid)?;
    if !has_room {
        return queue(tx, own, call, Stage::Blocked, size, Some(message)).map(Some);
    }
    device.admit(tx, message);
    if !call.io.has(IoModifiers::NOW) {
        return queue(tx, own, call, Stage::Written, size, Some(message)).map(|_| None);
    }
    device.settle(tx);
    call.finish(Ending { status: ss::NORMAL, count: size, detail: 0 }).map(|()| None)
}

fn sense(tx: &Tx<'_>, call: &mut Call<'_>) -> Result<()> {
    let device = call.channel.device;
    call.reply.clear()?;
    let lacks = |check: IoModifiers, direction: Direction| call.io.has(check) && !device.has_partner(tx, direction);
    let status =
        match (lacks(IoModifiers::READERCHECK, Direction::Read), lacks(IoModifiers::WRITERCHECK, Direction::Write)) {
            (true, _) => ss::NOREADER,
            (_, true) => ss::NOWRITER,
            _ => ss::NORMAL,
        };
    call.finish(Ending {
        status,
        count: tx.get(device.dependent()).min(u16::MAX.into()),
        detail: tx.get(device.used()),
    })
}

fn set_mode(tx: &mut Tx<'_>, own: &mut Own, call: &mut Call<'_>) -> Result<()> {
    let (device, mask) = (call.channel.device, call.io.number(2) & 0xFFFF);
    if call.io.has(IoModifiers::SETPROT) {
        device.check_control(tx, call.local.me)?;
        call.reply.clear()?;
        tx.set(device.protection(), mask);
        return call.finish(Ending { status: ss::NORMAL, count: 0, detail: mask });
    }
    call.reply.clear()?;
    if !call.io.modifiers().intersects(PARTNER_WAITS) {
        return Err(ss::ILLIOFUNC);
    }
    queue(tx, own, call, Stage::Watching, 0, None).map(drop)
}

/// The request itself is complete at once.
fn attention(call: &mut Call<'_>) -> Result<()> {
    let (local, channel, tag, event) = (call.local, call.channel, call.tag(), call.io.modifiers() & ATTENTIONS);
    call.reply.clear()?;
    let mut routine = call.attention_routine()?;
    operate(local, |tx, own| {
        channel.check_open(tx)?;
        if routine.is_none() {
            let is_alike = |waiter: &Waiter| matches!(waiter, Waiter::Attention(kind, _) if kind.intersects(event));
            own.abort(tx, |other, waiter| other.channel == tag.channel && is_alike(waiter));
            return Ok(());
        }
        let wait = Wait::create(tx, local.me, channel.device, Stage::Watching, event, 0, None)?;
        own.add(local, wait, tag, Waiter::Attention(event, routine.take()));
        channel.device.settle(tx);
        Ok(())
    })?;
    call.finish(ss::NORMAL.into())
}
