//! The state that processes share: one file of words, mapped by all, changed in transactions.
//!
//! Any process can be killed at any instruction. So every change is first noted in an undo log,
//! and whoever next takes the mutex rolls back what a dead holder left unfinished.

pub(crate) mod audit;
pub(crate) mod bell;
mod directory;
mod heap;
pub(crate) mod index;
#[cfg(all(feature = "kill-points", debug_assertions))]
#[allow(unsafe_code)]
mod kill_points;
pub(crate) mod list;
#[allow(unsafe_code)]
pub(crate) mod mapping;
pub(crate) mod record;
mod transaction;

use std::path::PathBuf;
use std::sync::atomic::AtomicU32;

pub(crate) use self::directory::{exists, open, refuse, report};
use self::mapping::Mapping;
pub(crate) use self::record::{At, Record, record};
pub(crate) use self::transaction::Tx;

/// Changes whenever a record, or the meaning of one, does.
const LAYOUT_VERSION: u32 = 3;

record! {
    /// The start of the file. The first three fields stay where they are in every version.
    Header {
        magic[2], version, _unused[13], mutex[16], logged, boot[11], namespace[2], top, backed, free[32],
        processes[2], process_count, serial, process_limit, clusters[2], jobs[2], directory, has_site_names, unnamed_tables, locks_made[2], unsettled,
        devices[2], devices_made, last_units[2], sections[2], sections_made, last_uid[2], last_token[2],
        node, members[2], batons[2], flagged_batons[2], proxies[2], cluster_table, name_changes[2],
        cluster_agent, lease[2], trouble[record::text_words(crate::cluster::LONGEST_TROUBLE)],
        // The rest are used without the mutex.
        /// When this node's lease can no longer be relied on, in tenths of a second since the machine started.
        lease_end,
        /// Counts what the cluster agent has done that a caller may be waiting for.
        cluster_news,
        cluster_bell,
    }
}

pub(crate) const HEADER: Header = Header(0);
const LOG: At = At(1024);
const LOG_ENTRIES: u32 = 1 << 15;
const BUCKETS: At = At(LOG.0 + 2 * LOG_ENTRIES);
const BUCKET_COUNT: u32 = 1 << 19;
const HEAP: At = At(BUCKETS.0 + BUCKET_COUNT);

/// A system that this process has mapped.
#[derive(Clone, Debug)]
pub(crate) struct System {
    pub(crate) directory: PathBuf,
    pub(crate) mapping: Mapping,
}

impl System {
    /// A word that is used without the mutex. No transaction changes it while it is.
    #[inline]
    pub(crate) fn word(&self, at: At) -> &AtomicU32 {
        &self.mapping.words()[at.0 as usize]
    }
}

/// A step at which a test may have this process die.
#[inline(always)]
fn kill_point() {
    #[cfg(all(feature = "kill-points", debug_assertions))]
    kill_points::pass();
}
