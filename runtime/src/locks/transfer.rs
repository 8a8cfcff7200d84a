//! A resource's state as it leaves a node with its baton, and as it arrives. All of these may commit.

use std::collections::{BTreeMap, BTreeSet};
use std::iter;

use starlet_abi::types::LockMode;

use super::baton::{BATONS, BY_CALL, Baton};
use super::rules::{self, Queue};
use super::store::{INVALID, Identity, Lock, Notice, Resource};
use crate::api::{Result, ss};
use crate::cluster::shared::LockEntry;
use crate::cluster::{Bytes, NodeId, ResourceName, ResourceState};
use crate::process::table::Process;
use crate::system::list::List;
use crate::system::{HEADER, Record, Tx};

pub(crate) const PROXIES: List<Process> = List::new(HEADER.proxies(), Process::links);

/// What a node wants of a resource.
#[derive(Debug, Default)]
pub struct Needs {
    /// It needs the baton.
    pub is_wanted: bool,
    /// A caller waits for it, and has yet to use it.
    pub is_called_for: bool,
    /// The nodes that have yet to hear of a grant or a block, which they do by getting the baton.
    pub notified: BTreeSet<NodeId>,
}

impl Resource {
    pub(crate) fn full_name(self, tx: &Tx<'_>) -> ResourceName {
        let lineage = iter::successors(Some(self), |resource| resource.parent(tx));
        let mut names: Vec<_> = lineage.map(|each| Bytes(tx.text(each.name()).into_vec())).collect();
        names.reverse();
        let [_, group, space] = self.scope_words(tx);
        ResourceName(group, space, names)
    }
}

impl Process {
    /// The node that it runs on; 0 outside a cluster.
    pub(crate) fn home(self, tx: &Tx<'_>) -> NodeId {
        tx.get(if self.is_proxy(tx) { self.node() } else { HEADER.node() })
    }
}

impl Lock {
    /// The identifier that its owner knows.
    pub(super) fn id_at_home(self, tx: &Tx<'_>) -> u32 {
        tx.get(if self.process(tx).is_proxy(tx) { self.remote_id() } else { self.id() })
    }
}

fn identity<'a>(&ResourceName(group, space, _): &ResourceName, parent: u32, name: &'a Bytes) -> Identity<'a> {
    Identity::new([parent, group, space], &name.0)
}

fn find(tx: &Tx<'_>, name: &ResourceName) -> Result<Baton> {
    let found = name.2.iter().try_fold(0, |parent, part| identity(name, parent, part).find(tx).map(Resource::index));
    found.and_then(|index| Resource::new(index).in_cluster(tx)).ok_or(ss::BUGCHECK)
}

pub(crate) fn needs(tx: &Tx<'_>, name: &ResourceName) -> Needs {
    let Ok(baton) = find(tx, name) else { return Needs::default() };
    let with_notices = baton.of(tx).all_locks(tx).filter(|lock| tx.get(lock.notices()) != 0);
    let (wanted, nodes) = (tx.get(baton.wanted()), with_notices.map(|lock| tx.get(lock.process(tx).node())));
    Needs {
        is_wanted: wanted != 0,
        is_called_for: wanted & BY_CALL != 0,
        notified: nodes.filter(|&node| node != 0).collect(),
    }
}

pub(crate) fn state(tx: &Tx<'_>, name: &ResourceName) -> Result<ResourceState> {
    let resource = find(tx, name)?.of(tx);
    let locks = resource.all_locks(tx).map(|lock| LockEntry {
        node: lock.process(tx).home(tx),
        pid: lock.process(tx).id(tx).value(),
        id: lock.id_at_home(tx),
        queue: lock.state(tx) as u32,
        held: lock.held(tx).value(),
        wanted: lock.wanted(tx).value(),
        flags: tx.get(lock.flags()),
        is_armed: tx.get(lock.is_armed()) != 0,
        notices: if lock.process(tx).is_proxy(tx) { tx.get(lock.notices()) } else { 0 },
    });
    let value = resource.read_value(tx);
    let length = value.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    Ok(ResourceState {
        value: Bytes(value[..length].into()),
        doubts: tx.get(resource.doubts()),
        locks: locks.collect(),
    })
}

fn drop_if_idle(tx: &mut Tx<'_>, proxy: Process) {
    if proxy.all_locks().first(tx).is_none() {
        PROXIES.remove(tx, proxy);
        tx.free(proxy);
    }
}

fn send_away(tx: &mut Tx<'_>, baton: Baton) {
    tx.set(baton.is_here(), 0);
    tx.set(baton.wanted(), 0);
    for lock in baton.of(tx).all_locks(tx).filter(|lock| lock.process(tx).is_proxy(tx)).collect::<Vec<_>>() {
        let proxy = lock.process(tx);
        lock.delete(tx);
        drop_if_idle(tx, proxy);
        tx.commit_if_long();
    }
    baton.tidy(tx);
}

pub(crate) fn give_up(tx: &mut Tx<'_>, name: &ResourceName) -> Result<ResourceState> {
    let state = state(tx, name)?;
    send_away(tx, find(tx, name)?);
    Ok(state)
}

