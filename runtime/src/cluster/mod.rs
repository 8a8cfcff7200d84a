//! This node's side of a cluster. There is no network code here: the cluster agent, which is part of
//! the `starlet` command, carries what [`Node`] gives it. Like `support`, this has no stable interface.

pub(crate) mod fence;
pub(crate) mod members;
mod node;
mod settings;
pub(crate) mod shared;

use std::sync::atomic::Ordering::SeqCst;

use starlet_abi::statedef::SCH_C_MWAIT;

pub use self::members::{Member, Status, status};
pub use self::node::{Node, StartError};
pub use self::settings::ClusterSettings;
pub use self::shared::{Bytes, NameChange, NameEntries, NodeId, ResourceName, ResourceState};
use crate::api::{Condition, Result, ss};
use crate::io::logs::tell_operator;
pub use crate::locks::suspects::{Suspicion, suspicion};
pub use crate::locks::transfer::Needs;
use crate::process::local::Local;
use crate::process::table::{self, PROCESSES};
use crate::settings::settings;
use crate::system::bell::Bell;
use crate::system::{self, HEADER, Tx};
use crate::{logical, wait};

pub(crate) const LONGEST_TROUBLE: usize = 252;

/// Ends an attempt that has asked the agent for something. No caller of a service sees it.
pub(crate) const NOT_YET: Condition = ss::REMRSRC;

/// Only a node has the cluster-wide table.
#[inline]
pub(crate) fn is_clustered(tx: &Tx<'_>) -> bool {
    tx.get(HEADER.cluster_table()) != 0
}

/// The first process whose settings have a cluster makes the system a node, for good. It commits.
pub(crate) fn follow_settings(tx: &mut Tx<'_>) -> Result<()> {
    if settings()?.cluster.is_none() || is_clustered(tx) {
        return Ok(());
    }
    if PROCESSES.iter(tx).any(|process| tx.get(process.lock_count()) != 0) {
        let cause = "the settings have a cluster, but locks are held here that it knows nothing of; end their holders";
        return system::refuse(ss::IDMISMATCH, cause).map_err(system::report);
    }
    logical::initial::cluster(tx)?;
    tx.commit();
    Ok(())
}

fn has_agent(tx: &Tx<'_>) -> bool {
    table::with_pid(tx, tx.get(HEADER.cluster_agent()).into()).is_some_and(|agent| agent.is_alive(tx))
}

pub(crate) fn ring_agent(tx: &Tx<'_>) {
    tx.ring(HEADER.cluster_bell());
}

/// Has all who wait for the agent try again.
fn spread_news(tx: &Tx<'_>) {
    tx.system.word(HEADER.cluster_news()).fetch_add(1, SeqCst);
    let waiting = PROCESSES.iter(tx).filter(|process| tx.system.word(process.awaits_news()).load(SeqCst) != 0);
    waiting.for_each(|process| tx.ring(process.bell()));
}

/// Repeats `attempt` for as long as it gives [`NOT_YET`]. ASTs run meanwhile, so no mutex may be held.
#[inline]
pub(crate) fn patiently<T>(local: &'static Local, mut attempt: impl FnMut() -> Result<T>) -> Result<T> {
    loop {
        let news = local.word(HEADER.cluster_news()).load(SeqCst);
        match attempt() {
            Err(NOT_YET) => await_news(local, news)?,
            outcome => return outcome,
        }
    }
}

#[cold]
fn await_news(local: &'static Local, old: u32) -> Result<()> {
    if local.update(|tx| Ok(!has_agent(tx)))? {
        // The request waits all the same.
        let _ = tell_operator(local, "CLUSTER", b"a request waits, since no agent runs; use starlet cluster join");
    }
    let waiters = local.word(local.me.awaits_news());
    waiters.fetch_add(1, SeqCst);
    let outcome = wait::until(local, SCH_C_MWAIT, |_| Ok(local.word(HEADER.cluster_news()).load(SeqCst) != old));
    waiters.fetch_sub(1, SeqCst);
    outcome
}

/// Calls `act` now and after each ring of the agent's bell.
fn listen(local: &Local, act: impl Fn()) -> ! {
    loop {
        let ticket = Bell(local.word(HEADER.cluster_bell())).arm();
        act();
        ticket.sleep(None);
    }
}
