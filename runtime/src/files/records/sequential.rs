//! Sequential files, whose records lie as they do on VMS.

use starlet_abi::types::{RecordAttributes, RecordFormat};

use super::Located;
use crate::api::rms;
use crate::files::attributes::LONGEST_RECORD;
use crate::files::store::Store;
use crate::files::{Attributes, BLOCK, Failure, Outcome};

/// In place of a count: no more records are in this block.
const END_OF_BLOCK: u16 = 0xFFFF;
/// These end a stream record and stay in it. CR LF ends one too, and is taken off.
const STREAM_ENDS: [u8; 3] = [b'\n', 0x0B, 0x0C];

#[cold]
fn damaged(at: u64) -> Failure {
    Failure { status: rms::IRC, detail: (at / BLOCK + 1) as u32 }
}

fn fixed_stride(attributes: &Attributes) -> u64 {
    u64::from(attributes.record_size).next_multiple_of(2)
}

/// Where the fixed record with this number starts.
pub(super) fn fixed_address(attributes: &Attributes, number: u32) -> u64 {
    let (index, stride) = (u64::from(number) - 1, fixed_stride(attributes));
    if attributes.is_unspanned() {
        index / (BLOCK / stride) * BLOCK + index % (BLOCK / stride) * stride
    } else {
        index * stride
    }
}

/// Where a record of `size` bytes goes, at `at` or in the next block.
#[inline]
fn placed(attributes: &Attributes, at: u64, size: u64) -> u64 {
    if attributes.is_unspanned() && at % BLOCK + size > BLOCK { at.next_multiple_of(BLOCK) } else { at }
}

/// Whether a record could start there. For counted records only the program can know that one does.
pub(super) fn is_address(store: &mut Store, attributes: &Attributes, at: u64) -> Outcome<bool> {
    Ok(match attributes.format {
        RecordFormat::FIX if attributes.is_unspanned() => (at % BLOCK).is_multiple_of(fixed_stride(attributes)),
        RecordFormat::FIX => at.is_multiple_of(fixed_stride(attributes)),
        RecordFormat::VAR | RecordFormat::VFC => at.is_multiple_of(2),
        RecordFormat::UDF => true,
        format => at == 0 || store.bytes(at - 1, 1)?.iter().all(|byte| ends_of(format).contains(byte) || *byte == 0),
    })
}

fn ends_of(format: RecordFormat) -> &'static [u8] {
    match format {
        RecordFormat::STM => &STREAM_ENDS,
        RecordFormat::STMCR => b"\r",
        _ => b"\n",
    }
}

/// The record at `at`, or `None` at the end. One of undefined format has `wanted` bytes.
#[inline(always)]
pub(super) fn locate(store: &mut Store, attributes: &Attributes, at: u64, wanted: u64) -> Outcome<Option<Located>> {
    let size = store.size();
    let (address, start, length) = match attributes.format {
        _ if at >= size => return Ok(None),
        RecordFormat::VAR | RecordFormat::VFC => match counted(store, attributes, at)? {
            Some((address, length)) => (address, address + 2, length),
            None => return Ok(None),
        },
        RecordFormat::FIX => match placed(attributes, at, fixed_stride(attributes)) {
            address if address >= size => return Ok(None),
            address => (address, address, attributes.record_size.into()),
        },
        RecordFormat::UDF => {
            let length = wanted.min(size - at);
            return Ok(Some(Located { address: at, start: at, length, next: at + length }));
        }
        format => return delimited(store, format, at),
    };
    if start + length > size {
        return Err(damaged(address));
    }
    Ok(Some(Located { address, start, length, next: start + length + length % 2 }))
}

#[inline(always)]
fn counted(store: &mut Store, attributes: &Attributes, mut at: u64) -> Outcome<Option<(u64, u64)>> {
    while at < store.size() {
        let count = *store.ahead(at, 2)?.first_chunk().ok_or_else(|| damaged(at))?;
        let is_big_endian = attributes.record_attributes.contains(RecordAttributes::MSB);
        match if is_big_endian { u16::from_be_bytes(count) } else { u16::from_le_bytes(count) } {
            END_OF_BLOCK => at = (at + 1).next_multiple_of(BLOCK),
            count if (attributes.control_size.into()..=attributes.most_bytes()).contains(&count.into()) => {
                return Ok(Some((at, count.into())));
            }
            _ => return Err(damaged(at)),
        }
    }
    Ok(None)
}

