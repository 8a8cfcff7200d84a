//! The files that C has open, by the numbers in its control blocks.

use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, Once};

use crate::api::{Result, rms};
use crate::files::opened::{Intent, Opened};
use crate::files::records::Stream;
use crate::fork::PerProcess;
use crate::locked::Locked;
use crate::{linux, lock};

/// A stream's number has its file's in these bits, so that one look finds both.
const FILE_BITS: u32 = 11;
const MOST_FILES: usize = (1 << FILE_BITS) - 1;
const MOST_STREAMS: usize = 1 << (u16::BITS - FILE_BITS);

pub(super) struct Connected {
    pub(super) stream: Stream,
    pub(super) is_for_blocks: bool,
}

pub(super) struct Entry {
    pub(super) streams: Vec<Option<Connected>>,
    pub(super) body: Opened,
    pub(super) intent: Intent,
}

pub(super) type Slot = Locked<'static, Option<Box<Entry>>>;

struct Table {
    slots: Box<[Mutex<Option<Box<Entry>>>]>,
    /// Numbers go round, so that a stale one stays wrong for as long as can be.
    turn: AtomicUsize,
}

impl Default for Table {
    fn default() -> Self {
        Self { slots: (0..=MOST_FILES).map(|_| Mutex::default()).collect(), turn: AtomicUsize::new(0) }
    }
}

static TABLE: PerProcess<Table> = PerProcess::new();

#[inline]
pub(super) fn slot(number: u16) -> Slot {
    let table = TABLE.peek().unwrap_or_else(|| TABLE.get());
    lock(&table.slots[usize::from(number) & MOST_FILES])
}

/// The slot of an open file.
pub(super) fn file(number: u16) -> Result<Slot> {
    Some(slot(number)).filter(|slot| slot.is_some() && usize::from(number) <= MOST_FILES).ok_or(rms::IFI)
}

pub(super) fn add(entry: Entry) -> Result<u16> {
    static HOOKED: Once = Once::new();
    HOOKED.call_once(|| _ = linux::at_exit(run_down));
    let numbers = (0..MOST_FILES).map(|_| (TABLE.get().turn.fetch_add(1, Ordering::Relaxed) % MOST_FILES + 1) as u16);
    let (number, mut free) =
        numbers.map(|number| (number, slot(number))).find(|(_, slot)| slot.is_none()).ok_or(rms::DME)?;
    *free = Some(entry.into());
    Ok(number)
}

/// As on VMS, the end of the image closes its files.
extern "C" fn run_down(_: c_int, _: *mut c_void) {
    for slot in TABLE.peek().into_iter().flat_map(|table| &table.slots) {
        if let Some(Entry { body: Opened::File(file), .. }) = lock(slot).as_deref_mut() {
            // Nobody is left to tell of a failure.
            let _ = file.close();
        }
    }
}

impl Entry {
    pub(super) fn connect(&mut self, file: u16, connected: Connected) -> Result<u16> {
        let index = self.streams.iter().position(Option::is_none).unwrap_or(self.streams.len());
        if index == MOST_STREAMS {
            return Err(rms::DME);
        }
        self.streams.resize_with(self.streams.len().max(index + 1), || None);
        self.streams[index] = Some(connected);
        Ok((index as u16) << FILE_BITS | file)
    }

    #[inline]
    pub(super) fn stream(&mut self, number: u16) -> Option<(&mut Opened, &mut Option<Connected>)> {
        Some((&mut self.body, self.streams.get_mut(usize::from(number >> FILE_BITS))?))
    }
}
