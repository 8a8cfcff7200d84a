//! Sections: files, and memory that processes share by name, mapped as pages.

mod changes;
pub(crate) mod global;
mod mapped;
mod place;
mod update;

use std::os::unix::fs::MetadataExt;
use std::sync::Arc;

use starlet_abi::types::{AccessMode, SectionFlags};

use self::global::{Backing, SectionId, SectionName};
pub(super) use self::mapped::Mapped;
use self::mapped::Source;
pub use self::place::{Placement, placement_64_from_c, placement_from_c};
pub use self::update::{updsec, updsec_64};
use super::PAGELET;
pub use super::pages::Section;
use super::region::RegionId;
use crate::api::{ChannelNumber, Result, Success, ss};
use crate::files::opened::OpenFile;
use crate::io;

/// Which bytes of a section to map, and how.
struct View {
    placement: Option<Placement>,
    region: Option<RegionId>,
    mode: AccessMode,
    flags: SectionFlags,
    offset: u64,
    /// 0 is all the rest.
    length: u64,
}

impl View {
    fn whole(placement: Option<Placement>, region: Option<RegionId>, mode: AccessMode, flags: SectionFlags) -> Self {
        Self { placement, region, mode, flags, offset: 0, length: 0 }
    }
}

/// The part of a channel's file from `offset`, up to the end of its last block.
fn file_source(
    channel: ChannelNumber,
    offset: u64,
    length: u64,
    flags: SectionFlags,
) -> Result<(Source, Arc<OpenFile>)> {
    let accessed = io::file::of_channel(channel)?;
    if flags.contains(SectionFlags::WRT) && !flags.contains(SectionFlags::CRF) && !accessed.can_write() {
        return Err(ss::NOWRT);
    }
    if flags.contains(SectionFlags::DZRO) && !flags.contains(SectionFlags::WRT) {
        return Err(ss::IVSECFLG);
    }
    let file = accessed.linux_file().clone();
    let size = file.metadata().map_err(|_| ss::DRVERR)?.size().next_multiple_of(PAGELET);
    let rest = size.checked_sub(offset).filter(|&rest| rest > 0).ok_or(ss::ENDOFFILE)?;
    let length = if length == 0 { rest } else { length.min(rest) };
    Ok((Source { file, offset, length, flags, is_file: true, access: Some(accessed.clone()), user: None }, accessed))
}

fn map_private(channel: ChannelNumber, offset: u64, length: u64, view: View) -> Result<Section> {
    let (source, _) = file_source(channel, offset, length, view.flags)?;
    place::map(source, view, true)
}

fn map_global(name: &SectionName, view: View, make: Option<Backing<'_>>) -> Result<Success<Section>> {
    if view.flags.contains(SectionFlags::DZRO | SectionFlags::CRF) {
        return Err(ss::IVSECFLG);
    }
    let (source, is_new) = global::join(name, view.flags, make)?;
    let user = source.user.clone();
    // A permanent section that could not be mapped must not stay behind.
    let section = place::map(source, view, false)
        .inspect_err(|_| user.iter().filter(|_| is_new).for_each(|user| user.withdraw()))?;
    Ok(Success::new(if is_new { ss::CREATED } else { ss::NORMAL }, section))
}

/// `$CRMPSC`
#[expect(clippy::too_many_arguments, reason = "they are the service's")]
pub fn crmpsc(
    placement: Option<Placement>,
    mode: AccessMode,
    flags: SectionFlags,
    name: Option<&[u8]>,
    id: Option<SectionId>,
    first_pagelet: u32,
    channel: ChannelNumber,
    pagelets: u32,
    first_block: u32,
    protection: u32,
) -> Result<Success<Section>> {
    let (offset, length) = (u64::from(first_block.saturating_sub(1)) * PAGELET, u64::from(pagelets) * PAGELET);
    let is_nowhere = placement.as_ref().is_some_and(Placement::is_nowhere);
    let view = View::whole(placement, None, mode, flags);
    if is_nowhere && !flags.contains(SectionFlags::GBL | SectionFlags::PERM) {
        return Err(ss::ACCVIO);
    }
    if !flags.contains(SectionFlags::GBL) {
        let is_refused = flags.intersects(SectionFlags::PERM | SectionFlags::SYSGBL | SectionFlags::PAGFIL);
        return if is_refused {
            Err(ss::IVSECFLG)
        } else {
            map_private(channel, offset, length, view).map(Success::normal)
        };
    }
    let name = SectionName::new(name.ok_or(ss::IVLOGNAM)?, id, flags)?;
    let view = View { offset: u64::from(first_pagelet) * PAGELET, ..view };
    if !flags.contains(SectionFlags::PAGFIL) {
        let file = || file_source(channel, offset, length, flags);
        return map_global(&name, view, Some(Backing::File(&file)));
    }
    let view = View { flags: flags | SectionFlags::WRT | SectionFlags::DZRO, ..view };
    map_global(&name, view, Some(Backing::Memory { length, protection }))
}

