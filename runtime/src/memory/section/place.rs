//! Putting a section into the address space, and telling C where it went.

use std::sync::Arc;

use starlet_abi::structures::VaRange;
use starlet_abi::types::SectionFlags;

use super::changes::Changes;
use super::mapped::{Mapped, Mapping, Source};
use super::{Section, View};
use crate::api::{AddressRange, Result, ss};
use crate::foreign::Caller;
use crate::linux::LINUX_PAGE;
use crate::memory::expand::{self, Failures};
use crate::memory::mapping::{FileView, MapError};
use crate::memory::region::RegionId;
use crate::memory::space::{Space, space};
use crate::memory::stretch::Stretch;
use crate::memory::{PAGE, Range, overwrite, protection, size};

/// Where C wants a section, and where it wants to be told. Rust callers get a [`Section`] at the end of a region.
#[derive(Debug)]
pub struct Placement(Caller, Form);

#[derive(Debug)]
enum Form {
    Short { wanted: Option<AddressRange>, reply: u64 },
    Long { start: u64, reply: [u64; 2] },
}

/// `inadr` and `retadr`, which holds -1 until something is mapped.
pub fn placement_from_c(caller: Caller, &[wanted, reply]: &[u64; 2]) -> Result<Placement> {
    let wanted = (wanted != 0).then(|| caller.read::<VaRange>(wanted)).transpose()?.map(AddressRange::from);
    (reply != 0).then(|| caller.write(reply, &u64::MAX)).transpose()?;
    Ok(Placement(caller, Form::Short { wanted, reply }))
}

/// `return_va_64`, `return_length_64` and `start_va_64`.
pub fn placement_64_from_c(caller: Caller, &[address, length, start]: &[u64; 3]) -> Result<Placement> {
    caller.probe_write(length, 8)?;
    caller.write(address, &u64::MAX)?;
    Ok(Placement(caller, Form::Long { start, reply: [address, length] }))
}

impl Placement {
    /// For a permanent section that is only to be made.
    pub(super) fn is_nowhere(&self) -> bool {
        matches!(self.1, Form::Short { wanted: None, .. })
    }

    fn tell(&self, bytes: &Range) -> Result<()> {
        match self.1 {
            Form::Short { reply: 0, .. } => Ok(()),
            Form::Short { reply, .. } => {
                self.0.write(reply, &VaRange { start_va: bytes.start as u32, end_va: (bytes.end - 1) as u32 })
            }
            Form::Long { reply: [address, length], .. } => {
                self.0.write(address, &bytes.start).and_then(|()| self.0.write(length, &size(bytes)))
            }
        }
    }
}

enum Target {
    EndOf(RegionId),
    /// From the first address, and no further than the second.
    At(Caller, Range),
}

fn target(view: &View, space: &Space) -> Result<Target> {
    let expands = view.flags.contains(SectionFlags::EXPREG);
    let (caller, range) = match &view.placement {
        Some(Placement(_, Form::Short { wanted: Some(wanted), .. })) if expands => {
            return Ok(Target::EndOf((wanted.start.value() >> 30 & 1).into()));
        }
        Some(Placement(caller, Form::Short { wanted: Some(wanted), .. })) => {
            let (low, high) = (wanted.start.min(wanted.end).value(), wanted.start.max(wanted.end).value());
            let pages = Stretch::between(*wanted)?.range;
            (*caller, Some(pages).filter(|pages| *pages == (low..high + 1)).ok_or(ss::INVARG)?)
        }
        Some(Placement(_, Form::Long { start: 1.., .. })) if expands => return Err(ss::IVSECFLG),
        Some(Placement(caller, Form::Long { start, .. })) if !expands => {
            let region = space.regions.find(view.region.unwrap_or(RegionId::P0))?;
            if !start.is_multiple_of(PAGE) {
                return Err(ss::VA_NOTPAGALGN);
            }
            (*caller, Some(*start..u64::MAX).filter(|_| region.range.contains(start)).ok_or(ss::PAGNOTINREG)?)
        }
        _ => return Ok(Target::EndOf(view.region.unwrap_or(RegionId::P0))),
    };
    Ok(Target::At(caller, range))
}

/// `is_fresh` says that nobody has prepared the source.
pub(super) fn map(source: Source, view: View, is_fresh: bool) -> Result<Section> {
    if view.placement.as_ref().is_some_and(Placement::is_nowhere) {
        return Ok(Section::nowhere());
    }
    let is_long = view.region.is_some();
    let rest = source.length.checked_sub(view.offset).filter(|&rest| rest > 0).ok_or(if is_long {
        ss::OFFSET_TOO_BIG
    } else {
        ss::ENDOFFILE
    })?;
    let mut length = if view.length == 0 { rest } else { view.length.min(rest) };
    // Linux maps only whole pages of a file, so a section that starts inside one starts inside a page here too.
    let (start, is_writable) = (source.offset + view.offset, view.flags.contains(SectionFlags::WRT));
    let skew = start % LINUX_PAGE;

    let mut space = space();
    let target = target(&view, &space)?;
    if let Target::At(_, room) = &target {
        length = Some(length.min(size(room))).filter(|_| skew == 0).ok_or(ss::OFF_NOTPAGALGN)?;
    }
    let (backed, whole) = ((skew + length).next_multiple_of(LINUX_PAGE), (skew + length).next_multiple_of(PAGE));
    let is_copy = source.flags.contains(SectionFlags::CRF);
    let file = FileView {
        file: &source.file,
        offset: start - skew,
        length: if is_copy && source.flags.contains(SectionFlags::DZRO) { 0 } else { backed },
        is_shared: !is_copy && is_writable,
    };
    let code = if is_writable { protection::writable_by(view.mode) } else { protection::readable_by(view.mode) };
    let make = |space: &mut Space, pages: &Range| space.create_over(pages, view.mode, code, &file);
    let pages = match target {
        Target::EndOf(region) => {
            let full = if is_long { ss::REGISFULL } else { ss::VASFULL };
            expand::at_end(
                &mut space,
                region,
                whole,
                &Failures { past_end: full, no_gap: full, quota: ss::INSFMEM },
                make,
            )?
            .range
        }
        Target::At(caller, room) => {
            let pages = room.start..room.start.checked_add(whole).ok_or(ss::PAGNOTINREG)?;
            space
                .regions
                .at(pages.start)
                .filter(|region| region.holds(&pages))
                .ok_or(ss::PAGNOTINREG)?
                .check_create()?;
            overwrite::clear_for_c(
                caller,
                &mut space,
                &pages,
                view.mode,
                !view.flags.contains(SectionFlags::NO_OVERMAP),
            )?;
            make(&mut space, &pages)
                .map_err(|error| if matches!(error, MapError::Occupied) { ss::PAGOWNVIO } else { ss::INSFMEM })?;
            pages
        }
    };
    let prepared = if is_fresh { source.prepare() } else { Ok(()) };
    let is_watched = is_writable && source.writes_back() && source.is_file;
    let changes = is_watched.then(|| Changes::start(&source.file, start - skew, pages.start..pages.start + backed));
    let mapped = Mapped(Arc::new(Mapping { source, changes, has_lost_pages: false.into() }));
    space.sections.insert(pages.clone(), mapped);
    drop(space);

    let bytes = pages.start + skew..pages.start + skew + length;
    let section = Section::new(pages, bytes.clone(), view.mode, is_writable);
    prepared?;
    let Some(placement) = view.placement else { return Ok(section) };
    placement.tell(&bytes)?;
    section.leak();
    Ok(Section::nowhere())
}
