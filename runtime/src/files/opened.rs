//! An open file: opening, creating, extending and closing it.

use std::fs::{self, File, Metadata, Permissions};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
use std::sync::Arc;
use std::time::SystemTime;

use starlet_abi::types::{FileAccess, FileOptions, FileSharing};

use super::names::entries::{self, Fate, Found, Vacancy};
use super::names::expand::Expanded;
use super::sharing::Claim;
use super::store::Store;
use super::unit::Unit;
use super::{Attributes, BLOCK, Failure, Outcome, protection};
use crate::api::{Condition, Time, rms, ss};
use crate::fork;

pub(super) const WRITING: FileAccess =
    FileAccess::PUT.union(FileAccess::UPD).union(FileAccess::DEL).union(FileAccess::TRN);
const SHARED_WRITING: FileSharing = FileSharing::SHRPUT.union(FileSharing::SHRUPD).union(FileSharing::SHRDEL);

/// What an accessor means to do, and to let others do.
#[derive(Clone, Copy, Debug)]
pub(super) struct Intent {
    pub(super) access: FileAccess,
    pub(super) sharing: FileSharing,
    pub(super) options: FileOptions,
}

impl Intent {
    /// With RMS's defaults, and with what each right implies.
    pub(super) fn new(mut access: FileAccess, mut sharing: FileSharing, options: FileOptions) -> Self {
        if !access.contains(FileAccess::PUT) || access.intersects(WRITING - FileAccess::PUT) {
            access |= FileAccess::GET;
        }
        if sharing.contains(FileSharing::NIL) {
            sharing &= FileSharing::MSE;
        } else if sharing.intersects(SHARED_WRITING) || (sharing.is_empty() && !access.intersects(WRITING)) {
            sharing |= FileSharing::SHRGET;
        }
        Self { access, sharing, options }
    }

    pub(super) fn writes(self) -> bool {
        self.access.intersects(WRITING)
    }

    /// Whether somebody writes while somebody else is at the file.
    fn is_shared(self) -> bool {
        self.sharing.intersects(SHARED_WRITING) || (self.writes() && self.sharing.contains(FileSharing::SHRGET))
    }
}

/// What a caller sets in a header, as a file is made or closed.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Header {
    pub(super) protection: Option<u16>,
    pub(super) owner: Option<u32>,
    pub(super) revised: Option<Time>,
    pub(super) revision: Option<u16>,
}

pub(super) enum Opened {
    File(Box<OpenFile>),
    Unit(Arc<Unit>, Box<Expanded>),
}

pub(crate) struct OpenFile {
    /// It goes before the file does, whose inode number may then be used again.
    pub(super) claim: Claim,
    pub(super) store: Store,
    pub(super) attributes: Attributes,
    pub(super) intent: Intent,
    pub(crate) found: Found,
    /// Each operation takes the gate, and keeps nothing in a buffer.
    pub(super) is_shared: bool,
    pub(super) locks_records: bool,
    pub(super) at_close: Header,
    /// False for a plain Linux file, which stays one unless it must remember something.
    has_attributes: bool,
    is_closed: bool,
    generation: u32,
}

pub(super) fn open(places: &[Expanded], intent: Intent) -> Outcome<Opened> {
    match &places[0].volume.unit {
        Some(name) => Ok(Opened::Unit(Unit::open(name)?.into(), places[0].clone().into())),
        None => open_found(entries::find(places)?, intent),
    }
}

pub(super) fn open_found(found: Found, intent: Intent) -> Outcome<Opened> {
    let failed = Failure::of(rms::ACC);
    // NONBLOCK: a FIFO must not hold up its directory.
    let file = found.with_path(|path| {
        File::options()
            .read(true)
            .write(intent.writes())
            .custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY)
            .open(path)
            .map_err(&failed)
    })?;
    let metadata = file.metadata().map_err(&failed)?;
    if metadata.is_dir() {
        return Err(Failure::because(rms::ACC, ss::UNSUPPORTED));
    }
    if !metadata.is_file() {
        drop(file);
        let file = File::options()
            .read(!intent.writes())
            .write(intent.writes())
            .custom_flags(libc::O_NOCTTY)
            .open(&found.path);
        return Ok(Opened::Unit(file.and_then(Unit::of_file).map_err(&failed)?.into(), found.name.into()));
    }
    let claim = Claim::new(&metadata, intent.access, intent.sharing)?;
    let attributes = Attributes::load(&file)?;
    OpenFile::new(file, claim, attributes, intent, found).map(Opened::File)
}

