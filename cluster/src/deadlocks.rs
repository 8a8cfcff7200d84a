//! Brings the resources of a suspected deadlock to one node, whose processes then search them.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use starlet_runtime::cluster::{Node, NodeId, suspicion};

use crate::batons::Batons;
use crate::replica::Replica;
use crate::{Outcome, TICK};

/// The longest that a search keeps batons from others.
const LONGEST: Duration = Duration::from_secs(1);

enum Stage {
    Calm,
    /// The time of the next search.
    Suspicious(Instant),
    /// Each with the time at which it gives up.
    Gathering(Instant),
    Searching(Instant),
}

pub(crate) struct Search {
    node: Node,
    me: NodeId,
    stage: Stage,
    last_look: Instant,
    /// How long to wait after a search that changed nothing.
    pause: Duration,
}

impl Search {
    pub(crate) fn new(node: Node, me: NodeId) -> Self {
        Self { node, me, stage: Stage::Calm, last_look: Instant::now(), pause: Duration::ZERO }
    }

    pub(crate) fn advance(&mut self, replica: &Replica, batons: &mut Batons<'_>) -> Outcome {
        let (now, patience) = (Instant::now(), self.node.deadlock_wait);
        match self.stage {
            Stage::Gathering(end) if batons.has_all_pinned() => {
                self.node.start_search()?;
                self.stage = Stage::Searching(end);
            }
            Stage::Gathering(end) if now < end => {}
            Stage::Searching(end) if now < end && !self.node.has_searched()? => {}
            Stage::Gathering(_) | Stage::Searching(_) => {
                batons.pin(BTreeSet::new());
                self.stage = Stage::Suspicious(now + self.pause);
            }
            _ if patience.is_zero() || now < self.last_look + (patience / 4).max(2 * TICK) => {}
            _ => self.look(now, replica, batons)?,
        }
        Ok(())
    }

    fn look(&mut self, now: Instant, replica: &Replica, batons: &mut Batons<'_>) -> Outcome {
        self.last_look = now;
        batons.publish(self.node.awaited()?.into_iter().chain(replica.contended.iter().cloned()));
        let suspicion =
            suspicion(replica.contended.iter().filter_map(|name| Some((name, &replica.batons.get(name)?.value.state))));
        // The nodes take turns, or each might keep a baton that another needs.
        let turns = |count: usize| 2 * LONGEST * count as u32;
        self.stage = match (suspicion.nodes.iter().position(|&node| node == self.me), &self.stage) {
            (None, _) => Stage::Calm,
            (Some(_), &Stage::Suspicious(due)) if now < due => Stage::Suspicious(due),
            (Some(_), Stage::Suspicious(_)) => {
                self.pause = turns(suspicion.nodes.len()) - LONGEST;
                batons.pin(suspicion.resources);
                Stage::Gathering(now + LONGEST)
            }
            (Some(rank), _) => Stage::Suspicious(now + self.node.deadlock_wait + turns(rank)),
        };
        Ok(())
    }
}
