//! The bytes of an open file: buffered, and changed so that a kill tears nothing.
//!
//! Linux can stop a write at any page boundary. So before a write that crosses one, the file is
//! marked with where it starts and stops, and whoever finds the mark on a file that ends in between
//! takes the start as its end. A change in place is first added at the end in that way, and can be
//! made again from there.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use rustix::fs::{FallocateFlags, XattrFlags, fallocate, fgetxattr, fremovexattr, fsetxattr};
use rustix::io::Errno;
use rustix::process::{Resource, getrlimit};
use zerocopy::IntoBytes;

use super::{Failure, Outcome};
use crate::api::{rms, ss};
use crate::linux::LINUX_PAGE;

const MARK: &str = "user.starlet.pending";
const NO_TARGET: u64 = u64::MAX;
const WRITE_BUFFER: usize = 256 << 10;
const READ_BUFFER: usize = 64 << 10;
const FULL: Failure = Failure::because(rms::FUL, ss::DEVICEFULL);

pub(super) struct Store {
    pub(super) file: Arc<File>,
    /// Of what has been written.
    end: u64,
    /// What comes after that, for which there is room.
    tail: Vec<u8>,
    /// How long the tail may get before it must be written, or more room found.
    tail_limit: usize,
    window: Vec<u8>,
    window_start: u64,
    window_length: usize,
    /// A change that a dead writer did not finish, for a reader who cannot either.
    unfinished: Option<(u64, Vec<u8>)>,
    /// The file system has promised room up to here.
    reserved: u64,
    /// The room that the file keeps when it is closed.
    pub(super) allocated: u64,
    pub(super) is_buffered: bool,
    can_write: bool,
}

fn is_in_one_page(start: u64, length: usize) -> bool {
    start % LINUX_PAGE + length as u64 <= LINUX_PAGE
}

/// Going past this would also raise a signal.
fn largest_file() -> u64 {
    getrlimit(Resource::Fsize).current.unwrap_or(u64::MAX)
}

impl Store {
    /// It is empty until `refresh`.
    pub(super) fn new(file: File, can_write: bool, is_buffered: bool, allocated: u64) -> Self {
        Self {
            file: file.into(),
            end: 0,
            tail: Vec::new(),
            tail_limit: 0,
            window: Vec::new(),
            window_start: 0,
            window_length: 0,
            unfinished: None,
            reserved: 0,
            allocated,
            is_buffered,
            can_write,
        }
    }

    #[inline]
    pub(super) fn size(&self) -> u64 {
        self.end + self.tail.len() as u64
    }

    /// Learns what others have done. With `may_mend`, nobody else is at the file.
    pub(super) fn refresh(&mut self, may_mend: bool) -> Outcome {
        self.write_tail()?;
        self.end = self.file.metadata().map_err(Failure::of(rms::RER))?.len();
        (self.window_length, self.unfinished) = (0, None);
        let mut mark = [0_u64; 3];
        if fgetxattr(&*self.file, MARK, mark.as_mut_bytes()) != Ok(size_of_val(&mark)) {
            return Ok(());
        }
        let [start, stop, target] = mark;
        let is_change = target != NO_TARGET && stop.wrapping_sub(start) <= READ_BUFFER as u64;
        if is_change && self.end == stop && target.saturating_add(stop - start) <= start {
            self.unfinished = Some((target, self.bytes(start, (stop - start) as usize)?.into()));
        }
        let is_torn = (start..stop).contains(&self.end) || self.unfinished.is_some();
        (self.end, self.window_length) = (if is_torn { start } else { self.end }, 0);
        if may_mend && self.can_write {
            if let Some((target, bytes)) = self.unfinished.take() {
                self.write(target, &bytes)?;
            }
            if is_torn {
                self.cut(start)?;
            }
            self.unmark();
        }
        Ok(())
    }

    /// What is known from `start` on, which is at least `least` bytes unless the file ends first.
    #[inline]
    pub(super) fn ahead(&mut self, start: u64, least: usize) -> Outcome<&[u8]> {
        let offset = start.wrapping_sub(self.window_start);
        if offset <= self.window_length as u64 && least <= self.window_length - offset as usize {
            return Ok(&self.window[offset as usize..self.window_length]);
        }
        self.fill_window(start, least)
    }

    #[inline]
    pub(super) fn bytes(&mut self, start: u64, length: usize) -> Outcome<&[u8]> {
        self.ahead(start, length).map(|ahead| &ahead[..length.min(ahead.len())])
    }

