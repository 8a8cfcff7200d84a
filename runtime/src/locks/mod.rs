//! The lock manager.

pub(crate) mod baton;
pub(crate) mod block;
pub(crate) mod guard;
pub(crate) mod info;
pub(crate) mod notices;
pub(crate) mod rules;
pub(crate) mod store;
pub(crate) mod suspects;
pub(crate) mod transfer;
pub(crate) mod vigil;

use std::time::Instant;

use starlet_abi::types::{AccessMode, DequeueFlags, LockFlags, LockMode, Privileges, Quota};

use self::block::{LockBlock, Place, Reading, ValueBlock, value_size};
use self::guard::LockId;
pub use self::info::getlki;
use self::notices::{Awaited, Listener, Own, operate};
use self::rules::{Decision, Queue, Standing, Transfer};
use self::store::{Identity, Lock, NODE_ONLY, Notice, Resource, SYSTEM_WIDE};
use crate::api::{Ast, Request, Result, Success, current_mode, ss};
use crate::cluster::{self, NOT_YET, fence, patiently};
use crate::privilege;
use crate::process::local::{Local, local};
use crate::process::table::{self, Process};
use crate::system::{Record, Tx};

const DEEPEST: usize = 127;

/// The resource domain of the runtime's own locks, which a cluster does not share. Programs can only give 0.
pub(crate) const THIS_NODE: u32 = 1;

/// The parts of a call that new locks and conversions share.
struct Call<'a> {
    local: &'static Local,
    wanted: LockMode,
    flags: LockFlags,
    domain: u32,
    block: &'a LockBlock,
    blocking: Option<Ast>,
    request: &'a mut Request,
}

/// A request that is granted before the call returns, with the value that it read.
type AtOnce = Option<Option<Reading>>;

/// `$ENQ`
#[expect(clippy::too_many_arguments, reason = "they are the service's")]
#[inline]
pub fn enq(
    wanted: LockMode,
    block: Option<LockBlock>,
    flags: LockFlags,
    name: Option<&[u8]>,
    parent: LockId,
    blocking: Option<Ast>,
    mode: AccessMode,
    domain: u32,
    request: &mut Request,
) -> Result<Success<guard::Lock>> {
    let (local, is_guarded) = (local()?, block.is_none());
    let block = block.unwrap_or_else(|| guard::new_block(flags));
    block.receive_status_of(request);
    let call = &mut Call { local, wanted, flags, domain, block: &block, blocking, request };
    let (id, at_once) = match flags.contains(LockFlags::CONVERT) {
        true => block.id().and_then(|id| Ok((id, change(local, |tx, own| convert(tx, own, call, id))?)))?,
        false => {
            let name =
                Some(name.ok_or(ss::ACCVIO)?).filter(|name| (1..=31).contains(&name.len())).ok_or(ss::IVBUFLEN)?;
            change(local, |tx, own| create(tx, own, call, name, parent, mode))?
        }
    };
    let is_silent = at_once.is_some() && flags.contains(LockFlags::SYNCSTS);
    if let Some(reading) = at_once {
        request.end_with(block.receive(reading), is_silent);
    }
    let copy = if let Place::Rust(_, copy) = block.0 { copy } else { None };
    Ok(Success::new(if is_silent { ss::SYNCH } else { ss::NORMAL }, guard::Lock::new(id, copy, is_guarded)))
}

/// As [`operate`], for a change that may first have to wait for a baton.
#[inline]
fn change<T>(local: &'static Local, mut attempt: impl FnMut(&mut Tx<'_>, &mut Own) -> Result<T>) -> Result<T> {
    patiently(local, || operate(local, &mut attempt))
}

/// The caller's lock with this identifier, unless it belongs to a mode inside `mode`.
#[inline]
fn own_lock(tx: &Tx<'_>, me: Process, id: LockId, mode: AccessMode) -> Result<Lock> {
    Lock::with_id(tx, id.value())
        .filter(|lock| lock.process(tx) == me && lock.on(tx).access_mode(tx) >= mode)
        .ok_or(ss::IVLOCKID)
}

/// Reaps one dead owner of a lock on `resource`, if that could change the answer, and says whether it did.
#[inline]
fn reap_one(tx: &mut Tx<'_>, resource: Resource, call: &Call<'_>, is_in_doubt: bool) -> bool {
    let [.., writers, exclusive] = resource.standing(tx).held;
    let matters = is_in_doubt || (call.flags.contains(LockFlags::VALBLK) && writers + exclusive > 0);
    // Otherwise one living owner shows that the resource, with its value, still exists.
    let owners = resource.all_locks(tx).take(if matters { usize::MAX } else { 1 }).map(|lock| lock.process(tx));
    let dead = owners.into_iter().find(|owner| !owner.is_alive(tx));
    dead.inspect(|&dead| table::reap(tx, dead)).is_some()
}

