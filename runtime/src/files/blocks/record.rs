//! The services that take a RAB.

use std::sync::Arc;
use std::time::Duration;

use starlet_abi::fabdef::FAB_C_BID;
use starlet_abi::rabdef::{RAB_C_KEY, RAB_C_RFA, RAB_C_SEQ};
use starlet_abi::structures::{Fab, Rab};
use starlet_abi::types::{FileAccess, FileSharing, RecordOptions};

use super::table::{self, Connected};
use super::{Block, ControlBlock, load};
use crate::api::{Condition, Result, Success, rms};
use crate::files::opened::{OpenFile, Opened};
use crate::files::records::{Choice, Stream};
use crate::files::unit::Unit;
use crate::files::{BLOCK, Failure, Outcome};
use crate::foreign::{Bytes, Caller};

/// What only a terminal driver can do with a read.
const TERMINAL_OPTIONS: RecordOptions = RecordOptions::RNE.union(RecordOptions::RNF).union(RecordOptions::ETO);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Needs {
    Records,
    Blocks,
    Either,
}

#[inline]
fn options(rab: &Rab) -> RecordOptions {
    RecordOptions::from_bits_retain(rab.rop)
}

/// Runs `on_file` with the file to itself, and again after each wait for a record. `on_unit` runs
/// with no mutex, since it may wait for long.
#[inline]
fn on_stream(
    block: &ControlBlock,
    needs: Needs,
    mut on_file: impl FnMut(Caller, &mut Rab, &mut OpenFile, &mut Stream) -> Outcome<Condition>,
    on_unit: impl FnOnce(Caller, &mut Rab, &Unit, FileAccess) -> Outcome<Condition>,
) -> Result<Success> {
    block.serve(|caller, rab: &mut Rab| {
        let mut awaited = None;
        loop {
            let mut slot = table::slot(rab.isi);
            let entry = slot.as_mut().ok_or(rms::ISI)?;
            let access = entry.intent.access;
            let Some((body, Some(Connected { stream, is_for_blocks }))) = entry.stream(rab.isi) else {
                return Err(rms::ISI.into());
            };
            let file = match (body, needs) {
                (_, Needs::Records) if *is_for_blocks => return Err(rms::IOP.into()),
                (_, Needs::Blocks) if !access.intersects(FileAccess::BIO | FileAccess::BRO) => {
                    return Err(rms::FAC.into());
                }
                (Opened::File(file), _) => file,
                (Opened::Unit(unit, _), _) => {
                    let unit = Arc::clone(unit);
                    drop(slot);
                    return on_unit(caller, rab, &unit, access);
                }
            };
            if awaited.is_some() {
                stream.locks.awaited = awaited.take();
            }
            let outcome = on_file(caller, rab, file, stream);
            let Some(blocked) = stream.locks.after_operation() else { return outcome };
            drop(slot);
            awaited = Some(
                blocked.wait(options(rab).contains(RecordOptions::TMO).then(|| Duration::from_secs(rab.tmo.into())))?,
            );
        }
    })
}

fn only_for_files(_: Caller, _: &mut Rab, _: &Unit, _: FileAccess) -> Outcome<Condition> {
    Err(rms::IOP.into())
}

fn address_in(rab: &Rab, file: &OpenFile) -> Result<u64> {
    let (number, offset) = (u64::from(rab.rfa[0]) | u64::from(rab.rfa[1]) << 16, u64::from(rab.rfa[2]));
    match number.checked_sub(1) {
        _ if file.attributes.is_relative() => Ok(number),
        Some(before) if offset < BLOCK => Ok(before * BLOCK + offset),
        _ => Err(rms::RFA),
    }
}

#[inline]
fn tell_address(rab: &mut Rab, file: &OpenFile, address: u64) {
    let is_relative = file.attributes.is_relative();
    let (number, offset) = if is_relative { (address, 0) } else { (address / BLOCK + 1, address % BLOCK) };
    rab.rfa = [number as u16, (number >> 16) as u16, offset as u16];
    rab.bkt = if is_relative { address as u32 } else { rab.bkt };
}

#[inline]
fn choice(caller: Caller, rab: &Rab, file: &OpenFile) -> Result<Choice> {
    match rab.rac.into() {
        RAB_C_SEQ => Ok(Choice::Next),
        RAB_C_KEY if ![0, 4].contains(&rab.ksz) => Err(rms::KSZ),
        RAB_C_KEY => caller.read(rab.kbf).map(Choice::Number).map_err(|_| rms::KBF),
        RAB_C_RFA => address_in(rab, file).map(Choice::Address),
        _ => Err(rms::RAC),
    }
}

/// Reports a record of `length` bytes, of which the buffer has what fits.
#[inline]
fn tell_size(rab: &mut Rab, length: u64, status: Condition) -> Outcome<Condition> {
    (rab.rbf, rab.rsz) = (rab.ubf, length.min(rab.usz.into()) as u16);
    if length > rab.usz.into() {
        Err(Failure { status: rms::RTB, detail: length.min(u32::MAX.into()) as u32 })
    } else {
        Ok(status)
    }
}

