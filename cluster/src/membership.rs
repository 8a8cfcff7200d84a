//! A node's lease, on which its membership and all its locks hang.

use std::convert::Infallible;
use std::time::Duration;

use etcdrs::client::{Put, TransactionCheck, TransactionCheckOp};
use etcdrs::{LeaseId, Revision};
use futures_util::{FutureExt, StreamExt};
use starlet_runtime::cluster::{Node, NodeId};
use tokio::time::sleep;

use crate::etcd::{Change, Connection};
use crate::keys::{FORMAT, Key};
use crate::{Agent, Failure, Outcome, TICK};

/// The part of a lease that the node relies on. The rest is for clocks that drift, a leader that
/// has been replaced without knowing, and the time that it takes to end the holders.
const TRUSTED: f64 = 0.7;

#[derive(Clone, Copy)]
pub(crate) struct Membership {
    pub(crate) id: NodeId,
    pub(crate) lease: LeaseId,
    joined: Revision,
    term: Duration,
}

/// It leaves the top bit, and -1, to the walks of `$GETSYI`.
pub(crate) fn node_id(joined: Revision) -> NodeId {
    (joined.get() % 0x7FFF_FFFE) as NodeId + 1
}

impl Agent {
    fn own_key(&self) -> String {
        self.keys.text(Key::Node(self.name.clone()))
    }

    /// It fails once the others may have taken the node's locks.
    pub(crate) fn still_member(&self, membership: Membership) -> TransactionCheck {
        TransactionCheck::create_revision(self.own_key(), TransactionCheckOp::Equal, membership.joined)
    }

    /// Tries the members in turn until one answers.
    async fn insist<T>(&self, attempt: impl AsyncFn(&Connection) -> Outcome<T>) -> Outcome<T> {
        let mut failures = 0;
        loop {
            let cause = match self.etcd.attempt(&attempt).await {
                Err(Failure::Etcd(cause)) => cause,
                outcome => return outcome,
            };
            self.operator.warn(&cause);
            failures += 1;
            if failures % self.etcd.member_count() == 0 {
                self.operator.stall(&format!("etcd is out of reach, has no quorum or refuses this node ({cause})"));
                sleep(4 * TICK).await;
            }
        }
    }

    pub(crate) async fn enrol(&self) -> Outcome<Membership> {
        loop {
            if let Some(membership) = self.insist(async |connection| self.try_to_enrol(connection).await).await? {
                self.node.become_node(membership.id)?;
                return Ok(membership);
            }
            self.operator
                .stall(&format!("another node has the name {}, or had it until a moment ago", self.node.name()));
            sleep(self.node.settings.lease() / 10).await;
        }
    }

    /// `None` if the name is taken.
    async fn try_to_enrol(&self, connection: &Connection) -> Outcome<Option<Membership>> {
        let (client, format, key) = (&connection.client, self.keys.text(Key::Format), self.own_key());
        connection.commit(Change::default().if_at(&format, None).then(Put::new(&format).value(FORMAT))).await?;
        let found = connection.ask(client.get(&format)).await?.into_record().map(|record| record.take_value());
        if let Some(other) = found.filter(|found| found != FORMAT) {
            return Err(Failure::Fatal(format!(
                "the cluster's format is {}, and this release knows {FORMAT}",
                other.escape_ascii()
            )));
        }
        // That also undoes an attempt whose reply was lost.
        self.revoke_lease(connection).await?;
        let term = self.node.settings.lease();
        let granted = connection.ask(client.grant_lease().ttl(term)).await?.into_info();
        let (lease, term) = (granted.lease_id, granted.ttl.map_or(term, |ttl| ttl.min(term)));
        self.node.set_lease(lease.get())?;
        let revision =
            connection.commit(Change::default().if_at(&key, None).then(Put::new(&key).value("").lease(lease))).await?;
        Ok(revision.and_then(Revision::new).map(|joined| Membership { id: node_id(joined), lease, joined, term }))
    }

    /// The last one that this system had, perhaps under an agent that was killed. Its holders must be gone.
    pub(crate) async fn revoke_lease(&self, connection: &Connection) -> Outcome {
        let Some(lease) = LeaseId::new(self.node.lease()?) else { return Ok(()) };
        let revoked = connection.client.revoke_lease(lease).into_future().map(|outcome| match outcome {
            Err(error) if error.grpc_status().is_none_or(|status| status.code() != tonic::Code::NotFound) => Err(error),
            _ => Ok(()),
        });
        connection.ask(revoked).await
    }

    pub(crate) async fn keep_alive(&self, membership: Membership) -> Outcome<Infallible> {
        loop {
            let renewed = self.insist(async |connection| self.renew(connection, membership).await).await?;
            self.node.trust_lease_until(renewed + membership.term.mul_f64(TRUSTED))?;
            self.operator.resume();
            sleep(membership.term / 10).await;
        }
    }

    /// Gives a time at which the lease had all its term to run.
    async fn renew(&self, connection: &Connection, membership: Membership) -> Outcome<Duration> {
        let expelled = || Failure::Expelled("its lease has ended".into());
        let confirm = async || {
            let own = connection.ask(connection.client.get(self.own_key())).await?.into_record();
            own.filter(|own| own.metadata().create_revision == membership.joined).map(drop).ok_or_else(expelled)
        };
        // A read finds a dead member at once, where a stream would keep trying it.
        confirm().await?;
        let (sent, mut keeper) = (Node::now(), connection.client.lease_keeper());
        keeper.keep_alive(membership.lease);
        let answer = connection.ask(keeper.next().map(Option::transpose)).await?;
        answer.ok_or_else(|| connection.failure("it closed the stream"))?.info().ttl.ok_or_else(expelled)?;
        // A leader renews leases without asking the others, even for a while after it is cut off. A read needs them.
        confirm().await.map(|()| sent)
    }
}
