//! The services that work on names and directories.

use std::collections::BTreeMap;
use std::sync::Mutex;

use starlet_abi::namdef::{NAM_M_SRCHNMF, NAM_M_SVCTX, NAM_M_SYNCHK};
use starlet_abi::structures::Fab;
use starlet_abi::types::FileOptions;

use super::file::describe_device;
use super::name::Naming;
use super::{ControlBlock, load};
use crate::api::{Address, Condition, Result, Success, rms};
use crate::files::names::entries::{self, Fate, Found};
use crate::files::names::expand::Expanded;
use crate::files::names::known;
use crate::files::names::search::Search;
use crate::files::{Failure, Outcome};
use crate::foreign::Caller;
use crate::lock;

/// The searches that are under way, by the addresses of their NAMs. One that is abandoned lasts
/// until that address is used again.
static SEARCHES: Mutex<BTreeMap<u64, Search>> = Mutex::new(BTreeMap::new());

fn serve_closed(block: &ControlBlock, service: impl FnOnce(Caller, &mut Fab) -> Outcome<Condition>) -> Result<Success> {
    block.serve(|caller, fab: &mut Fab| if fab.ifi == 0 { service(caller, fab) } else { Err(rms::IFI.into()) })
}

fn first_folder(places: &[Expanded]) -> Outcome<std::path::PathBuf> {
    places.iter().find_map(|place| place.folder().ok()).map_or_else(|| places[0].folder(), Ok)
}

/// `$PARSE`
pub fn parse(block: ControlBlock) -> Result<Success> {
    serve_closed(&block, |caller, fab| {
        let mut naming = Naming::of(caller, fab)?;
        lock(&SEARCHES).remove(&naming.address);
        (naming.nam.fid, naming.nam.did) = Default::default();
        let places = naming.expand(fab)?;
        if naming.has(NAM_M_SYNCHK) {
            return Ok(rms::NORMAL);
        }
        describe_device(fab, &places[0]);
        match first_folder(&places) {
            Err(failure) if failure.status == rms::WLD => {}
            folder => naming.tell_folder(&folder?),
        }
        // The expanded string has only the first element of a search list.
        if places.len() > 1 && naming.address != 0 {
            naming.nam.wcc = NAM_M_SVCTX;
            lock(&SEARCHES).insert(naming.address, Search::new(places));
        }
        Ok(rms::NORMAL)
    })
}

fn next_file(naming: &mut Naming) -> Outcome<Found> {
    if naming.nam.wcc & NAM_M_SRCHNMF != 0 {
        return Err(rms::NMF.into());
    }
    let kept = lock(&SEARCHES).remove(&naming.address).filter(|_| naming.nam.wcc & NAM_M_SVCTX != 0);
    let mut search = match kept {
        // Its NAM has been moved, or it was never started.
        None if naming.nam.wcc != 0 && naming.nam.rsl != 0 => return Err(rms::WCC.into()),
        None => Search::new(naming.expanded()?),
        Some(search) => search,
    };
    let found = search.next_file();
    let is_last = match found {
        Ok(_) => search.is_exhausted(),
        Err(failure) => search.is_over(failure),
    };
    (naming.nam.wcc, naming.nam.fid) = (if is_last { NAM_M_SRCHNMF } else { NAM_M_SVCTX }, [0; 3]);
    let told = match &found {
        Ok(found) => naming.tell_found(found),
        Err(_) => naming.tell_result(&search.place),
    };
    if !is_last {
        lock(&SEARCHES).insert(naming.address, search);
    }
    found.and_then(|found| told.map(|()| found).map_err(Failure::from))
}

/// `$SEARCH`
pub fn search(block: ControlBlock) -> Result<Success> {
    serve_closed(&block, |caller, fab| {
        describe_device(fab, &next_file(&mut Naming::required(caller, fab)?)?.name);
        Ok(rms::NORMAL)
    })
}

/// `$REMOVE`
pub fn remove(block: ControlBlock) -> Result<Success> {
    serve_closed(&block, |caller, fab| {
        let mut naming = Naming::required(caller, fab)?;
        let found = naming.chosen(fab).unwrap_or_else(|| next_file(&mut naming))?;
        found.remove(Fate::Kept)?.inspect(known::remember);
        Ok(rms::NORMAL)
    })
}

fn named_file(caller: Caller, fab: &Fab) -> Outcome<Found> {
    let mut naming = Naming::of(caller, fab)?;
    let found = naming.chosen(fab).unwrap_or_else(|| entries::find(&naming.expand(fab)?))?;
    naming.tell_found(&found)?;
    Ok(found)
}

/// `$ERASE`
pub fn erase(block: ControlBlock) -> Result<Success> {
    serve_closed(&block, |caller, fab| named_file(caller, fab)?.erase().map(|()| rms::NORMAL))
}

/// `$ENTER`
pub fn enter(block: ControlBlock) -> Result<Success> {
    serve_closed(&block, |caller, fab| {
        let mut naming = Naming::required(caller, fab)?;
        let (places, found) = (naming.expanded()?, naming.identified().unwrap_or(Err(Failure::NOT_FOUND))?);
        let options = FileOptions::from_bits_retain(fab.fop) & (FileOptions::SUP | FileOptions::MXV);
        let (entered, status) = found.enter(&places[0], options)?;
        naming.tell_found(&entered)?;
        Ok(status)
    })
}

/// `$RENAME`
pub fn rename(block: ControlBlock, new: Address) -> Result<Success> {
    serve_closed(&block, |caller, fab| {
        let new: Fab = load(caller, new.value())?;
        if new.ifi != 0 {
            return Err(rms::IFI.into());
        }
        let found = named_file(caller, fab)?;
        let mut naming = Naming::of(caller, &new)?;
        let renamed =
            found.rename(&naming.expand(&new)?[0], FileOptions::from_bits_retain(new.fop) & FileOptions::MXV)?;
        naming.tell_found(&renamed)?;
        Ok(rms::NORMAL)
    })
}
