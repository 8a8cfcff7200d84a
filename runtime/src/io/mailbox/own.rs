//! This process's side of its mailbox requests.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;
use std::sync::atomic::Ordering;
use std::time::Duration;

use smallvec::SmallVec;
use starlet_abi::types::IoModifiers;

use super::queue::{Data, Stage, Wait};
use crate::api::{Result, ss};
use crate::ast::Queued;
use crate::io::Tag;
use crate::io::transfer::Deferred;
use crate::lock;
use crate::process::local::Local;
use crate::process::table;
use crate::process::watch::Watch;
use crate::system::Tx;
use crate::system::bell::Bell;
use crate::timer::{self, Duty};

/// Most waits are shorter, and so never watch anybody.
const FIRST_LOOK: Duration = Duration::from_millis(20);
/// The longest that a request stays unheard, if its partner is killed just before waking this process.
const PATROL: Duration = Duration::from_secs(2);

pub(super) enum Waiter {
    Request(Deferred),
    Attention(IoModifiers, Option<Queued>),
}

#[derive(Default)]
pub(super) struct Own {
    awaited: BTreeMap<Wait, (Tag, Waiter)>,
    watch: Watch,
    is_look_planned: bool,
    is_patrol_planned: bool,
}

#[derive(Default)]
pub(crate) struct OwnWaits(Mutex<Own>);

impl Own {
    pub(super) fn count(&self) -> usize {
        self.awaited.len()
    }

    pub(super) fn add(&mut self, local: &Local, wait: Wait, tag: Tag, waiter: Waiter) {
        self.awaited.insert(wait, (tag, waiter));
        if !std::mem::replace(&mut self.is_patrol_planned, true) {
            timer::plan(local, Duty::Patrol, PATROL);
        }
    }

    /// For a request that ends when its partners do, which nobody else may notice.
    pub(super) fn look_soon(&mut self, local: &Local) {
        if !std::mem::replace(&mut self.is_look_planned, true) {
            timer::plan(local, Duty::Partners, FIRST_LOOK);
        }
    }

    /// It commits.
    pub(super) fn abort(&self, tx: &mut Tx<'_>, is_chosen: impl Fn(Tag, &Waiter) -> bool) {
        let mut devices = BTreeSet::new();
        // All first, since a write that is withdrawn may let in the next.
        for (wait, (tag, waiter)) in &self.awaited {
            if is_chosen(*tag, waiter) && wait.state(tx) != Stage::Done {
                devices.insert(wait.on(tx));
                wait.abort(tx, ss::ABORT);
                tx.commit();
            }
        }
        devices.into_iter().for_each(|device| device.settle(tx));
    }
}

/// Runs a change to this process's requests, and tells the callers of those that have ended, in order.
#[inline]
pub(super) fn operate<T>(local: &'static Local, change: impl FnOnce(&mut Tx<'_>, &mut Own) -> Result<T>) -> Result<T> {
    // Declared first, so that they are dropped when no mutex is held.
    let mut ended = SmallVec::<[_; 1]>::new();
    let mut own = lock(&local.io.mailboxes.0);
    let outcome = local.update(|tx| {
        let value = change(tx, &mut own)?;
        while let Some(wait) = local.me.finished_waits().first(tx) {
            let mut data = Data::new();
            let ending = wait.collect(tx, &mut data);
            ended.extend(own.awaited.remove(&wait).map(|(_, waiter)| (waiter, ending, data)));
            tx.commit();
        }
        Ok(value)
    });
    for (waiter, ending, data) in &mut ended {
        match waiter {
            Waiter::Request(deferred) => deferred.give_data(data, *ending),
            Waiter::Attention(_, ast) if ending.status.is_success() => local.asts.post(local, ast.take(), || {}),
            Waiter::Attention(..) => {}
        }
    }
    outcome
}

/// Whether a write still has no room. It takes only this process's mutex.
pub(super) fn is_blocked(local: &Local, wait: Wait, tag: Tag) -> bool {
    let own = lock(&local.io.mailboxes.0);
    own.awaited.get(&wait).is_some_and(|(found, _)| *found == tag)
        && local.word(wait.stage()).load(Ordering::SeqCst) == Stage::Blocked as u32
}

#[inline]
pub(crate) fn has_notices(local: &Local) -> bool {
    local.word(local.me.wait_notices()).load(Ordering::SeqCst) != 0
}

/// Passes on what other processes have done to this one's requests.
#[inline]
pub(crate) fn attend(local: &'static Local) {
    if has_notices(local) {
        // It fails only if the mutex is damaged, which every service then reports.
        let _ = operate(local, |_, _| Ok(()));
    }
}

/// Makes up for a ring that was lost, for as long as any request is pending.
pub(crate) fn patrol(local: &'static Local) {
    let _ = operate(local, |_, own| {
        own.is_patrol_planned = !own.awaited.is_empty();
        if own.is_patrol_planned {
            timer::plan(local, Duty::Patrol, PATROL);
        }
        Ok(())
    });
    Bell(local.word(local.me.bell())).wake();
}

/// The agent calls this when it was asked to, and when a partner ends.
pub(crate) fn look(local: &'static Local) {
    let _ = operate(local, |tx, own| {
        own.is_look_planned = false;
        table::sweep(tx);
        let checked = local.me.all_waits().iter(tx).filter_map(|wait| Some((wait.on(tx), wait.needs_partner(tx)?)));
        // While one partner lives, the request goes on.
        let witnesses = checked.filter_map(|(device, direction)| {
            device.all_links().iter(tx).find(|link| link.can(tx, direction)).map(|link| link.owner(tx))
        });
        if own.watch.cover(tx, local, Duty::Partners, &witnesses.collect()).is_err() {
            own.look_soon(local);
        }
        Ok(())
    });
}
