//! VMS protection codes in terms of Linux's.
//!
//! Linux has one protection for all threads, so pages allow what the innermost mode that any
//! thread is in may do.

use libc::{PROT_NONE, PROT_READ, PROT_WRITE, c_int};
use rangemap::RangeSet;
use starlet_abi::types::{AccessMode, Protection};

use super::space::{Space, space};
use super::{Range, mapping, maps};
use crate::api::Result;

/// The outermost mode that may read, and the outermost that may write.
fn rights(code: Protection) -> (Option<AccessMode>, Option<AccessMode>) {
    let [kernel, executive, supervisor, user] = [0, 1, 2, 3].map(|mode| Some(AccessMode::new(mode)));
    match code {
        Protection::KW => (kernel, kernel),
        Protection::KR => (kernel, None),
        Protection::UW => (user, user),
        Protection::EW => (executive, executive),
        Protection::ERKW => (executive, kernel),
        Protection::ER => (executive, None),
        Protection::SW => (supervisor, supervisor),
        Protection::SREW => (supervisor, executive),
        Protection::SRKW => (supervisor, kernel),
        Protection::SR => (supervisor, None),
        Protection::URSW => (user, supervisor),
        Protection::UREW => (user, executive),
        Protection::URKW => (user, kernel),
        Protection::UR => (user, None),
        _ => (None, None),
    }
}

/// What `code` lets `mode` do.
pub(super) fn linux_access(code: Protection, mode: AccessMode) -> c_int {
    match rights(code) {
        (_, Some(writer)) if mode <= writer => PROT_READ | PROT_WRITE,
        (Some(reader), _) if mode <= reader => PROT_READ,
        _ => PROT_NONE,
    }
}

/// As [`linux_access`], keeping readable code executable.
pub(super) fn with_execute(access: c_int, execute: c_int) -> c_int {
    if access == PROT_NONE { access } else { access | execute }
}

/// The protection of new pages.
pub(super) fn writable_by(owner: AccessMode) -> Protection {
    match owner {
        AccessMode::KERNEL => Protection::KW,
        AccessMode::EXECUTIVE => Protection::EW,
        AccessMode::SUPERVISOR => Protection::SW,
        _ => Protection::UW,
    }
}

/// The protection of a section that is read-only.
pub(super) fn readable_by(owner: AccessMode) -> Protection {
    [Protection::KR, Protection::ER, Protection::SR, Protection::UR][owner.value() as usize & 3]
}

impl Space {
    pub(super) fn innermost_mode(&self) -> AccessMode {
        let innermost = self.inner_threads.iter().position(|&threads| threads > 0);
        innermost.map_or(AccessMode::USER, |mode| AccessMode::new(mode as u32))
    }

    /// Linux remembers the protections that are the same in all modes, and we the others.
    pub(super) fn record_protection(&mut self, range: &Range, code: Protection, execute: c_int) {
        if linux_access(code, AccessMode::KERNEL) == linux_access(code, AccessMode::USER) {
            self.guarded.remove(range.clone());
        } else {
            self.guarded.insert(range.clone(), (code, execute));
        }
    }

    /// The protection at `address`, where Linux allows `access`.
    pub(super) fn protection_at(&self, address: u64, access: c_int) -> Protection {
        match self.guarded.get(&address) {
            Some(&(code, _)) => code,
            None if access & PROT_WRITE != 0 => Protection::UW,
            None if access & PROT_READ != 0 => Protection::UR,
            None => Protection::NA,
        }
    }

    /// The memory in which `mode` has the `PROT_` right `wanted`.
    pub(super) fn accessible(&self, wanted: c_int, mode: AccessMode) -> Result<RangeSet<u64>> {
        let allowed = maps::mappings()?.into_iter().filter(|mapping| mapping.access & wanted != 0);
        let mut allowed: RangeSet<u64> = allowed.map(|mapping| mapping.range).collect();
        for (range, _) in self.guarded.iter().filter(|(_, (code, _))| linux_access(*code, mode) & wanted == 0) {
            allowed.remove(range.clone());
        }
        Ok(allowed)
    }
}

/// Opens and closes the pages of inner modes as a thread enters and leaves them.
pub(crate) fn note_mode_change(from: AccessMode, to: AccessMode) {
    if from == to {
        return;
    }
    let mut space = space();
    let before = space.innermost_mode();
    if let Some(threads) = space.inner_threads.get_mut(from.value() as usize) {
        *threads -= 1;
    }
    if let Some(threads) = space.inner_threads.get_mut(to.value() as usize) {
        *threads += 1;
    }
    let after = space.innermost_mode();
    for (range, &(code, execute)) in space.guarded.iter() {
        if linux_access(code, before) != linux_access(code, after) {
            mapping::follow_mode(range, with_execute(linux_access(code, after), execute));
        }
    }
}

/// Whether `mode` may write all of `bytes`.
pub(crate) fn is_writable(bytes: Range, mode: AccessMode) -> Result<bool> {
    Ok(space().accessible(PROT_WRITE, mode)?.gaps(&bytes).next().is_none())
}
