//! What the `starlet` command shows of a system. Like `support`, it has no stable interface.

use std::collections::BTreeSet;
use std::iter;

use starlet_abi::types::{AccessMode, DeviceClass, NameAttributes};

use crate::api::{LockInfo, Pid, Result, Text};
use crate::cluster::{NOT_YET, fence, patiently};
use crate::flags::common::CLUSTERS;
use crate::io::device::DEVICES;
use crate::locks::store::SYSTEM_WIDE;
use crate::logical::store::Table;
use crate::logical::tables::{Access, resolve};
use crate::process::local::local;
use crate::process::table::{self, Process};
use crate::system::{Record, Tx};
pub use crate::verify::{Verdict, verify};
use crate::{flags, linux, process};

/// A common event flag cluster.
#[derive(Debug)]
#[expect(missing_docs, reason = "the names say it")]
pub struct Cluster {
    pub name: Text,
    pub group: u32,
    pub flags: u32,
    pub is_permanent: bool,
    pub is_protected: bool,
    pub creator: Pid,
    pub users: Vec<Pid>,
}

/// The clusters of every group.
pub fn clusters() -> Result<Vec<Cluster>> {
    local()?.update_swept(|tx| {
        let each = CLUSTERS.iter(tx).map(|cluster| Cluster {
            name: tx.text(cluster.name())[..].into(),
            group: tx.get(cluster.group()),
            flags: flags::state(tx.system, cluster.flags()),
            is_permanent: tx.get(cluster.is_permanent()) != 0,
            is_protected: tx.get(cluster.is_protected()) != 0,
            creator: tx.get(cluster.creator()).into(),
            users: cluster.associations().iter(tx).map(|each| Process::new(tx.get(each.process())).id(tx)).collect(),
        });
        Ok(each.collect())
    })
}

/// A logical name.
#[derive(Debug)]
#[expect(missing_docs, reason = "the names say it")]
pub struct LogicalName {
    pub table: Text,
    pub name: Text,
    pub mode: AccessMode,
    pub attributes: NameAttributes,
    pub equivalences: Vec<Text>,
}

/// The names that match `pattern`, in any case, in the readable tables that `tables` stands for.
/// They are seen as the process `pid` sees them; 0 is this one.
pub fn logical_names(pid: Pid, tables: &[u8], pattern: &[u8]) -> Result<Vec<LogicalName>> {
    let (local, pattern, session) = (local()?, pattern.to_ascii_uppercase(), linux::session_of(0).unwrap_or(0));
    local.update_swept(|tx| {
        process::job::sweep(tx, session);
        let viewer = table::target(tx, local.me, Some(pid), None)?;
        let tables = Some(resolve(tx, viewer, tables, AccessMode::USER, true)?).filter(|tables| !tables.is_empty());
        let is_readable = |table: &Table| table.check(tx, local.me, Access::Read).is_ok();
        let mut found = Vec::new();
        for table in tables.ok_or(crate::api::ss::NOLOGTAB)?.into_iter().filter(is_readable) {
            let first = found.len();
            let chosen = table
                .list()
                .iter(tx)
                .filter(|name| crate::wildcard::matches_wildcard(&tx.text(name.text()).to_ascii_uppercase(), &pattern));
            found.extend(chosen.map(|name| LogicalName {
                table: table.title(tx)[..].into(),
                name: tx.text(name.text())[..].into(),
                mode: name.access_mode(tx),
                attributes: name.equivalences(tx).fold(name.flags(tx), |all, each| all | each.attributes),
                equivalences: name.equivalences(tx).map(|each| each.text[..].into()).collect(),
            }));
            found[first..].sort_by(|first, second| first.name[..].cmp(&second.name).then(second.mode.cmp(&first.mode)));
        }
        Ok(found)
    })
}

/// A lock, with its resource.
#[derive(Debug)]
#[expect(missing_docs, reason = "the names say it")]
pub struct Lock {
    /// The names of the resource and its parents, from the top.
    pub resource: Vec<Text>,
    /// `None` if it is system-wide.
    pub group: Option<u32>,
    pub info: LockInfo,
    pub process_name: Text,
    pub is_remote: bool,
    pub blockers: Vec<LockInfo>,
}

/// The locks that the caller may ask about, resource by resource, in the order of their queues.
pub fn locks() -> Result<Vec<Lock>> {
    let local = local()?;
    let (mut listed, mut found) = (BTreeSet::new(), Vec::new());
    let mut attempt = |tx: &mut Tx<'_>| {
        let all = table::PROCESSES.iter(tx).flat_map(|process| process.all_locks().iter(tx));
        let resources: BTreeSet<_> =
            all.filter(|lock| lock.check(tx, local.me).is_ok()).map(|lock| lock.on(tx)).collect();
        let mut outcome = Ok(());
        for resource in &resources - &listed {
            // A node that is out of touch shows what it knows.
            if fence::holds(tx.system) && resource.claim(tx).is_err() {
                outcome = Err(NOT_YET);
                continue;
            }
            listed.insert(resource);
            let path: Vec<_> = iter::successors(Some(resource), |resource| resource.parent(tx)).collect();
            let [_, group, space] = resource.scope_words(tx);
            found.extend(resource.all_locks(tx).map(|lock| Lock {
                resource: path.iter().rev().map(|each| tx.text(each.name())[..].into()).collect(),
                group: (space & SYSTEM_WIDE == 0).then_some(group),
                info: lock.info(tx),
                process_name: tx.text(lock.process(tx).name())[..].into(),
                is_remote: lock.process(tx).is_proxy(tx),
                blockers: lock.blockers(tx).map(|other| other.info(tx)).collect(),
            }));
        }
        outcome
    };
    patiently(local, || local.update_swept(&mut attempt))?;
    Ok(found)
}

/// A device.
#[derive(Debug)]
#[expect(missing_docs, reason = "the names say it")]
pub struct Device {
    pub name: String,
    pub class: DeviceClass,
    /// A mailbox's logical name, or the Linux path of a disk or a terminal.
    pub known_as: Text,
    pub allocated_to: Option<Pid>,
    /// The owner of each of its channels.
    pub channels: Vec<Pid>,
    pub messages: Option<u32>,
}

/// All the devices, oldest first.
pub fn devices() -> Result<Vec<Device>> {
    local()?.update_swept(|tx| {
        let each = DEVICES.iter(tx).map(|device| Device {
            name: format!("{}:", device.name(tx)),
            class: device.class(tx),
            known_as: tx.text(device.text())[..].into(),
            allocated_to: device.holder(tx).map(|holder| holder.id(tx)),
            channels: device.all_links().iter(tx).map(|link| link.owner(tx).id(tx)).collect(),
            messages: (device.class(tx) == DeviceClass::MAILBOX).then(|| tx.get(device.dependent())),
        });
        Ok(each.collect())
    })
}