#[inline]
fn scope(tx: &Tx<'_>, call: &Call<'_>, parent: Option<Lock>, mode: AccessMode) -> Result<[u32; 3]> {
    let Some(parent) = parent else {
        if !call.flags.contains(LockFlags::SYSTEM) {
            return Ok([0, tx.get(call.local.me.group()), mode.value()]);
        }
        let is_allowed = current_mode() <= AccessMode::EXECUTIVE || privilege::require(Privileges::SYSLCK).is_ok();
        let reach = if call.domain == THIS_NODE { SYSTEM_WIDE | NODE_ONLY } else { SYSTEM_WIDE };
        return if is_allowed { Ok([0, 0, mode.value() | reach]) } else { Err(ss::NOSYSLCK) };
    };
    if parent.state(tx) == Queue::Waiting {
        return Err(ss::PARNOTGRANT);
    }
    if parent.ancestors(tx).count() >= DEEPEST {
        return Err(ss::EXDEPTH);
    }
    let [_, group, space] = parent.on(tx).scope_words(tx);
    Ok([parent.on(tx).index(), group, space])
}

#[inline]
fn create(
    tx: &mut Tx<'_>,
    own: &mut Own,
    call: &mut Call<'_>,
    name: &[u8],
    parent: LockId,
    mode: AccessMode,
) -> Result<(LockId, AtOnce)> {
    let me = call.local.me;
    let parent = (parent.value() != 0).then(|| own_lock(tx, me, parent, current_mode())).transpose()?;
    let identity = Identity::new(scope(tx, call, parent, mode)?, name);
    if tx.get(me.lock_count()) >= call.local.quotas.get(Quota::ENQLM) {
        return Err(ss::EXENQLM);
    }
    if cluster::is_clustered(tx) && identity.scope[2] & NODE_ONLY == 0 {
        if !own.has_watchdog {
            fence::start_watchdog(call.local)?;
            own.has_watchdog = true;
        }
        identity.claim(tx)?;
    }
    let (found, decision) = loop {
        let found = identity.find(tx);
        let decision =
            found.map_or_else(Standing::default, |found| found.standing(tx)).request(call.wanted, call.flags);
        if !found.is_some_and(|found| reap_one(tx, found, call, decision != Ok(Decision::Grant))) {
            break (found, decision?);
        }
    };
    let resource = found.map_or_else(|| identity.create(tx), Ok)?;
    let queue = if decision == Decision::Grant { Queue::Granted } else { Queue::Waiting };
    let lock = Lock::create(tx, resource, me, parent, queue, call.wanted)?;
    let (id, reads) = (tx.get(lock.id()), value_size(call.flags));
    call.block.set_id(id)?;
    Ok((id.into(), finish(tx, own, call, lock, reads)))
}

fn convert(tx: &mut Tx<'_>, own: &mut Own, call: &mut Call<'_>, id: LockId) -> Result<AtOnce> {
    let lock = own_lock(tx, call.local.me, id, current_mode())?;
    lock.on(tx).claim(tx)?;
    if lock.state(tx) != Queue::Granted {
        return Err(ss::CVTUNGRANT);
    }
    let (resource, held, size) = (lock.on(tx), lock.held(tx), value_size(call.flags));
    let decision = loop {
        let decision = resource.standing(tx).convert(held, call.wanted, call.flags);
        if !reap_one(tx, resource, call, decision != Ok(Decision::Grant)) {
            break decision?;
        }
    };
    let transfer = rules::transfer(held, call.wanted);
    if let Some(value) = call.block.outgoing(if transfer == Transfer::Write { size } else { 0 })? {
        resource.write_value(tx, &value.0);
    }
    match decision {
        Decision::Grant => lock.place(tx, Queue::Granted, call.wanted, call.wanted),
        Decision::Queue => lock.place(tx, Queue::Converting, held, call.wanted),
    }
    // What it blocked in its old mode is no longer news.
    lock.take_notices(tx);
    own.stop_listening(id.value());
    Ok(finish(tx, own, call, lock, if transfer == Transfer::Read { size } else { 0 }))
}

