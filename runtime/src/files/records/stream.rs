//! A record stream: its place in a file, and the operations that move it.

use starlet_abi::types::{FileAccess, RecordFormat, RecordOptions};

use super::locking::RecordLocks;
use super::relative::{self, State};
use super::{Located, sequential};
use crate::api::{Condition, rms};
use crate::files::opened::OpenFile;
use crate::files::{Attributes, BLOCK, Failure, Outcome};

/// Which record an operation is on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Choice {
    Next,
    Number(u32),
    Address(u64),
}

#[derive(Default)]
pub(crate) struct Stream {
    next: u64,
    current: Option<Located>,
    /// The last operation found the current record, which a sequential get then reads.
    is_found: bool,
    /// Records are added, however far others have moved the end.
    is_at_end: bool,
    /// Where its own last record ended, after which another needs no look at the file.
    own_end: u64,
    next_block: u64,
    pub(crate) locks: RecordLocks,
}

fn check_size(attributes: &Attributes, control: &[u8], data: &[u8]) -> Outcome {
    let fits = match attributes.format {
        RecordFormat::FIX => data.len() == attributes.most_bytes(),
        _ if attributes.record_size == 0 && !attributes.is_counted() => true,
        _ => control.len() + data.len() <= attributes.most_bytes(),
    };
    if fits && control.len() == attributes.control_size.into() { Ok(()) } else { Err(rms::RSZ.into()) }
}

fn check_number(attributes: &Attributes, number: u64) -> Outcome<u64> {
    match number {
        _ if number == 0 || number > i32::MAX as u64 => Err(rms::KEY.into()),
        _ if attributes.highest_number != 0 && number > attributes.highest_number.into() => Err(rms::MRN.into()),
        _ => Ok(number),
    }
}

/// Where a numbered record of a sequential file is, which only fixed ones can say.
fn fixed_address(attributes: &Attributes, number: u32) -> Outcome<u64> {
    if attributes.format != RecordFormat::FIX {
        return Err(rms::RAC.into());
    }
    check_number(attributes, number.into()).map(|_| sequential::fixed_address(attributes, number))
}

impl Stream {
    pub(crate) fn connect(file: &mut OpenFile, is_at_end: bool) -> Outcome<Self> {
        let mut stream = Self::default();
        stream.rewind(file);
        if is_at_end {
            let size = file.operate(false, |file| Ok(file.store.size()))?;
            stream.next = if file.attributes.is_relative() {
                relative::cell_count(&file.store, &file.attributes) + 1
            } else {
                size
            };
            (stream.is_at_end, stream.next_block) = (true, size.next_multiple_of(BLOCK));
        }
        Ok(stream)
    }

    pub(crate) fn rewind(&mut self, file: &OpenFile) {
        self.locks.release_automatic();
        (self.next, self.next_block) = (file.attributes.is_relative().into(), 0);
        (self.current, self.is_found, self.is_at_end) = (None, false, false);
    }

    #[inline(always)]
    fn locate(
        &mut self,
        file: &mut OpenFile,
        choice: Choice,
        options: RecordOptions,
        wanted: u64,
    ) -> Outcome<(Located, Condition)> {
        let (store, attributes) = (&mut file.store, &file.attributes);
        let (found, missing) = match choice {
            Choice::Next if attributes.is_relative() => (relative::next_live(store, attributes, self.next)?, rms::EOF),
            Choice::Next => (sequential::locate(store, attributes, self.next, wanted)?, rms::EOF),
            _ if attributes.is_relative() => return locate_cell(file, choice, options),
            Choice::Number(number) => {
                (sequential::locate(store, attributes, fixed_address(attributes, number)?, wanted)?, rms::RNF)
            }
            Choice::Address(at) if sequential::is_address(store, attributes, at)? => {
                (sequential::locate(store, attributes, at, wanted)?, rms::RFA)
            }
            Choice::Address(_) => (None, rms::RFA),
        };
        self.is_at_end = found.is_none() && missing == rms::EOF;
        Ok((found.ok_or(missing)?, rms::NORMAL))
    }

