//! The cluster agent, which `starlet cluster join` runs. It is internal, and has no stable interface.
//!
//! It keeps a replica of the cluster's keys, and compares that with its own system. Each write is
//! conditional on the revision that it saw, and counts only once the replica shows it. So a reply
//! that is lost, a write that comes late and a watch that breaks all end the same way: look again.

mod batons;
mod deadlocks;
mod etcd;
mod keys;
mod membership;
mod names;
mod operator;
mod replica;
mod serving;

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use starlet_runtime::api::Condition;
use starlet_runtime::cluster::{Bytes, Node, StartError};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::Notify;
use tokio::time::sleep;

use self::etcd::Etcd;
use self::keys::Keys;
use self::operator::Operator;

/// How often the agent looks for dead processes, and at whatever else has no event.
const TICK: Duration = Duration::from_millis(50);

#[derive(Debug)]
enum Failure {
    /// It is tried again, with the next endpoint.
    Etcd(String),
    /// The node's locks are void, and it joins anew.
    Expelled(String),
    Fatal(String),
}

type Outcome<T = ()> = Result<T, Failure>;

impl From<Condition> for Failure {
    fn from(status: Condition) -> Self {
        Self::Fatal(status.to_string())
    }
}

struct Agent {
    node: Node,
    name: Bytes,
    etcd: Etcd,
    keys: Keys,
    operator: Operator,
    /// A process has asked for something.
    bell: Arc<Notify>,
}

/// Runs this node's agent until `SIGTERM` or `SIGINT`.
///
/// # Errors
/// Why it could not start, or could not go on.
pub fn join() -> Result<(), String> {
    let node = Node::start().map_err(|error| match error {
        StartError::NoCluster => "the settings have no [cluster]; see docs/cluster.md".into(),
        StartError::AlreadyRunning => "this node's agent is running already".into(),
        StartError::Failed(status) => status.to_string(),
    })?;
    // One thread: an agent that cannot serve its node must not keep its lease alive either.
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(|error| error.to_string())?;
    runtime
        .block_on(run(node))
        .map_err(|(Failure::Etcd(cause) | Failure::Expelled(cause) | Failure::Fatal(cause))| cause)
}

async fn run(node: Node) -> Outcome {
    let (bell, keys) = (Arc::new(Notify::new()), Keys::new(&node.settings.prefix));
    let agent = Agent {
        node,
        name: Bytes(node.name().into_bytes()),
        etcd: Etcd::new(node.settings)?,
        keys,
        operator: Operator::new(node),
        bell: bell.clone(),
    };
    node.on_request(move || bell.notify_one())?;
    let listen = |kind: SignalKind| signal(kind).map_err(|error| Failure::Fatal(error.to_string()));
    let (mut terminate, mut interrupt) = (listen(SignalKind::terminate())?, listen(SignalKind::interrupt())?);
    let outcome = tokio::select! {
        Err(failure) = agent.take_part() => Err(failure),
        Err(failure) = agent.patrol() => Err(failure),
        _ = terminate.recv() => Ok(()),
        _ = interrupt.recv() => Ok(()),
    };
    agent.end_holders().await?;
    // Failing that, the lease runs out.
    let _ = agent.etcd.attempt(async |connection| agent.revoke_lease(connection).await).await;
    agent.operator.tell("this node has left the cluster");
    outcome
}

impl Agent {
    async fn take_part(&self) -> Outcome<Infallible> {
        loop {
            self.end_holders().await?;
            let membership = self.enrol().await?;
            let Err(failure) = tokio::select! {
                ended = self.keep_alive(membership) => ended,
                ended = self.serve(membership) => ended,
            };
            let Failure::Expelled(cause) = failure else { return Err(failure) };
            self.operator.tell(&format!("this node is out of the cluster, since {cause}; it joins anew"));
        }
    }

    async fn patrol(&self) -> Outcome<Infallible> {
        loop {
            self.operator.tell_of_victims(&self.node.patrol()?);
            sleep(TICK).await;
        }
    }

    /// Only after this may the others be told that the node has gone.
    async fn end_holders(&self) -> Outcome {
        self.node.trust_lease_until(Duration::ZERO)?;
        while let victims @ [_, ..] = &self.node.patrol()?[..] {
            self.operator.tell_of_victims(victims);
            sleep(TICK / 10).await;
        }
        Ok(self.node.become_node(0)?)
    }
}
