//! Global sections as the system knows them: a name, a file, and the processes that map it.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::PathBuf;
use std::sync::Arc;

use starlet_abi::secdef::{SEC_K_MATALL, SEC_K_MATEQU, SEC_K_MATLEQ};
use starlet_abi::types::{Privileges, SectionFlags};

use super::mapped::Source;
use crate::api::{Result, ss};
use crate::files::opened::OpenFile;
use crate::logical::files::equivalences_of;
use crate::privilege;
use crate::process::local::{Local, attached, local};
use crate::process::table::Process;
use crate::system::list::List;
use crate::system::record::text_words;
use crate::system::{HEADER, Record, Tx, record};

const LONGEST_NAME: usize = 43;
const LONGEST_PATH: usize = 4095;

record! {
    Global {
        links[2], serial, users[2], name[text_words(LONGEST_NAME)], version, flags, owner_uic, owner_group, protection,
        /// It has no name any more, and goes with its last user.
        is_deleted,
        offset[2], length[2], device[2], inode[2],
        /// Of its file, which is as long as it needs to be. Memory has none.
        path,
    }
}

record! {
    /// One mapping of a section, with the descriptor by which its process has the file.
    Use { of_section[2], of_process[2], section, process, descriptor }
}

pub(crate) const SECTIONS: List<Global> = List::new(HEADER.sections(), Global::links);

/// The version of a global section, and which versions a caller will take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SectionId(u64);

impl SectionId {
    const fn new(rule: u32, major: u8, minor: u32) -> Self {
        Self(((major as u64) << 24 | (minor & 0xFF_FFFF) as u64) << 32 | rule as u64)
    }

    /// Only this version. The minor number has 24 bits.
    pub const fn exactly(major: u8, minor: u32) -> Self {
        Self::new(SEC_K_MATEQU, major, minor)
    }

    /// This version, or one with a higher minor number.
    pub const fn at_least(major: u8, minor: u32) -> Self {
        Self::new(SEC_K_MATLEQ, major, minor)
    }

    fn version(self) -> u32 {
        (self.0 >> 32) as u32
    }

    fn admits(self, version: u32) -> bool {
        match self.0 as u32 & 3 {
            SEC_K_MATALL => true,
            SEC_K_MATEQU => version == self.version(),
            _ => version >> 24 == self.version() >> 24 && version >= self.version(),
        }
    }
}

impl From<u64> for SectionId {
    fn from(quadword: u64) -> Self {
        Self(quadword)
    }
}

impl From<SectionId> for u64 {
    fn from(id: SectionId) -> Self {
        id.0
    }
}

pub(super) struct SectionName {
    text: Vec<u8>,
    id: SectionId,
    is_system: bool,
}

impl SectionName {
    /// `GBL$` and the name may be a logical name for another, unless it starts with an underscore.
    pub(super) fn new(given: &[u8], id: Option<SectionId>, flags: SectionFlags) -> Result<Self> {
        let (mut text, id) = (given.to_vec(), id.unwrap_or_default());
        if id.0 & 3 == 3 {
            return Err(ss::IVSECIDCTL);
        }
        for _ in 0..=starlet_abi::lnmdef::LNM_C_MAXDEPTH {
            let found =
                if text.starts_with(b"_") { Vec::new() } else { equivalences_of(&[b"GBL$", &text[..]].concat())? };
            let Some(found) = found.first() else {
                let text = text.strip_prefix(b"_").unwrap_or(&text).to_vec();
                let is_system = flags.contains(SectionFlags::SYSGBL);
                return (1..=LONGEST_NAME)
                    .contains(&text.len())
                    .then_some(Self { text, id, is_system })
                    .ok_or(ss::IVLOGNAM);
            };
            text = found.text.to_vec();
        }
        Err(ss::TOOMANYLNAM)
    }

    /// A temporary section whose users have all died is gone already.
    fn find(&self, tx: &Tx<'_>, me: Process) -> Option<Global> {
        SECTIONS.iter(tx).find(|section| {
            tx.get(section.is_deleted()) == 0
                && tx.has_text(section.name(), &self.text)
                && section.options(tx).contains(SectionFlags::SYSGBL) == self.is_system
                && (self.is_system || tx.get(section.owner_group()) == tx.get(me.group()))
                && self.id.admits(tx.get(section.version()))
        })
    }
}

/// What a section is made from, if there is none of its name.
pub(super) enum Backing<'a> {
    File(&'a dyn Fn() -> Result<(Source, Arc<OpenFile>)>),
    Memory { length: u64, protection: u32 },
}

impl Process {
    pub(crate) fn uses(self) -> List<Use> {
        List::new(self.sections(), Use::of_process)
    }
}

fn check_privileges(flags: SectionFlags) -> Result<()> {
    let needed = [(SectionFlags::PERM, Privileges::PRMGBL), (SectionFlags::SYSGBL, Privileges::SYSGBL)];
    needed.into_iter().filter(|(flag, _)| flags.contains(*flag)).try_for_each(|(_, needed)| privilege::require(needed))
}

