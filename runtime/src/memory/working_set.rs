//! The working set: its limit, purging it, and the swap mode.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use starlet_abi::types::Quota;

use super::space::{Space, space};
use super::{PAGE, PAGELET, Range, mapping, maps, overlap, size, whole_pages};
use crate::api::{Address, AddressRange, Result, Success};
use crate::process::local::attached;
use crate::process::quota::Quotas;

/// MINWSCNT.
const SMALLEST_LIMIT: u64 = 20 * PAGE;
/// The limit is reported in pagelets, in a longword that programs take as signed.
const LARGEST_LIMIT: u64 = i32::MAX as u64 * PAGELET / PAGE * PAGE;

fn in_bytes(pagelets: u32) -> u64 {
    (u64::from(pagelets) * PAGELET).next_multiple_of(PAGE)
}

/// WSEXTENT.
fn extent() -> Result<u64> {
    let extent = in_bytes(Quotas::own()?.get(Quota::WSEXTENT));
    Ok(extent.clamp(SMALLEST_LIMIT, LARGEST_LIMIT))
}

impl Space {
    fn limit(&self) -> Result<u64> {
        let initial = in_bytes(Quotas::own()?.get(Quota::WSDEFAULT));
        Ok(self.working_set_limit.unwrap_or(initial).clamp(SMALLEST_LIMIT, extent()?))
    }

    fn locked(&self) -> u64 {
        self.locked_in_working_set.iter().map(size).sum()
    }

    pub(super) fn can_lock_in_working_set(&self, length: u64) -> Result<bool> {
        Ok(self.locked() + length <= self.limit()?)
    }
}

/// `$ADJWSL`
pub fn adjwsl(pagelets: i32) -> Result<u32> {
    let mut space = space();
    let (before, change) = (space.limit()?, in_bytes(pagelets.unsigned_abs()));
    let wanted = if pagelets < 0 { before.saturating_sub(change) } else { before + change };
    space.working_set_limit = Some(wanted.max(space.locked()));
    let limit = (space.limit()? / PAGELET) as u32;
    ADJUSTED_LIMIT.store(limit, Ordering::SeqCst);
    publish_working_set();
    Ok(limit)
}

/// In pagelets; 0 until `$ADJWSL` is called.
static ADJUSTED_LIMIT: AtomicU32 = AtomicU32::new(0);

/// Lets `$GETJPI` see the limit, if this process is in the system.
pub(crate) fn publish_working_set() {
    attached().inspect(|local| {
        local.word(local.me.working_set()).store(ADJUSTED_LIMIT.load(Ordering::SeqCst), Ordering::Relaxed)
    });
}

fn purge(bytes: Range) -> Result<()> {
    let pages = whole_pages(&bytes);
    // One call for each mapping, since Linux stops at the first that it declines.
    let pieces = maps::mappings()?.into_iter().map(|mapping| overlap(&mapping.range, &pages));
    pieces.filter(|piece| !piece.is_empty() && !bytes.is_empty()).for_each(|piece| mapping::page_out(&piece));
    Ok(())
}

/// `$PURGWS`
pub fn purgws(range: AddressRange) -> Result<()> {
    purge(range.start.min(range.end).value()..range.start.max(range.end).value().saturating_add(1))
}

/// `$PURGE_WS`
pub fn purge_ws(start: Address, length: u64) -> Result<()> {
    purge(start.value()..start.value().saturating_add(length))
}

/// `$SETSWM`
pub fn setswm(inhibit: bool) -> Result<Success> {
    static INHIBITED: AtomicBool = AtomicBool::new(false);
    Ok(Success::previous_state(INHIBITED.swap(inhibit, Ordering::Relaxed), ()))
}
