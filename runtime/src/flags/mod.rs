//! Event flags.
//!
//! Each flag is a word that counts its changes, and is odd while the flag is set. So one instruction
//! changes it, and a waiter can tell that it was set even if it has been cleared again since.

pub(crate) mod common;

use std::sync::atomic::{AtomicU32, Ordering};

use starlet_abi::efndef::EFN_C_ENF;
use starlet_abi::statedef::{SCH_C_CEF, SCH_C_LEF};

use self::common::Cluster;
pub use self::common::{ascefc, dacefc, dlcefc};
use crate::api::{Result, StatusBlock, Success, ss};
use crate::process::local::{Local, local};
use crate::system::{At, System};
use crate::wait::{self, Look};

/// The 32 flags that start at `first`, as a longword.
pub(crate) fn state(system: &System, first: At) -> u32 {
    (0..32).map(|bit| (system.word(first + bit).load(Ordering::SeqCst) & 1) << bit).sum()
}

/// Runs `access` on the first flag of the cluster of `efn`, and on the cluster if it is a common one.
#[inline]
fn in_cluster<T>(local: &Local, efn: u32, access: impl FnOnce(At, Option<Cluster>) -> T) -> Result<T> {
    match efn / 32 {
        number @ 0..2 => Ok(access(local.me.flags() + 32 * number, None)),
        number @ 2..4 => local.clusters.with(number - 2, |cluster| access(cluster.flags(), Some(cluster))),
        _ => Err(ss::ILLEFC),
    }
}

/// Returns whether it was set. `EFN$C_ENF` always is.
#[inline]
pub(crate) fn set(local: &Local, efn: u32) -> Result<bool> {
    if efn == EFN_C_ENF {
        return Ok(true);
    }
    in_cluster(local, efn, |first, cluster| {
        let before = local.word(first + efn % 32).fetch_or(1, Ordering::SeqCst);
        cluster.map_or_else(|| local.ring(), |cluster| cluster.wake_waiters(local, 1 << (efn % 32)));
        before & 1 == 1
    })
}

#[inline]
pub(crate) fn clear(local: &Local, efn: u32) -> Result<bool> {
    if efn == EFN_C_ENF {
        return Ok(true);
    }
    let if_set = |count: u32| (count & 1 == 1).then(|| count.wrapping_add(1));
    in_cluster(local, efn, |first, _| {
        local.word(first + efn % 32).fetch_update(Ordering::SeqCst, Ordering::SeqCst, if_set).is_ok()
    })
}

/// `$SETEF`
#[inline]
pub fn setef(efn: u32) -> Result<Success> {
    Ok(Success::previous_state(set(local()?, efn)?, ()))
}

/// `$CLREF`
#[inline]
pub fn clref(efn: u32) -> Result<Success> {
    Ok(Success::previous_state(clear(local()?, efn)?, ()))
}

/// `$READEF`
pub fn readef(efn: u32) -> Result<Success<u32>> {
    let local = local()?;
    let flags = if efn == EFN_C_ENF { 1 } else { in_cluster(local, efn, |first, _| state(&local.system, first))? };
    Ok(Success::previous_state(flags >> (efn % 32) & 1 == 1, flags))
}

/// Waits until `is_enough` likes the flags of `mask` that have been set at some time in the wait.
fn wait_for(efn: u32, mask: u32, is_enough: impl Fn(u32) -> bool) -> Result<()> {
    let local = local()?;
    let (mut counts, mut watched) = ([0; 32], None);
    wait::until(local, if efn < 64 { SCH_C_LEF } else { SCH_C_CEF }, |look| {
        in_cluster(local, efn, |first, cluster| {
            if let (Look::Last, Some(cluster)) = (look, cluster) {
                local.word(cluster.awaited()).fetch_or(mask, Ordering::SeqCst);
            }
            // Another thread may have associated the number with another cluster.
            let starts = watched.replace(first) != Some(first) || look == Look::First;
            let mut was_set = |bit: u32, flag: &AtomicU32| {
                let count = flag.load(Ordering::SeqCst);
                if starts {
                    counts[bit as usize] = count;
                }
                count & 1 == 1 || count != counts[bit as usize]
            };
            let bits = (mask.trailing_zeros()..32 - mask.leading_zeros()).filter(|bit| mask >> bit & 1 == 1);
            is_enough(bits.map(|bit| u32::from(was_set(bit, local.word(first + bit))) << bit).sum())
        })
    })
}

/// `$WAITFR`
pub fn waitfr(efn: u32) -> Result<()> {
    if efn == EFN_C_ENF { Ok(()) } else { wflor(efn, 1 << (efn % 32)) }
}

/// `$WFLOR`
pub fn wflor(efn: u32, mask: u32) -> Result<()> {
    wait_for(efn, mask, |set| set != 0)
}

/// `$WFLAND`
pub fn wfland(efn: u32, mask: u32) -> Result<()> {
    wait_for(efn, mask, |set| set == mask)
}

/// `$SYNCH`
pub fn synch(efn: u32, block: Option<StatusBlock<'_>>) -> Result<()> {
    let Some(block) = block else { return waitfr(efn) };
    let local = local()?;
    if efn == EFN_C_ENF {
        return wait::until(local, SCH_C_LEF, |_| block.is_filled());
    }
    in_cluster(local, efn, |_, _| ())?;
    let mut was_cleared = false;
    while !block.is_filled()? {
        waitfr(efn)?;
        // The flag may have been set for another request. It is set again below, for that one's waiter.
        if !block.is_filled()? {
            was_cleared |= clear(local, efn)?;
        }
    }
    if was_cleared { set(local, efn).map(drop) } else { Ok(()) }
}