/// `$MGBLSC`
pub fn mgblsc(
    placement: Option<Placement>,
    mode: AccessMode,
    flags: SectionFlags,
    name: &[u8],
    id: Option<SectionId>,
    first_pagelet: u32,
) -> Result<Section> {
    if placement.as_ref().is_some_and(Placement::is_nowhere) {
        return Err(ss::ACCVIO);
    }
    let view = View { offset: u64::from(first_pagelet) * PAGELET, ..View::whole(placement, None, mode, flags) };
    map_global(&SectionName::new(name, id, flags)?, view, None).map(Success::into_value)
}

/// `$DGBLSC`
pub fn dgblsc(flags: SectionFlags, name: &[u8], id: Option<SectionId>) -> Result<()> {
    global::delete(&SectionName::new(name, id, flags)?)
}

/// `$CRMPSC_FILE_64`
pub fn crmpsc_file_64(
    region: RegionId,
    offset: u64,
    length: u64,
    channel: ChannelNumber,
    mode: AccessMode,
    flags: SectionFlags,
    placement: Option<Placement>,
) -> Result<Section> {
    map_private(channel, offset, length, View::whole(placement, Some(region), mode, flags))
}

/// `$CRMPSC_GFILE_64`
#[expect(clippy::too_many_arguments, reason = "they are the service's")]
pub fn crmpsc_gfile_64(
    name: &[u8],
    id: Option<SectionId>,
    file_offset: u64,
    length: u64,
    channel: ChannelNumber,
    region: RegionId,
    offset: u64,
    mode: AccessMode,
    flags: SectionFlags,
    placement: Option<Placement>,
    mapped_length: u64,
) -> Result<Success<Section>> {
    let view = View { offset, length: mapped_length, ..View::whole(placement, Some(region), mode, flags) };
    map_global(
        &SectionName::new(name, id, flags)?,
        view,
        Some(Backing::File(&|| file_source(channel, file_offset, length, flags))),
    )
}

/// `$CRMPSC_GDZRO_64`
#[expect(clippy::too_many_arguments, reason = "they are the service's")]
pub fn crmpsc_gdzro_64(
    name: &[u8],
    id: Option<SectionId>,
    protection: u32,
    length: u64,
    region: RegionId,
    offset: u64,
    mode: AccessMode,
    flags: SectionFlags,
    placement: Option<Placement>,
    mapped_length: u64,
) -> Result<Success<Section>> {
    let flags = flags | SectionFlags::WRT | SectionFlags::DZRO;
    let view = View { offset, length: mapped_length, ..View::whole(placement, Some(region), mode, flags) };
    map_global(&SectionName::new(name, id, flags)?, view, Some(Backing::Memory { length, protection }))
}

/// `$MGBLSC_64`
#[expect(clippy::too_many_arguments, reason = "they are the service's")]
pub fn mgblsc_64(
    name: &[u8],
    id: Option<SectionId>,
    region: RegionId,
    offset: u64,
    length: u64,
    mode: AccessMode,
    flags: SectionFlags,
    placement: Option<Placement>,
) -> Result<Section> {
    let view = View { offset, length, ..View::whole(placement, Some(region), mode, flags) };
    map_global(&SectionName::new(name, id, flags)?, view, None).map(Success::into_value)
}
