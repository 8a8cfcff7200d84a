//! Common event flag clusters, which the processes of a group share by name.

use std::sync::atomic::Ordering;
use std::sync::{PoisonError, RwLock};

use starlet_abi::types::{Privileges, Quota};

use crate::api::{Result, ss};
use crate::privilege;
use crate::process::local::{Local, local};
use crate::process::table::{self, Pid, Process};
use crate::system::index::{Key, Kind};
use crate::system::list::List;
use crate::system::record::text_words;
use crate::system::{HEADER, Record, Tx, record};

record! {
    Cluster {
        _indexed[2], links[2], members[2], group, name[text_words(15)], creator, creator_uic, is_protected, is_permanent,
        /// Its creator's TQELM pays for it.
        is_charged,
        /// The flags for which somebody may be asleep. This and the flags are used without the mutex.
        awaited,
        flags[32],
    }
}

record! {
    /// A process's use of a cluster. It lies inside the process's record.
    Association { links[2], cluster, process }
}

pub(crate) const CLUSTERS: List<Cluster> = List::new(HEADER.clusters(), Cluster::links);

/// This process's two clusters. While a thread has read access, neither can go away.
#[derive(Default)]
pub(crate) struct Associated(RwLock<[Option<Cluster>; 2]>);

impl Associated {
    #[inline]
    pub(super) fn with<T>(&self, number: u32, access: impl FnOnce(Cluster) -> T) -> Result<T> {
        let clusters = self.0.read().unwrap_or_else(PoisonError::into_inner);
        clusters[number as usize].map(access).ok_or(ss::UNASEFC)
    }
}

impl Cluster {
    pub(crate) fn associations(self) -> List<Association> {
        List::new(self.members(), Association::links)
    }

    #[inline]
    pub(super) fn wake_waiters(self, local: &Local, flag: u32) {
        if local.word(self.awaited()).load(Ordering::SeqCst) & flag != 0 {
            // This fails only if the mutex is damaged, which the waiters then find out.
            let _ = local.update(|tx| {
                self.wake_all(tx);
                Ok(())
            });
        }
    }

    fn wake_all(self, tx: &mut Tx<'_>) {
        tx.set(self.awaited(), 0);
        self.associations().iter(tx).for_each(|each| tx.ring(Process::new(tx.get(each.process())).bell()));
    }

    fn delete_if_unused(self, tx: &mut Tx<'_>) {
        if tx.get(self.is_permanent()) != 0 || self.associations().first(tx).is_some() {
            return;
        }
        let creator = table::with_pid(tx, Pid::new(tx.get(self.creator()))).filter(|_| tx.get(self.is_charged()) != 0);
        creator.into_iter().for_each(|creator| tx.add(creator.clusters_created(), -1));
        tx.unindex(self);
        CLUSTERS.remove(tx, self);
        tx.free(self);
    }
}

fn association(process: Process, number: u32) -> Association {
    Association((process.associations() + number * Association::WORDS).0)
}

fn release(tx: &mut Tx<'_>, association: Association) {
    let Some(cluster) = tx.link::<Cluster>(association.cluster()) else { return };
    // This process's waiters must look again; and if it died, it may have set a flag and not rung.
    cluster.wake_all(tx);
    cluster.associations().remove(tx, association);
    tx.set(association.cluster(), 0);
    cluster.delete_if_unused(tx);
}

pub(crate) fn release_all(tx: &mut Tx<'_>, process: Process) {
    (0..2).for_each(|number| release(tx, association(process, number)));
}

fn key(group: u32, name: &[u8]) -> Key {
    Key::new(Kind::Cluster, &[group], name)
}

fn find(tx: &Tx<'_>, me: Process, name: &[u8]) -> Option<Cluster> {
    let group = tx.get(me.group());
    tx.candidates(key(group, name))
        .find(|found: &Cluster| tx.get(found.group()) == group && tx.has_text(found.name(), name))
}

fn create(tx: &mut Tx<'_>, local: &Local, name: &[u8], is_protected: bool, is_permanent: bool) -> Result<Cluster> {
    let (me, group) = (local.me, tx.get(local.me.group()));
    if is_permanent {
        privilege::require(Privileges::PRMCEB)?;
    } else if tx.get(me.timers()) + tx.get(me.clusters_created()) >= local.quotas.get(Quota::TQELM) {
        return Err(ss::EXQUOTA);
    }
    let cluster = tx.allocate::<Cluster>(0)?;
    tx.index(cluster, key(group, name));
    CLUSTERS.push(tx, cluster);
    tx.set(cluster.group(), group);
    tx.set_text(cluster.name(), name);
    tx.set(cluster.creator(), local.pid.value());
    tx.set(cluster.creator_uic(), tx.get(me.uic()));
    tx.set(cluster.is_protected(), is_protected.into());
    tx.set(cluster.is_permanent(), is_permanent.into());
    tx.set(cluster.is_charged(), (!is_permanent).into());
    tx.add(me.clusters_created(), (!is_permanent).into());
    Ok(cluster)
}

/// Gives up the cluster that the number of `efn` has, and takes the one that `choose` gives, if any.
fn reassociate(efn: u32, choose: impl FnOnce(&mut Tx<'_>, &Local) -> Result<Option<Cluster>>) -> Result<()> {
    let (local, number) = (local()?, efn / 32 % 2);
    let (association, mut clusters) =
        (association(local.me, number), local.clusters.0.write().unwrap_or_else(PoisonError::into_inner));
    clusters[number as usize] = None;
    clusters[number as usize] = local.update_swept(|tx| {
        release(tx, association);
        tx.commit();
        let Some(cluster) = choose(tx, local)? else { return Ok(None) };
        tx.set(association.cluster(), cluster.0);
        tx.set(association.process(), local.me.index());
        cluster.associations().push(tx, association);
        Ok(Some(cluster))
    })?;
    Ok(())
}

/// `$ASCEFC`
pub fn ascefc(efn: u32, name: &[u8], is_protected: bool, is_permanent: bool) -> Result<()> {
    reassociate(efn, |tx, local| {
        let Some(found) = find(tx, local.me, name) else {
            return create(tx, local, name, is_protected, is_permanent).map(Some);
        };
        let is_shut_out = tx.get(found.is_protected()) != 0 && tx.get(found.creator_uic()) != tx.get(local.me.uic());
        if is_shut_out { Err(ss::NOPRIV) } else { Ok(Some(found)) }
    })
}

/// `$DACEFC`
pub fn dacefc(efn: u32) -> Result<()> {
    reassociate(efn, |_, _| Ok(None))
}

/// `$DLCEFC`
pub fn dlcefc(name: &[u8]) -> Result<()> {
    let local = local()?;
    local.update_swept(|tx| {
        let Some(cluster) = find(tx, local.me, name) else { return Ok(()) };
        if tx.get(cluster.creator_uic()) != tx.get(local.me.uic()) {
            privilege::require(Privileges::PRMCEB)?;
        }
        tx.set(cluster.is_permanent(), 0);
        cluster.delete_if_unused(tx);
        Ok(())
    })
}