    #[inline(always)]
    fn reach(
        &mut self,
        file: &mut OpenFile,
        choice: Choice,
        options: RecordOptions,
        wanted: u64,
    ) -> Outcome<(Located, Condition)> {
        (self.current, self.is_found) = (None, false);
        let (located, status) =
            self.locate(file, choice, options, wanted).inspect_err(|_| self.locks.release_automatic())?;
        let locked =
            if file.locks_records { self.locks.take(file.claim.key, located.address, options)? } else { rms::NORMAL };
        self.current = Some(located);
        Ok((located, if status == rms::NORMAL { locked } else { status }))
    }

    /// Makes a record the current one. Only a sequential find moves on from it.
    pub(crate) fn find(
        &mut self,
        file: &mut OpenFile,
        choice: Choice,
        options: RecordOptions,
    ) -> Outcome<(Located, Condition)> {
        file.require(FileAccess::GET)?;
        let (located, status) = file.operate(false, |file| self.reach(file, choice, options, BLOCK))?;
        (self.next, self.is_found) = (if choice == Choice::Next { located.next } else { self.next }, true);
        Ok((located, status))
    }

    /// Gives `take` the control area, and at most `most` bytes of the data.
    #[inline]
    pub(crate) fn get(
        &mut self,
        file: &mut OpenFile,
        choice: Choice,
        options: RecordOptions,
        most: usize,
        take: impl FnOnce(&[u8], &[u8]) -> Outcome,
    ) -> Outcome<(Located, Condition)> {
        file.require(FileAccess::GET)?;
        if let (Choice::Next, true, Some(found)) = (choice, self.is_found, self.current) {
            self.next = found.address;
        }
        file.operate(false, |file| {
            let wanted = if file.attributes.record_size == 0 {
                most.min(u16::MAX.into()) as u64
            } else {
                file.attributes.record_size.into()
            };
            let (mut located, status) = self.reach(file, choice, options, wanted)?;
            let control = usize::from(file.attributes.control_size).min(located.length as usize);
            let bytes = file.store.bytes(located.start, (located.length as usize).min(most.saturating_add(control)))?;
            let (control, data) = bytes.split_at_checked(control).ok_or(rms::IRC)?;
            take(control, data)?;
            (self.next, located.length) = (located.next, located.length - control.len() as u64);
            Ok((located, status))
        })
    }

    /// Gives the address of the new record.
    #[inline]
    pub(crate) fn put(
        &mut self,
        file: &mut OpenFile,
        choice: Choice,
        options: RecordOptions,
        control: &[u8],
        data: &[u8],
    ) -> Outcome<u64> {
        file.require(FileAccess::PUT)?;
        check_size(&file.attributes, control, data)?;
        if let (true, Some(found)) = (self.is_found && options.contains(RecordOptions::TPT), self.current) {
            self.next = found.address;
        }
        (self.current, self.is_found) = (None, false);
        let address = file.operate(true, |file| match choice {
            Choice::Address(_) => Err(rms::RAC.into()),
            _ if file.attributes.is_relative() => self.put_cell(file, choice, options, &[control, data].concat()),
            Choice::Number(number) => self.put_fixed(file, fixed_address(&file.attributes, number)?, options, data),
            Choice::Next => {
                if self.next != self.own_end || self.next != file.store.size() || self.next == 0 {
                    self.go_to_end(file, options)?;
                }
                let address = sequential::append(&mut file.store, &file.attributes, control, data)?;
                (self.next, self.own_end, self.is_at_end) = (file.store.size(), file.store.size(), true);
                Ok(address)
            }
        });
        self.locks.release_automatic();
        if address.is_ok() {
            file.attributes.longest_record = file.attributes.longest_record.max(data.len().min(32767) as u16);
        }
        address
    }

