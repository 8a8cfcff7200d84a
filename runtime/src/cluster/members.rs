//! The nodes of the cluster, as the agent last heard of them.

use super::{NodeId, fence, has_agent, is_clustered};
use crate::api::{Result, Text};
use crate::process::local::local;
use crate::system::list::List;
use crate::system::record::text_words;
use crate::system::{HEADER, Tx, record};

record! {
    Roll { links[2], id, name[text_words(15)] }
}

pub(crate) const ROLL: List<Roll> = List::new(HEADER.members(), Roll::links);

/// A node.
#[derive(Clone, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it")]
pub struct Member {
    pub id: NodeId,
    pub name: Text,
}

/// In the order of their identifiers. A node that is out of touch knows of none.
pub(crate) fn all(tx: &Tx<'_>) -> Vec<Member> {
    let known = ROLL.iter(tx).filter(|_| fence::holds(tx.system));
    known.map(|each| Member { id: tx.get(each.id()), name: tx.text(each.name())[..].into() }).collect()
}

pub(super) fn replace(tx: &mut Tx<'_>, members: &[Member]) -> Result<()> {
    while let Some(old) = ROLL.first(tx) {
        ROLL.remove(tx, old);
        tx.free(old);
        tx.commit_if_long();
    }
    for Member { id, name } in members {
        let new = tx.allocate::<Roll>(0)?;
        tx.set(new.id(), *id);
        tx.set_text(new.name(), &name[..name.len().min(15)]);
        ROLL.push(tx, new);
        tx.commit_if_long();
    }
    Ok(())
}

/// How a node stands.
#[derive(Debug)]
#[expect(missing_docs, reason = "the names say it")]
pub struct Status {
    pub this_node: NodeId,
    pub members: Vec<Member>,
    /// Why requests wait, if they do.
    pub trouble: Option<String>,
}

/// `None` if this system is no node of a cluster.
pub fn status() -> Result<Option<Status>> {
    local()?.update(|tx| {
        let (members, reported) = (all(tx), String::from_utf8_lossy(&tx.text(HEADER.trouble())).into_owned());
        let trouble = match () {
            () if !has_agent(tx) => Some("no agent runs; use starlet cluster join".into()),
            () if !reported.is_empty() => Some(reported),
            () => members.is_empty().then(|| "the agent is not in touch with etcd".into()),
        };
        Ok(is_clustered(tx).then(|| Status { this_node: tx.get(HEADER.node()), members, trouble }))
    })
}