/// A line of any length takes no more memory than the buffer.
#[inline(always)]
fn delimited(store: &mut Store, format: RecordFormat, address: u64) -> Outcome<Option<Located>> {
    let mut start = address;
    if format == RecordFormat::STM {
        while let nulls @ 1.. = store.ahead(start, 1)?.iter().take_while(|&&byte| byte == 0).count() {
            start += nulls as u64;
        }
    }
    let mut at = start;
    loop {
        // The start of a short line stays in the buffer, since it is read next.
        let kept = Some((at - start) as usize).filter(|&kept| kept <= LONGEST_RECORD.into()).unwrap_or(0);
        let ahead = store.ahead(at - kept as u64, kept + 1)?.get(kept..).unwrap_or_default();
        let found = match *ends_of(format) {
            [end] => memchr::memchr(end, ahead),
            _ => memchr::memchr3(STREAM_ENDS[0], STREAM_ENDS[1], STREAM_ENDS[2], ahead),
        };
        if ahead.is_empty() {
            return Ok((at > start).then_some(Located { address, start, length: at - start, next: at }));
        }
        at += found.unwrap_or(ahead.len()) as u64;
        if found.is_some() {
            break;
        }
    }
    let end = match format {
        RecordFormat::STM if at > start && store.bytes(at - 1, 2)? == b"\r\n" => at - 1,
        RecordFormat::STM => at + 1,
        _ => at,
    };
    Ok(Some(Located { address, start, length: end - start, next: at + 1 }))
}

/// Finishes a last record that another program left without its pad byte or its newline.
pub(super) fn finish_last(store: &mut Store, attributes: &Attributes) -> Outcome {
    let size = store.size();
    match attributes.format {
        RecordFormat::UDF => Ok(()),
        RecordFormat::FIX if !is_address(store, attributes, size.next_multiple_of(2))? => Err(damaged(size)),
        RecordFormat::FIX | RecordFormat::VAR | RecordFormat::VFC => store.append([&[0][..size as usize % 2]]),
        _ if is_address(store, attributes, size)? => Ok(()),
        RecordFormat::STM => store.append([b"\r\n"]),
        format => store.append([ends_of(format)]),
    }
}

/// Adds a record at the end, and gives its address.
#[inline]
pub(super) fn append(store: &mut Store, attributes: &Attributes, control: &[u8], data: &[u8]) -> Outcome<u64> {
    let (end, length) = (store.size(), control.len() + data.len());
    let pad = &[0][..length % 2];
    match attributes.format {
        RecordFormat::VAR | RecordFormat::VFC => {
            let address = placed(attributes, end, (2 + length + pad.len()) as u64);
            let is_big_endian = attributes.record_attributes.contains(RecordAttributes::MSB);
            let count = if is_big_endian { (length as u16).to_be_bytes() } else { (length as u16).to_le_bytes() };
            store
                .append([&[0xFF; BLOCK as usize][..(address - end) as usize], &count, control, data, pad])
                .map(|()| address)
        }
        RecordFormat::FIX => {
            let address = placed(attributes, end, fixed_stride(attributes));
            store.append([&[0; BLOCK as usize][..(address - end) as usize], data, pad]).map(|()| address)
        }
        RecordFormat::UDF => store.append([data]).map(|()| end),
        RecordFormat::STM => {
            let is_ended = data.last().is_some_and(|last| STREAM_ENDS.contains(last));
            store.append([data, if is_ended { b"" } else { b"\r\n" }]).map(|()| end)
        }
        format => store.append([data, ends_of(format)]).map(|()| end),
    }
}

/// Puts a fixed record anywhere. Those that it skips are zeros.
pub(super) fn write_fixed(store: &mut Store, address: u64, data: &[u8]) -> Outcome {
    let pad = &[0][..if address >= store.size() { data.len() % 2 } else { 0 }];
    store.replace(address, &[data, pad].concat())
}