    #[cold]
    fn go_to_end(&mut self, file: &mut OpenFile, options: RecordOptions) -> Outcome {
        let has_more = |file: &mut OpenFile| {
            Ok::<_, Failure>(sequential::locate(&mut file.store, &file.attributes, self.next, 1)?.is_some())
        };
        if !self.is_at_end && has_more(file)? {
            if !options.contains(RecordOptions::TPT) {
                return Err(rms::NEF.into());
            }
            file.require(FileAccess::TRN)?;
            file.store.resize(self.next)?;
        }
        sequential::finish_last(&mut file.store, &file.attributes)
    }

    fn put_fixed(&mut self, file: &mut OpenFile, address: u64, options: RecordOptions, data: &[u8]) -> Outcome<u64> {
        if sequential::locate(&mut file.store, &file.attributes, address, 0)?.is_some() {
            if !options.contains(RecordOptions::UIF) {
                return Err(rms::NEF.into());
            }
            file.require(FileAccess::UPD)?;
        }
        self.lock_for_change(file, address, options)?;
        sequential::write_fixed(&mut file.store, address, data).map(|()| address)
    }

    fn put_cell(&mut self, file: &mut OpenFile, choice: Choice, options: RecordOptions, record: &[u8]) -> Outcome<u64> {
        if self.is_at_end && choice == Choice::Next {
            self.next = self.next.max(relative::cell_count(&file.store, &file.attributes) + 1);
        }
        let number = check_number(
            &file.attributes,
            if let Choice::Number(number) = choice { number.into() } else { self.next },
        )?;
        if relative::cell(&mut file.store, &file.attributes, number)?.0 == State::Live {
            if !options.contains(RecordOptions::UIF) {
                return Err(rms::REX.into());
            }
            file.require(FileAccess::UPD)?;
        }
        self.lock_for_change(file, number, options)?;
        relative::write(&mut file.store, &file.attributes, number, State::Live, record)?;
        self.next = if choice == Choice::Next { number + 1 } else { self.next };
        Ok(number)
    }

    fn lock_for_change(&mut self, file: &OpenFile, address: u64, options: RecordOptions) -> Outcome {
        let options = options & (RecordOptions::WAT | RecordOptions::ULK);
        if file.locks_records { self.locks.take(file.claim.key, address, options).map(drop) } else { Ok(()) }
    }

    /// Runs a change to the current record, which is then current no more.
    fn change(
        &mut self,
        file: &mut OpenFile,
        access: FileAccess,
        change: impl FnOnce(&mut OpenFile, Located) -> Outcome,
    ) -> Outcome<u64> {
        file.require(access)?;
        let current = self.current.ok_or(rms::CUR)?;
        if file.locks_records && !self.locks.holds(current.address) {
            return Err(rms::RNL.into());
        }
        file.operate(true, |file| change(file, current))?;
        (self.current, self.is_found) = (None, false);
        self.locks.release_automatic();
        Ok(current.address)
    }

    /// With no control area, the record keeps its own.
    pub(crate) fn update(&mut self, file: &mut OpenFile, control: Option<&[u8]>, data: &[u8]) -> Outcome<u64> {
        self.change(file, FileAccess::UPD, |file, current| {
            let size = usize::from(file.attributes.control_size);
            let mut old = file.store.bytes(current.start, size.min(current.length as usize))?.to_vec();
            old.resize(size, 0);
            let control = control.unwrap_or(&old);
            check_size(&file.attributes, control, data)?;
            let record = [control, data].concat();
            if file.attributes.is_relative() {
                file.attributes.longest_record = file.attributes.longest_record.max(data.len() as u16);
                return relative::write(&mut file.store, &file.attributes, current.address, State::Live, &record);
            }
            match record.len() as u64 == current.length && record.len() <= u16::MAX.into() {
                _ if current.start + current.length > file.store.size() => Err(rms::CUR.into()),
                true => file.store.replace(current.start, &record),
                false => Err(rms::RSZ.into()),
            }
        })
    }

