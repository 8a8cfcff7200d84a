//! Record files as Rust uses them: a handle, and no control blocks.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use starlet_abi::types::{FileAccess, FileOptions, FileSharing, RecordOptions};

use super::names::expand::{Expanded, Wanted, expand};
use super::opened::{self, Header, Intent, OpenFile, Opened};
use super::records::{Choice, Stream};
use super::{Attributes, Outcome};
use crate::api::{Channel, Condition, Result, Text, rms};
use crate::ast::Boundary;

/// Where a record is in its file: its RFA. It holds for as long as the record does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RecordAddress(u64);

/// The record number in a relative file, and the offset of its first byte in a sequential one.
impl From<RecordAddress> for u64 {
    fn from(address: RecordAddress) -> Self {
        address.0
    }
}

impl From<u64> for RecordAddress {
    fn from(value: u64) -> Self {
        Self(value)
    }
}

/// Which record to get or put.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Position {
    /// The next in sequence.
    Next,
    /// By its number from 1, in a relative file or one of fixed records.
    Number(u32),
    /// By the address that it was given.
    Address(RecordAddress),
}

impl From<Position> for Choice {
    fn from(position: Position) -> Self {
        match position {
            Position::Next => Self::Next,
            Position::Number(number) => Self::Number(number),
            Position::Address(address) => Self::Address(address.0),
        }
    }
}

/// A record that has been read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// Its bytes.
    pub data: Text,
    /// The control area of a VFC record.
    pub control: Vec<u8>,
    /// Where it is.
    pub address: RecordAddress,
    /// `RMS$_NORMAL`, or a success that says more, such as `RMS$_OK_RRL`.
    pub status: Condition,
}

/// How to open or create a [`RecordFile`].
#[derive(Clone, Debug, Default)]
#[must_use = "nothing happens until `open` or `create`"]
pub struct OpenOptions {
    default_name: Vec<u8>,
    access: Option<FileAccess>,
    sharing: Option<FileSharing>,
    options: Option<FileOptions>,
    is_appending: bool,
    protection: Option<u16>,
}

impl OpenOptions {
    /// Gives the parts that the name lacks, such as `.DAT`.
    pub fn default_name(self, name: impl AsRef<[u8]>) -> Self {
        Self { default_name: name.as_ref().into(), ..self }
    }

    /// What the handle may do. By default it reads a file that is opened, and does anything with one that is created.
    pub fn access(self, access: FileAccess) -> Self {
        Self { access: Some(access), ..self }
    }

    /// What others may do meanwhile. By default they may read if this handle only reads, and otherwise nothing.
    pub fn sharing(self, sharing: FileSharing) -> Self {
        Self { sharing: Some(sharing), ..self }
    }

    /// `CIF`, `SUP`, `MXV`, `TMD`, `DLT` and `TEF`.
    pub fn options(self, options: FileOptions) -> Self {
        Self { options: Some(options), ..self }
    }

    /// Starts at the end of the file, with the right to put records there.
    pub fn append(self) -> Self {
        Self { is_appending: true, ..self }
    }

    /// The protection mask of a new file.
    pub fn protection(self, mask: u16) -> Self {
        Self { protection: Some(mask), ..self }
    }

    fn connect(
        &self,
        name: &[u8],
        usual: FileAccess,
        open: impl FnOnce(&[Expanded], Intent) -> Outcome<Opened>,
    ) -> Result<RecordFile> {
        use FileOptions as Is;
        let _boundary = Boundary::enter();
        let options = self.options.unwrap_or(Is::empty());
        if !(Is::CIF | Is::SUP | Is::MXV | Is::TMD | Is::DLT | Is::TEF).contains(options) {
            return Err(rms::FOP);
        }
        let mut access = self.access.unwrap_or(usual);
        access.set(
            FileAccess::PUT,
            access.contains(FileAccess::PUT) || usual.contains(FileAccess::PUT) || self.is_appending,
        );
        let places = expand(&Wanted { default: &self.default_name, ..Wanted::of(name) })?;
        let intent = Intent::new(access, self.sharing.unwrap_or(FileSharing::empty()), options);
        let Opened::File(mut file) = open(&places, intent)? else { return Err(rms::DEV) };
        Ok(RecordFile {
            stream: Stream::connect(&mut file, self.is_appending)?,
            file,
            options: RecordOptions::empty(),
            timeout: None,
        })
    }