#[inline]
fn outgoing(caller: Caller, rab: &Rab) -> Result<Bytes> {
    caller.read_bytes(rab.rbf, rab.rsz.into()).map_err(|_| rms::RBF)
}

#[inline]
fn outgoing_control(caller: Caller, rab: &Rab, file: &OpenFile) -> Result<Option<Vec<u8>>> {
    let size = Some(file.attributes.control_size).filter(|&size| size != 0 && rab.rhb != 0);
    size.map(|size| caller.read_bytes(rab.rhb, size.into()).map(Bytes::into_vec).map_err(|_| rms::RHB)).transpose()
}

/// `$CONNECT`
pub fn connect(block: ControlBlock) -> Result<Success> {
    block.serve(|caller, rab: &mut Rab| {
        let fab: Fab = load(caller, rab.fab)?;
        let mut slot = table::file(fab.ifi)?;
        let entry = slot.as_mut().ok_or(rms::IFI)?;
        if entry.streams.iter().any(Option::is_some) && !entry.intent.sharing.contains(FileSharing::MSE) {
            return Err(rms::CCR.into());
        }
        let stream = match &mut entry.body {
            Opened::File(file) => Stream::connect(file, options(rab).contains(RecordOptions::EOF))?,
            Opened::Unit(..) => Stream::default(),
        };
        let is_for_blocks = match entry.intent.access.contains(FileAccess::BRO) {
            true => options(rab).contains(RecordOptions::BIO),
            false => entry.intent.access.contains(FileAccess::BIO),
        };
        rab.isi = entry.connect(fab.ifi, Connected { stream, is_for_blocks })?;
        Ok(rms::NORMAL)
    })
}

/// `$DISCONNECT`
pub fn disconnect(block: ControlBlock) -> Result<Success> {
    block.serve(|_, rab: &mut Rab| {
        let mut slot = table::slot(rab.isi);
        let (body, connected) = slot.as_mut().and_then(|entry| entry.stream(rab.isi)).ok_or(rms::ISI)?;
        connected.take().ok_or(rms::ISI)?;
        rab.isi = 0;
        if let Opened::File(file) = body {
            file.store.write_tail()?;
        }
        Ok(rms::NORMAL)
    })
}

/// `$GET`
#[inline]
pub fn get(block: ControlBlock) -> Result<Success> {
    let on_file = |caller: Caller, rab: &mut Rab, file: &mut OpenFile, stream: &mut Stream| {
        let (choice, buffer, header) = (choice(caller, rab, file)?, rab.ubf, rab.rhb);
        rab.rsz = 0;
        let (located, status) = stream.get(file, choice, options(rab), rab.usz.into(), |control, data| {
            if header != 0 && !control.is_empty() {
                caller.write(header, control).map_err(|_| rms::RHB)?;
            }
            Ok(caller.write(buffer, data).map_err(|_| rms::UBF)?)
        })?;
        tell_address(rab, file, located.address);
        tell_size(rab, located.length, status)
    };
    on_stream(&block, Needs::Records, on_file, get_from_unit)
}

#[cold]
fn get_from_unit(caller: Caller, rab: &mut Rab, unit: &Unit, access: FileAccess) -> Outcome<Condition> {
    if !access.contains(FileAccess::GET) {
        return Err(rms::FAC.into());
    }
    if options(rab).intersects(TERMINAL_OPTIONS | RecordOptions::TMO) {
        return Err(rms::ROP.into());
    }
    let prompt = caller
        .read_bytes(rab.kbf, if options(rab).contains(RecordOptions::PMT) { rab.ksz.into() } else { 0 })
        .map_err(|_| rms::PBF)?;
    caller.probe_write(rab.ubf, rab.usz.into()).map_err(|_| rms::UBF)?;
    rab.rsz = 0;
    let (mut data, length) = unit.get(&prompt, rab.usz.into())?;
    if options(rab).contains(RecordOptions::CVT) {
        data.make_ascii_uppercase();
    }
    caller.write(rab.ubf, &data[..]).map_err(|_| rms::UBF)?;
    tell_size(rab, length as u64, rms::NORMAL)
}

/// `$FIND`
pub fn find(block: ControlBlock) -> Result<Success> {
    let on_file = |caller: Caller, rab: &mut Rab, file: &mut OpenFile, stream: &mut Stream| {
        let (located, status) = stream.find(file, choice(caller, rab, file)?, options(rab))?;
        tell_address(rab, file, located.address);
        Ok(status)
    };
    on_stream(&block, Needs::Records, on_file, only_for_files)
}

