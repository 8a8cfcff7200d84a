//! Looks after requests that have to wait: for the deaths of those in their way, and for deadlocks.
//!
//! Most waits are short, so none of this starts until one has lasted a while.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use starlet_abi::types::LockFlags;

use super::notices::{Own, operate};
use super::store::Lock;
use crate::api::ss;
use crate::process::local::Local;
use crate::process::table::{self, Process};
use crate::process::watch::Watch;
use crate::settings::settings;
use crate::system::Tx;
use crate::system::bell::Bell;
use crate::timer::{self, Duty};

const FIRST_LOOK: Duration = Duration::from_millis(20);
/// With deadlock detection off, a look now and then still finds a holder that has called `exec`.
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// Of the holders in a request's way. All must go before it is granted, so a few are enough at a time.
const MOST_WATCHED: usize = 16;

#[derive(Default)]
pub(super) struct Vigil {
    next_look: Option<Instant>,
    watch: Watch,
}

impl Vigil {
    pub(super) fn look_soon(&mut self, local: &Local) {
        self.look_within(local, FIRST_LOOK);
    }

    fn look_within(&mut self, local: &Local, pause: Duration) {
        let due = Instant::now() + pause;
        if self.next_look.is_none_or(|next| next > due) {
            self.next_look = Some(due);
            timer::plan(local, Duty::Locks, pause);
        }
    }
}

/// The agent calls this when it was asked to, and when a process that it watches ends.
pub(crate) fn look(local: &'static Local) {
    let patience = settings().ok().map(|settings| settings.system.deadlock_wait.0).filter(|wait| !wait.is_zero());
    // It fails only if the mutex is damaged, which every service then reports.
    let _ = operate(local, |tx, own| {
        own.vigil.next_look = None;
        if !own.awaited.is_empty() {
            table::sweep(tx);
        }
        let pause = patience.map_or(LONGEST_PAUSE, |patience| break_deadlocks(tx, own, local.me, patience));
        let mut in_the_way = BTreeSet::new();
        for request in local.me.requests().to_vec(tx) {
            in_the_way.extend(
                holders_against(tx, request)
                    .take(MOST_WATCHED)
                    .chain(request.predecessor(tx))
                    .map(|lock| lock.process(tx))
                    .filter(|process| !process.is_proxy(tx)),
            );
            tx.set(request.is_watching(), 1);
            tx.commit_if_long();
        }
        let is_covered = own.vigil.watch.cover(tx, local, Duty::Locks, &in_the_way).is_ok();
        if local.me.requests().first(tx).is_some() {
            own.vigil.look_within(local, if is_covered { pause.min(LONGEST_PAUSE) } else { FIRST_LOOK });
        }
        Ok(())
    });
    Bell(local.word(local.me.bell())).wake();
}

pub(crate) fn holders_against(tx: &Tx<'_>, request: Lock) -> impl Iterator<Item = Lock> {
    request.on(tx).all_locks(tx).filter(move |lock| lock.excludes(tx, request))
}

/// A process only ever ends its own requests, under the system's mutex; so a cycle has one victim.
/// Returns the time until the next search.
fn break_deadlocks(tx: &mut Tx<'_>, own: &mut Own, me: Process, patience: Duration) -> Duration {
    let mut pause = patience;
    // The newest first, which is the one that closed a cycle if several are ours.
    let waits: Vec<_> = own.awaited.iter().rev().map(|(id, awaited)| (*id, awaited.since.elapsed())).collect();
    for (id, waited) in waits {
        if waited < patience {
            pause = pause.min(patience - waited);
        } else if let Some(request) = Lock::with_id(tx, id).filter(|&request| waits_for_itself(tx, me, request)) {
            let resource = request.on(tx);
            request.withdraw(tx);
            own.fail(id, ss::DEADLOCK);
            if Lock::with_id(tx, id).is_none() {
                own.stop_listening(id);
            }
            resource.settle(tx);
            tx.commit();
        }
    }
    pause
}

/// Whether `start` waits, through any chain of others, for a lock that its own process holds.
/// A request that merely stands in the queue of a deadlock is not its cause, and is spared.
fn waits_for_itself(tx: &Tx<'_>, me: Process, start: Lock) -> bool {
    let counts = |request: &Lock| !request.has(tx, LockFlags::NODLCKWT) && !request.on(tx).is_away(tx);
    let (mut seen, mut met) = (BTreeSet::from([start]), BTreeSet::new());
    let mut open = Vec::from_iter(Some(start).filter(counts));
    while let Some(request) = open.pop() {
        let holders = holders_against(tx, request).filter(|lock| !lock.has(tx, LockFlags::NODLCKBLK));
        let owners: Vec<_> = holders.map(|lock| lock.process(tx)).filter(|owner| met.insert(*owner)).collect();
        if owners.contains(&me) {
            return true;
        }
        let theirs = owners.into_iter().flat_map(|owner| owner.requests().iter(tx)).filter(counts);
        let ahead = std::iter::successors(request.predecessor(tx), |lock| lock.predecessor(tx)).find(counts);
        open.extend(theirs.chain(ahead).filter(|next| seen.insert(*next)));
    }
    false
}