    /// Opens a file, as `$OPEN` and `$CONNECT` do.
    ///
    /// # Errors
    /// Those of `$OPEN`, and `RMS$_DEV` for what is not a file, such as a mailbox.
    pub fn open(&self, name: impl AsRef<[u8]>) -> Result<RecordFile> {
        self.connect(name.as_ref(), FileAccess::GET, opened::open)
    }

    /// Makes a file, or a new version of one, as `$CREATE` and `$CONNECT` do.
    ///
    /// # Errors
    /// Those of `$CREATE`, and `RMS$_DEV` for what is not a file.
    pub fn create(&self, name: impl AsRef<[u8]>, attributes: Attributes) -> Result<RecordFile> {
        let (header, all) =
            (Header { protection: self.protection, ..Header::default() }, FileAccess::GET | opened::WRITING);
        self.connect(name.as_ref(), all, |places, intent| {
            opened::create(places, intent, attributes, header).map(|(opened, _)| opened)
        })
    }
}

/// An open file, with one record stream. Dropping it closes it.
///
/// Its methods fail with the `RMS$_` values of the services that they name.
pub struct RecordFile {
    stream: Stream,
    file: Box<OpenFile>,
    options: RecordOptions,
    timeout: Option<Duration>,
}

impl fmt::Debug for RecordFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "RecordFile({:?})", self.name())
    }
}

impl RecordFile {
    /// Opens a file to read it.
    pub fn open(name: impl AsRef<[u8]>) -> Result<Self> {
        Self::options().open(name)
    }

    /// Makes a file, or a new version of one.
    pub fn create(name: impl AsRef<[u8]>, attributes: Attributes) -> Result<Self> {
        Self::options().create(name, attributes)
    }

    /// For anything else.
    pub fn options() -> OpenOptions {
        OpenOptions::default()
    }

    /// Its whole specification, with its version.
    pub fn name(&self) -> Text {
        self.file.found.name.text(true).into()
    }

    /// Its Linux path when it was opened. A newer version takes the plain name.
    pub fn path(&self) -> PathBuf {
        self.file.found.path.clone()
    }

    /// What its header says.
    pub fn attributes(&self) -> Attributes {
        Attributes { allocation: self.file.allocation(), ..self.file.attributes }
    }

    /// Sets the options of later operations, such as `UIF` or `WAT`, and the longest wait for a locked record.
    pub fn set_record_options(&mut self, options: RecordOptions, timeout: Option<Duration>) {
        (self.options, self.timeout) = (options, timeout);
    }

    /// Runs an operation, and again after each wait for a record.
    fn run<T>(
        &mut self,
        mut operation: impl FnMut(&mut Stream, &mut OpenFile, RecordOptions) -> Outcome<T>,
    ) -> Result<T> {
        let _boundary = Boundary::enter();
        loop {
            let outcome = operation(&mut self.stream, &mut self.file, self.options);
            let Some(blocked) = self.stream.locks.after_operation() else { return Ok(outcome?) };
            self.stream.locks.awaited = Some(blocked.wait(self.timeout)?);
        }
    }

    /// `$GET`: reads a record, which becomes the current one. After the last, the error is `RMS$_EOF`.
    pub fn get(&mut self, position: Position) -> Result<Record> {
        let (mut control, mut data) = (Vec::new(), Vec::new());
        let (located, status) = self.run(|stream, file, options| {
            stream.get(file, position.into(), options, usize::MAX, |read_control, read| {
                (control, data) = (read_control.into(), read.into());
                Ok(())
            })
        })?;
        Ok(Record { data: data.into(), control, address: RecordAddress(located.address), status })
    }