pub(crate) fn retire(tx: &mut Tx<'_>, name: &ResourceName) -> Result<bool> {
    let baton = find(tx, name)?;
    let is_idle = [baton.locks(), baton.was_used(), baton.wanted()].iter().all(|&at| tx.get(at) == 0);
    tx.set(baton.was_used(), 0);
    if is_idle {
        send_away(tx, baton);
    }
    Ok(is_idle)
}

/// Callers that wait must be told to try again.
pub(crate) fn forget_all(tx: &mut Tx<'_>) {
    // A parent is older than its children, and stays until they have gone.
    for baton in BATONS.to_vec(tx) {
        send_away(tx, baton);
        tx.commit();
    }
}

pub(crate) fn release_departed(tx: &mut Tx<'_>, members: &BTreeSet<NodeId>) {
    // All go before any resource is settled, so that none of them is granted on the way.
    let departed: Vec<_> = PROXIES.iter(tx).filter(|proxy| !members.contains(&proxy.home(tx))).collect();
    let locks: Vec<_> = departed.iter().flat_map(|proxy| proxy.all_locks().iter(tx)).collect();
    let resources: BTreeSet<_> = locks.iter().map(|lock| lock.on(tx)).collect();
    for lock in locks {
        lock.invalidate_value(tx);
        lock.delete(tx);
        tx.commit_if_long();
    }
    for proxy in departed {
        drop_if_idle(tx, proxy);
        tx.commit_if_long();
    }
    for resource in resources {
        resource.settle(tx);
        tx.commit_if_long();
    }
}

/// Rebuilds the queues. A lock whose node or process has gone is left out, as after any death.
pub(crate) fn receive(
    tx: &mut Tx<'_>,
    name: &ResourceName,
    state: &ResourceState,
    tenure: u64,
    members: &BTreeSet<NodeId>,
) -> Result<bool> {
    let index = name
        .2
        .iter()
        .try_fold(0, |parent, part| identity(name, parent, part).find_in_cluster(tx).map(Resource::index))?;
    let (resource, me) = (Resource::new(index), tx.get(HEADER.node()));
    let baton = resource.in_cluster(tx).ok_or(ss::BUGCHECK)?;
    let mut own: BTreeMap<_, _> = resource.all_locks(tx).map(|lock| (tx.get(lock.id()), lock)).collect();
    let mut proxies: BTreeMap<_, _> =
        PROXIES.iter(tx).map(|proxy| ((proxy.home(tx), proxy.id(tx).value()), proxy)).collect();
    let (mut doubts, mut value, mut notices) = (state.doubts, state.value.0.clone(), Vec::new());
    for entry in &state.locks {
        let lock = match entry.node {
            node if node == me => own.remove(&entry.id),
            node if members.contains(&node) => Some(proxy_lock(tx, &mut proxies, resource, entry)?),
            _ => None,
        };
        let (held, wanted) = (LockMode::new(entry.held), LockMode::new(entry.wanted));
        let Some(lock) = lock else {
            doubts |= if rules::may_write(held) { INVALID } else { 0 };
            continue;
        };
        lock.place(tx, Queue::ALL[entry.queue as usize], held, wanted);
        lock.arm(tx, entry.is_armed);
        tx.set(lock.flags(), entry.flags);
        let pending =
            [Notice::Granted, Notice::Blocking].into_iter().filter(|&notice| entry.notices & notice as u32 != 0);
        notices.extend(pending.map(|notice| (lock, notice)));
        tx.commit_if_long();
    }
    if !own.is_empty() {
        return Ok(false);
    }
    value.resize(64, 0);
    resource.write_value(tx, &value);
    tx.set(resource.doubts(), doubts);
    tx.set_wide(baton.tenure(), tenure);
    tx.set(baton.wanted(), tx.get(baton.wanted()) & BY_CALL);
    tx.set(baton.is_here(), 1);
    for (lock, notice) in notices {
        lock.notify(tx, notice);
        tx.commit_if_long();
    }
    resource.settle(tx);
    Ok(true)
}

fn proxy_lock(
    tx: &mut Tx<'_>,
    proxies: &mut BTreeMap<(NodeId, u32), Process>,
    resource: Resource,
    entry: &LockEntry,
) -> Result<Lock> {
    let proxy = match proxies.get(&(entry.node, entry.pid)) {
        Some(&known) => known,
        None => {
            let proxy = tx.allocate::<Process>(0)?;
            tx.set(proxy.node(), entry.node);
            tx.set(proxy.pid(), entry.pid);
            PROXIES.push(tx, proxy);
            *proxies.entry((entry.node, entry.pid)).or_insert(proxy)
        }
    };
    let lock = Lock::create(tx, resource, proxy, None, Queue::Granted, LockMode::NULL)?;
    tx.set(lock.remote_id(), entry.id);
    Ok(lock)
}

impl ResourceState {
    /// For a resource whose baton was lost with its node. That node may have stored a value, unless
    /// one of the `members` holds a mode that lets nobody else do so.
    pub fn orphaned(&self, members: &BTreeSet<NodeId>) -> Self {
        let is_witness =
            |lock: &LockEntry| members.contains(&lock.node) && lock.held >= LockMode::CONCURRENT_WRITE.value();
        let doubts = self.doubts | if self.locks.iter().any(is_witness) { 0 } else { INVALID };
        if self.nodes().any(|node| members.contains(&node)) { Self { doubts, ..self.clone() } } else { Self::default() }
    }
}
