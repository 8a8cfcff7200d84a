//! The chain of extended attribute blocks.

use std::os::unix::fs::MetadataExt;

use starlet_abi::structures::{Fab, Xab, XabDates, XabHeader, XabProtection, XabRevision};
use starlet_abi::xabdef::{XAB_C_DAT, XAB_C_FHC, XAB_C_PRO, XAB_C_RDT};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::api::{Time, rms};
use crate::files::opened::{Header, OpenFile, uic_of};
use crate::files::{Attributes, BLOCK, Failure, Outcome, protection};
use crate::foreign::Caller;

/// In a protection XAB, this asks for the default.
const NO_MASK: u16 = 0xFFFF;

/// The blocks that a FAB has, each with its address.
#[derive(Default)]
pub(super) struct Xabs {
    header: Option<(u64, XabHeader)>,
    dates: Option<(u64, XabDates)>,
    revision: Option<(u64, XabRevision)>,
    protection: Option<(u64, XabProtection)>,
}

/// A second of one kind is refused, which also ends a chain that goes round.
fn take<X: FromBytes + IntoBytes>(caller: Caller, address: u64, place: &mut Option<(u64, X)>) -> Outcome {
    let block =
        caller.probe_write(address, size_of::<X>()).and_then(|()| caller.read(address)).map_err(|_| rms::XAB)?;
    if place.replace((address, block)).is_some() { Err(rms::IMX.into()) } else { Ok(()) }
}

fn date(ticks: i64) -> Option<Time> {
    (ticks > 0).then(|| Time::from_ticks(ticks))
}

impl Xabs {
    pub(super) fn of(caller: Caller, fab: &Fab) -> Outcome<Self> {
        let (mut xabs, mut address) = (Self::default(), fab.xab);
        while address != 0 {
            let head: Xab = caller.read(address).map_err(|_| rms::XAB)?;
            match head.cod.into() {
                XAB_C_FHC => take(caller, address, &mut xabs.header),
                XAB_C_DAT => take(caller, address, &mut xabs.dates),
                XAB_C_RDT => take(caller, address, &mut xabs.revision),
                XAB_C_PRO => take(caller, address, &mut xabs.protection),
                _ => Err(rms::COD.into()),
            }
            .map_err(|failure| Failure { detail: address as u32, ..failure })?;
            address = head.nxt;
        }
        Ok(xabs)
    }

    /// What they say as a file is closed.
    pub(super) fn at_close(&self, before: Header) -> Header {
        let (revision, protection) = (self.revision.map(|(_, xab)| xab), self.protection.map(|(_, xab)| xab));
        Header {
            protection: protection.map(|xab| xab.pro).filter(|&mask| mask != NO_MASK).or(before.protection),
            owner: protection.map(|xab| xab.uic).filter(|&uic| uic != 0),
            revised: revision.and_then(|xab| date(xab.rdt)).or(before.revised),
            revision: revision.map(|xab| xab.rvn).or(before.revision),
        }
    }

    /// What they say as a file is made.
    pub(super) fn at_creation(&self, attributes: &mut Attributes) -> Header {
        attributes.longest_record = self.header.map_or(0, |(_, xab)| xab.lrl);
        let dates = self.dates.map(|(_, xab)| xab).unwrap_or_default();
        [attributes.created, attributes.expires, attributes.backed_up] = [dates.cdt, dates.edt, dates.bdt].map(date);
        Header {
            revised: date(dates.rdt),
            revision: Some(dates.rvn).filter(|&number| number != 0),
            ..self.at_close(Header::default())
        }
    }

    /// A revision block is left alone at a creation, since it is there for the close.
    pub(super) fn fill(&self, caller: Caller, file: &OpenFile, is_new: bool) -> Outcome {
        fn store<X: IntoBytes + Immutable + Copy>(
            caller: Caller,
            xab: Option<(u64, X)>,
            change: impl FnOnce(X) -> X,
        ) -> Outcome {
            Ok(xab.map_or(Ok(()), |(address, xab)| caller.write(address, &change(xab))).map_err(|_| rms::XAB)?)
        }
        let (metadata, attributes, size) = (file.metadata()?, &file.attributes, file.store.size());
        let ticks = |time: std::io::Result<std::time::SystemTime>| {
            time.ok().and_then(|time| Time::try_from(time).ok()).map(Time::ticks)
        };
        let (rvn, rdt) =
            (attributes.revision, file.at_close.revised.map(Time::ticks).or(ticks(metadata.modified())).unwrap_or(0));
        store(caller, self.header, |xab| XabHeader {
            rfo: (attributes.organization.value() | attributes.format.value()) as u8,
            atr: attributes.record_attributes.bits() as u8,
            lrl: attributes.longest_record,
            hbk: file.allocation(),
            ebk: (size / BLOCK + 1).min(u32::MAX.into()) as u32,
            ffb: (size % BLOCK) as u16,
            bkz: attributes.bucket_size,
            hsz: attributes.control_size,
            mrz: attributes.record_size,
            dxq: attributes.extension,
            gbc: 0,
            verlimit: 0,
            sbn: 0,
            ..xab
        })?;
        let cdt = attributes.created.map(Time::ticks).or(ticks(metadata.created())).unwrap_or(rdt);
        let [edt, bdt] = [attributes.expires, attributes.backed_up].map(|date| date.map_or(0, Time::ticks));
        store(caller, self.dates, |xab| XabDates { rvn, rdt, cdt, edt, bdt, ..xab })?;
        store(caller, self.revision.filter(|_| !is_new), |xab| XabRevision { rvn, rdt, ..xab })?;
        let pro =
            file.at_close.protection.unwrap_or_else(|| protection::mask_of(metadata.mode(), attributes.protection));
        store(caller, self.protection, |xab| XabProtection { pro, uic: uic_of(&metadata), ..xab })
    }
}