    /// The records from here to the end. It also ends after an error.
    pub fn records(&mut self) -> impl Iterator<Item = Result<Record>> {
        let mut has_failed = false;
        std::iter::from_fn(move || {
            let record = Some(()).filter(|()| !has_failed).map(|()| self.get(Position::Next))?;
            has_failed = record.is_err();
            (!matches!(record, Err(rms::EOF))).then_some(record)
        })
    }

    /// `$FIND`: makes a record the current one without reading it.
    pub fn find(&mut self, position: Position) -> Result<RecordAddress> {
        self.run(|stream, file, options| stream.find(file, position.into(), options))
            .map(|(located, _)| RecordAddress(located.address))
    }

    /// `$PUT`: adds the next record.
    pub fn put(&mut self, data: impl AsRef<[u8]>) -> Result<RecordAddress> {
        self.put_at(Position::Next, &[0; 255][..self.file.attributes.control_size.into()], data)
    }

    /// `$PUT`, with a place and a control area, which is empty unless the format is VFC.
    pub fn put_at(&mut self, position: Position, control: &[u8], data: impl AsRef<[u8]>) -> Result<RecordAddress> {
        self.run(|stream, file, options| stream.put(file, position.into(), options, control, data.as_ref()))
            .map(RecordAddress)
    }

    /// `$UPDATE`: replaces the data of the current record.
    pub fn update(&mut self, data: impl AsRef<[u8]>) -> Result<()> {
        self.run(|stream, file, _| stream.update(file, None, data.as_ref())).map(drop)
    }

    /// `$DELETE`: deletes the current record of a relative file.
    pub fn delete(&mut self) -> Result<()> {
        self.run(|stream, file, _| stream.delete(file))
    }

    /// `$TRUNCATE`: ends a sequential file before the current record.
    pub fn truncate(&mut self) -> Result<()> {
        self.run(|stream, file, _| stream.truncate(file))
    }

    /// `$REWIND`: goes back to the first record.
    pub fn rewind(&mut self) {
        self.stream.rewind(&self.file);
    }

    /// `$RELEASE`: unlocks one record.
    pub fn release(&mut self, address: RecordAddress) -> Result<()> {
        self.run(|stream, _, _| stream.locks.release(address.0))
    }

    /// `$FREE`: unlocks all records.
    pub fn free(&mut self) -> Result<()> {
        self.run(|stream, _, _| stream.locks.release_all())
    }

    /// `$READ`: reads bytes from the start of a block. The first block is 1, and 0 is the next.
    pub fn read_blocks(&mut self, first: u32, size: usize) -> Result<Vec<u8>> {
        self.run(|stream, file, _| stream.read(file, first, size)).map(|(bytes, _)| bytes)
    }

    /// `$WRITE`: writes bytes from the start of a block.
    pub fn write_blocks(&mut self, first: u32, bytes: &[u8]) -> Result<()> {
        self.run(|stream, file, options| stream.write(file, first, bytes, options.contains(RecordOptions::TPT)))
            .map(drop)
    }

    /// `$EXTEND`: reserves more blocks of 512 bytes, and adds no records.
    pub fn extend(&mut self, blocks: u32) -> Result<()> {
        self.run(|_, file, _| file.extend(blocks))
    }

    /// `$FLUSH`: returns when all that has been written is on the storage.
    pub fn flush(&mut self) -> Result<()> {
        self.run(|_, file, _| file.flush())
    }

    /// `$CLOSE`, which unlike dropping can report a failure.
    pub fn close(mut self) -> Result<()> {
        self.run(|_, file, _| file.close())
    }

    /// Gives a channel for a section, as `FAB$M_UFO` does. An empty file becomes as long as its allocation.
    pub fn into_channel(mut self) -> Result<Channel> {
        self.run(|_, file, _| file.use_allocation())?;
        crate::io::file::assign(*self.file)
    }
}
