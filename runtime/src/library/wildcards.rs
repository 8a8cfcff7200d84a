//! Finding, deleting and renaming the files that a specification stands for.

use std::collections::BTreeMap;
use std::sync::Mutex;

use starlet_abi::fabdef::{FAB_C_BID, FAB_C_BLN};
use starlet_abi::libdef::LIB_NOWILD;
use starlet_abi::libfildef::LIB_M_FIL_CUR_VER;
use starlet_abi::structures::Fab;
use starlet_abi::types::{FileOptions, FindFlags};

use crate::api::{Buffer, Condition, Partial, Result, Success, lib, rms, ss};
use crate::files::Failure;
use crate::files::names::entries::{self, Found};
use crate::files::names::expand::{Expanded, Wanted, expand};
use crate::files::names::search::Search;
use crate::foreign::{CallerMemory, LentString};
use crate::lock;

#[derive(Default)]
struct Context {
    /// What was asked for last, and what that came to with its defaults.
    asked: Vec<u8>,
    expanded: Vec<u8>,
    search: Option<Search>,
}

/// With the number that was given out last.
static CONTEXTS: Mutex<(u32, BTreeMap<u32, Context>)> = Mutex::new((0, BTreeMap::new()));

fn wanted<'a>(name: &'a [u8], default: Option<&'a [u8]>, related: Option<&'a [u8]>) -> Wanted<'a> {
    Wanted { default: default.unwrap_or_default(), related: related.unwrap_or_default(), ..Wanted::of(name) }
}

impl Context {
    fn next(&mut self, wanted: Wanted<'_>, flags: FindFlags, output: &mut Buffer) -> Result<(), Failure> {
        let mut search = match self.search.take().filter(|_| self.asked == wanted.name) {
            Some(search) => search,
            None => {
                let before = std::mem::take(&mut self.expanded);
                let is_sticky = flags.contains(FindFlags::FIL_MULTIPLE) && !before.is_empty();
                let places = expand(&Wanted { related: if is_sticky { &before } else { wanted.related }, ..wanted })?;
                (self.asked, self.expanded) = (wanted.name.into(), places[0].text(true));
                if flags.contains(FindFlags::FIL_NOWILD) && places.iter().any(Expanded::is_wild) {
                    return Err(Condition::new(LIB_NOWILD).into());
                }
                Search::new(places)
            }
        };
        let found = search.next_file();
        output.push(found.as_ref().map_or(&search.place, |found| &found.name).text(true));
        self.search = Some(search).filter(|search| !found.as_ref().is_err_and(|failure| search.is_over(*failure)));
        found.map(drop)
    }
}

/// The context, and the secondary status.
type Place = (u32, u32);

/// `LIB$FIND_FILE`
pub fn lib_find_file(
    name: &[u8],
    output: &mut Buffer,
    number: u32,
    default: Option<&[u8]>,
    related: Option<&[u8]>,
    flags: FindFlags,
) -> Result<Success<Place>, Partial<Place>> {
    let (number, mut context) = match (number, &mut *lock(&CONTEXTS)) {
        (0, (last, _)) => {
            *last = last.wrapping_add(1).max(1);
            (*last, Context::default())
        }
        (_, (_, contexts)) => (number, contexts.remove(&number).ok_or(rms::FAB)?),
    };
    let outcome = context.next(wanted(name, default, related), flags, output);
    lock(&CONTEXTS).1.insert(number, context);
    let failed = |failure: Failure| Partial::new(failure.status, Some((number, failure.detail)));
    outcome.map(|()| Success::new(rms::NORMAL, (number, 0))).map_err(failed)
}

/// `LIB$FIND_FILE_END`
pub fn lib_find_file_end(number: u32) -> Result<u32> {
    if number == 0 || lock(&CONTEXTS).1.remove(&number).is_some() { Ok(0) } else { Err(rms::FAB) }
}

/// The routines that follow the work on each file. Each gets the names first, and `argument` last.
struct Routines {
    success: Option<CallerMemory>,
    error: Option<CallerMemory>,
    confirm: Option<CallerMemory>,
    argument: u64,
    /// The result, if the work goes on to its end.
    status: Condition,
}

impl Routines {
    fn call(&self, routine: Option<CallerMemory>, names: &[Vec<u8>], between: &[u64]) -> Option<Condition> {
        let CallerMemory { caller, address } = routine?;
        let mut lent: Vec<_> = names.iter().map(|name| LentString::new(name)).collect();
        let arguments =
            lent.iter_mut().map(LentString::descriptor).chain(between.iter().copied()).chain([self.argument]);
        Some(Condition::new(caller.call(address, &arguments.collect::<Vec<_>>())))
    }