/// For a lock that is in its queue. Nothing fails from here on.
#[inline]
fn finish(tx: &mut Tx<'_>, own: &mut Own, call: &mut Call<'_>, lock: Lock, reads: usize) -> AtOnce {
    let (id, resource, is_granted) = (tx.get(lock.id()), lock.on(tx), lock.state(tx) == Queue::Granted);
    tx.set(lock.flags(), call.flags.bits());
    lock.arm(tx, call.blocking.is_some());
    // Its completion must come before its blocking AST, so both go the long way.
    let blocks_at_once =
        call.blocking.is_some() && !call.flags.contains(LockFlags::SYNCSTS) && resource.unwelcome(tx).has(call.wanted);
    if let Some(ast) = call.blocking.take() {
        own.listen(id, Listener::Ast(ast.uncharged(current_mode())));
    }
    let at_once = (is_granted && !blocks_at_once).then(|| (reads > 0).then(|| Reading::of(tx, resource, reads)));
    if at_once.is_none() {
        call.block.clear_status();
        own.awaited.insert(
            id,
            Awaited { completion: call.request.defer(), block: call.block.clone(), reads, since: Instant::now() },
        );
        if is_granted { lock.notify(tx, Notice::Granted) } else { own.vigil.look_soon(call.local) }
    }
    resource.settle(tx);
    at_once
}

/// `$DEQ`
#[inline]
pub fn deq(id: LockId, value: Option<ValueBlock>, mode: AccessMode, flags: DequeueFlags) -> Result<()> {
    let local = local()?;
    change(local, |tx, own| {
        if flags.contains(DequeueFlags::DEQALL) {
            return if value.is_some() { Err(ss::BADPARAM) } else { remove_all(tx, own, local.me, id, mode, flags) };
        }
        let lock = own_lock(tx, local.me, id, mode)?;
        lock.on(tx).claim(tx)?;
        match lock.state(tx) {
            Queue::Granted if flags.contains(DequeueFlags::CANCEL) => return Err(ss::CANCELGRANT),
            Queue::Converting if flags.contains(DequeueFlags::CANCEL) => {
                lock.withdraw(tx);
                own.fail(id.value(), ss::CANCEL);
                lock.on(tx).settle(tx);
            }
            _ if tx.get(lock.children()) != 0 => return Err(ss::SUBLOCKS),
            _ => remove(tx, own, lock, value.as_ref(), flags),
        }
        Ok(())
    })
}

#[inline]
fn remove(tx: &mut Tx<'_>, own: &mut Own, lock: Lock, value: Option<&ValueBlock>, flags: DequeueFlags) {
    let (id, resource) = (tx.get(lock.id()), lock.on(tx));
    if flags.contains(DequeueFlags::INVVALBLK) {
        lock.invalidate_value(tx);
    } else if let Some(value) = value.filter(|_| rules::may_write(lock.held(tx))) {
        resource.write_value(tx, &value.0);
    }
    lock.delete(tx);
    own.fail(id, ss::ABORT);
    own.stop_listening(id);
    resource.settle(tx);
}

/// All the caller's locks, or all under one. Sublocks are younger than their parents, and go first.
fn remove_all(
    tx: &mut Tx<'_>,
    own: &mut Own,
    me: Process,
    id: LockId,
    mode: AccessMode,
    flags: DequeueFlags,
) -> Result<()> {
    let top = (id.value() != 0).then(|| own_lock(tx, me, id, mode)).transpose()?;
    let is_chosen = |lock: &Lock| {
        lock.on(tx).access_mode(tx) >= mode && top.is_none_or(|top| lock.ancestors(tx).any(|above| above == top))
    };
    let chosen: Vec<_> = me.all_locks().iter(tx).filter(is_chosen).collect();
    let mut outcome = Ok(());
    for lock in chosen.into_iter().rev() {
        // One whose sublock is still waiting for a baton has to wait too.
        if tx.get(lock.children()) != 0 || lock.on(tx).claim(tx).is_err() {
            outcome = Err(NOT_YET);
            continue;
        }
        remove(tx, own, lock, None, flags);
        tx.commit();
    }
    outcome
}

/// The revision at which the baton came, and then a number that grows while it stays.
fn fencing_token(id: LockId) -> Result<u128> {
    let local = local()?;
    change(local, |tx, _| {
        let lock = own_lock(tx, local.me, id, current_mode())?;
        lock.on(tx).claim(tx)?;
        if lock.state(tx) == Queue::Waiting {
            return Err(ss::IVLOCKID);
        }
        let tenure = lock.on(tx).in_cluster(tx).map_or(0, |baton| tx.get_wide(baton.tenure()));
        Ok(u128::from(tenure) << 64 | u128::from(fence::next_number(tx)))
    })
}

/// Has `request` complete when the lock blocks another.
fn await_blocking(id: LockId, request: &mut Request) -> Result<Success> {
    let local = local()?;
    change(local, |tx, own| {
        let lock = own_lock(tx, local.me, id, current_mode())?;
        lock.on(tx).claim(tx)?;
        lock.arm(tx, true);
        own.listen(id.value(), Listener::Future(request.defer()));
        lock.on(tx).settle(tx);
        Ok(Success::normal(()))
    })
}
