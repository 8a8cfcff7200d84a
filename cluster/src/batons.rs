//! Fetches the batons that this node needs, and passes on those that others do.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;
use std::ops::Bound;
use std::time::{Duration, Instant};

use etcdrs::client::{Put, TransactionCheck};
use starlet_runtime::cluster::{NodeId, ResourceName};

use crate::etcd::Change;
use crate::keys::{Baton, Key};
use crate::membership::Membership;
use crate::replica::{Replica, Stored};
use crate::{Agent, Failure, Outcome, TICK};

/// How long a baton waits for the caller that asked for it, which may have been stopped since.
const GRACE: Duration = Duration::from_millis(100);
/// Above this many, batons that have no locks and are not in use are given up.
const MOST_KEPT: usize = 4096;
const MOST_AT_ONCE: usize = 200;

/// One stay of a baton on this node. It lasts until the replica shows another holder.
struct Tenure {
    since: i64,
    arrived: Instant,
    /// The node has given it up, and this is what the key is to become.
    departure: Option<Option<Baton>>,
}

enum Step {
    Rest,
    LookAgain,
    Write(Change),
    /// Many of these share a transaction.
    Delete(i64),
}

pub(crate) struct Batons<'a> {
    agent: &'a Agent,
    me: Membership,
    held: BTreeMap<ResourceName, Tenure>,
    to_look_at: BTreeSet<ResourceName>,
    /// They are fetched and kept, for a search for deadlocks.
    pinned: BTreeSet<ResourceName>,
    to_publish: BTreeSet<ResourceName>,
    /// When idle ones were last looked for, and where that stopped.
    clearing: (Instant, Bound<ResourceName>),
}

impl<'a> Batons<'a> {
    pub(crate) fn new(agent: &'a Agent, me: Membership) -> Self {
        let [to_look_at, pinned, to_publish] = Default::default();
        Self {
            agent,
            me,
            held: BTreeMap::new(),
            to_look_at,
            pinned,
            to_publish,
            clearing: (Instant::now(), Bound::Unbounded),
        }
    }

    fn has(&self, name: &ResourceName) -> bool {
        self.held.get(name).is_some_and(|tenure| tenure.departure.is_none())
    }

    /// Replaces those that are pinned.
    pub(crate) fn pin(&mut self, names: BTreeSet<ResourceName>) {
        self.to_look_at.extend(names.union(&self.pinned).cloned());
        self.pinned = names;
    }

    pub(crate) fn has_all_pinned(&self) -> bool {
        self.pinned.iter().all(|name| self.has(name))
    }

    /// Has etcd show the present state of those among them that are here.
    pub(crate) fn publish(&mut self, names: impl Iterator<Item = ResourceName>) {
        self.to_publish = names.filter(|name| self.has(name)).collect();
        self.to_look_at.extend(self.to_publish.iter().cloned());
    }

    pub(crate) fn plan(&mut self, replica: &mut Replica, members: &BTreeSet<NodeId>) -> Outcome<Vec<Change>> {
        self.to_look_at.append(&mut replica.changed_resources);
        self.to_look_at.extend(self.agent.node.take_flagged()?);
        self.retire_idle()?;
        let (mut changes, mut deletions) = (Vec::new(), Vec::new());
        for name in mem::take(&mut self.to_look_at) {
            let is_full = changes.len() >= MOST_AT_ONCE || deletions.len() >= 10 * Change::MOST_KEYS;
            match if is_full { Step::LookAgain } else { self.step(&name, replica, members)? } {
                Step::Rest => continue,
                Step::LookAgain => {}
                Step::Write(change) => changes.push(change),
                Step::Delete(revision) => deletions.push((self.key(&name), revision)),
            }
            // Whatever becomes of a write.
            self.to_look_at.insert(name);
        }
        let delete = |change: Change, (key, revision): &(String, i64)| change.if_at(key, Some(*revision)).delete(key);
        changes.extend(deletions.chunks(Change::MOST_KEYS).map(|some| some.iter().fold(Change::default(), delete)));
        Ok(changes)
    }

    fn retire_idle(&mut self) -> Outcome {
        if self.held.len() <= MOST_KEPT || self.clearing.0.elapsed() < TICK {
            return Ok(());
        }
        let (_, start) = mem::replace(&mut self.clearing, (Instant::now(), Bound::Unbounded));
        for (name, tenure) in self.held.range_mut((start, Bound::Unbounded)).take(5 * Change::MOST_KEYS) {
            self.clearing.1 = Bound::Excluded(name.clone());
            if tenure.departure.is_none() && self.agent.node.retire(name)? {
                tenure.departure = Some(None);
                self.to_look_at.insert(name.clone());
            }
        }
        Ok(())
    }

    fn key(&self, name: &ResourceName) -> String {
        self.agent.keys.text(Key::Lock(name.clone()))
    }