/// Also gives its status: `RMS$_NORMAL`, `RMS$_CREATED` or `RMS$_SUPERSEDE`.
pub(super) fn create(
    places: &[Expanded],
    intent: Intent,
    attributes: Attributes,
    header: Header,
) -> Outcome<(Opened, Condition)> {
    let (attributes, may_open) = (attributes.normalized()?, intent.options.contains(FileOptions::CIF));
    loop {
        // A Linux device or a FIFO has no versions, and is written as it is.
        let is_unit = |found: &Found| fs::metadata(&found.path).is_ok_and(|found| !found.is_file() && !found.is_dir());
        let existing = if may_open { places } else { &places[..1] };
        if places[0].volume.unit.is_some() || entries::find(existing).is_ok_and(|found| may_open || is_unit(&found)) {
            return open(existing, intent).map(|opened| (opened, rms::NORMAL));
        }
        match Vacancy::find(&places[0], intent.options) {
            Err(failure) if may_open && failure.status == rms::FEX && entries::find(places).is_ok() => {}
            vacancy => {
                let (file, status) = OpenFile::create(vacancy?, intent, attributes, header)?;
                return Ok((Opened::File(file), if may_open { rms::CREATED } else { status }));
            }
        }
    }
}

impl OpenFile {
    fn new(file: File, claim: Claim, stored: Option<Attributes>, intent: Intent, found: Found) -> Outcome<Box<Self>> {
        let (attributes, is_shared) = (stored.unwrap_or_else(Attributes::plain), intent.is_shared());
        let is_interlocked = is_shared || intent.sharing.contains(FileSharing::MSE);
        let mut file = Box::new(Self {
            store: Store::new(file, intent.writes(), !is_shared, u64::from(attributes.allocation) * BLOCK),
            attributes,
            intent,
            found,
            is_shared,
            locks_records: is_interlocked && !intent.sharing.contains(FileSharing::UPI),
            at_close: Header::default(),
            has_attributes: stored.is_some(),
            is_closed: true,
            generation: fork::generation(),
            claim,
        });
        let _gate = file.claim.key.gate(true)?;
        file.store.refresh(true)?;
        file.is_closed = false;
        Ok(file)
    }

    /// The file is whole, and claimed, before it has a name.
    fn create(
        mut vacancy: Vacancy<'_>,
        intent: Intent,
        mut attributes: Attributes,
        mut header: Header,
    ) -> Outcome<(Box<Self>, Condition)> {
        let failed = Failure::of(rms::CRE);
        let inherited = vacancy.predecessor().map(|before| before.mode() & 0o777);
        header.protection = header.protection.or(protection::chosen_default().filter(|_| inherited.is_none()));
        let mode = header.protection.map(protection::mode_of).or(inherited);
        let (file, path) = vacancy.unfinished(mode.map_or(0o666, |_| 0o600))?;
        let mut finish = || {
            // Its owner must be able to set its attributes until it is closed.
            mode.map_or(Ok(()), |mode| file.set_permissions(Permissions::from_mode(mode | 0o600))).map_err(&failed)?;
            set_owner(&file, header.owner)?;
            (attributes.created, attributes.revision) = (attributes.created.or(Some(Time::now())), 0);
            attributes.protection = header.protection.unwrap_or(0);
            let mut store = Store::new(file.try_clone().map_err(&failed)?, true, false, 0);
            if attributes.is_relative() {
                store.append([&attributes.prologue()])?;
            }
            store.allocate(u64::from(attributes.allocation) * BLOCK)?;
            attributes.save(&file)?;
            let claim = Claim::new(&file.metadata().map_err(&failed)?, intent.access, intent.sharing)?;
            Ok((claim, vacancy.fill(&path, rms::CRE)?))
        };
        let finished: Outcome<_> = finish();
        let _ = fs::remove_file(&path);
        drop(vacancy);
        let (claim, (found, status)) = finished?;
        let mut file = Self::new(file, claim, Some(attributes), intent, found)?;
        let last_protection =
            mode.filter(|mode| mode & 0o600 != 0o600).map(|mode| protection::mask_of(mode, attributes.protection));
        file.at_close = Header { protection: last_protection, owner: None, ..header };
        Ok((file, status))
    }

    pub(crate) fn linux_file(&self) -> &Arc<File> {
        &self.store.file
    }

    pub(crate) fn can_write(&self) -> bool {
        self.intent.writes()
    }

    pub(super) fn metadata(&self) -> Outcome<Metadata> {
        self.store.file.metadata().map_err(Failure::of(rms::ATR))
    }

    pub(super) fn require(&self, any_of: FileAccess) -> Outcome {
        if self.intent.access.intersects(any_of) { Ok(()) } else { Err(rms::FAC.into()) }
    }

    /// Runs one operation, with the file as others have left it.
    #[inline]
    pub(super) fn operate<T>(
        &mut self,
        is_changing: bool,
        operation: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let _gate = if self.is_shared { Some(self.catch_up(is_changing)?) } else { None };
        operation(self)
    }

