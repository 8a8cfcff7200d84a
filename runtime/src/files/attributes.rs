//! What a file's header holds on VMS. Here it is an extended attribute, which goes wherever the inode does.

use std::fs::File;
use std::os::unix::fs::FileExt;

use rustix::fs::{XattrFlags, fgetxattr, fsetxattr};
use rustix::io::Errno;
use starlet_abi::types::{Organization, RecordAttributes, RecordFormat};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::{BLOCK, Failure, Outcome};
use crate::api::{Result, Time, rms};

const NAME: &str = "user.starlet.rms";
const FORMAT_VERSION: u8 = 1;
/// Starts a relative file, whose first block also has its attributes.
const RELATIVE_MAGIC: &[u8; 16] = b"STARLET RELATIVE";
pub(super) const LONGEST_RECORD: u16 = 32767;

/// How the records of a file are laid out, and what else its header says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attributes {
    /// Sequential or relative.
    pub organization: Organization,
    /// How one record is told from the next.
    pub format: RecordFormat,
    /// Carriage control, and how records lie in blocks.
    pub record_attributes: RecordAttributes,
    /// The size of fixed records, or the most for others. 0 is no limit, which a relative file cannot have.
    pub record_size: u16,
    /// The size of a VFC record's control area. When a file is made, 0 means 2.
    pub control_size: u8,
    /// The highest record number of a relative file. 0 is no limit.
    pub highest_number: u32,
    /// The blocks that are kept for the file, however few it uses.
    pub allocation: u32,
    /// The longest record that has been written.
    pub longest_record: u16,
    /// Kept for programs that ask. It has no effect.
    pub extension: u16,
    /// The same.
    pub bucket_size: u8,
    /// How often it has been closed after being open for writing.
    pub revision: u16,
    /// The protection mask that was last given.
    pub(super) protection: u16,
    /// When it was made, if RMS made it.
    pub created: Option<Time>,
    /// Kept for programs that ask.
    pub expires: Option<Time>,
    /// The same.
    pub backed_up: Option<Time>,
}

/// Format version 1, little-endian.
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Stored {
    version: u8,
    organization: u8,
    format: u8,
    record_attributes: u8,
    control_size: u8,
    bucket_size: u8,
    record_size: u16,
    longest_record: u16,
    extension: u16,
    highest_number: u32,
    allocation: u32,
    revision: u16,
    protection: u16,
    dates: [i64; 3],
}

/// Variable records with implied carriage control, as RMS has it.
impl Default for Attributes {
    fn default() -> Self {
        Self::sequential(RecordFormat::VAR, 0)
    }
}

impl Attributes {
    /// A sequential file, with implied carriage control.
    pub fn sequential(format: RecordFormat, record_size: u16) -> Self {
        Self {
            organization: Organization::SEQ,
            format,
            record_attributes: RecordAttributes::CR,
            record_size,
            control_size: if format == RecordFormat::VFC { 2 } else { 0 },
            highest_number: 0,
            allocation: 0,
            longest_record: if format == RecordFormat::FIX { record_size } else { 0 },
            extension: 0,
            bucket_size: 0,
            revision: 0,
            protection: 0,
            created: None,
            expires: None,
            backed_up: None,
        }
    }

    /// A relative file, whose records are fixed, variable or VFC.
    pub fn relative(format: RecordFormat, record_size: u16) -> Self {
        Self { organization: Organization::REL, ..Self::sequential(format, record_size) }
    }

    /// Those of a Linux file that has none.
    pub(super) fn plain() -> Self {
        Self { longest_record: LONGEST_RECORD, ..Self::sequential(RecordFormat::STMLF, 0) }
    }

    pub(super) fn is_relative(&self) -> bool {
        self.organization == Organization::REL
    }

    /// With what follows from the rest filled in.
    pub(super) fn normalized(mut self) -> Result<Self> {
        self.control_size = match (self.format, self.control_size) {
            (RecordFormat::VFC, 0) => 2,
            (RecordFormat::VFC, size) => size,
            _ => 0,
        };
        if self.format == RecordFormat::FIX {
            self.longest_record = self.record_size;
        }
        self.check().map(|()| self)
    }

    /// The most bytes that a record can have, with its control area.
    pub(super) fn most_bytes(&self) -> usize {
        let counted = usize::from(self.format != RecordFormat::FIX) * 2;
        match (self.record_size, self.is_unspanned()) {
            (0, true) => BLOCK as usize - counted,
            (0, false) => LONGEST_RECORD.into(),
            (size, _) => usize::from(size) + usize::from(self.control_size),
        }
    }

    pub(super) fn is_counted(&self) -> bool {
        [RecordFormat::VAR, RecordFormat::VFC].contains(&self.format)
    }

    pub(super) fn is_unspanned(&self) -> bool {
        self.record_attributes.contains(RecordAttributes::BLK)
            && !self.is_relative()
            && (self.is_counted() || self.format == RecordFormat::FIX)
    }