    fn want_key(&self, node: NodeId, name: &ResourceName) -> String {
        self.agent.keys.text(Key::Want(node, name.clone()))
    }

    /// Also takes back the requests that this meets or overtakes.
    fn write(&self, name: &ResourceName, old: Option<&Stored<Baton>>, new: &Baton, wants: &BTreeSet<NodeId>) -> Step {
        let change = Change::default().if_at(&self.key(name), old.map(|old| old.revision)).put(&self.key(name), new);
        let met = wants.iter().filter(|&&node| node == self.me.id || node == new.holder);
        Step::Write(met.fold(change, |change, &node| change.delete(&self.want_key(node, name))))
    }

    fn step(&mut self, name: &ResourceName, replica: &Replica, members: &BTreeSet<NodeId>) -> Outcome<Step> {
        let lost = || Failure::Expelled("a lock's key in etcd has been changed behind its back".into());
        let stored = replica.batons.get(name);
        let mine = stored.filter(|stored| stored.value.holder == self.me.id);
        let since = mine.map(|stored| stored.value.since.unwrap_or(stored.revision));
        if self.held.get(name).is_some_and(|tenure| Some(tenure.since) != since) {
            self.held.remove(name).and_then(|tenure| tenure.departure).ok_or_else(lost)?;
        }
        let wants = replica.wants.get(name).cloned().unwrap_or_default();
        let Some((stored, since)) = mine.zip(since) else { return self.fetch(name, stored, &wants, members) };
        if !self.held.contains_key(name) {
            if !self.agent.node.receive(name, &stored.value.state, since, members)? {
                return Err(lost());
            }
            self.held.insert(name.clone(), Tenure { since, arrived: Instant::now(), departure: None });
        }
        self.keep_or_pass(name, stored, &wants, members)
    }

    fn fetch(
        &self,
        name: &ResourceName,
        stored: Option<&Stored<Baton>>,
        wants: &BTreeSet<NodeId>,
        members: &BTreeSet<NodeId>,
    ) -> Outcome<Step> {
        let (me, is_wanted) = (self.me.id, self.pinned.contains(name) || self.agent.node.needs(name)?.is_wanted);
        if stored.is_none_or(|stored| !members.contains(&stored.value.holder)) {
            let state = stored.map(|stored| stored.value.state.orphaned(members)).unwrap_or_default();
            if is_wanted || state.nodes().any(|node| node == me) {
                return Ok(self.write(name, stored, &Baton { holder: me, since: None, state }, wants));
            }
            // One node clears away what nobody has a lock on.
            if let Some(stored) = stored.filter(|_| members.first() == Some(&me) && state.nodes().next().is_none()) {
                return Ok(Step::Delete(stored.revision));
            }
        }
        Ok(self.set_want(name, wants, is_wanted))
    }

    fn set_want(&self, name: &ResourceName, wants: &BTreeSet<NodeId>, is_wanted: bool) -> Step {
        if wants.contains(&self.me.id) == is_wanted {
            return Step::Rest;
        }
        let key = self.want_key(self.me.id, name);
        Step::Write(match is_wanted {
            true => Change::default().then(Put::new(&key).value("").lease(self.me.lease)),
            false => Change::default().check(TransactionCheck::present(&key)).delete(&key),
        })
    }

    fn keep_or_pass(
        &mut self,
        name: &ResourceName,
        stored: &Stored<Baton>,
        wants: &BTreeSet<NodeId>,
        members: &BTreeSet<NodeId>,
    ) -> Outcome<Step> {
        let (node, me) = (self.agent.node, self.me.id);
        let Some(tenure) = self.held.get_mut(name) else { return Ok(Step::Rest) };
        if tenure.departure.is_none() {
            let needs = node.needs(name)?;
            // Round the nodes in turn, so that none starves.
            let askers = wants.union(&needs.notified).filter(|&&other| other != me && members.contains(&other));
            if let Some(&next) = askers.min_by_key(|other| other.wrapping_sub(me)) {
                if self.pinned.contains(name) || (needs.is_called_for && tenure.arrived.elapsed() < GRACE) {
                    return Ok(Step::LookAgain);
                }
                tenure.departure = Some(Some(Baton { holder: next, since: None, state: node.give_up(name)? }));
            }
        }
        let since = Some(tenure.since);
        Ok(match tenure.departure.clone() {
            Some(Some(baton)) => self.write(name, Some(stored), &baton, wants),
            Some(None) => Step::Delete(stored.revision),
            None => {
                let state = self.to_publish.remove(name).then(|| node.state(name)).transpose()?;
                match state.filter(|state| *state != stored.value.state) {
                    Some(state) => self.write(name, Some(stored), &Baton { holder: me, since, state }, wants),
                    None => self.set_want(name, wants, false),
                }
            }
        })
    }
}
