//! The services that open, close and describe a file.

use starlet_abi::devdef::*;
use starlet_abi::structures::Fab;
use starlet_abi::types::{FileAccess, FileOptions, FileSharing, Organization, RecordAttributes, RecordFormat};

use super::ControlBlock;
use super::name::Naming;
use super::table::{self, Entry};
use super::xab::Xabs;
use crate::api::{Condition, Result, Success, rms};
use crate::files::names::expand::Expanded;
use crate::files::opened::{self, Intent, Opened};
use crate::files::unit::{Unit, UnitName};
use crate::files::{Attributes, Failure, Outcome};
use crate::foreign::Caller;
use crate::io;

/// They print, submit, or go past the file structure.
const UNSUPPORTED: FileOptions = FileOptions::SPL.union(FileOptions::SCF).union(FileOptions::NFS);

pub(super) fn describe_device(fab: &mut Fab, name: &Expanded) {
    let kind = match name.volume.unit {
        None => DEV_M_FOD | DEV_M_DIR | DEV_M_SHR | DEV_M_MNT | DEV_M_RND,
        Some(UnitName::Standard(_)) => DEV_M_REC | DEV_M_CCL | DEV_M_TRM,
        Some(_) => DEV_M_REC | DEV_M_SHR | DEV_M_MBX,
    };
    fab.dev = kind | DEV_M_AVL | DEV_M_IDV | DEV_M_ODV;
    fab.sdc = fab.dev;
}

fn options(fab: &Fab) -> Result<FileOptions> {
    Some(FileOptions::from_bits_retain(fab.fop)).filter(|options| !options.intersects(UNSUPPORTED)).ok_or(rms::FOP)
}

fn intent(fab: &Fab, implied: FileAccess) -> Result<Intent> {
    if fab.ifi != 0 {
        return Err(rms::IFI);
    }
    Ok(Intent::new(
        FileAccess::from_bits_retain(fab.fac.into()) | implied,
        FileSharing::from_bits_retain(fab.shr.into()),
        options(fab)?,
    ))
}

fn describe(fab: &mut Fab, naming: &mut Naming, xabs: &Xabs, caller: Caller, body: &Opened, is_new: bool) -> Outcome {
    let (name, attributes, allocation) = match body {
        Opened::File(file) => {
            xabs.fill(caller, file, is_new)?;
            naming.tell_found(&file.found)?;
            (&file.found.name, file.attributes, file.allocation())
        }
        Opened::Unit(unit, name) => {
            naming.tell_result(name)?;
            (
                &**name,
                Attributes::sequential(
                    RecordFormat::VAR,
                    if let Unit::Mailbox(_, longest) = **unit { longest as u16 } else { 0 },
                ),
                0,
            )
        }
    };
    describe_device(fab, name);
    (fab.org, fab.rfm) = (attributes.organization.value() as u8, attributes.format.value() as u8);
    (fab.rat, fab.fsz, fab.bks) =
        (attributes.record_attributes.bits() as u8, attributes.control_size, attributes.bucket_size);
    (fab.mrs, fab.mrn, fab.deq, fab.alq) =
        (attributes.record_size, attributes.highest_number, attributes.extension, allocation);
    Ok(())
}

/// Gives the file a number, or with `UFO` a channel.
fn keep(fab: &mut Fab, body: Opened, intent: Intent) -> Outcome {
    if !intent.options.contains(FileOptions::UFO) {
        fab.ifi = table::add(Entry { streams: Vec::new(), body, intent })?;
        return Ok(());
    }
    let Opened::File(mut file) = body else { return Err(rms::FOP.into()) };
    file.use_allocation()?;
    fab.stv = u16::from(io::file::assign(*file).map_err(|status| Failure::because(rms::CHN, status))?).into();
    Ok(())
}

/// `$OPEN`
pub fn open(block: ControlBlock) -> Result<Success> {
    block.serve(|caller, fab: &mut Fab| {
        let (intent, xabs, mut naming) =
            (intent(fab, FileAccess::empty())?, Xabs::of(caller, fab)?, Naming::of(caller, fab)?);
        let body = match naming.chosen(fab) {
            Some(found) => opened::open_found(found?, intent)?,
            None => opened::open(&naming.expand(fab)?, intent)?,
        };
        describe(fab, &mut naming, &xabs, caller, &body, false)?;
        keep(fab, body, intent).map(|()| rms::NORMAL)
    })
}

fn attributes_in(fab: &Fab) -> Result<Attributes> {
    let attributes = Attributes {
        organization: Organization::new(fab.org.into()),
        record_attributes: RecordAttributes::from_bits_retain(fab.rat.into()),
        control_size: fab.fsz,
        highest_number: if u32::from(fab.org) == Organization::REL.value() { fab.mrn } else { 0 },
        allocation: fab.alq,
        extension: fab.deq,
        bucket_size: fab.bks,
        ..Attributes::sequential(RecordFormat::new(fab.rfm.into()), fab.mrs)
    };
    if fab.alq > i32::MAX as u32 { Err(rms::ALQ) } else { attributes.normalized() }
}

/// `$CREATE`
pub fn create(block: ControlBlock) -> Result<Success> {
    block.serve(|caller, fab: &mut Fab| -> Outcome<Condition> {
        let (intent, mut attributes) = (intent(fab, FileAccess::PUT)?, attributes_in(fab)?);
        let (xabs, mut naming) = (Xabs::of(caller, fab)?, Naming::of(caller, fab)?);
        let header = xabs.at_creation(&mut attributes);
        let (body, status) = opened::create(&naming.expand(fab)?, intent, attributes, header)?;
        let is_new = status != rms::NORMAL || !intent.options.contains(FileOptions::CIF);
        describe(fab, &mut naming, &xabs, caller, &body, is_new)?;
        keep(fab, body, intent).map(|()| status)
    })
}

/// `$CLOSE`
pub fn close(block: ControlBlock) -> Result<Success> {
    block.serve(|caller, fab: &mut Fab| {
        let (mut slot, xabs) = (table::file(fab.ifi)?, Xabs::of(caller, fab)?);
        let (options, mut entry) = (options(fab)?, slot.take().ok_or(rms::IFI)?);
        drop(slot);
        fab.ifi = 0;
        match &mut entry.body {
            Opened::File(file) => {
                file.at_close = xabs.at_close(file.at_close);
                file.intent.options |= options & (FileOptions::DLT | FileOptions::TEF);
                file.close()?;
            }
            Opened::Unit(unit, _) if entry.intent.writes() => unit.end_output()?,
            Opened::Unit(..) => {}
        }
        Ok(rms::NORMAL)
    })
}

/// `$DISPLAY`
pub fn display(block: ControlBlock) -> Result<Success> {
    block.serve(|caller, fab: &mut Fab| {
        let (mut slot, xabs, mut naming) = (table::file(fab.ifi)?, Xabs::of(caller, fab)?, Naming::of(caller, fab)?);
        let body = &mut slot.as_mut().ok_or(rms::IFI)?.body;
        if let Opened::File(file) = body {
            file.operate(false, |_| Ok(()))?;
        }
        describe(fab, &mut naming, &xabs, caller, body, false).map(|()| rms::NORMAL)
    })
}

/// `$EXTEND`
pub fn extend(block: ControlBlock) -> Result<Success> {
    block.serve(|_, fab: &mut Fab| {
        let mut slot = table::file(fab.ifi)?;
        let Some(Entry { body: Opened::File(file), .. }) = slot.as_deref_mut() else { return Err(rms::IOP.into()) };
        file.extend(fab.alq)?;
        fab.stv = fab.alq;
        Ok(rms::NORMAL)
    })
}
