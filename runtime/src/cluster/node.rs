//! All that the cluster agent does to its own system.

use std::collections::BTreeSet;
use std::time::Duration;

use super::members::{self, Member};
use super::{Bytes, ClusterSettings, LONGEST_TROUBLE, NameChange, NameEntries, NodeId, ResourceName, ResourceState};
use super::{fence, has_agent, spread_news};
use crate::api::{Condition, Result, Text};
use crate::io::logs::tell_operator;
use crate::locks::transfer::{self, Needs};
use crate::locks::{baton, suspects};
use crate::logical::clusterwide;
use crate::process::local::{Local, local};
use crate::process::table::{self, PROCESSES};
use crate::settings::settings;
use crate::system::HEADER;
use crate::{linux, node};

/// Why there can be no agent.
#[derive(Debug)]
#[expect(missing_docs, reason = "the names say it")]
pub enum StartError {
    NoCluster,
    AlreadyRunning,
    Failed(Condition),
}

/// A system, in the hands of its one cluster agent.
#[derive(Clone, Copy)]
pub struct Node {
    local: &'static Local,
    /// The site's.
    pub settings: &'static ClusterSettings,
    /// Zero if deadlocks are not searched for.
    pub deadlock_wait: Duration,
}

impl Node {
    /// Makes this process the agent.
    pub fn start() -> Result<Self, StartError> {
        let site = settings().map_err(StartError::Failed)?;
        let settings = site.cluster.as_ref().ok_or(StartError::NoCluster)?;
        let local = local().map_err(StartError::Failed)?;
        let is_first = local.update(|tx| {
            let is_first = !has_agent(tx);
            if is_first {
                tx.set(HEADER.cluster_agent(), local.pid.value());
                tx.set_text(HEADER.trouble(), b"");
            }
            Ok(is_first)
        });
        let node = Self { local, settings, deadlock_wait: site.system.deadlock_wait.0 };
        is_first.map_err(StartError::Failed)?.then_some(node).ok_or(StartError::AlreadyRunning)
    }

    /// What the others know it by.
    pub fn name(&self) -> Text {
        node::name()
    }

    /// Calls `act`, on another thread, whenever a process may have asked for something.
    pub fn on_request(self, act: impl Fn() + Send + 'static) -> Result<()> {
        linux::spawn_quiet("starlet-bell", move || -> () { super::listen(self.local, act) })
    }

    /// Writes a line to the operator log.
    pub fn log(&self, text: &str) -> Result<()> {
        tell_operator(self.local, "CLUSTER", text.as_bytes())
    }

    /// Records why requests wait, for `starlet show cluster`. Empty text clears it.
    pub fn set_trouble(&self, text: &str) -> Result<()> {
        let text = &text[..text.floor_char_boundary(LONGEST_TROUBLE)];
        self.local.update(|tx| {
            tx.set_text(HEADER.trouble(), text.as_bytes());
            Ok(())
        })
    }

    /// The clock of [`trust_lease_until`](Self::trust_lease_until).
    pub fn now() -> Duration {
        fence::now()
    }

    /// Until then, locks may be granted and held.
    pub fn trust_lease_until(&self, end: Duration) -> Result<()> {
        let had_lapsed = fence::set_end(&self.local.system, end);
        self.local.update(|tx| Ok(had_lapsed.then(|| spread_news(tx)))).map(drop)
    }

    /// The last lease that this system had, or 0.
    pub fn lease(&self) -> Result<i64> {
        self.local.update(|tx| Ok(tx.get_wide(HEADER.lease()) as i64))
    }

    /// Records that.
    pub fn set_lease(&self, lease: i64) -> Result<()> {
        self.local.update(|tx| {
            tx.set_wide(HEADER.lease(), lease as u64);
            Ok(())
        })
    }

    /// Takes away what the dead hold. If the lease has lapsed, it kills all who have cluster-wide
    /// locks, which a stopped process cannot do for itself, and gives the Linux ids of those still alive.
    pub fn patrol(&self) -> Result<Vec<u32>> {
        self.local.update_swept(|tx| {
            clusterwide::forget_the_dead(tx);
            let is_doomed = !fence::holds(tx.system);
            let holders = PROCESSES.iter(tx).filter(|process| is_doomed && tx.get(process.cluster_locks()) != 0);
            // One of another user ends itself.
            let signalled =
                holders.inspect(|holder| _ = holder.handle(tx).and_then(|handle| handle.signal(libc::SIGKILL)));
            Ok(signalled.map(|holder| holder.id(tx).linux()).collect())
        })
    }

