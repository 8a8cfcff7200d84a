//! The books of the address space.

use std::sync::atomic::Ordering;
use std::sync::{LazyLock, Mutex};

use libc::c_int;
use rangemap::{RangeMap, RangeSet};
use starlet_abi::types::{AccessMode, Protection, Quota};

use super::buffer_object::BufferObject;
use super::mapping::{self, FileView, MapError};
use super::region::Regions;
use super::section::Mapped;
use super::stretch::Stretch;
use super::{PAGELET, Range, maps, overlap, protection, size, whole_pages};
use crate::api::{Condition, Result};
use crate::process::quota::Quotas;

#[derive(Default)]
pub(super) struct Space {
    pub(super) regions: Regions,
    /// The pages that services made, with their owners.
    pub(super) created: RangeMap<u64, AccessMode>,
    /// Those of them that are sections.
    pub(super) sections: RangeMap<u64, Mapped>,
    /// The size of the others, which counts against the paging file quota.
    pub(super) charged: u64,
    /// Pages of any origin whose protection depends on the mode, with their `PROT_EXEC` bit.
    pub(super) guarded: RangeMap<u64, (Protection, c_int)>,
    /// How many threads are in kernel, executive and supervisor mode.
    pub(super) inner_threads: [usize; 3],
    pub(super) locked_in_memory: RangeSet<u64>,
    pub(super) locked_in_working_set: RangeSet<u64>,
    pub(super) buffer_objects: Vec<BufferObject>,
    pub(super) buffer_objects_made: u64,
    /// In bytes, once `$ADJWSL` has set it.
    pub(super) working_set_limit: Option<u64>,
}

pub(super) fn space() -> crate::locked::Locked<'static, Space> {
    static SPACE: LazyLock<Mutex<Space>> = LazyLock::new(Mutex::default);
    crate::lock(&SPACE)
}

/// Who put something at an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Absent,
    /// A service, for this owner.
    Created(AccessMode),
    /// Linux: the image, a library, the heap, a stack or a call of `mmap`.
    Foreign,
}

/// Adjacent memory of one origin.
#[derive(Clone, Debug)]
pub(super) struct Run {
    pub(super) range: Range,
    pub(super) origin: Origin,
}

impl Space {
    /// What lies in `pages`, in order. Linux is asked only about those that are not ours.
    ///
    /// A page of which Linux has mapped a half counts as present: the other half is left out.
    pub(super) fn survey(&self, pages: &Range) -> Result<Vec<Run>> {
        if pages.is_empty() {
            return Ok(Vec::new());
        }
        let ours = self.created.overlapping(pages);
        let mut runs: Vec<Run> =
            ours.map(|(range, &owner)| Run { range: overlap(range, pages), origin: Origin::Created(owner) }).collect();
        if runs.iter().map(|run| size(&run.range)).sum::<u64>() == size(pages) {
            return Ok(runs);
        }
        let mapped = maps::mappings()?.into_iter().map(|mapping| overlap(&mapping.range, pages));
        let mut foreign: RangeSet<u64> = mapped.filter(|range| !range.is_empty()).collect();
        for range in runs.iter().map(|run| run.range.clone()).chain(self.regions.reservations()) {
            foreign.remove(range);
        }
        runs.extend(foreign.into_iter().map(|range| Run { range, origin: Origin::Foreign }));
        let present: RangeSet<u64> = runs.iter().map(|run| whole_pages(&run.range)).collect();
        runs.extend(present.gaps(pages).map(|range| Run { range, origin: Origin::Absent }));
        runs.sort_by_key(|run| run.range.start);
        Ok(runs)
    }

    /// Goes through `stretch` until `refuse` objects. Returns the part before that and its runs.
    pub(super) fn admit(&self, stretch: Stretch, refuse: impl Fn(&Run) -> Option<Condition>) -> Result<Admitted> {
        let mut runs = self.survey(&stretch.range)?;
        for edge in self.buffer_objects.iter().flat_map(|object| [object.pages.start, object.pages.end]) {
            // So that a refusal stops at the first page of a buffer object.
            if let Some(index) = runs.iter().position(|run| run.range.start < edge && edge < run.range.end) {
                runs.insert(index, runs[index].clone());
                (runs[index].range.end, runs[index + 1].range.start) = (edge, edge);
            }
        }
        if stretch.descending {
            runs.reverse();
        }
        let Some((index, status)) = runs.iter().enumerate().find_map(|(index, run)| Some((index, refuse(run)?))) else {
            return Ok(Admitted { stretch, runs, refusal: None });
        };
        let stretch = stretch.before(&runs[index].range);
        runs.truncate(index);
        Ok(Admitted { stretch, runs, refusal: Some(status) })
    }

    pub(super) fn is_in_buffer_object(&self, pages: &Range) -> bool {
        self.buffer_objects.iter().any(|object| !overlap(&object.pages, pages).is_empty())
    }

    /// Whether the paging file quota allows `length` more bytes.
    pub(super) fn can_charge(&self, length: u64) -> Result<bool> {
        let quota = u64::from(Quotas::own()?.get(Quota::PGFLQUOTA)) * PAGELET;
        Ok(self.charged.saturating_add(length) <= quota)
    }

    /// Makes demand-zero pages where there are none, for `owner` and the modes inside it.
    pub(super) fn create(&mut self, pages: &Range, owner: AccessMode) -> Result<(), MapError> {
        let code = protection::writable_by(owner);
        let access = protection::linux_access(code, self.innermost_mode());
        match self.regions.is_reserved(pages.start) {
            true => mapping::commit(pages, access)?,
            false => mapping::map_free(pages, access)?,
        }
        self.created.insert(pages.clone(), owner);
        self.charged += size(pages);
        self.record_protection(pages, code, 0);
        Ok(())
    }

    /// Maps a file where there are no pages. The caller adds them to `sections`.
    pub(super) fn create_over(
        &mut self,
        pages: &Range,
        owner: AccessMode,
        code: Protection,
        view: &FileView<'_>,
    ) -> Result<(), MapError> {
        let access = protection::linux_access(code, self.innermost_mode());
        mapping::map_file(pages, access, view, self.regions.is_reserved(pages.start))?;
        self.created.insert(pages.clone(), owner);
        self.record_protection(pages, code, 0);
        Ok(())
    }

    /// Comes before Linux drops them, for an update that is under way.
    pub(super) fn warn_of_deletion(&self, pages: &Range) {
        self.sections.overlapping(pages).for_each(|(_, mapped)| mapped.0.has_lost_pages.store(true, Ordering::SeqCst));
    }

    /// Takes created pages, which Linux has dropped, out of the books.
    pub(super) fn forget(&mut self, pages: &Range) {
        self.charged -= self.sections.gaps(pages).map(|gap| size(&gap)).sum::<u64>();
        self.sections.remove(pages.clone());
        self.created.remove(pages.clone());
        self.guarded.remove(pages.clone());
        self.locked_in_memory.remove(pages.clone());
        self.locked_in_working_set.remove(pages.clone());
    }
}

/// The part of a request that may be carried out.
pub(super) struct Admitted {
    pub(super) stretch: Stretch,
    /// In the direction of the stretch.
    pub(super) runs: Vec<Run>,
    /// Why the rest may not.
    pub(super) refusal: Option<Condition>,
}