    fn confirms(&self, names: &[Vec<u8>]) -> bool {
        let mut name = names[0].clone();
        let (fna, fns) = (name.as_mut_ptr().expose_provenance() as u64, name.len().min(255) as u8);
        let mut fab = Box::new(Fab { bid: FAB_C_BID as u8, bln: FAB_C_BLN as u8, fna, fns, ..Fab::default() });
        self.call(self.confirm, names, &[(&raw mut *fab).expose_provenance() as u64]).is_none_or(Condition::is_success)
    }

    fn report(&mut self, names: &[Vec<u8>], failure: Failure, step: u32) -> Result<()> {
        let mut facts = Box::new([failure.status.value(), failure.detail, step]);
        let first = facts.as_mut_ptr().expose_provenance() as u64;
        self.call(self.error, names, &[first, first + 4, first + 8]).unwrap_or(failure.status).into_result()?;
        self.status = lib::ERRROUCAL;
        Ok(())
    }

    /// Runs `work` on each file. It is given the names so far, and fails with the number of its step.
    fn for_each<const NAMES: usize>(
        mut self,
        wanted: &Wanted<'_>,
        outputs: [&mut Buffer; NAMES],
        work: impl Fn(&Self, Found, &mut [Vec<u8>; NAMES]) -> Result<(), (Failure, u32)>,
    ) -> Result<Success> {
        let mut last = [const { Vec::new() }; NAMES];
        let outcome = matches(wanted).into_iter().try_for_each(|(name, found)| {
            last = std::array::from_fn(|index| if index == 0 { name.clone() } else { Vec::new() });
            let done = found.map_err(|failure| (failure, 0)).and_then(|found| work(&self, found, &mut last));
            done.or_else(|(failure, step)| self.report(&last, failure, step))
        });
        outputs.into_iter().zip(last).for_each(|(output, name)| output.push(name));
        outcome.map(|()| Success::new(self.status, ()))
    }
}

/// All of them before any is changed, so that a renamed file is not found again.
fn matches(wanted: &Wanted<'_>) -> Vec<(Vec<u8>, Result<Found, Failure>)> {
    let mut search = match expand(wanted) {
        Ok(places) => Search::new(places),
        Err(status) => return vec![(wanted.name.into(), Err(status.into()))],
    };
    let mut all = Vec::new();
    loop {
        let found = search.next_file();
        let is_over = found.as_ref().is_err_and(|failure| search.is_over(*failure));
        if !found.as_ref().is_err_and(|failure| failure.status == rms::NMF) {
            all.push((found.as_ref().map_or(&search.place, |found| &found.name).text(true), found));
        }
        if is_over {
            return all;
        }
    }
}

/// `LIB$DELETE_FILE`
#[expect(clippy::too_many_arguments, reason = "they are the routine's")]
pub fn lib_delete_file(
    name: &[u8],
    default: Option<&[u8]>,
    related: Option<&[u8]>,
    success: Option<CallerMemory>,
    error: Option<CallerMemory>,
    confirm: Option<CallerMemory>,
    argument: u64,
    output: &mut Buffer,
    _flags: u32,
) -> Result<Success> {
    let routines = Routines { success, error, confirm, argument, status: ss::NORMAL };
    routines.for_each(&wanted(name, default, related), [output], |routines, found, names| {
        if routines.confirms(names) {
            found.erase().map_err(|failure| (failure, 1))?;
            routines.call(routines.success, names, &[]);
        }
        Ok(())
    })
}

fn new_place(old: &[u8], new: &[u8], keeps_version: bool) -> Result<Expanded> {
    let part = |mark: u8| old.iter().rposition(|&byte| byte == mark).unwrap_or(0);
    let (directory, version) = (&old[..=part(b']')], &old[part(b';')..]);
    let with = |default: &[u8]| expand(&Wanted { name: new, default, related: old, is_output: true });
    let places = with(directory)?;
    let is_kept = new.ends_with(b";*") || keeps_version && entries::find(&places).is_err();
    Ok(if is_kept { with(&[directory, version].concat())? } else { places }.swap_remove(0))
}

/// `LIB$RENAME_FILE`
#[expect(clippy::too_many_arguments, reason = "they are the routine's")]
pub fn lib_rename_file(
    old: &[u8],
    new: &[u8],
    default: Option<&[u8]>,
    related: Option<&[u8]>,
    flags: u32,
    success: Option<CallerMemory>,
    error: Option<CallerMemory>,
    confirm: Option<CallerMemory>,
    argument: u64,
    old_output: &mut Buffer,
    new_output: &mut Buffer,
) -> Result<Success> {
    let routines = Routines { success, error, confirm, argument, status: ss::NORMAL };
    routines.for_each(&wanted(old, default, related), [old_output, new_output], |routines, found, names| {
        let place = new_place(&names[0], new, flags & LIB_M_FIL_CUR_VER != 0).map_err(|status| (status.into(), 1))?;
        names[1] = place.text(true);
        if routines.confirms(names) {
            names[1] = found.rename(&place, FileOptions::empty()).map_err(|failure| (failure, 2))?.name.text(true);
            routines.call(routines.success, names, &[]);
        }
        Ok(())
    })
}