    pub(crate) fn delete(&mut self, file: &mut OpenFile) -> Outcome {
        if !file.attributes.is_relative() {
            return Err(rms::IOP.into());
        }
        let deleted = self.change(file, FileAccess::DEL, |file, current| {
            let (state, now) = relative::cell(&mut file.store, &file.attributes, current.address)?;
            if state != State::Live {
                return Err(rms::DEL.into());
            }
            let record = file.store.bytes(now.start, now.length as usize)?.to_vec();
            relative::write(&mut file.store, &file.attributes, current.address, State::Deleted, &record)
        });
        deleted.map(drop)
    }

    /// Takes away the current record, and all after it.
    pub(crate) fn truncate(&mut self, file: &mut OpenFile) -> Outcome {
        if file.attributes.is_relative() {
            return Err(rms::IOP.into());
        }
        self.next = self
            .change(file, FileAccess::TRN, |file, current| file.store.resize(current.address.min(file.store.size())))?;
        self.is_at_end = true;
        Ok(())
    }

    /// Block 0 is the one after those of the last transfer.
    fn block_start(&self, first: u32) -> u64 {
        u64::from(first).checked_sub(1).map_or(self.next_block, |before| before * BLOCK)
    }

    /// Also gives the number of the first block.
    pub(crate) fn read(&mut self, file: &mut OpenFile, first: u32, size: usize) -> Outcome<(Vec<u8>, u64)> {
        file.require(FileAccess::GET)?;
        let start = self.block_start(first);
        let bytes = file.operate(false, |file| {
            if start < file.store.size() { Ok(file.store.bytes(start, size)?.to_vec()) } else { Err(rms::EOF.into()) }
        })?;
        self.next_block = (start + bytes.len() as u64).next_multiple_of(BLOCK);
        Ok((bytes, start / BLOCK + 1))
    }

    pub(crate) fn write(&mut self, file: &mut OpenFile, first: u32, bytes: &[u8], truncates: bool) -> Outcome<u64> {
        file.require(FileAccess::PUT)?;
        if truncates {
            file.require(FileAccess::TRN)?;
        }
        let start = self.block_start(first);
        let stop = start + bytes.len() as u64;
        file.operate(true, |file| {
            file.store.write_blocks(start, bytes)?;
            if truncates { file.store.resize(stop) } else { Ok(()) }
        })?;
        self.next_block = stop.next_multiple_of(BLOCK);
        Ok(start / BLOCK + 1)
    }
}

fn locate_cell(file: &mut OpenFile, choice: Choice, options: RecordOptions) -> Outcome<(Located, Condition)> {
    let (store, attributes) = (&mut file.store, &file.attributes);
    let number = match choice {
        Choice::Number(number) => check_number(attributes, number.into())?,
        Choice::Address(address) => check_number(attributes, address).map_err(|_| rms::RFA)?,
        Choice::Next => return Err(rms::RAC.into()),
    };
    if options.intersects(RecordOptions::KGE | RecordOptions::KGT) && matches!(choice, Choice::Number(_)) {
        let from = number + u64::from(options.contains(RecordOptions::KGT));
        return Ok((relative::next_live(store, attributes, from)?.ok_or(rms::RNF)?, rms::NORMAL));
    }
    match (relative::cell(store, attributes, number)?, options.contains(RecordOptions::NXR)) {
        ((State::Live, located), _) => Ok((located, rms::NORMAL)),
        ((State::Deleted, located), true) => Ok((located, rms::OK_DEL)),
        ((State::Unused, located), true) => Ok((located, rms::OK_RNF)),
        ((State::Deleted, _), false) if matches!(choice, Choice::Address(_)) => Err(rms::DEL.into()),
        _ => Err(rms::RNF.into()),
    }
}