    #[cold]
    fn fill_window(&mut self, start: u64, least: usize) -> Outcome<&[u8]> {
        self.write_tail()?;
        // Reading far ahead pays only for a reader who goes on from where it was.
        let follows_on = (self.window_start..=self.window_start + self.window_length as u64).contains(&start)
            && self.window_length > 0;
        let usual = if follows_on { READ_BUFFER } else { LINUX_PAGE as usize };
        let length = self.end.saturating_sub(start).min(least.max(usual) as u64) as usize;
        if self.window.len() < length {
            self.window.try_reserve(length - self.window.len()).map_err(|_| rms::DME)?;
            self.window.resize(length, 0);
        }
        (self.window_start, self.window_length) = (start, 0);
        match self.file.read_exact_at(&mut self.window[..length], start) {
            Err(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => return Err(rms::IRC.into()),
            read => read.map_err(Failure::of(rms::RER))?,
        }
        self.window_length = length;
        if let Some((target, bytes)) = self.unfinished.take() {
            self.update_window(target, &bytes);
            self.unfinished = Some((target, bytes));
        }
        Ok(&self.window[..length])
    }

    fn update_window(&mut self, start: u64, bytes: &[u8]) {
        let from = start.max(self.window_start);
        let length = (start + bytes.len() as u64)
            .min(self.window_start + self.window_length as u64)
            .saturating_sub(from) as usize;
        if length > 0 {
            self.window[(from - self.window_start) as usize..][..length]
                .copy_from_slice(&bytes[(from - start) as usize..][..length]);
        }
    }

    /// Adds all the parts or none. What is accepted has its room, so a full disk loses nothing later.
    #[inline]
    pub(super) fn append<const N: usize>(&mut self, parts: [&[u8]; N]) -> Outcome {
        let length: usize = parts.iter().map(|part| part.len()).sum();
        let fits = self.tail.len() + length <= self.tail_limit || self.make_room(length)?;
        for part in parts {
            match part {
                [] => {}
                &[byte] => self.tail.push(byte),
                _ => self.tail.extend_from_slice(part),
            }
        }
        if fits { Ok(()) } else { self.write_tail().inspect_err(|_| self.tail.clear()) }
    }

    /// False if the next bytes must be written at once.
    #[cold]
    fn make_room(&mut self, length: usize) -> Outcome<bool> {
        self.write_tail()?;
        if !self.is_buffered {
            return Ok(false);
        }
        if self.reserved < self.end + WRITE_BUFFER as u64 {
            let step = (self.end / 4).clamp(LINUX_PAGE, 64 << 20);
            let is_promised = match fallocate(&*self.file, FallocateFlags::KEEP_SIZE, self.end, step) {
                Err(Errno::NOTSUP) => true,
                reserved => reserved.is_ok(),
            };
            self.reserved = self.reserved.max(if is_promised { self.end + step } else { 0 });
        }
        self.tail_limit = self.reserved.min(largest_file()).saturating_sub(self.end).min(WRITE_BUFFER as u64) as usize;
        Ok(length <= self.tail_limit)
    }

    pub(super) fn write_tail(&mut self) -> Outcome {
        if self.tail.is_empty() {
            return Ok(());
        }
        let tail = std::mem::take(&mut self.tail);
        let written = self.add(&tail, NO_TARGET);
        self.tail = tail;
        if written? {
            self.unmark();
        }
        self.end += self.tail.len() as u64;
        self.tail_limit = self.tail_limit.saturating_sub(self.tail.len());
        self.tail.clear();
        Ok(())
    }

    /// Writes after the end, and says whether it marked the file. A failure leaves the file as it was.
    fn add(&mut self, bytes: &[u8], target: u64) -> Outcome<bool> {
        let mark = [self.end, self.end + bytes.len() as u64, target];
        if mark[1] > largest_file() {
            return Err(FULL);
        }
        // A file system that takes no mark must still take the records.
        let is_marked = (target != NO_TARGET || !is_in_one_page(self.end, bytes.len()))
            && fsetxattr(&*self.file, MARK, mark.as_bytes(), XattrFlags::empty()).is_ok();
        let written = self.write(self.end, bytes);
        if written.is_err() && self.cut(self.end).is_ok() {
            self.unmark();
        }
        written.map(|()| is_marked)
    }

    fn unmark(&self) {
        // A mark that stays is about a write that is whole, and has no effect.
        let _ = fremovexattr(&*self.file, MARK);
    }

    fn write(&mut self, start: u64, bytes: &[u8]) -> Outcome {
        let written = self.file.write_all_at(bytes, start).map_err(Failure::of(rms::WER));
        match written {
            Ok(()) => self.update_window(start, bytes),
            Err(_) => self.window_length = 0,
        }
        written
    }

    /// Replaces bytes that are there, or adds them after a gap of zeros. A kill leaves all the old or all the new.
    pub(super) fn replace(&mut self, start: u64, bytes: &[u8]) -> Outcome {
        if start == self.size() {
            return self.append([bytes]);
        }
        self.write_tail()?;
        if start > self.end {
            let before = self.end;
            self.resize(start)?;
            return self.append([bytes]).inspect_err(|_| _ = self.cut(before));
        }
        if is_in_one_page(start, bytes.len()) {
            return self.write(start, bytes);
        }
        // A gap has no blocks yet, and must not run out of them half way.
        self.reserve_range(start, bytes.len() as u64)?;
        self.add(bytes, start)?;
        self.write(start, bytes)?;
        self.cut(self.end).map(|()| self.unmark())
    }

    /// For block I/O, which has no records to keep whole.
    pub(super) fn write_blocks(&mut self, start: u64, bytes: &[u8]) -> Outcome {
        self.write_tail()?;
        let stop = Some(start + bytes.len() as u64).filter(|&stop| stop <= largest_file()).ok_or(FULL)?;
        self.write(start, bytes).inspect_err(|_| _ = self.cut(self.end))?;
        (self.end, self.tail_limit) = (if bytes.is_empty() { self.end } else { self.end.max(stop) }, 0);
        Ok(())
    }

    pub(super) fn resize(&mut self, size: u64) -> Outcome {
        self.write_tail()?;
        if size > self.end.max(largest_file()) { Err(FULL) } else { self.cut(size) }
    }

    /// Linux also frees the room after the new end, so what is the file's own is taken again.
    fn cut(&mut self, size: u64) -> Outcome {
        self.file.set_len(size).map_err(Failure::of(rms::WER))?;
        (self.end, self.reserved, self.tail_limit, self.window_length) = (size, 0, 0, 0);
        let _ = self.reserve_range(size, self.allocated.saturating_sub(size));
        Ok(())
    }

    fn reserve_range(&self, start: u64, length: u64) -> Outcome {
        match (length > 0).then(|| fallocate(&*self.file, FallocateFlags::KEEP_SIZE, start, length)) {
            None | Some(Err(Errno::NOTSUP)) => Ok(()),
            Some(reserved) => reserved.map_err(Failure::of(rms::EXT)),
        }
    }

    /// Makes the file's room `size` bytes, without moving its end.
    pub(super) fn allocate(&mut self, size: u64) -> Outcome {
        self.write_tail()?;
        if size > self.end {
            let reserved = if size > largest_file() {
                Err(Errno::FBIG)
            } else {
                fallocate(&*self.file, FallocateFlags::KEEP_SIZE, self.end, size - self.end)
            };
            // A part may have been taken before the disk was full.
            reserved.map_err(Failure::of(rms::EXT)).inspect_err(|_| _ = self.cut(self.end))?;
        }
        self.allocated = size;
        Ok(())
    }

    pub(super) fn flush(&mut self) -> Outcome {
        self.write_tail()?;
        self.file.sync_all().map_err(Failure::of(rms::WER))
    }

    /// Writes what is buffered, and gives back the room that it did not need. Later writes are not buffered.
    pub(super) fn finish(&mut self) -> Outcome {
        self.write_tail()?;
        (self.is_buffered, self.tail_limit) = (false, 0);
        let is_ours = || self.file.metadata().is_ok_and(|now| now.len() == self.end);
        if self.reserved > self.end.max(self.allocated).next_multiple_of(LINUX_PAGE) && is_ours() {
            self.cut(self.end)
        } else {
            Ok(())
        }
    }

    /// The first byte from `start` on that is not in a hole.
    pub(super) fn skip_hole(&self, start: u64) -> u64 {
        match rustix::fs::seek(&*self.file, rustix::fs::SeekFrom::Data(start)) {
            Err(Errno::NXIO) => self.end.max(start),
            found => found.unwrap_or(start),
        }
    }
}
