//! Logical names and their tables.

use std::collections::BTreeMap;

use crate::logical::clusterwide::CHANGES;
use crate::logical::store::{Name, Table};
use crate::process::table::Process;
use crate::system::HEADER;
use crate::system::audit::Audit;

pub(super) fn check(audit: &mut Audit, processes: &[Process]) {
    let directories = processes.iter().map(|process| process.directory()).chain([HEADER.directory()]);
    let mut open: Vec<Table> = directories.filter_map(|at| audit.link(at)).collect();
    let mut charges = BTreeMap::<Table, usize>::new();
    while let Some(table) = open.pop() {
        if !audit.claim(table) {
            continue;
        }
        let own_name = audit.link::<Name>(table.name());
        audit.require(own_name.and_then(|name| audit.link(name.names_table())) == Some(table), table, "it has no name");
        let mut size = 0;
        for name in audit.owned(table.list()) {
            audit.find_in_index(name);
            audit.require(audit.link(name.table()) == Some(table), name, "it is in another table than its own");
            open.extend(audit.link::<Table>(name.names_table()).filter(|&named| named != table));
            size += audit.get(name.size()) as usize;
        }
        let parents_payer = audit.link::<Table>(table.parent()).and_then(|parent| audit.link(parent.payer()));
        for (payer, size) in [(audit.link(table.payer()), size), (parents_payer, audit.get(table.quota()) as usize)] {
            payer.into_iter().for_each(|payer| *charges.entry(payer).or_default() += size);
        }
    }
    for change in audit.owned(CHANGES) {
        audit.link::<Name>(change.name()).map(|name| audit.claim(name));
    }
    for (payer, size) in charges {
        // The first names of a job are free.
        let is_fair = audit.is_claimed(payer) && audit.get(payer.used()) as usize <= size;
        audit.require(is_fair, payer, "it is gone, or is charged for names that are");
    }
}