/// `$PUT`
#[inline]
pub fn put(block: ControlBlock) -> Result<Success> {
    let on_file = |caller: Caller, rab: &mut Rab, file: &mut OpenFile, stream: &mut Stream| {
        let (choice, control, data) =
            (choice(caller, rab, file)?, outgoing_control(caller, rab, file)?, outgoing(caller, rab)?);
        let control = control.as_deref().unwrap_or(&[0; 255][..file.attributes.control_size.into()]);
        let address = stream.put(file, choice, options(rab), control, &data)?;
        tell_address(rab, file, address);
        Ok(rms::NORMAL)
    };
    on_stream(&block, Needs::Records, on_file, |caller, rab, unit, access| match access.contains(FileAccess::PUT) {
        true => unit.put(&outgoing(caller, rab)?, !options(rab).contains(RecordOptions::TMO)).map(|()| rms::NORMAL),
        false => Err(rms::FAC.into()),
    })
}

/// `$UPDATE`
pub fn update(block: ControlBlock) -> Result<Success> {
    let on_file = |caller: Caller, rab: &mut Rab, file: &mut OpenFile, stream: &mut Stream| {
        let (control, data) = (outgoing_control(caller, rab, file)?, outgoing(caller, rab)?);
        let address = stream.update(file, control.as_deref(), &data)?;
        tell_address(rab, file, address);
        Ok(rms::NORMAL)
    };
    on_stream(&block, Needs::Records, on_file, only_for_files)
}

/// `$DELETE`
pub fn delete(block: ControlBlock) -> Result<Success> {
    on_stream(&block, Needs::Records, |_, _, file, stream| stream.delete(file).map(|()| rms::NORMAL), only_for_files)
}

/// `$TRUNCATE`
pub fn truncate(block: ControlBlock) -> Result<Success> {
    on_stream(&block, Needs::Records, |_, _, file, stream| stream.truncate(file).map(|()| rms::NORMAL), only_for_files)
}

/// `$REWIND`
pub fn rewind(block: ControlBlock) -> Result<Success> {
    let on_file = |_, _: &mut Rab, file: &mut OpenFile, stream: &mut Stream| {
        stream.rewind(file);
        Ok(rms::NORMAL)
    };
    on_stream(&block, Needs::Either, on_file, only_for_files)
}

/// `$FLUSH`. What has no files has no buffer either.
pub fn flush(block: ControlBlock) -> Result<Success> {
    on_stream(&block, Needs::Either, |_, _, file, _| file.flush().map(|()| rms::NORMAL), |_, _, _, _| Ok(rms::NORMAL))
}

/// `$FREE`
pub fn free(block: ControlBlock) -> Result<Success> {
    on_stream(
        &block,
        Needs::Either,
        |_, _, _, stream| stream.locks.release_all().map(|()| rms::NORMAL),
        |_, _, _, _| Err(rms::RNL.into()),
    )
}

/// `$RELEASE`
pub fn release(block: ControlBlock) -> Result<Success> {
    let on_file = |_, rab: &mut Rab, file: &mut OpenFile, stream: &mut Stream| {
        stream.locks.release(address_in(rab, file).map_err(|_| rms::RNL)?).map(|()| rms::NORMAL)
    };
    on_stream(&block, Needs::Either, on_file, |_, _, _, _| Err(rms::RNL.into()))
}

fn tell_block(rab: &mut Rab, number: u64, size: usize) -> Condition {
    (rab.rfa, rab.stv) = ([number as u16, (number >> 16) as u16, 0], size as u32);
    rms::NORMAL
}

/// `$READ`
pub fn read(block: ControlBlock) -> Result<Success> {
    let on_file = |caller: Caller, rab: &mut Rab, file: &mut OpenFile, stream: &mut Stream| {
        caller.probe_write(rab.ubf, rab.usz.into()).map_err(|_| rms::UBF)?;
        (rab.rbf, rab.rsz) = (rab.ubf, 0);
        let (bytes, number) = stream.read(file, rab.bkt, rab.usz.into())?;
        caller.write(rab.ubf, &bytes[..]).map_err(|_| rms::UBF)?;
        rab.rsz = bytes.len() as u16;
        Ok(tell_block(rab, number, bytes.len()))
    };
    on_stream(&block, Needs::Blocks, on_file, only_for_files)
}

/// `$WRITE`
pub fn write(block: ControlBlock) -> Result<Success> {
    let on_file = |caller: Caller, rab: &mut Rab, file: &mut OpenFile, stream: &mut Stream| {
        let bytes = outgoing(caller, rab)?;
        let number = stream.write(file, rab.bkt, &bytes, options(rab).contains(RecordOptions::TPT))?;
        Ok(tell_block(rab, number, bytes.len()))
    };
    on_stream(&block, Needs::Blocks, on_file, only_for_files)
}

/// `$WAIT`. Every operation is complete when its service returns, so this gives the status that it left.
pub fn wait(ControlBlock { caller, address, .. }: ControlBlock) -> Result<Success> {
    let status = match caller.read::<u8>(address) == Ok(FAB_C_BID as u8) {
        true => *load::<Fab>(caller, address)?.status().0,
        false => *load::<Rab>(caller, address)?.status().0,
    };
    let status = if status == 0 { rms::NORMAL } else { Condition::new(status) };
    status.into_result().map(|status| Success::new(status, ()))
}
