//! The name that a FAB gives, and what its NAM is told.

use starlet_abi::namdef::*;
use starlet_abi::structures::{Fab, Nam};
use starlet_abi::types::FileOptions;

use crate::api::{Condition, Result, rms};
use crate::files::Outcome;
use crate::files::names::entries::{self, Found};
use crate::files::names::expand::{Expanded, Wanted, expand};
use crate::files::names::{known, syntax};
use crate::foreign::{Bytes, Caller};

/// A copy of a FAB's NAM, if it has one. It is written back when it is dropped.
pub(super) struct Naming {
    caller: Caller,
    pub(super) address: u64,
    pub(super) nam: Nam,
}

fn load(caller: Caller, address: u64, invalid: Condition) -> Result<Nam> {
    let nam: Nam = caller.read(address).map_err(|_| invalid)?;
    if u32::from(nam.bid) == NAM_C_BID && u32::from(nam.bln) >= NAM_C_BLN { Ok(nam) } else { Err(invalid) }
}

impl Drop for Naming {
    fn drop(&mut self) {
        // It could be written a moment ago.
        let _ = (self.address != 0).then(|| self.caller.write(self.address, &self.nam));
    }
}

impl Naming {
    pub(super) fn of(caller: Caller, fab: &Fab) -> Result<Self> {
        if fab.nam == 0 {
            return Ok(Self { caller, address: 0, nam: Nam::default() });
        }
        let nam = load(caller, fab.nam, rms::NAM)?;
        caller.probe_write(fab.nam, size_of::<Nam>()).map_err(|_| rms::NAM)?;
        for (area, size, invalid) in [(nam.esa, nam.ess, rms::ESA), (nam.rsa, nam.rss, rms::RST)] {
            caller.probe_write(area, if area == 0 { 0 } else { size.into() }).map_err(|_| invalid)?;
        }
        Ok(Self { caller, address: fab.nam, nam })
    }

    /// For a service that cannot do without one.
    pub(super) fn required(caller: Caller, fab: &Fab) -> Result<Self> {
        if fab.nam == 0 { Err(rms::NAM) } else { Self::of(caller, fab) }
    }

    pub(super) fn has(&self, option: u32) -> bool {
        u32::from(self.nam.nop) & option != 0
    }

    fn text(&self, address: u64, length: u8, invalid: Condition) -> Result<Bytes> {
        self.caller.read_bytes(address, length.into()).map_err(|_| invalid)
    }

    /// Applies the FAB's defaults, and tells the NAM what came of that.
    pub(super) fn expand(&mut self, fab: &Fab) -> Result<Vec<Expanded>> {
        let related = match self.nam.rlf {
            0 => Bytes::new(),
            address => load(self.caller, address, rms::RLF)
                .and_then(|related| self.text(related.rsa, related.rsl, rms::RLF))?,
        };
        let (name, default) = (self.text(fab.fna, fab.fns, rms::FNA)?, self.text(fab.dna, fab.dns, rms::DNA)?);
        (self.nam.esl, self.nam.rsl, self.nam.fnb, self.nam.wcc) = (0, 0, 0, 0);
        let is_output = FileOptions::from_bits_retain(fab.fop).contains(FileOptions::OFP);
        // Programs pass the size of an array, or count its terminator.
        let [name, default] = [&name, &default].map(|text| text.split(|&byte| byte == 0).next().unwrap_or_default());
        let places = expand(&Wanted { name, default, related: &related, is_output })?;
        self.tell_expanded(&places[0]).map(|()| places)
    }

    /// What an earlier `$PARSE` left in the NAM.
    pub(super) fn expanded(&self) -> Result<Vec<Expanded>> {
        if self.nam.esl == 0 {
            return Err(rms::ESL);
        }
        let mut places = expand(&Wanted::of(&self.text(self.nam.esa, self.nam.esl, rms::ESA)?))?;
        places.iter_mut().for_each(|place| place.flags = self.nam.fnb);
        Ok(places)
    }

    /// The file whose identifier is in the NAM.
    pub(super) fn identified(&self) -> Option<Outcome<Found>> {
        let by_name = || {
            let found = entries::find(&expand(&Wanted::of(&self.text(self.nam.rsa, self.nam.rsl, rms::RST)?))?)?;
            Some(found)
                .filter(|found| known::identifier(found.inode) == self.nam.fid)
                .ok_or(crate::files::Failure::NOT_FOUND)
        };
        (self.nam.fid != [0; 3]).then(|| known::recall(self.nam.fid).map_or_else(by_name, Ok))
    }

    /// The file that the FAB asks for by identifier, if it does.
    pub(super) fn chosen(&self, fab: &Fab) -> Option<Outcome<Found>> {
        self.identified().filter(|_| FileOptions::from_bits_retain(fab.fop).contains(FileOptions::NAM))
    }

    pub(super) fn shown(&self, name: &Expanded) -> Vec<u8> {
        let text = name.text(!self.has(NAM_M_NOCONCEAL));
        if self.has(NAM_M_NO_SHORT_UPCASE) { text } else { text.to_ascii_uppercase() }
    }

    /// Gives its length, which is 0 if there is no area for it.
    fn store(&mut self, name: &Expanded, (area, size): (u64, u8), too_short: Condition) -> Result<u8> {
        let (text, nam) = (self.shown(name), &mut self.nam);
        nam.fnb = name.flags;
        if area == 0 || size == 0 {
            return Ok(0);
        }
        let length = u8::try_from(text.len()).ok().filter(|&length| length <= size).ok_or(too_short)?;
        self.caller.write(area, &text[..]).map_err(|_| too_short)?;
        let parts = syntax::scan(&text);
        let fields = [
            (&mut nam.node, &mut nam.node_length, parts.node),
            (&mut nam.dev, &mut nam.dev_length, parts.device),
            (&mut nam.dir, &mut nam.dir_length, parts.root.start..parts.directory.end),
            (&mut nam.name, &mut nam.name_length, parts.name),
            (&mut nam.r#type, &mut nam.type_length, parts.kind),
            (&mut nam.ver, &mut nam.ver_length, parts.version),
        ];
        for (address, length, part) in fields {
            (*address, *length) = (area + part.start as u64, part.len() as u8);
        }
        let device = &text[..usize::from(nam.dev_length).saturating_sub(1).min(nam.dvi.len() - 1)];
        nam.dvi.fill(0);
        nam.dvi[0] = device.len() as u8;
        nam.dvi[1..=device.len()].copy_from_slice(device);
        Ok(length)
    }

    pub(super) fn tell_expanded(&mut self, name: &Expanded) -> Result<()> {
        self.store(name, (self.nam.esa, self.nam.ess), rms::ESS).map(|length| self.nam.esl = length)
    }

    pub(super) fn tell_result(&mut self, name: &Expanded) -> Result<()> {
        self.store(name, (self.nam.rsa, self.nam.rss), rms::RSS).map(|length| self.nam.rsl = length)
    }

    pub(super) fn tell_folder(&mut self, folder: &std::path::Path) {
        self.nam.did =
            known::identifier(folder.metadata().map_or(0, |found| std::os::unix::fs::MetadataExt::ino(&found)));
    }

    pub(super) fn tell_found(&mut self, found: &Found) -> Result<()> {
        if self.address == 0 {
            return Ok(());
        }
        known::remember(found);
        self.nam.fid = known::identifier(found.inode);
        self.tell_folder(&found.folder);
        self.tell_result(&found.name)
    }
}
