//! This process's side of its locks: the requests that await a grant, and who wants to hear of a block.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::Ordering;
use std::time::Instant;

use super::block::{LockBlock, Reading};
use super::store::{Lock, Notice};
use super::vigil::Vigil;
use crate::api::{Completion, Condition, Result, ss};
use crate::ast::Queued;
use crate::lock;
use crate::process::local::Local;
use crate::system::Tx;

pub(super) struct Awaited {
    pub(super) completion: Completion,
    pub(super) block: LockBlock,
    /// How many bytes of the value block the grant reads.
    pub(super) reads: usize,
    pub(super) since: Instant,
}

/// How the owner of a lock hears that it blocks another.
pub(super) enum Listener {
    Ast(Queued),
    Future(Completion),
}

enum Event {
    Ended(Awaited, Result<Option<Reading>>),
    Blocking(Listener),
}

/// All by lock identifier. A lock that was granted at once, with no blocking AST, has nothing here.
#[derive(Default)]
pub(super) struct Own {
    pub(super) awaited: BTreeMap<u32, Awaited>,
    listeners: BTreeMap<u32, Vec<Listener>>,
    pub(super) vigil: Vigil,
    pub(super) has_watchdog: bool,
    events: Vec<Event>,
    /// What holds the program's closures or wakers, to be dropped when no mutex is held.
    spent: Vec<Listener>,
}

#[derive(Default)]
pub(crate) struct OwnLocks(Mutex<Own>);

impl Own {
    /// Ends the request of a lock, if it has one, without a grant.
    #[inline]
    pub(super) fn fail(&mut self, id: u32, status: Condition) {
        if !self.awaited.is_empty() {
            self.events.extend(self.awaited.remove(&id).map(|awaited| Event::Ended(awaited, Err(status))));
        }
    }

    pub(super) fn listen(&mut self, id: u32, listener: Listener) {
        self.listeners.entry(id).or_default().push(listener);
    }

    #[inline]
    pub(super) fn stop_listening(&mut self, id: u32) {
        if !self.listeners.is_empty() {
            self.spent.extend(self.listeners.remove(&id).into_iter().flatten());
        }
    }

    /// It commits, if there are any.
    #[inline]
    fn collect(&mut self, tx: &mut Tx<'_>, local: &'static Local) {
        while let Some(lock) = local.me.notices().first(tx) {
            self.hear(tx, local, lock);
            tx.commit();
        }
    }

    fn hear(&mut self, tx: &mut Tx<'_>, local: &'static Local, lock: Lock) {
        let (id, notices) = (tx.get(lock.id()), lock.take_notices(tx));
        let has = |notice: Notice| notices & notice as u32 != 0;
        if let Some(awaited) = has(Notice::Granted).then(|| self.awaited.remove(&id)).flatten() {
            let reading = (awaited.reads > 0).then(|| Reading::of(tx, lock.on(tx), awaited.reads));
            self.events.push(Event::Ended(awaited, Ok(reading)));
        }
        if has(Notice::Blocking) {
            self.events.extend(self.listeners.remove(&id).into_iter().flatten().map(Event::Blocking));
        }
        if has(Notice::Moved) {
            self.vigil.look_soon(local);
        }
    }

    fn tell(&mut self, local: &Local) {
        for event in self.events.drain(..) {
            let (mut completion, status) = match event {
                Event::Ended(awaited, outcome) => {
                    (awaited.completion, outcome.map_or_else(|status| status, |read| awaited.block.receive(read)))
                }
                Event::Blocking(Listener::Future(completion)) => (completion, ss::NORMAL),
                Event::Blocking(Listener::Ast(ast)) => {
                    local.asts.post(local, Some(ast), || {});
                    continue;
                }
            };
            completion.give(status);
            self.spent.push(Listener::Future(completion));
        }
    }
}

/// Runs a change to this process's locks. Callers are told what came before it and what came of
/// it, in order, before any other thread can make a change.
#[inline]
pub(super) fn operate<T>(local: &'static Local, change: impl FnOnce(&mut Tx<'_>, &mut Own) -> Result<T>) -> Result<T> {
    let mut own = lock(&local.locks.0);
    let outcome = local.update(|tx| {
        own.collect(tx, local);
        let value = change(tx, &mut own)?;
        own.collect(tx, local);
        Ok(value)
    });
    if !own.events.is_empty() || !own.spent.is_empty() {
        own.tell(local);
        let spent = std::mem::take(&mut own.spent);
        drop(own);
        drop(spent);
    }
    outcome
}

#[inline]
pub(crate) fn has_notices(local: &Local) -> bool {
    local.word(local.me.lock_notices()).load(Ordering::SeqCst) != 0
}

/// Passes on what other processes have done to this one's locks.
#[inline]
pub(crate) fn attend(local: &'static Local) {
    if has_notices(local) {
        // It fails only if the mutex is damaged, which every service then reports.
        let _ = operate(local, |_, _| Ok(()));
    }
}