    fn check(&self) -> Result<()> {
        let (is_fixed, carriage) =
            (self.format == RecordFormat::FIX, RecordAttributes::FTN | RecordAttributes::CR | RecordAttributes::PRN);
        let room =
            if self.is_unspanned() { BLOCK as usize - usize::from(!is_fixed) * 2 } else { LONGEST_RECORD.into() };
        let faults = [
            (![Organization::SEQ, Organization::REL].contains(&self.organization), rms::ORG),
            (self.format > RecordFormat::STMCR || (self.is_relative() && !is_fixed && !self.is_counted()), rms::RFM),
            (!RecordAttributes::all().contains(self.record_attributes), rms::RAT),
            ((self.record_attributes & carriage).bits().count_ones() > 1, rms::RAT),
            (self.record_attributes.contains(RecordAttributes::PRN) && self.format != RecordFormat::VFC, rms::RAT),
            ((self.record_size == 0 && (is_fixed || self.is_relative())) || self.most_bytes() > room, rms::MRS),
            ((self.control_size == 0) == (self.format == RecordFormat::VFC), rms::FSZ),
            (self.highest_number > i32::MAX as u32, rms::MRN),
        ];
        faults.into_iter().find(|(is_wrong, _)| *is_wrong).map_or(Ok(()), |(_, status)| Err(status))
    }

    fn encode(&self) -> Stored {
        Stored {
            version: FORMAT_VERSION,
            organization: self.organization.value() as u8,
            format: self.format.value() as u8,
            record_attributes: self.record_attributes.bits() as u8,
            control_size: self.control_size,
            bucket_size: self.bucket_size,
            record_size: self.record_size,
            longest_record: self.longest_record,
            extension: self.extension,
            highest_number: self.highest_number,
            allocation: self.allocation,
            revision: self.revision,
            protection: self.protection,
            dates: [self.created, self.expires, self.backed_up].map(|date| date.map_or(0, Time::ticks)),
        }
    }

    fn decode(bytes: &[u8]) -> Result<Self> {
        if bytes.first().is_some_and(|&version| version > FORMAT_VERSION) {
            return Err(rms::PLV);
        }
        let stored = Stored::read_from_bytes(bytes).ok().filter(|stored| stored.version != 0).ok_or(rms::IFA)?;
        let [created, expires, backed_up] = stored.dates.map(|ticks| (ticks != 0).then(|| Time::from_ticks(ticks)));
        let attributes = Self {
            organization: Organization::new(stored.organization.into()),
            format: RecordFormat::new(stored.format.into()),
            record_attributes: RecordAttributes::from_bits_retain(stored.record_attributes.into()),
            record_size: stored.record_size,
            control_size: stored.control_size,
            highest_number: stored.highest_number,
            allocation: stored.allocation,
            longest_record: stored.longest_record,
            extension: stored.extension,
            bucket_size: stored.bucket_size,
            revision: stored.revision,
            protection: stored.protection,
            created,
            expires,
            backed_up,
        };
        attributes.check().map(|()| attributes).map_err(|status| if status == rms::ORG { status } else { rms::IFA })
    }

    /// The first block of a relative file.
    pub(super) fn prologue(&self) -> Vec<u8> {
        let mut block = [&RELATIVE_MAGIC[..], self.encode().as_bytes()].concat();
        block.resize(BLOCK as usize, 0);
        block
    }

    /// `None` for a plain Linux file.
    pub(super) fn load(file: &File) -> Outcome<Option<Self>> {
        let mut bytes = [0; 256];
        let stored = match fgetxattr(file, NAME, &mut bytes[..]) {
            Ok(length) => Some(Self::decode(&bytes[..length])?),
            Err(Errno::NODATA | Errno::NOTSUP) => None,
            Err(Errno::RANGE) => return Err(rms::IFA.into()),
            Err(error) => return Err(Failure::of(rms::ATR)(error)),
        };
        if stored.is_some_and(|stored| !stored.is_relative()) {
            return Ok(stored);
        }
        let mut head = [0; RELATIVE_MAGIC.len() + size_of::<Stored>()];
        let inner = file
            .read_exact_at(&mut head, 0)
            .ok()
            .and_then(|()| head.strip_prefix(RELATIVE_MAGIC))
            .map(Self::decode)
            .transpose()?;
        let layout = |of: Self| (of.organization, of.format, of.most_bytes(), of.control_size);
        match (stored, inner) {
            (Some(stored), inner) if inner.map(layout) != Some(layout(stored)) => Err(rms::PLG.into()),
            _ => Ok(stored.or(inner)),
        }
    }

    /// Where the file system has no extended attributes, only files that do without can be made.
    pub(super) fn save(&self, file: &File) -> Outcome {
        let is_plain = (self.format, self.record_size) == (RecordFormat::STMLF, 0);
        match fsetxattr(file, NAME, self.encode().as_bytes(), XattrFlags::empty()) {
            Err(Errno::NOTSUP) if is_plain || self.is_relative() => Ok(()),
            saved => saved.map_err(Failure::of(rms::ATW)),
        }
    }
}
