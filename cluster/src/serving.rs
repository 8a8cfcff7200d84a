//! The agent's main loop: look at the replica and the node, write what follows from them, and wait.

use std::collections::BTreeSet;
use std::convert::Infallible;
use std::mem;

use etcdrs::client::Watcher;
use futures_util::future::join_all;
use futures_util::{FutureExt, StreamExt};
use starlet_runtime::cluster::{Member, NodeId};
use tokio::time::sleep;

use crate::batons::Batons;
use crate::deadlocks::Search;
use crate::etcd::{Change, Connection};
use crate::membership::Membership;
use crate::replica::Replica;
use crate::{Agent, Failure, Outcome, TICK};

/// What lasts for one membership.
struct Server<'a> {
    agent: &'a Agent,
    membership: Membership,
    replica: Replica,
    members: Vec<Member>,
    batons: Batons<'a>,
    search: Search,
}

impl Agent {
    pub(crate) async fn serve(&self, membership: Membership) -> Outcome<Infallible> {
        let (batons, search) = (Batons::new(self, membership), Search::new(self.node, membership.id));
        let mut server =
            Server { agent: self, membership, replica: Replica::default(), members: Vec::new(), batons, search };
        loop {
            match self.etcd.attempt(async |connection| server.follow(connection).await).await {
                Err(Failure::Etcd(cause)) => self.operator.warn(&cause),
                outcome => outcome?,
            }
            sleep(4 * TICK).await;
        }
    }
}

impl Server<'_> {
    /// For as long as the connection is the current one.
    async fn follow(&mut self, connection: &Connection) -> Outcome {
        let agent = self.agent;
        let mut watch = self.replica.reload(connection, &agent.keys).await?;
        self.replica.changed_names.extend(agent.node.names()?);
        while agent.etcd.is_current(connection) {
            while self.hear(connection, &mut watch).now_or_never().transpose()?.is_some() {}
            let changes = self.plan()?.into_iter().map(|change| change.check(agent.still_member(self.membership)));
            let answers = join_all(changes.map(|change| connection.commit(change))).await;
            let newest = answers.into_iter().collect::<Outcome<Vec<_>>>()?.into_iter().flatten().max();
            if let Some(newest) = newest {
                while self.replica.revision < newest {
                    connection.within_patience(self.hear(connection, &mut watch)).await??;
                }
                continue;
            }
            tokio::select! {
                heard = self.hear(connection, &mut watch) => heard?,
                () = agent.bell.notified() => {}
                () = sleep(TICK) => {}
            }
        }
        Ok(())
    }

    /// Applies one event. Nothing is lost if it is cancelled.
    async fn hear(&mut self, connection: &Connection, watch: &mut Watcher) -> Outcome {
        let event = watch.next().await.ok_or_else(|| connection.failure("it closed the watch"))?;
        self.replica
            .apply(&self.agent.keys, &event.map_err(|error| connection.failure(&format!("the watch broke: {error}")))?)
    }

    fn plan(&mut self) -> Outcome<Vec<Change>> {
        // Names first: whoever gets a lock must see the names that its last holder defined.
        let naming = self.agent.attend_to_names(&mut self.replica)?;
        if mem::take(&mut self.replica.has_changed_members) {
            self.update_members()?;
        }
        self.search.advance(&self.replica, &mut self.batons)?;
        let members: BTreeSet<NodeId> = self.members.iter().map(|member| member.id).collect();
        Ok(self.batons.plan(&mut self.replica, &members)?.into_iter().chain(naming).collect())
    }

    fn update_members(&mut self) -> Outcome {
        let each = self.replica.members.iter().map(|(name, &id)| Member { id, name: name.0.clone().into() });
        let mut members: Vec<_> = each.collect();
        members.sort_by_key(|member| member.id);
        if members.iter().all(|member| member.id != self.membership.id) {
            return Err(Failure::Expelled("its lease has ended".into()));
        }
        self.agent.node.set_members(&members)?;
        for (these, those, news) in [(&self.members, &members, "has left"), (&members, &self.members, "is in")] {
            let changed = these.iter().filter(|member| !those.contains(member));
            changed.for_each(|member| self.agent.operator.tell(&format!("node {} {news} the cluster", member.name)));
        }
        self.members = members;
        self.replica.changed_resources.extend(self.replica.batons.keys().cloned());
        Ok(())
    }
}
