//! `$PROCESS_SCAN`: choosing the processes that `$GETJPI` walks over.

use std::collections::BTreeMap;
use std::sync::Mutex;

use starlet_abi::structures::Ile3;
use starlet_abi::types::{ScanFlags, ScanItem};

use super::info::{self, Facts};
use super::local::{Local, local};
use super::table::Pid;
use crate::api::items::jpi;
use crate::api::{ItemList, Result, ss};
use crate::foreign::Caller;
use crate::lock;
use crate::wildcard::matches_wildcard;

/// The top bits of a context, which no process id or walk has.
const CONTEXT: u32 = 0b110 << 29;

/// One test of a process. All must hold, except that `ScanFlags::OR` joins one to the next.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Criterion {
    item: ScanItem,
    value: Value,
    flags: ScanFlags,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Value {
    Number(u64),
    Bytes(Vec<u8>),
}

impl Criterion {
    /// The item equals `number`.
    pub fn number(item: ScanItem, number: u64) -> Self {
        Self { item, value: Value::Number(number), flags: ScanFlags::empty() }
    }

    /// The item equals `text`, apart from blanks at its end.
    pub fn text(item: ScanItem, text: impl AsRef<[u8]>) -> Self {
        Self { item, value: Value::Bytes(text.as_ref().into()), flags: ScanFlags::empty() }
    }

    /// Compares in another way.
    #[must_use]
    pub fn flags(self, flags: ScanFlags) -> Self {
        Self { flags, ..self }
    }

    /// The `$GETJPI` item with the same name, and whether it is a string.
    fn source(&self) -> Option<(u16, bool)> {
        macro_rules! same_name {
            ($($number:ident)*; $($text:ident)*) => {
                match self.item {
                    $(ScanItem::$number => Some((jpi::$number.code(), false)),)*
                    $(ScanItem::$text => Some((jpi::$text.code(), true)),)*
                    _ => None,
                }
            };
        }
        same_name!(AUTHPRI CURPRIV GRP JOBPRCCNT JOBTYPE KT_COUNT MASTER_PID MEM MODE OWNER PRCCNT PRI PRIB STATE UIC;
            NODENAME PRCNAM TERMINAL USERNAME)
    }

    fn check(&self, next: Option<&Self>) -> Result<()> {
        let (_, is_text) = self.source().ok_or(ss::BADPARAM)?;
        let for_text = ScanFlags::PREFIX_MATCH | ScanFlags::WILDCARD | ScanFlags::CASE_BLIND;
        let for_both = ScanFlags::OR | ScanFlags::EQL | ScanFlags::NEQ;
        let allowed = if is_text { for_text | for_both } else { ScanFlags::all() - for_text };
        let dangles = self.flags.contains(ScanFlags::OR) && next.is_none_or(|next| next.item != self.item);
        let length_suits = match &self.value {
            Value::Number(_) => !is_text,
            Value::Bytes(bytes) => (1..=if is_text { 64 } else { 8 }).contains(&bytes.len()),
        };
        if !allowed.contains(self.flags) || dangles {
            return Err(ss::BADPARAM);
        }
        if length_suits { Ok(()) } else { Err(ss::IVBUFLEN) }
    }