    #[cold]
    fn catch_up(&mut self, is_changing: bool) -> Outcome<crate::api::Lock> {
        let gate = self.claim.key.gate(is_changing)?;
        if is_changing && let Some(stored) = Attributes::load(&self.store.file)? {
            self.store.allocated = u64::from(stored.allocation) * BLOCK;
        }
        self.store.refresh(is_changing).map(|()| gate)
    }

    /// Its blocks, used or kept.
    pub(super) fn allocation(&self) -> u32 {
        self.store.size().max(self.store.allocated).div_ceil(BLOCK).min(u32::MAX.into()) as u32
    }

    /// Adds this accessor's news to what others may have stored.
    fn save_attributes(&mut self, change: impl FnOnce(&mut Attributes)) -> Outcome {
        let stored = Attributes::load(&self.store.file)?;
        let mut now = stored.unwrap_or(self.attributes);
        now.longest_record = now.longest_record.max(self.attributes.longest_record);
        now.allocation = (self.store.allocated / BLOCK) as u32;
        change(&mut now);
        (self.attributes, self.has_attributes) = (now, true);
        if stored == Some(now) { Ok(()) } else { now.save(&self.store.file) }
    }

    pub(super) fn extend(&mut self, blocks: u32) -> Outcome {
        self.require(WRITING)?;
        self.operate(true, |file| {
            let total = file.allocation().checked_add(blocks).filter(|_| blocks <= i32::MAX as u32).ok_or(rms::ALQ)?;
            file.store.allocate(u64::from(total) * BLOCK)?;
            file.save_attributes(|_| {})
        })
    }

    pub(super) fn flush(&mut self) -> Outcome {
        if !self.intent.writes() {
            return Ok(());
        }
        self.operate(true, |file| if file.has_attributes { file.save_attributes(|_| {}) } else { Ok(()) })?;
        self.store.flush()
    }

    /// For a section, whose file is all its allocation if nothing has been written.
    pub(super) fn use_allocation(&mut self) -> Outcome {
        self.store.finish()?;
        let is_unused = self.intent.writes() && self.store.size() == 0;
        if is_unused { self.store.resize(self.store.allocated) } else { Ok(()) }
    }

    /// Does all that closing does, and leaves the file usable for an exit handler that runs late.
    pub(crate) fn close(&mut self) -> Outcome {
        // A forked child must not write its parent's buffer again.
        if std::mem::replace(&mut self.is_closed, true) || self.generation != fork::generation() {
            return Ok(());
        }
        let written = if self.intent.writes() { self.operate(true, Self::finish_writing) } else { Ok(()) };
        let is_deleted =
            self.intent.options.contains(FileOptions::DLT) && !self.intent.options.contains(FileOptions::TMD);
        written.and(if is_deleted { self.found.remove(Fate::Deleted).map(drop) } else { Ok(()) })
    }

    fn finish_writing(&mut self) -> Outcome {
        let (header, failed) = (self.at_close, Failure::of(rms::DAC));
        self.store.finish()?;
        if self.intent.options.contains(FileOptions::TEF) && self.store.allocated > self.store.size() {
            self.store.allocated = 0;
            self.store.resize(self.metadata()?.len())?;
        }
        if self.has_attributes || header.revision.is_some() {
            self.save_attributes(|now| {
                now.revision = header.revision.unwrap_or(now.revision.wrapping_add(1));
                now.protection = header.protection.unwrap_or(now.protection);
            })?;
        }
        let file = &self.store.file;
        if let Some(revised) = header.revised {
            file.set_modified(SystemTime::try_from(revised)?).map_err(&failed)?;
        }
        let mode = self.metadata()?.mode() & 0o7777;
        if let Some(new) =
            header.protection.map(|mask| mode & !0o666 | protection::mode_of(mask)).filter(|&new| new != mode)
        {
            file.set_permissions(Permissions::from_mode(new)).map_err(&failed)?;
        }
        set_owner(file, header.owner)
    }
}

impl Drop for OpenFile {
    fn drop(&mut self) {
        // Only `close` can report a failure.
        let _ = self.close();
    }
}

pub(super) fn uic_of(metadata: &Metadata) -> u32 {
    metadata.gid() << 16 | metadata.uid() & 0xFFFF
}

fn set_owner(file: &File, uic: Option<u32>) -> Outcome {
    match uic.filter(|&uic| file.metadata().is_ok_and(|now| uic_of(&now) != uic)) {
        Some(uic) => {
            std::os::unix::fs::fchown(file, Some(uic & 0xFFFF), Some(uic >> 16)).map_err(Failure::of(rms::ATW))
        }
        None => Ok(()),
    }
}
