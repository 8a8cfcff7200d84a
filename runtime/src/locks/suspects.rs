//! Deadlocks across nodes. What the nodes have published may be out of date, so it only raises a
//! suspicion. One node then gathers the batons, and its processes search as on one machine.

use std::collections::{BTreeMap, BTreeSet};

use starlet_abi::types::{LockFlags, LockMode};

use super::rules::Modes;
use super::store::{Lock, Notice};
use crate::cluster::shared::LockEntry;
use crate::cluster::{NodeId, ResourceName, ResourceState};
use crate::process::table::PROCESSES;
use crate::system::Tx;

type Owner = (NodeId, u32);

/// Who seems to be in a deadlock.
#[derive(Debug, Default)]
pub struct Suspicion {
    /// The nodes of the processes that seem to wait for themselves.
    pub nodes: BTreeSet<NodeId>,
    /// The resources through which they do.
    pub resources: BTreeSet<ResourceName>,
}

/// Looks for cycles among the resources on which requests wait.
pub fn suspicion<'a>(contended: impl Iterator<Item = (&'a ResourceName, &'a ResourceState)>) -> Suspicion {
    let mut waits = BTreeMap::<Owner, BTreeSet<(Owner, &ResourceName)>>::new();
    for (name, state) in contended {
        let lacks = |lock: &LockEntry, flag: LockFlags| lock.flags & flag.bits() == 0;
        let holders: Vec<_> =
            state.locks.iter().filter(|lock| lock.held != 0 && lacks(lock, LockFlags::NODLCKBLK)).collect();
        let mut ahead = Modes::default();
        for request in state.locks.iter().filter(|lock| lock.queue != 0 && lacks(lock, LockFlags::NODLCKWT)) {
            let own = Modes::excluded_by(LockMode::new(request.wanted));
            let against = |holder: &LockEntry| if holder == request { ahead } else { ahead.union(own) };
            let blockers = holders.iter().filter(|holder| against(holder).has(LockMode::new(holder.held)));
            waits
                .entry((request.node, request.pid))
                .or_default()
                .extend(blockers.map(|holder| ((holder.node, holder.pid), name)));
            ahead = ahead.union(own);
        }
    }
    let mut suspicion = Suspicion::default();
    for &start in waits.keys() {
        let (mut met, mut resources, mut open) = (BTreeSet::new(), BTreeSet::new(), vec![start]);
        while let Some(owner) = open.pop() {
            for &(blocker, name) in waits.get(&owner).into_iter().flatten() {
                resources.insert(name);
                open.extend(met.insert(blocker).then_some(blocker));
            }
        }
        if met.contains(&start) {
            suspicion.nodes.insert(start.0);
            suspicion.resources.extend(resources.into_iter().cloned());
        }
    }
    suspicion
}

/// The cluster-wide requests of this node that wait.
pub(crate) fn requests(tx: &Tx<'_>) -> impl Iterator<Item = Lock> {
    PROCESSES
        .iter(tx)
        .flat_map(|process| process.requests().iter(tx))
        .filter(|lock| lock.on(tx).in_cluster(tx).is_some())
}

/// It may commit.
pub(crate) fn start_search(tx: &mut Tx<'_>) {
    for request in requests(tx).collect::<Vec<_>>() {
        tx.set(request.is_watching(), 0);
        request.notify(tx, Notice::Moved);
        tx.commit_if_long();
    }
}
