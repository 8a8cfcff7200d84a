//! The record locks of one stream.

use std::collections::BTreeMap;
use std::time::Duration;

use starlet_abi::types::{LockMode, RecordOptions};

use crate::api::{Condition, Lock, rms};
use crate::files::Outcome;
use crate::files::sharing::FileKey;

#[derive(Default)]
pub(crate) struct RecordLocks {
    /// It goes at the next operation.
    automatic: Option<(u64, Lock)>,
    automatic_mode: Option<LockMode>,
    manual: BTreeMap<u64, Lock>,
    /// What the last operation must wait for, before it is tried again.
    blocked: Option<Blocked>,
    pub(crate) awaited: Option<(u64, Lock)>,
}

#[derive(Clone, Copy)]
pub(crate) struct Blocked(FileKey, u64, LockMode);

impl Blocked {
    /// ASTs run meanwhile, so no mutex may be held.
    pub(crate) fn wait(self, limit: Option<Duration>) -> Outcome<(u64, Lock)> {
        let Self(key, address, mode) = self;
        key.await_record(address, mode, limit).map(|lock| (address, lock))
    }
}

impl RecordLocks {
    #[inline]
    pub(super) fn release_automatic(&mut self) {
        self.automatic = None;
    }

    /// What must be awaited before the operation is tried again. A lock that it did not need after all goes.
    #[inline]
    pub(crate) fn after_operation(&mut self) -> Option<Blocked> {
        self.awaited = None;
        self.blocked.take()
    }

    pub(super) fn holds(&self, address: u64) -> bool {
        self.manual.contains_key(&address) || self.automatic.as_ref().is_some_and(|(held, _)| *held == address)
    }

    /// Locks a record, or asks whether it may be read. Gives the status of a success.
    pub(super) fn take(&mut self, key: FileKey, address: u64, options: RecordOptions) -> Outcome<Condition> {
        let awaited = self.awaited.take().filter(|(awaited, _)| *awaited == address).map(|(_, lock)| lock);
        let automatic = self.automatic.take().filter(|(held, _)| *held == address).map(|(_, lock)| lock);
        if self.manual.contains_key(&address) {
            return Ok(rms::OK_ALK);
        }
        let modes = [
            (RecordOptions::NLK, LockMode::CONCURRENT_READ),
            (RecordOptions::RLK, LockMode::PROTECTED_WRITE),
            (RecordOptions::REA, LockMode::PROTECTED_READ),
        ];
        let mode = modes
            .into_iter()
            .find(|(option, _)| options.contains(*option))
            .map_or(LockMode::EXCLUSIVE, |(_, mode)| mode);
        let status = if awaited.is_some() { rms::OK_WAT } else { rms::NORMAL };
        // A lock in another mode than is wanted now would stand in its own way.
        let kept = automatic.filter(|_| Some(mode) == self.automatic_mode);
        let Some(lock) = awaited.or(kept).map_or_else(|| key.try_record(address, mode), |lock| Ok(Some(lock)))? else {
            if options.contains(RecordOptions::WAT) {
                self.blocked = Some(Blocked(key, address, mode));
                return Err(rms::RLK.into());
            }
            return if options.contains(RecordOptions::RRL) { Ok(rms::OK_RRL) } else { Err(rms::RLK.into()) };
        };
        if mode == LockMode::CONCURRENT_READ {
            let is_free = key.try_record(address, LockMode::CONCURRENT_WRITE)?.is_some();
            return Ok(if is_free { status } else { rms::OK_RLK });
        }
        match options.contains(RecordOptions::ULK) {
            true => drop(self.manual.insert(address, lock)),
            false => (self.automatic, self.automatic_mode) = (Some((address, lock)), Some(mode)),
        }
        Ok(status)
    }

    pub(crate) fn release(&mut self, address: u64) -> Outcome {
        let automatic = self.automatic.take_if(|(held, _)| *held == address).map(|(_, lock)| lock);
        self.manual.remove(&address).or(automatic).map(drop).ok_or(rms::RNL.into())
    }

    pub(crate) fn release_all(&mut self) -> Outcome {
        let released = std::mem::take(self);
        if released.automatic.is_none() && released.manual.is_empty() { Err(rms::RNL.into()) } else { Ok(()) }
    }
}