    /// Starts afresh under a new identifier, or with 0 under none. No process may have a cluster-wide lock.
    pub fn become_node(&self, id: NodeId) -> Result<()> {
        self.local.update_swept(|tx| {
            members::replace(tx, &[])?;
            transfer::forget_all(tx);
            tx.set(HEADER.node(), id);
            spread_news(tx);
            Ok(())
        })
    }

    /// Also releases the locks of nodes that are not among them.
    pub fn set_members(&self, members: &[Member]) -> Result<()> {
        self.local.update(|tx| {
            members::replace(tx, members)?;
            transfer::release_departed(tx, &members.iter().map(|member| member.id).collect());
            Ok(())
        })
    }

    /// The resources whose [`needs`](Self::needs) have changed.
    pub fn take_flagged(&self) -> Result<Vec<ResourceName>> {
        self.local.update(|tx| Ok(baton::take_flagged(tx).into_iter().map(|resource| resource.full_name(tx)).collect()))
    }

    /// What this node wants of a resource, and has to tell others about it.
    pub fn needs(&self, name: &ResourceName) -> Result<Needs> {
        self.local.update(|tx| Ok(transfer::needs(tx, name)))
    }

    /// Takes a resource's baton. False if `state` has lost a lock of this node.
    pub fn receive(
        &self,
        name: &ResourceName,
        state: &ResourceState,
        tenure: i64,
        members: &BTreeSet<NodeId>,
    ) -> Result<bool> {
        self.local.update(|tx| transfer::receive(tx, name, state, tenure as u64, members).inspect(|_| spread_news(tx)))
    }

    /// The state of a resource whose baton is here.
    pub fn state(&self, name: &ResourceName) -> Result<ResourceState> {
        self.local.update(|tx| transfer::state(tx, name))
    }

    /// Gives up a baton.
    pub fn give_up(&self, name: &ResourceName) -> Result<ResourceState> {
        self.local.update(|tx| {
            table::sweep(tx);
            transfer::give_up(tx, name)
        })
    }

    /// Gives up a baton if its resource has no locks, and has not been used since the last such call.
    pub fn retire(&self, name: &ResourceName) -> Result<bool> {
        self.local.update(|tx| transfer::retire(tx, name))
    }

    /// The resources on which this node's processes wait.
    pub fn awaited(&self) -> Result<BTreeSet<ResourceName>> {
        self.local.update(|tx| Ok(suspects::requests(tx).map(|lock| lock.on(tx).full_name(tx)).collect()))
    }

    /// Has each process that waits search for a deadlock.
    pub fn start_search(&self) -> Result<()> {
        self.local.update(|tx| {
            suspects::start_search(tx);
            Ok(())
        })
    }

    /// Whether they all have.
    pub fn has_searched(&self) -> Result<bool> {
        self.local.update(|tx| Ok(suspects::requests(tx).all(|lock| tx.get(lock.is_watching()) != 0)))
    }

    /// The oldest change that is not finished.
    pub fn next_name_change(&self) -> Result<Option<NameChange>> {
        self.local.update(|tx| Ok(clusterwide::next_change(tx)))
    }

    /// Tells its caller.
    pub fn finish_name_change(&self, serial: u64, status: Condition) -> Result<()> {
        self.local.update(|tx| {
            clusterwide::finish_change(tx, serial, status);
            spread_news(tx);
            Ok(())
        })
    }

    /// The names in this node's copy of the cluster-wide table.
    pub fn names(&self) -> Result<Vec<Bytes>> {
        self.local.update(|tx| clusterwide::names(tx))
    }

    /// Changes that copy.
    pub fn set_name(&self, name: &Bytes, entries: &NameEntries) -> Result<()> {
        self.local.update(|tx| clusterwide::set(tx, &name.0, entries))
    }
}
