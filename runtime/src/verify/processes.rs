//! Processes, with their jobs, wakeups, flag clusters and sections.

use std::collections::BTreeSet;

use crate::cluster::members::ROLL;
use crate::flags::common::{Association, CLUSTERS};
use crate::memory::section::global::{SECTIONS, Use};
use crate::process::job::JOBS;
use crate::process::table::{PROCESSES, Process};
use crate::system::audit::Audit;
use crate::system::{HEADER, Record};
use crate::timer::wakeup;

pub(super) fn check(audit: &mut Audit) -> Vec<Process> {
    let (processes, jobs) = (audit.owned(PROCESSES), audit.owned(JOBS));
    audit.count(HEADER, HEADER.process_count(), processes.len(), "processes");
    audit.owned(ROLL);
    let (mut associations, mut uses) = (BTreeSet::new(), BTreeSet::new());
    for &process in &processes {
        audit.find_in_index(process);
        audit.require(audit.link(process.job()).is_some_and(|job| jobs.contains(&job)), process, "it has no job");
        audit.owned(wakeup::scheduled(process));
        uses.extend(audit.owned(process.uses()));
        let both = (0..2).map(|number| Association::new((process.associations() + number * Association::WORDS).0));
        associations.extend(both.filter(|each| audit.get(each.cluster()) != 0));
    }
    for cluster in audit.owned(CLUSTERS) {
        audit.find_in_index(cluster);
        let members = audit.members(cluster.members(), Association::links);
        audit.require(!members.is_empty() || audit.get(cluster.is_permanent()) != 0, cluster, "nobody uses it");
        super::tick_off(audit, &mut associations, &members, Association::cluster, cluster);
    }
    for section in audit.owned(SECTIONS) {
        let members = audit.members(section.users(), Use::of_section);
        super::tick_off(audit, &mut uses, &members, Use::section, section);
    }
    audit.require(
        associations.is_empty() && uses.is_empty(),
        HEADER,
        "a process uses a cluster or section that is gone",
    );
    processes
}
