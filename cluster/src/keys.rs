//! The keys in etcd, and their values. docs/cluster.md describes them.

use serde::{Deserialize, Serialize};
use starlet_runtime::cluster::{Bytes, NodeId, ResourceName, ResourceState};

pub(crate) const FORMAT: &str = "1";

#[derive(Debug)]
pub(crate) enum Key {
    Format,
    /// It hangs on the node's lease.
    Node(Bytes),
    Lock(ResourceName),
    /// The node asks for the baton. It hangs on that node's lease.
    Want(NodeId, ResourceName),
    Name(Bytes),
    Done(Bytes),
}

/// The value of `Key::Lock`.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Baton {
    pub(crate) holder: NodeId,
    /// The revision at which the holder got it, unless that is the key's own.
    pub(crate) since: Option<i64>,
    /// As it was then, or when the holder last published it.
    pub(crate) state: ResourceState,
}

/// The value of `Key::Done`: a node's last change of a name, in case the reply to that was lost.
#[derive(Serialize, Deserialize)]
pub(crate) struct Done {
    pub(crate) serial: u64,
    pub(crate) status: u32,
}

pub(crate) fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("these types have only strings, numbers and lists")
}

pub(crate) struct Keys {
    pub(crate) prefix: String,
}

impl Keys {
    pub(crate) fn new(prefix: &str) -> Self {
        Self { prefix: prefix.into() }
    }

    pub(crate) fn text(&self, key: Key) -> String {
        let rest = match key {
            Key::Format => "format".into(),
            Key::Node(name) => format!("node/{}", String::from(name)),
            Key::Lock(name) => format!("lock/{}", json(&name)),
            Key::Want(node, name) => format!("want/{node}/{}", json(&name)),
            Key::Name(name) => format!("name/{}", String::from(name)),
            Key::Done(name) => format!("done/{}", String::from(name)),
        };
        self.prefix.clone() + &rest
    }

    /// `None` for one that no node made.
    pub(crate) fn parse(&self, bytes: &[u8]) -> Option<Key> {
        let (kind, rest) = str::from_utf8(bytes).ok()?.strip_prefix(&self.prefix)?.split_once('/')?;
        let name = || Bytes::try_from(rest.to_string()).ok().filter(|name| (1..=255).contains(&name.0.len()));
        let resource = |text: &str| {
            serde_json::from_str(text).ok().filter(|name: &ResourceName| name.is_sane() && json(name) == text)
        };
        match kind {
            "node" => name().map(Key::Node),
            "lock" => resource(rest).map(Key::Lock),
            "want" => {
                rest.split_once('/').and_then(|(node, name)| Some(Key::Want(node.parse().ok()?, resource(name)?)))
            }
            "name" => name().map(Key::Name),
            "done" => name().map(Key::Done),
            _ => None,
        }
    }
}
