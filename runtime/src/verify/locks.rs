//! Locks and resources: no two grants exclude each other, and no request waits for nothing.

use std::collections::{BTreeMap, BTreeSet};

use starlet_abi::types::LockMode;

use crate::locks::baton::{BATONS, Baton};
use crate::locks::rules::{Modes, Queue, Standing};
use crate::locks::store::{Lock, Resource};
use crate::locks::transfer::PROXIES;
use crate::process::table::Process;
use crate::system::audit::Audit;
use crate::system::{At, HEADER, Record};

pub(super) fn check(audit: &mut Audit, processes: &[Process]) {
    let mut locks = BTreeSet::new();
    for process in audit.owned(PROXIES).into_iter().chain(processes.iter().copied()) {
        let own = audit.owned(process.all_locks());
        let resources = own.iter().filter_map(|lock| audit.link::<Resource>(lock.resource()));
        let clusterwide = resources.filter(|resource| audit.get(resource.baton()) != 0).count();
        audit.count(process, process.cluster_locks(), clusterwide, "cluster-wide locks");
        audit.count(process, process.lock_count(), own.len(), "locks");
        own.iter().for_each(|&lock| audit.find_in_index(lock));
        let those_with = |audit: &Audit, field: fn(Lock) -> At| -> BTreeSet<_> {
            own.iter().copied().filter(|&lock| audit.get(field(lock)) != 0).collect()
        };
        let lists = [
            (audit.members(process.pending_locks(), Lock::of_pending), those_with(audit, Lock::queue)),
            (audit.members(process.lock_notices(), Lock::of_notices), those_with(audit, Lock::notices)),
        ];
        for (members, mut expected) in lists {
            super::tick_off(audit, &mut expected, &members, Lock::owner, process);
            audit.require(expected.is_empty(), process, "it has lost track of a request or a notice");
        }
        locks.extend(own);
    }
    check_children(audit, &locks, Lock::parent, Lock::children);
    let mut resources: BTreeSet<Resource> = locks.iter().filter_map(|lock| audit.link(lock.resource())).collect();
    for baton in audit.owned(BATONS) {
        let resource =
            audit.link::<Resource>(baton.resource()).filter(|resource| audit.link(resource.baton()) == Some(baton));
        audit.require(resource.is_some(), baton, "it has no resource");
        resources.extend(resource);
    }
    check_children(audit, &resources, Resource::scope, Resource::children);
    for resource in resources {
        if audit.claim(resource) {
            audit.find_in_index(resource);
            check_queues(audit, resource, &mut locks);
        }
    }
    audit.require(locks.is_empty(), HEADER, "a lock is in no queue");
}

fn check_children<R: Record + Ord>(audit: &mut Audit, all: &BTreeSet<R>, parent: fn(R) -> At, count: fn(R) -> At) {
    let mut children = BTreeMap::<R, usize>::new();
    all.iter()
        .filter_map(|&each| audit.link(parent(each)))
        .for_each(|parent| *children.entry(parent).or_default() += 1);
    all.iter().for_each(|each| audit.count(*each, count(*each), children.remove(each).unwrap_or(0), "children"));
    children.into_keys().for_each(|parent| _ = audit.require(false, parent, "it is gone, and has children"));
}

fn check_queues(audit: &mut Audit, resource: Resource, unqueued: &mut BTreeSet<Lock>) {
    let (mut standing, mut armed) = (Standing::default(), 0);
    let (baton, before) = (audit.link::<Baton>(resource.baton()), unqueued.len());
    for queue in Queue::ALL {
        let members = audit.members(resource.queues() + 2 * queue as u32, Lock::in_queue);
        super::tick_off(audit, unqueued, &members, Lock::resource, resource);
        for lock in members {
            let [held, wanted] = [lock.granted(), lock.requested()].map(|at| LockMode::new(audit.get(at)));
            let is_sane = audit.get(lock.queue()) == queue as u32 && held.max(wanted) <= LockMode::EXCLUSIVE;
            if !audit.require(is_sane, lock, "its modes or its queue make no sense") {
                continue;
            }
            armed += usize::from(audit.get(lock.is_armed()) != 0);
            if queue == Queue::Waiting {
                standing.waiting.get_or_insert(wanted);
                continue;
            }
            let clashes = |(mode, &count): (u32, &u32)| count > 0 && Modes::excluded_by(held).has(LockMode::new(mode));
            audit.require(
                !(0..).zip(&standing.held).any(clashes),
                lock,
                "it is granted beside a lock that excludes it",
            );
            standing.held[held.value() as usize] += 1;
            standing.converting = standing.converting.or((queue == Queue::Converting).then_some((held, wanted)));
        }
    }
    (0..)
        .zip(standing.held)
        .for_each(|(mode, count)| audit.count(resource, resource.held() + mode, count as usize, "holders"));
    audit.count(resource, resource.armed(), armed, "blocking ASTs");
    baton.into_iter().for_each(|baton| audit.count(resource, baton.locks(), before - unqueued.len(), "locks"));
    let is_away = baton.is_some_and(|baton| audit.get(baton.is_here()) == 0);
    audit.require(is_away || standing.next_grant().is_none(), resource, "a request waits that could be granted");
}
