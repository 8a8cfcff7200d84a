//! In a cluster, each resource has a baton, and only the node that has it may change the resource.
//!
//! That node has a record of every lock on it, with proxies for the owners on other nodes, so the
//! rules and the code are those of one machine. The others have only their own locks.

use super::store::{Identity, Lock, Resource};
use crate::api::{Result, ss};
use crate::cluster::{self, NOT_YET, fence};
use crate::system::list::List;
use crate::system::{HEADER, Record, Tx, record};

record! {
    Baton {
        links[2], of_flagged[2], is_flagged, resource, is_here,
        /// `BY_CALL` and `FOR_REMAINS`.
        wanted,
        was_used, locks,
        /// etcd's revision when it came here.
        tenure[2],
    }
}

pub(crate) const BATONS: List<Baton> = List::new(HEADER.batons(), Baton::links);
/// Those that the agent has yet to look at.
pub(crate) const FLAGGED: List<Baton> = List::new(HEADER.flagged_batons(), Baton::of_flagged);

/// A caller waits for it.
pub(super) const BY_CALL: u32 = 1;
/// A process has died, and the others must hear that its lock is gone.
pub(super) const FOR_REMAINS: u32 = 2;

/// A resource travels in one request to etcd, which by default takes 1.5 MiB.
const MOST_LOCKS: u32 = 8192;

impl Identity<'_> {
    /// A new one starts with its baton elsewhere.
    pub(super) fn find_in_cluster(&self, tx: &mut Tx<'_>) -> Result<Resource> {
        if let Some(found) = self.find(tx) {
            return Ok(found);
        }
        let (resource, baton) = (self.create(tx)?, tx.allocate::<Baton>(0)?);
        tx.set(baton.resource(), resource.index());
        tx.set(resource.baton(), baton.0);
        BATONS.push(tx, baton);
        Ok(resource)
    }

    /// As [`Resource::claim`], for a new lock.
    #[cold]
    pub(super) fn claim(&self, tx: &mut Tx<'_>) -> Result<()> {
        let resource = self.find_in_cluster(tx)?;
        resource.claim(tx)?;
        if resource.in_cluster(tx).is_some_and(|baton| tx.get(baton.locks()) >= MOST_LOCKS) {
            Err(ss::EXDEPTH)
        } else {
            Ok(())
        }
    }
}

impl Resource {
    #[inline]
    pub(super) fn in_cluster(self, tx: &Tx<'_>) -> Option<Baton> {
        tx.link(self.baton())
    }

    /// Whether its queues here may be out of date.
    pub(super) fn is_away(self, tx: &Tx<'_>) -> bool {
        self.in_cluster(tx).is_some_and(|baton| tx.get(baton.is_here()) == 0)
    }

    /// Comes before any change, and commits. Unless the baton is here, it asks for it and gives `NOT_YET`.
    #[inline]
    pub(crate) fn claim(self, tx: &mut Tx<'_>) -> Result<()> {
        self.in_cluster(tx).map_or(Ok(()), |baton| baton.claim(tx))
    }
}

impl Lock {
    /// Counts it as it comes or goes.
    #[inline]
    pub(super) fn count_in_cluster(self, tx: &mut Tx<'_>, change: i32) {
        if let Some(baton) = self.on(tx).in_cluster(tx) {
            tx.add(baton.locks(), change);
            tx.add(self.process(tx).cluster_locks(), change);
        }
    }
}

impl Baton {
    pub(super) fn of(self, tx: &Tx<'_>) -> Resource {
        Resource::new(tx.get(self.resource()))
    }

    fn claim(self, tx: &mut Tx<'_>) -> Result<()> {
        let is_usable = tx.get(self.is_here()) != 0 && fence::holds(tx.system);
        let wanted = tx.get(self.wanted());
        self.set_wanted(tx, if is_usable { wanted & !BY_CALL } else { wanted | BY_CALL });
        tx.set(self.was_used(), 1);
        tx.commit();
        if is_usable { Ok(()) } else { Err(NOT_YET) }
    }

    fn set_wanted(self, tx: &mut Tx<'_>, wanted: u32) {
        if wanted != tx.get(self.wanted()) {
            tx.set(self.wanted(), wanted);
            self.flag(tx);
        }
    }

    pub(super) fn flag(self, tx: &mut Tx<'_>) {
        if tx.get(self.is_flagged()) == 0 {
            tx.set(self.is_flagged(), 1);
            FLAGGED.push(tx, self);
        }
        cluster::ring_agent(tx);
    }

    fn unflag(self, tx: &mut Tx<'_>) {
        if tx.get(self.is_flagged()) != 0 {
            tx.set(self.is_flagged(), 0);
            FLAGGED.remove(tx, self);
        }
    }

    /// As [`Resource::settle`], but one with no locks only loses its value, so that the next needs no round trip.
    pub(super) fn settle(self, tx: &mut Tx<'_>) {
        let resource = self.of(tx);
        if tx.get(self.is_here()) == 0 {
            return self.set_wanted(tx, tx.get(self.wanted()) | FOR_REMAINS);
        }
        if resource.queued(tx).next().is_some() {
            resource.serve_queues(tx);
        }
        if tx.get(self.locks()) == 0 {
            resource.write_value(tx, &[0; 64]);
        }
    }

    /// Deletes its resource, and those above it, for as long as this node has no use for them.
    pub(super) fn tidy(self, tx: &mut Tx<'_>) {
        let resource = self.of(tx);
        if [self.is_here(), self.wanted(), self.locks(), resource.children()].iter().all(|&at| tx.get(at) == 0) {
            let above = resource.parent(tx).and_then(|parent| parent.in_cluster(tx));
            self.unflag(tx);
            BATONS.remove(tx, self);
            tx.free(self);
            resource.delete(tx);
            above.into_iter().for_each(|above| above.tidy(tx));
        }
    }
}

/// It may commit.
pub(crate) fn take_flagged(tx: &mut Tx<'_>) -> Vec<Resource> {
    let flagged = FLAGGED.to_vec(tx);
    for baton in &flagged {
        baton.unflag(tx);
        tx.commit_if_long();
    }
    flagged.into_iter().map(|baton| baton.of(tx)).collect()
}
