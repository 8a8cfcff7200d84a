//! `LNM$SYSCLUSTER_TABLE`. Each node has a copy that only its agent changes, so callers ask that.

use starlet_abi::types::{AccessMode, NameAttributes};

use super::store::{Equivalence, Name, Table};
use crate::api::{Condition, Result, ss};
use crate::cluster::shared::NameEntry;
use crate::cluster::{self, Bytes, NOT_YET, NameChange, NameEntries, fence, patiently};
use crate::process::local::Local;
use crate::process::table;
use crate::system::list::List;
use crate::system::{HEADER, Record, Tx, record};

record! {
    /// `name` is in no table. `status` is 0 until the agent has finished.
    Change { links[2], serial[2], caller, is_deletion, name, status }
}

pub(crate) const CHANGES: List<Change> = List::new(HEADER.name_changes(), Change::links);

impl Table {
    pub(super) fn is_clusterwide(self, tx: &Tx<'_>) -> bool {
        tx.get(HEADER.cluster_table()) == self.index()
    }
}

impl Change {
    fn discard(self, tx: &mut Tx<'_>) {
        tx.free(Name::new(tx.get(self.name())));
        CHANGES.remove(tx, self);
        tx.free(self);
    }
}

/// Gives the status once all nodes can see the change, and this one does.
fn ask(local: &'static Local, is_deletion: bool, make: impl FnOnce(&mut Tx<'_>) -> Result<Name>) -> Result<Condition> {
    let change = local.update(|tx| {
        let (name, change, serial) = (make(tx)?, tx.allocate::<Change>(0)?, fence::next_number(tx));
        tx.set_wide(change.serial(), serial);
        tx.set(change.caller(), local.pid.value());
        tx.set(change.is_deletion(), is_deletion.into());
        tx.set(change.name(), name.index());
        CHANGES.push(tx, change);
        cluster::ring_agent(tx);
        Ok(change)
    })?;
    let collect = |tx: &mut Tx<'_>| {
        let status = Some(tx.get(change.status())).filter(|&status| status != 0).ok_or(NOT_YET)?;
        change.discard(tx);
        Ok(Condition::new(status))
    };
    let status = patiently(local, || local.update(collect))?;
    if status.is_success() { Ok(status) } else { Err(status) }
}

pub(super) fn create(
    local: &'static Local,
    text: &[u8],
    mode: AccessMode,
    attributes: NameAttributes,
    equivalences: &[Equivalence],
) -> Result<Condition> {
    ask(local, false, |tx| Name::create(tx, text, mode, attributes, equivalences))
}

/// Waits until this node's copy has every change that was complete anywhere before the call.
pub(super) fn catch_up(local: &'static Local) -> Result<()> {
    create(local, b"", AccessMode::USER, NameAttributes::empty(), &[]).map(drop)
}

/// One name, or all of them, in `mode` and those outside it.
pub(super) fn delete(local: &'static Local, text: Option<&[u8]>, mode: AccessMode) -> Result<()> {
    let delete = |text: &[u8], mode: AccessMode| {
        ask(local, true, |tx| Name::create(tx, text, mode, NameAttributes::empty(), &[]))
    };
    if let Some(text) = text {
        return delete(text, mode).map(drop);
    }
    catch_up(local)?;
    let chosen = local.update(|tx| {
        let all = copy(tx)?.list().iter(tx).map(|name| (tx.text(name.text()), name.access_mode(tx)));
        Ok(all.filter(|(_, other)| *other >= mode).collect::<Vec<_>>())
    })?;
    // Another node may have been quicker.
    chosen
        .iter()
        .filter_map(|(text, mode)| delete(text, *mode).err())
        .find(|&status| status != ss::NOLOGNAM)
        .map_or(Ok(()), Err)
}

fn copy(tx: &Tx<'_>) -> Result<Table> {
    tx.link(HEADER.cluster_table()).ok_or(ss::BUGCHECK)
}

pub(crate) fn next_change(tx: &Tx<'_>) -> Option<NameChange> {
    let change = CHANGES.iter(tx).find(|change| tx.get(change.status()) == 0)?;
    let name = Name::new(tx.get(change.name()));
    let equivalences =
        name.equivalences(tx).map(|each| (Bytes(each.text.into_vec()), each.attributes.bits())).collect();
    Some(NameChange {
        serial: tx.get_wide(change.serial()),
        name: Bytes(tx.text(name.text()).into_vec()),
        is_deletion: tx.get(change.is_deletion()) != 0,
        entry: NameEntry { mode: tx.get(name.mode()), attributes: tx.get(name.attributes()), equivalences },
    })
}

pub(crate) fn finish_change(tx: &mut Tx<'_>, serial: u64, status: Condition) {
    let change = CHANGES.iter(tx).find(|change| tx.get_wide(change.serial()) == serial);
    change.into_iter().for_each(|change| tx.set(change.status(), status.value()));
}

/// It commits.
pub(crate) fn forget_the_dead(tx: &mut Tx<'_>) {
    for change in CHANGES.to_vec(tx) {
        if table::with_pid(tx, tx.get(change.caller()).into()).is_none() {
            change.discard(tx);
            tx.commit();
        }
    }
}

pub(crate) fn names(tx: &Tx<'_>) -> Result<Vec<Bytes>> {
    Ok(copy(tx)?.list().iter(tx).map(|name| Bytes(tx.text(name.text()).into_vec())).collect())
}

/// It may commit.
pub(crate) fn set(tx: &mut Tx<'_>, text: &[u8], NameEntries(entries): &NameEntries) -> Result<()> {
    let table = copy(tx)?;
    table.all_named(tx, text).collect::<Vec<_>>().into_iter().for_each(|name| name.delete(tx));
    for NameEntry { mode, attributes, equivalences } in entries {
        let each = equivalences.iter().map(|(text, attributes)| Equivalence {
            text: text.0[..].into(),
            attributes: NameAttributes::from_bits_retain(*attributes),
        });
        table.add(
            tx,
            text,
            AccessMode::new(*mode),
            NameAttributes::from_bits_retain(*attributes),
            &each.collect::<Vec<_>>(),
        )?;
        tx.commit_if_long();
    }
    Ok(())
}
