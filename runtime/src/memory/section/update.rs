//! `$UPDSEC`: writing a section's changes to its file.

use std::sync::atomic::Ordering;

use rangemap::RangeSet;
use starlet_abi::structures::Iosa;
use starlet_abi::types::AccessMode;

use super::Mapped;
use crate::api::{Address, AddressRange, Condition, Request, Result, Span, Success, ss};
use crate::foreign::Caller;
use crate::memory::space::space;
use crate::memory::stretch::Stretch;
use crate::memory::{Range, mapping, overlap, whole_pages};
use crate::process::local::local;
use crate::{io, memory::PAGE};

/// The bit of the second word that tells of a hardware error.
const WRITE_ERROR: u16 = 1;

/// Writes all but the status word, given the error bits and the first address that was not written.
type Report = fn(Caller, u64, u16, u64) -> Result<()>;

/// Gives the address at which it failed.
fn write(work: &[(Mapped, Range)]) -> Result<(), Range> {
    for (Mapped(mapping), pages) in work {
        // Pages that have been deleted since are still dirty in the file.
        let is_written = mapping::synchronize(pages);
        let is_written = if mapping.has_lost_pages.load(Ordering::SeqCst) {
            mapping.source.file.sync_data().is_ok()
        } else {
            is_written
        };
        is_written.then_some(()).ok_or_else(|| pages.clone())?;
    }
    Ok(())
}

fn update(
    stretch: Stretch,
    mode: AccessMode,
    only_modified: bool,
    request: &mut Request,
    report: Report,
) -> Result<Success<Option<Stretch>>> {
    let (local, space) = (local()?, space());
    if !request.is_awaited {
        io::check_room_for_work(local)?;
    }
    let (mut work, mut changed) = (Vec::new(), RangeSet::new());
    if !stretch.range.is_empty() {
        let sections = || {
            space.sections.overlapping(&stretch.range).map(|(pages, mapped)| (overlap(pages, &stretch.range), mapped))
        };
        if space.created.overlapping(&stretch.range).any(|(_, owner)| mode > *owner) {
            return Err(ss::PAGOWNVIO);
        }
        for (pages, mapped) in sections() {
            let Some(changes) = &mapped.0.changes else { continue };
            let (source, pages) = (&mapped.0.source, overlap(&pages, changes.pages()));
            let found = changes.take(&source.file, &pages);
            // Others may have written a global section, so by default all of it is taken as changed.
            let found = if source.user.is_some() && !only_modified { vec![pages.clone()] } else { found };
            if let Some((first, last)) = found.first().zip(found.last()).filter(|(first, _)| !first.is_empty()) {
                work.push((mapped.clone(), first.start..last.end));
                changed.extend(found.iter().map(whole_pages));
            }
        }
    }
    drop(space);
    let (Some(lowest), Some(highest), descending) =
        (changed.first().cloned(), changed.last().cloned(), stretch.descending)
    else {
        return Ok(Success::new(ss::NOTMODIFIED, None));
    };
    if descending {
        work.reverse();
    }
    let (first, after) = if descending { (highest, lowest.start - PAGE) } else { (lowest, highest.end) };
    let block = request.status_block();
    let run = move || -> Condition {
        let (status, bits, unwritten) = match write(&work) {
            Ok(()) => (ss::NORMAL, 0, after),
            Err(pages) => (
                ss::DRVERR,
                WRITE_ERROR,
                if descending { whole_pages(&pages).end - PAGE } else { whole_pages(&pages).start },
            ),
        };
        // A block that the program has unmapped since cannot be told.
        let _ = block.map(|(caller, address)| report(caller, address, bits, unwritten));
        status
    };
    if request.is_awaited {
        request.end_with(run(), false);
    } else {
        let completion = request.defer();
        io::queue_work(local, move || completion.complete(run()));
    }
    Ok(Success::normal(Some(Stretch { range: first, descending })))
}

/// `$UPDSEC`
pub fn updsec(
    range: AddressRange,
    mode: AccessMode,
    only_modified: u32,
    request: &mut Request,
) -> Result<Success<Option<AddressRange>>> {
    let report: Report =
        |caller, block, bits, unwritten| caller.write(block + 2, &[bits, unwritten as u16, (unwritten >> 16) as u16]);
    Ok(update(Stretch::between(range)?, mode, only_modified != 0, request, report)?
        .map(|first| first.map(Stretch::into)))
}

/// `$UPDSEC_64`
pub fn updsec_64(
    start: Address,
    length: u64,
    mode: AccessMode,
    only_modified: u32,
    request: &mut Request,
) -> Result<Success<Span>> {
    request.status_block().map_or(Ok(()), |(caller, area)| caller.write(area, &Iosa::default()))?;
    let report: Report = |caller, area, bits, unwritten| {
        caller
            .write(area + 2, &bits)
            .and_then(|()| caller.write(area + std::mem::offset_of!(Iosa, context_q) as u64, &unwritten))
    };
    let first = update(Stretch::holding(start, length)?, mode, only_modified != 0, request, report)?;
    Ok(first.map(|first| first.unwrap_or(Stretch { range: 0..0, descending: false }).into()))
}