impl Global {
    pub(crate) fn options(self, tx: &Tx<'_>) -> SectionFlags {
        SectionFlags::from_bits_retain(tx.get(self.flags()))
    }

    pub(crate) fn all_uses(self) -> List<Use> {
        List::new(self.users(), Use::of_section)
    }

    fn is_file(self, tx: &Tx<'_>) -> bool {
        tx.get(self.path()) != 0
    }

    /// Memory is a file in the system's directory.
    pub(crate) fn linux_path(self, tx: &Tx<'_>) -> PathBuf {
        match self.is_file(tx) {
            true => OsStr::from_bytes(&tx.text(self.path())).into(),
            false => tx.system.directory.join(format!("section-{}", tx.get(self.serial()))),
        }
    }

    /// By its path, or, if it has been renamed, through a process that has it open.
    fn open(self, tx: &Tx<'_>, writes: bool) -> Result<File> {
        let through = |each: Use| {
            format!("/proc/{}/fd/{}", Process::new(tx.get(each.process())).id(tx).linux(), tx.get(each.descriptor()))
                .into()
        };
        let identity = (tx.get_wide(self.device()), tx.get_wide(self.inode()));
        let is_ours =
            |found: std::io::Result<fs::Metadata>| found.is_ok_and(|found| (found.dev(), found.ino()) == identity);
        let path = [self.linux_path(tx)]
            .into_iter()
            .chain(self.all_uses().iter(tx).map(through))
            .find(|path| is_ours(path.metadata()));
        let file = File::options()
            .read(true)
            .write(writes)
            .custom_flags(libc::O_NONBLOCK)
            .open(path.ok_or(ss::NOSUCHFILE)?)
            .map_err(|_| ss::NOPRIV)?;
        if is_ours(file.metadata()) { Ok(file) } else { Err(ss::NOSUCHFILE) }
    }

    fn source(self, tx: &Tx<'_>, me: Process, wanted: SectionFlags) -> Result<Source> {
        let (flags, is_writer) = (self.options(tx), wanted.contains(SectionFlags::WRT));
        let owner = (tx.get(self.owner_uic()), tx.get(self.owner_group()));
        for access in [1, 2].into_iter().take(1 + usize::from(is_writer)) {
            me.needs(tx, owner, tx.get(self.protection()), access).map_or(Ok(()), privilege::require)?;
        }
        if is_writer && !flags.intersects(SectionFlags::WRT | SectionFlags::CRF) {
            return Err(ss::NOPRIV);
        }
        let file = self.open(tx, is_writer && !flags.contains(SectionFlags::CRF))?.into();
        let (offset, length) = (tx.get_wide(self.offset()), tx.get_wide(self.length()));
        Ok(Source { file, offset, length, flags, is_file: self.is_file(tx), access: None, user: None })
    }

    fn create(
        tx: &mut Tx<'_>,
        me: Process,
        name: &SectionName,
        flags: SectionFlags,
        source: &Source,
        protection: u32,
    ) -> Result<Self> {
        let path = source.is_file.then(|| {
            fs::read_link(format!("/proc/self/fd/{}", source.file.as_raw_fd())).unwrap_or_else(|_| "/".into())
        });
        let path = path.as_ref().map_or(&[][..], |path| path.as_os_str().as_bytes());
        let (path, metadata) = (&path[..path.len().min(LONGEST_PATH)], source.file.metadata().map_err(|_| ss::DRVERR)?);
        let section = tx.allocate::<Self>(text_words(path.len()))?;
        SECTIONS.push(tx, section);
        tx.add(HEADER.sections_made(), 1);
        tx.set_text(section.name(), &name.text);
        tx.set_text(section.path(), path);
        let words = [
            (section.serial(), tx.get(HEADER.sections_made())),
            (section.version(), name.id.version()),
            (section.flags(), flags.bits()),
            (section.owner_uic(), tx.get(me.uic())),
            (section.owner_group(), tx.get(me.group())),
            (section.protection(), protection & 0xFFFF),
        ];
        words.into_iter().for_each(|(at, value)| tx.set(at, value));
        let wide = [
            (section.offset(), source.offset),
            (section.length(), source.length),
            (section.device(), metadata.dev()),
            (section.inode(), metadata.ino()),
        ];
        wide.into_iter().for_each(|(at, value)| tx.set_wide(at, value));
        Ok(section)
    }

    /// It commits, if it goes.
    fn delete_if_unused(self, tx: &mut Tx<'_>) {
        let is_kept = self.options(tx).contains(SectionFlags::PERM) && tx.get(self.is_deleted()) == 0;
        if is_kept || tx.get(self.users()) != 0 {
            return;
        }
        // Its file cannot be brought back, so that goes only once the section is sure to.
        tx.set(self.is_deleted(), 1);
        tx.commit();
        let _ = (!self.is_file(tx)).then(|| fs::remove_file(self.linux_path(tx)));
        SECTIONS.remove(tx, self);
        tx.free(self);
        tx.commit();
    }
}

