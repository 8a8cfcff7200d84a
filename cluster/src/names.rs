//! Keeps the node's copy of the cluster-wide table, and carries out its changes one at a time.

use std::mem;

use starlet_runtime::api::Condition;
use starlet_runtime::cluster::NameEntries;

use crate::etcd::Change;
use crate::keys::{Done, Key};
use crate::replica::Replica;
use crate::{Agent, Outcome};

impl Agent {
    pub(crate) fn attend_to_names(&self, replica: &mut Replica) -> Outcome<Option<Change>> {
        for name in mem::take(&mut replica.changed_names) {
            self.node
                .set_name(&name, replica.names.get(&name).map_or(&NameEntries::default(), |stored| &stored.value))?;
        }
        while let Some(change) = self.node.next_name_change()? {
            let done = replica.done.get(&self.name);
            if let Some(done) = done.filter(|done| done.value.serial == change.serial) {
                self.node.finish_name_change(change.serial, Condition::new(done.value.status))?;
                continue;
            }
            let stored = replica.names.get(&change.name);
            let mut entries = stored.map(|stored| stored.value.clone()).unwrap_or_default();
            let outcome = Done { serial: change.serial, status: change.apply(&mut entries).value() };
            let (key, marker) = (self.keys.text(Key::Name(change.name)), self.keys.text(Key::Done(self.name.clone())));
            let write = Change::default()
                .if_at(&key, stored.map(|stored| stored.revision))
                .if_at(&marker, done.map(|done| done.revision));
            // The marker comes last, so that a replica that has it has the name too.
            let write = if entries.is_empty() { write.delete(&key) } else { write.put(&key, &entries) };
            return Ok(Some(write.put(&marker, &outcome)));
        }
        Ok(None)
    }
}
