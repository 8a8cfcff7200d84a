//! What a section is made from, and what the process keeps for as long as it maps any of it.

use std::fs::File;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rustix::fs::{FallocateFlags, fallocate};
use rustix::io::Errno;
use starlet_abi::types::SectionFlags;

use super::changes::Changes;
use super::global::User;
use crate::api::{Result, ss};
use crate::files::opened::OpenFile;

pub(super) struct Source {
    pub(super) file: Arc<File>,
    pub(super) offset: u64,
    pub(super) length: u64,
    /// As it was made.
    pub(super) flags: SectionFlags,
    /// False for memory that has only a name.
    pub(super) is_file: bool,
    /// Keeps the file's sharing in force.
    #[expect(dead_code, reason = "it is only held")]
    pub(super) access: Option<Arc<OpenFile>>,
    pub(super) user: Option<Arc<User>>,
}

impl Source {
    /// Whether what is written reaches the file.
    pub(super) fn writes_back(&self) -> bool {
        self.flags.contains(SectionFlags::WRT) && !self.flags.contains(SectionFlags::CRF)
    }

    /// For a new section. Its blocks are taken now, since a store that finds the disk full could only be a fault.
    pub(super) fn prepare(&self) -> Result<()> {
        if !self.writes_back() {
            return Ok(());
        }
        let allocate = |flags| fallocate(&*self.file, flags | FallocateFlags::KEEP_SIZE, self.offset, self.length);
        if self.flags.contains(SectionFlags::DZRO) && self.is_file {
            allocate(FallocateFlags::PUNCH_HOLE).map_err(|_| ss::UNSUPPORTED)?;
        }
        match allocate(FallocateFlags::empty()) {
            Ok(()) | Err(Errno::NOTSUP) => Ok(()),
            Err(_) => Err(if self.is_file { ss::DEVICEFULL } else { ss::EXGBLPAGFIL }),
        }
    }
}

pub(in crate::memory) struct Mapping {
    pub(super) source: Source,
    /// `None` if nothing that is written here is for a file.
    pub(super) changes: Option<Changes>,
    /// Some of its addresses may be another's by now.
    pub(in crate::memory) has_lost_pages: AtomicBool,
}

/// Equal only to its own clones.
#[derive(Clone)]
pub(in crate::memory) struct Mapped(pub(in crate::memory) Arc<Mapping>);

impl PartialEq for Mapped {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Mapped {}
