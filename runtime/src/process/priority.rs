//! Base priorities, and the nice values that stand for them.

use starlet_abi::types::Privileges;

use super::local::local;
use super::table::{self, Pid};
use super::{DEFAULT_PRIORITY, procfs};
use crate::api::Result;
use crate::{linux, privilege};

/// 8 for priority 0, 0 for the default, and -20 from 16, where VMS's real-time priorities start.
fn nice(priority: u32) -> i32 {
    let above = priority as i32 - DEFAULT_PRIORITY as i32;
    (if above < 0 { -2 * above } else { -5 * above / 3 }).clamp(-20, 19)
}

/// Linux keeps a nice value for each thread, and may refuse to lower it.
pub(super) fn apply(linux_pid: u32, priority: u32) {
    procfs::threads(linux_pid).for_each(|thread| linux::set_nice(thread, nice(priority)));
}

/// What may be granted of `wanted`, given the highest that is allowed without ALTPRI.
pub(super) fn allowed(wanted: u32, highest: u32) -> u32 {
    if privilege::require(Privileges::ALTPRI).is_ok() { wanted } else { wanted.min(highest) }
}

/// `$SETPRI`
pub fn setpri(pid: Option<Pid>, name: Option<&[u8]>, wanted: u32, _policy: Option<u32>) -> Result<(Pid, u32, u32)> {
    let local = local()?;
    local.update(|tx| {
        let target = table::target(tx, local.me, pid, name)?;
        let (before, granted) = (tx.get(target.priority()), allowed(wanted, tx.get(target.authorized_priority())));
        tx.set(target.priority(), granted);
        apply(target.id(tx).linux(), granted);
        Ok((target.id(tx).unless_given(pid), before, starlet_abi::jpidef::JPI_K_DEFAULT_POLICY))
    })
}