    fn holds(&self, facts: &Facts) -> bool {
        let (Some((code, is_text)), mut list) = (self.source(), ItemList::new()) else { return false };
        if facts.answer(list.request_code(code)).is_err() {
            return false;
        }
        let actual = list.entries()[0].answer_bytes().unwrap_or_default();
        let number = |bytes: &[u8]| bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte));
        let holds = match &self.value {
            Value::Bytes(wanted) if is_text => self.text_holds(actual, wanted),
            Value::Bytes(wanted) => self.number_holds(number(actual), number(wanted)),
            Value::Number(wanted) => self.number_holds(number(actual), *wanted),
        };
        holds != self.flags.contains(ScanFlags::NEQ)
    }

    fn number_holds(&self, actual: u64, wanted: u64) -> bool {
        let tests = [
            (ScanFlags::BIT_ALL, actual & wanted == wanted),
            (ScanFlags::BIT_ANY, actual & wanted != 0),
            (ScanFlags::GEQ, actual >= wanted),
            (ScanFlags::GTR, actual > wanted),
            (ScanFlags::LEQ, actual <= wanted),
            (ScanFlags::LSS, actual < wanted),
        ];
        tests.iter().find(|(flag, _)| self.flags.contains(*flag)).map_or(actual == wanted, |test| test.1)
    }

    fn text_holds(&self, actual: &[u8], wanted: &[u8]) -> bool {
        let is_blind = self.flags.contains(ScanFlags::CASE_BLIND);
        let [actual, wanted] = [actual, wanted]
            .map(<[u8]>::trim_ascii_end)
            .map(|text| if is_blind { text.to_ascii_uppercase() } else { text.into() });
        match self.flags {
            flags if flags.contains(ScanFlags::WILDCARD) => matches_wildcard(&actual, &wanted),
            flags if flags.contains(ScanFlags::PREFIX_MATCH) => actual.starts_with(&wanted),
            _ => actual == wanted,
        }
    }
}

/// The criteria of one scan, made from a slice of [`Criterion`].
#[derive(Clone, Debug)]
pub struct Criteria(Vec<Criterion>);

impl From<&[Criterion]> for Criteria {
    fn from(criteria: &[Criterion]) -> Self {
        Self(criteria.into())
    }
}

/// Items with no length have their value in place of an address, and all have flags in their last field.
pub fn criteria_from_c(caller: Caller, &[mut address]: &[u64; 1]) -> Result<Criteria> {
    let mut criteria = Vec::<Criterion>::new();
    while caller.read::<u32>(address)? != 0 && criteria.last().is_none_or(|last| last.source().is_some()) {
        let entry: Ile3 = caller.read(address)?;
        let value = match entry.length {
            0 => Value::Number((entry.bufaddr as u32).into()),
            length => Value::Bytes(caller.read_bytes(entry.bufaddr, length.into())?.to_vec()),
        };
        let (item, flags) = (ScanItem::new(entry.code.into()), ScanFlags::from_bits_retain(entry.retlen_addr as u32));
        // That one only tunes a scan of other nodes.
        criteria.extend((item != ScanItem::GETJPI_BUFFER_SIZE).then_some(Criterion { item, value, flags }));
        address += size_of::<Ile3>() as u64;
    }
    Ok(Criteria(criteria))
}

/// The scans in progress, each with the serial number of the last process that it looked at.
#[derive(Default)]
pub(crate) struct Contexts(Mutex<(u32, BTreeMap<Pid, Scan>)>);

type Scan = (Criteria, u32);

pub(super) fn is_context(pid: Pid) -> bool {
    pid.value() >> 29 == CONTEXT >> 29
}

/// `$PROCESS_SCAN`
pub fn process_scan(old: Pid, criteria: Option<Criteria>) -> Result<Pid> {
    let criteria = criteria.unwrap_or(Criteria(Vec::new()));
    criteria.0.iter().enumerate().try_for_each(|(at, criterion)| criterion.check(criteria.0.get(at + 1)))?;
    let (count, scans) = &mut *lock(&local()?.scans.0);
    scans.remove(&old);
    *count = (*count + 1) % (1 << 29);
    scans.insert(Pid::new(CONTEXT | *count), (criteria, 0));
    Ok(Pid::new(CONTEXT | *count))
}

/// Answers for the next process that suits. The scan is forgotten at its end.
pub(super) fn next(local: &Local, context: Pid, list: &mut ItemList<jpi::Set>) -> Result<()> {
    let (criteria, mut serial) = lock(&local.scans.0).1.remove(&context).ok_or(ss::NOMOREPROC)?;
    loop {
        let facts = info::next_after(local, serial)?;
        serial = facts.serial;
        let mut alternatives = criteria.0.chunk_by(|first, _| first.flags.contains(ScanFlags::OR));
        if alternatives.all(|any| any.iter().any(|criterion| criterion.holds(&facts))) && facts.answer(list).is_ok() {
            lock(&local.scans.0).1.insert(context, (criteria, serial));
            return Ok(());
        }
    }
}
