//! File sharing and record locks, as locks of executive mode.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::time::Duration;

use starlet_abi::statedef::SCH_C_LEF;
use starlet_abi::types::{AccessMode, FileAccess, FileSharing, LockFlags, LockMode, TimerFlags};

use super::{Failure, Outcome};
use crate::api::{Condition, Lock, Pending, Request, Success, rms, ss};
use crate::mode::run_in;
use crate::process::local::local;
use crate::{locks, timer, wait};

/// What a lock is about, beside the file.
const GATE: u8 = b'G';
const RECORD: u8 = b'R';

/// Names the resources of one file.
#[derive(Clone, Copy, Debug)]
pub(super) struct FileKey {
    device: u64,
    inode: u64,
}

fn failure(status: Condition) -> Failure {
    match status {
        ss::DEADLOCK => rms::DEADLOCK.into(),
        ss::EXENQLM => rms::EXENQLM.into(),
        _ => Failure::because(rms::ENQ, status),
    }
}

impl FileKey {
    fn request(self, about: u8, number: u64, mode: LockMode, flags: LockFlags) -> Pending<Success<Lock>> {
        let name =
            [&b"RMS$"[..], &[about], &self.device.to_le_bytes(), &self.inode.to_le_bytes(), &number.to_le_bytes()]
                .concat();
        let (flags, owner) = (flags | LockFlags::SYSTEM, AccessMode::EXECUTIVE);
        Request::start(|request| {
            run_in(owner, || {
                locks::enq(mode, None, flags, Some(&name), 0.into(), None, owner, locks::THIS_NODE, request)
            })
        })
    }

    /// `None` if it is not free.
    fn try_take(self, about: u8, number: u64, mode: LockMode) -> Outcome<Option<Lock>> {
        match self.request(about, number, mode, LockFlags::NOQUEUE).wait() {
            Err(ss::NOTQUEUED) => Ok(None),
            granted => granted.map(|granted| Some(granted.into_value())).map_err(failure),
        }
    }

    /// Held for one operation. No AST runs during the wait, since it might use the same file.
    pub(super) fn gate(self, is_changing: bool) -> Outcome<Lock> {
        let mode = if is_changing { LockMode::EXCLUSIVE } else { LockMode::PROTECTED_READ };
        let granted = run_in(AccessMode::EXECUTIVE, || {
            self.request(GATE, 0, mode, LockFlags::NODLCKWT | LockFlags::NODLCKBLK).wait()
        });
        granted.map(Success::into_value).map_err(failure)
    }

    pub(super) fn try_record(self, address: u64, mode: LockMode) -> Outcome<Option<Lock>> {
        self.try_take(RECORD, address, mode)
    }

    /// ASTs run meanwhile, so no mutex may be held.
    pub(super) fn await_record(self, address: u64, mode: LockMode, limit: Option<Duration>) -> Outcome<Lock> {
        let lock = self.request(RECORD, address, mode, LockFlags::empty());
        let timer = limit.map(|limit| {
            Request::start(|request| {
                run_in(AccessMode::EXECUTIVE, || {
                    timer::setimr(limit.try_into()?, 0, TimerFlags::empty(), request).map(Success::normal)
                })
            })
        });
        let is_over = || lock.is_complete() || timer.as_ref().is_some_and(Pending::is_complete);
        if limit != Some(Duration::ZERO) {
            wait::until(local()?, SCH_C_LEF, |_| Ok(is_over()))?;
        }
        if lock.is_complete() { lock.wait().map(Success::into_value).map_err(failure) } else { Err(rms::TMO.into()) }
    }
}

/// What one accessor does with a file, and what it keeps others from doing.
pub(super) struct Claim {
    pub(super) key: FileKey,
    _locks: Vec<Lock>,
}

impl Claim {
    /// There is a resource for each kind of access. Doing it goes with others who do, and
    /// forbidding it with others who forbid.
    pub(super) fn new(file: &Metadata, access: FileAccess, sharing: FileSharing) -> Outcome<Self> {
        let key = FileKey { device: file.dev(), inode: file.ino() };
        let kinds = [
            (FileAccess::GET, FileSharing::SHRGET),
            (FileAccess::PUT, FileSharing::SHRPUT),
            (FileAccess::UPD | FileAccess::TRN, FileSharing::SHRUPD),
            (FileAccess::DEL, FileSharing::SHRDEL),
        ];
        let _gate = key.gate(true)?;
        let mut locks = Vec::new();
        for (number, (does, allows)) in (0..).zip(kinds) {
            let mode = match (access.intersects(does), sharing.contains(allows)) {
                (false, true) => continue,
                (true, true) => LockMode::CONCURRENT_WRITE,
                (false, false) => LockMode::PROTECTED_READ,
                (true, false) => LockMode::EXCLUSIVE,
            };
            locks.push(key.try_take(b'A', number, mode)?.ok_or(Failure::because(rms::FLK, ss::ACCONFLICT))?);
        }
        Ok(Self { key, _locks: locks })
    }
}