/// The file of the next section in memory. One that a dead creator left has the same name, and is replaced.
fn next_memory_path(tx: &Tx<'_>) -> PathBuf {
    tx.system.directory.join(format!("section-{}", tx.get(HEADER.sections_made()).wrapping_add(1)))
}

fn new_memory(tx: &Tx<'_>, length: u64, flags: SectionFlags) -> Result<Source> {
    let path = next_memory_path(tx);
    let _ = fs::remove_file(&path);
    let made = File::options().read(true).write(true).create_new(true).open(&path).and_then(|file| {
        // Whoever may use the system may use this.
        let system = fs::metadata(tx.system.directory.join("system"))?;
        let _ = std::os::unix::fs::fchown(&file, None, Some(system.gid()));
        file.set_permissions(system.permissions())?;
        file.set_len(length).map(|()| file)
    });
    Ok(Source {
        file: made.map_err(|_| ss::EXGBLPAGFIL)?.into(),
        offset: 0,
        length,
        flags,
        is_file: false,
        access: None,
        user: None,
    })
}

/// This process's use of a section, which ends when it is dropped.
pub(super) struct User {
    local: &'static Local,
    entry: Use,
}

impl User {
    fn change(&self, change: impl FnOnce(&mut Tx<'_>)) {
        // In a forked child it is not ours.
        if attached().is_some_and(|now| now.pid == self.local.pid) {
            let _ = self.local.update(|tx| {
                change(tx);
                Ok(())
            });
        }
    }

    /// Takes the section's name away.
    pub(super) fn withdraw(&self) {
        self.change(|tx| tx.set(Global::new(tx.get(self.entry.section())).is_deleted(), 1));
    }
}

impl Drop for User {
    fn drop(&mut self) {
        self.change(|tx| self.entry.end(tx));
    }
}

impl Use {
    /// It may commit.
    fn end(self, tx: &mut Tx<'_>) {
        let section = Global::new(tx.get(self.section()));
        section.all_uses().remove(tx, self);
        Process::new(tx.get(self.process())).uses().remove(tx, self);
        tx.free(self);
        section.delete_if_unused(tx);
    }
}

/// Finds a section or makes it, and says whether it did that.
pub(super) fn join(name: &SectionName, flags: SectionFlags, backing: Option<Backing<'_>>) -> Result<(Source, bool)> {
    let local = local()?;
    // A channel is not looked at under the system's mutex, and counts only if the section is new.
    let mut file = if let Some(Backing::File(open)) = backing { Some(open()) } else { None };
    let _keeps_access = file.as_ref().and_then(|file| file.as_ref().ok()).map(|(_, access)| access.clone());
    let (source, is_new, entry) = local.update_swept(|tx| {
        let (section, source, is_new) = match (name.find(tx, local.me), &backing) {
            (Some(section), _) => (section, section.source(tx, local.me, flags)?, false),
            (None, None) => return Err(ss::NOSUCHSEC),
            (None, Some(backing)) => {
                check_privileges(flags)?;
                let (source, protection) = match *backing {
                    Backing::File(_) => (file.take().ok_or(ss::BUGCHECK)??.0, 0),
                    Backing::Memory { length: 0, .. } => return Err(ss::ILLPAGCNT),
                    Backing::Memory { length, protection } => (new_memory(tx, length, flags)?, protection),
                };
                let spare = next_memory_path(tx);
                let made =
                    source.prepare().and_then(|()| Global::create(tx, local.me, name, flags, &source, protection));
                (made.inspect_err(|_| _ = fs::remove_file(spare))?, source, true)
            }
        };
        let entry = tx.allocate::<Use>(0)?;
        tx.set(entry.section(), section.index());
        tx.set(entry.process(), local.me.index());
        tx.set(entry.descriptor(), source.file.as_raw_fd() as u32);
        section.all_uses().push(tx, entry);
        local.me.uses().push(tx, entry);
        Ok((source, is_new, entry))
    })?;
    Ok((Source { user: Some(Arc::new(User { local, entry })), ..source }, is_new))
}

pub(super) fn delete(name: &SectionName) -> Result<()> {
    let local = local()?;
    local.update_swept(|tx| {
        let section = name.find(tx, local.me).ok_or(ss::NOSUCHSEC)?;
        check_privileges(section.options(tx))?;
        tx.set(section.is_deleted(), 1);
        section.delete_if_unused(tx);
        Ok(())
    })
}

/// For a process that has died. It commits.
pub(crate) fn release_all(tx: &mut Tx<'_>, process: Process) {
    while let Some(entry) = process.uses().first(tx) {
        entry.end(tx);
        tx.commit();
    }
}

/// Finishes what a process was doing when it died. It commits.
pub(crate) fn recover(tx: &mut Tx<'_>) {
    SECTIONS.to_vec(tx).into_iter().for_each(|section| section.delete_if_unused(tx));
    let _ = fs::remove_file(next_memory_path(tx));
}
