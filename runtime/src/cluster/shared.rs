//! What nodes tell each other. It is stored in etcd, in the format that docs/cluster.md describes.

use serde::{Deserialize, Serialize};
use starlet_abi::types::{AccessMode, NameAttributes};

use crate::api::{Condition, ss};

/// A cluster system identifier. A node gets a new one each time that it joins, and none has 0.
pub type NodeId = u32;

/// Any bytes, stored as the characters with those numbers.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Bytes(pub Vec<u8>);

impl From<Bytes> for String {
    fn from(bytes: Bytes) -> Self {
        bytes.0.into_iter().map(char::from).collect()
    }
}

impl TryFrom<String> for Bytes {
    type Error = std::char::TryFromCharError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.chars().map(u8::try_from).collect::<Result<_, _>>().map(Self)
    }
}

/// A resource's group, its access mode with the bit for system-wide, and the names from its root down.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ResourceName(pub(crate) u32, pub(crate) u32, pub(crate) Vec<Bytes>);

impl ResourceName {
    /// Whether a node could have made it.
    pub fn is_sane(&self) -> bool {
        (1..=128).contains(&self.2.len()) && self.2.iter().all(|name| (1..=31).contains(&name.0.len()))
    }
}

/// A resource, with the locks of all nodes in the order of its queues.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ResourceState {
    /// Without the zeros at its end.
    pub(crate) value: Bytes,
    pub(crate) doubts: u32,
    pub(crate) locks: Vec<LockEntry>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct LockEntry {
    pub(crate) node: NodeId,
    pub(crate) pid: u32,
    pub(crate) id: u32,
    pub(crate) queue: u32,
    pub(crate) held: u32,
    pub(crate) wanted: u32,
    pub(crate) flags: u32,
    pub(crate) is_armed: bool,
    /// What its node has yet to hear.
    pub(crate) notices: u32,
}

impl ResourceState {
    /// Whether a node could have made it.
    pub fn is_sane(&self) -> bool {
        let is_sane = |lock: &LockEntry| lock.node != 0 && lock.queue <= 2 && lock.held.max(lock.wanted) <= 5;
        self.value.0.len() <= 64 && self.locks.iter().all(is_sane)
    }

    /// The node of each lock.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.locks.iter().map(|lock| lock.node)
    }

    /// Whether a request waits.
    pub fn is_contended(&self) -> bool {
        self.locks.iter().any(|lock| lock.queue != 0)
    }
}

/// A cluster-wide logical name: an entry for each access mode that has it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct NameEntries(pub(crate) Vec<NameEntry>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct NameEntry {
    pub(crate) mode: u32,
    pub(crate) attributes: u32,
    /// Each with its attributes.
    pub(crate) equivalences: Vec<(Bytes, u32)>,
}

impl NameEntries {
    /// Whether a node could have made it.
    pub fn is_sane(&self) -> bool {
        let fits = |entry: &NameEntry| {
            entry.equivalences.len() <= 128 && entry.equivalences.iter().all(|(text, _)| text.0.len() <= 255)
        };
        self.0.len() <= 4 && self.0.iter().all(|entry| entry.mode <= AccessMode::USER.value() && fits(entry))
    }

    /// Whether the name does not exist.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// What a process has asked to be done to a cluster-wide name.
#[derive(Clone, Debug)]
pub struct NameChange {
    /// No other change on this node has it.
    pub serial: u64,
    /// It is empty for a change that only waits for those before it.
    pub name: Bytes,
    pub(crate) is_deletion: bool,
    pub(crate) entry: NameEntry,
}

impl NameChange {
    /// Carries it out, by the rules of other tables, and gives the service's status.
    pub fn apply(&self, NameEntries(entries): &mut NameEntries) -> Condition {
        let excludes = |entry: &NameEntry| entry.attributes & NameAttributes::NO_ALIAS.bits() != 0;
        let (mode, exists) = (self.entry.mode, entries.iter().any(|other| other.mode == self.entry.mode));
        match () {
            () if self.name.0.is_empty() => ss::NORMAL,
            () if self.is_deletion && !exists => ss::NOLOGNAM,
            () if self.is_deletion => {
                entries.retain(|other| other.mode < mode);
                ss::NORMAL
            }
            () if entries.iter().any(|other| other.mode < mode && excludes(other)) => ss::DUPLNAM,
            () => {
                entries.retain(|other| other.mode < mode || (other.mode > mode && !excludes(&self.entry)));
                entries.push(self.entry.clone());
                if exists { ss::SUPERSEDE } else { ss::NORMAL }
            }
        }
    }
}
