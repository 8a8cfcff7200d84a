//! The cluster's keys as they were at some revision, and which of them the agent has yet to look at.

use std::collections::{BTreeMap, BTreeSet};

use etcdrs::Record;
use etcdrs::client::{WatchEvent, Watcher};
use futures_util::{FutureExt, StreamExt};
use serde::de::DeserializeOwned;
use starlet_runtime::cluster::{Bytes, NameEntries, NodeId, ResourceName};

use crate::etcd::Connection;
use crate::keys::{Baton, Done, Key, Keys};
use crate::membership::node_id;
use crate::{Failure, Outcome};

const PAGE: usize = 1000;

pub(crate) struct Stored<T> {
    pub(crate) value: T,
    pub(crate) revision: i64,
}

#[derive(Default)]
pub(crate) struct Replica {
    pub(crate) revision: i64,
    pub(crate) members: BTreeMap<Bytes, NodeId>,
    pub(crate) batons: BTreeMap<ResourceName, Stored<Baton>>,
    /// Those of `batons` that show a request that waits.
    pub(crate) contended: BTreeSet<ResourceName>,
    pub(crate) wants: BTreeMap<ResourceName, BTreeSet<NodeId>>,
    pub(crate) names: BTreeMap<Bytes, Stored<NameEntries>>,
    pub(crate) done: BTreeMap<Bytes, Stored<Done>>,
    pub(crate) changed_resources: BTreeSet<ResourceName>,
    pub(crate) changed_names: BTreeSet<Bytes>,
    pub(crate) has_changed_members: bool,
}

fn decode<T: DeserializeOwned>(record: Option<&Record>, is_sane: impl Fn(&T) -> bool) -> Outcome<Option<Stored<T>>> {
    let Some(record) = record else { return Ok(None) };
    let damaged = || Failure::Fatal(format!("the key \"{}\" in etcd is damaged", record.key().escape_ascii()));
    let value = serde_json::from_slice(record.value()).ok().filter(is_sane).ok_or_else(damaged)?;
    Ok(Some(Stored { value, revision: record.metadata().modified_revision.get() }))
}

fn store<K: Ord, V>(map: &mut BTreeMap<K, V>, key: K, value: Option<V>) {
    match value {
        Some(value) => map.insert(key, value),
        None => map.remove(&key),
    };
}

impl Replica {
    /// Reads all the keys at one revision, and watches from the next. It needs no history, so
    /// compaction takes nothing from it.
    pub(crate) async fn reload(&mut self, connection: &Connection, keys: &Keys) -> Outcome<Watcher> {
        let view = connection.ask(connection.client.list_prefix(&keys.prefix).limit(PAGE)).await?;
        let mut new = Self { revision: view.revision().get(), has_changed_members: true, ..Self::default() };
        if new.revision < self.revision {
            return Err(Failure::Expelled("etcd has gone back to an earlier revision".into()));
        }
        let mut records = view.into_stream();
        while let Some(record) = connection.ask(records.next().map(Option::transpose)).await? {
            new.set(keys.parse(record.key()), Some(&record))?;
        }
        new.changed_resources.append(&mut self.changed_resources);
        new.changed_resources.extend(self.batons.keys().cloned());
        *self = new;
        let next = etcdrs::Revision::new(self.revision + 1).ok_or_else(|| connection.failure("no revision"))?;
        Ok(connection.client.watch().prefix(&keys.prefix).start_revision(next).start())
    }

    pub(crate) fn apply(&mut self, keys: &Keys, event: &WatchEvent) -> Outcome {
        let (key, metadata, record) = match event {
            WatchEvent::Put { record, .. } => (record.key(), record.metadata(), Some(record)),
            WatchEvent::Delete { key, .. } => (key.key(), key.metadata(), None),
            WatchEvent::Progress { .. } => return Ok(()),
        };
        self.revision = metadata.modified_revision.get();
        self.set(keys.parse(key), record)
    }

    fn set(&mut self, key: Option<Key>, record: Option<&Record>) -> Outcome {
        match key {
            None | Some(Key::Format) => {}
            Some(Key::Node(name)) => {
                self.has_changed_members = true;
                store(&mut self.members, name, record.map(|record| node_id(record.metadata().create_revision)));
            }
            Some(Key::Lock(name)) => {
                let stored = decode(record, |baton: &Baton| baton.state.is_sane())?;
                match stored.as_ref().is_some_and(|stored| stored.value.state.is_contended()) {
                    true => self.contended.insert(name.clone()),
                    false => self.contended.remove(&name),
                };
                self.changed_resources.insert(name.clone());
                store(&mut self.batons, name, stored);
            }
            Some(Key::Want(node, name)) => {
                let mut nodes = self.wants.remove(&name).unwrap_or_default();
                nodes.retain(|&other| other != node);
                nodes.extend(record.map(|_| node));
                self.changed_resources.insert(name.clone());
                store(&mut self.wants, name, Some(nodes).filter(|nodes| !nodes.is_empty()));
            }
            Some(Key::Name(name)) => {
                self.changed_names.insert(name.clone());
                store(&mut self.names, name, decode(record, NameEntries::is_sane)?);
            }
            Some(Key::Done(name)) => store(&mut self.done, name, decode(record, |done: &Done| done.status != 0)?),
        }
        Ok(())
    }
}
