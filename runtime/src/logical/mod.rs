//! Logical names.

pub(crate) mod clusterwide;
pub(crate) mod files;
pub(crate) mod initial;
pub(crate) mod mailboxes;
pub(crate) mod store;
pub(crate) mod tables;

use starlet_abi::lnmdef::LNM_C_TABNAMLEN;
use starlet_abi::types::{AccessMode, NameAttributes, Privileges};

use self::store::{Equivalence, Name, Table};
use self::tables::{Access, resolve};
use crate::api::items::{crelnm as given, lnm};
use crate::api::{Buffer, ItemList, Result, Success, current_mode, ss};
use crate::mode::maximize_mode;
use crate::privilege;
use crate::process::local::local;
use crate::process::table::Process;
use crate::system::{At, HEADER, Tx};

const MOST_EQUIVALENCES: usize = 128;

/// With SYSNAM a caller may act for a mode inside its own.
fn effective_mode(wanted: Option<AccessMode>) -> AccessMode {
    let wanted = wanted.unwrap_or_else(current_mode);
    if privilege::require(Privileges::SYSNAM).is_ok() { wanted } else { maximize_mode(wanted) }
}

/// What a directory holds must be fit to name a table.
fn check_table_name(name: &[u8]) -> Result<()> {
    let is_fit = name.len() <= LNM_C_TABNAMLEN as usize
        && name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"$_".contains(byte));
    if is_fit { Ok(()) } else { Err(ss::IVLOGTAB) }
}

/// The tables that Starlet makes are referred to from outside the directories.
fn is_permanent(tx: &Tx<'_>, name: Name) -> bool {
    tx.link::<Table>(name.names_table()).is_some_and(|table| tx.get(table.is_permanent()) != 0)
}

/// Deletes a name, if the caller may.
fn delete(tx: &mut Tx<'_>, me: Process, name: Name) -> Result<()> {
    if is_permanent(tx, name) {
        return Err(ss::NOPRIV);
    }
    tx.link::<Table>(name.names_table()).map_or(Ok(()), |table| table.check(tx, me, Access::Delete))?;
    name.delete(tx);
    Ok(())
}

/// Deletes what a new name replaces, and says whether one had its mode.
fn make_room(
    tx: &mut Tx<'_>,
    me: Process,
    table: Table,
    text: &[u8],
    mode: AccessMode,
    attributes: NameAttributes,
) -> Result<bool> {
    let namesakes: Vec<_> = table.all_named(tx, text).map(|name| (name, name.access_mode(tx))).collect();
    if namesakes.iter().any(|&(name, other)| other < mode && name.flags(tx).contains(NameAttributes::NO_ALIAS)) {
        return Err(ss::DUPLNAM);
    }
    let is_replaced =
        |other: AccessMode| other == mode || (other > mode && attributes.contains(NameAttributes::NO_ALIAS));
    for (_, other) in namesakes.iter().filter(|(_, other)| is_replaced(*other)) {
        // Again, since a table takes its descendants with it.
        let name = table.all_named(tx, text).find(|name| name.access_mode(tx) == *other);
        name.map_or(Ok(()), |name| delete(tx, me, name))?;
    }
    Ok(namesakes.iter().any(|(_, other)| *other == mode))
}

fn equivalences_in(list: &ItemList<given::Set>) -> Result<Vec<Equivalence>> {
    let (mut equivalences, mut attributes) = (Vec::new(), NameAttributes::empty());
    for entry in list.entries() {
        attributes = entry.given(given::ATTRIBUTES).unwrap_or(attributes);
        equivalences.extend(entry.given(given::STRING).map(|text| Equivalence { text: text[..].into(), attributes }));
        if !(NameAttributes::CONCEALED | NameAttributes::TERMINAL).contains(attributes)
            || equivalences.len() > MOST_EQUIVALENCES
        {
            return Err(ss::BADPARAM);
        }
    }
    Ok(equivalences)
}

/// `$CRELNM`
pub fn crelnm(
    attributes: NameAttributes,
    tables: &[u8],
    text: &[u8],
    mode: Option<AccessMode>,
    list: &mut ItemList<given::Set>,
) -> Result<Success> {
    create(attributes, tables, text, effective_mode(mode), list)
}

pub(crate) fn create(
    attributes: NameAttributes,
    tables: &[u8],
    text: &[u8],
    mode: AccessMode,
    list: &mut ItemList<given::Set>,
) -> Result<Success> {
    let (local, equivalences) = (local()?, equivalences_in(list)?);
    let (title, status) = local.update(|tx| {
        let table = *resolve(tx, local.me, tables, AccessMode::USER, false)?.first().ok_or(ss::NOLOGTAB)?;
        table.check(tx, local.me, Access::Write)?;
        if table.is_directory(tx) {
            check_table_name(text)?;
        }
        if table.is_clusterwide(tx) {
            return Ok((table.title(tx), None));
        }
        let superseded = make_room(tx, local.me, table, text, mode, attributes)?;
        table.add(tx, text, mode, attributes, &equivalences)?;
        Ok((table.title(tx), Some(if superseded { ss::SUPERSEDE } else { ss::NORMAL })))
    })?;
    let status = status.map_or_else(|| clusterwide::create(local, text, mode, attributes, &equivalences), Ok)?;
    list.answer(given::TABLE, || title[..].into());
    Ok(Success::new(status, ()))
}

/// `$DELLNM`
pub fn dellnm(tables: &[u8], text: Option<&[u8]>, mode: Option<AccessMode>) -> Result<()> {
    remove(tables, text, effective_mode(mode))
}

pub(crate) fn remove(tables: &[u8], text: Option<&[u8]>, mode: AccessMode) -> Result<()> {
    let local = local()?;
    let is_clusterwide = local.update(|tx| {
        let tables = resolve(tx, local.me, tables, AccessMode::USER, false)?;
        let table = match text {
            // This node's copy may not have the name yet.
            _ if tables.len() == 1 && tables[0].is_clusterwide(tx) => Ok(tables[0]),
            Some(text) => tables
                .into_iter()
                .find(|table| table.all_named(tx, text).any(|name| name.access_mode(tx) == mode))
                .ok_or(ss::NOLOGNAM),
            None => tables.into_iter().next().ok_or(ss::NOLOGTAB),
        }?;
        table.check(tx, local.me, Access::Write)?;
        if table.is_clusterwide(tx) {
            return Ok(true);
        }
        // One at a time, since a table takes its descendants with it.
        let is_outside = |tx: &Tx<'_>, name: &Name| name.access_mode(tx) >= mode;
        let next = |tx: &Tx<'_>| match text {
            Some(text) => table.all_named(tx, text).find(|name| is_outside(tx, name)),
            None => table.list().iter(tx).find(|name| is_outside(tx, name) && !is_permanent(tx, *name)),
        };
        while let Some(name) = next(tx) {
            delete(tx, local.me, name)?;
            tx.commit();
        }
        Ok(false)
    })?;
    if is_clusterwide { clusterwide::delete(local, text, mode) } else { Ok(()) }
}

fn look_up(
    tx: &Tx<'_>,
    me: Process,
    tables: &[u8],
    text: &[u8],
    outermost: AccessMode,
    is_case_blind: bool,
) -> Result<Option<Name>> {
    for table in resolve(tx, me, tables, outermost, is_case_blind)? {
        if let Some(name) = table.find(tx, text, outermost, is_case_blind) {
            return table.check(tx, me, Access::Read).map(|()| Some(name));
        }
    }
    Ok(None)
}

/// `$TRNLNM`
pub fn trnlnm(
    attributes: NameAttributes,
    tables: &[u8],
    text: &[u8],
    mode: AccessMode,
    list: &mut ItemList<lnm::Set>,
) -> Result<()> {
    let (local, is_case_blind) = (local()?, attributes.contains(NameAttributes::CASE_BLIND));
    let spans_nodes = |tx: &mut Tx<'_>| {
        Ok(resolve(tx, local.me, tables, mode, is_case_blind)?.iter().any(|table| table.is_clusterwide(tx)))
    };
    if attributes.contains(NameAttributes::INTERLOCKED) && local.update(spans_nodes)? {
        clusterwide::catch_up(local)?;
    }
    local.update(|tx| {
        let name = look_up(tx, local.me, tables, text, mode, is_case_blind)?.ok_or(ss::NOLOGNAM)?;
        let (table, mut chosen) = (name.container(tx), name.equivalences(tx).next());
        let mut attributes = name.flags(tx);
        attributes.set(NameAttributes::SHAREABLE, tx.get(table.is_shareable()) != 0);
        attributes.set(NameAttributes::CLUSTERWIDE, table.is_clusterwide(tx));
        for entry in list.entries_mut() {
            if let Some(index) = entry.given(lnm::INDEX) {
                chosen = name
                    .equivalences(tx)
                    .nth(Some(index as usize).filter(|&index| index < MOST_EQUIVALENCES).ok_or(ss::BADPARAM)?);
            }
            let text = chosen.as_ref().map_or(&[][..], |chosen| &chosen.text);
            entry.answer(lnm::STRING, || text.into());
            entry.answer(lnm::LENGTH, || text.len() as u32);
            entry.answer(lnm::ATTRIBUTES, || {
                chosen.as_ref().map_or(attributes, |chosen| attributes | chosen.attributes | NameAttributes::EXISTS)
            });
            entry.answer(lnm::MAX_INDEX, || tx.get(name.count()) as i32 - 1);
            entry.answer(lnm::ACMODE, || name.access_mode(tx));
            entry.answer(lnm::TABLE, || table.title(tx)[..].into());
        }
        Ok(())
    })
}

/// `$CRELNT`
pub fn crelnt(
    attributes: NameAttributes,
    result: &mut Buffer,
    quota: u32,
    protection: u16,
    text: Option<&[u8]>,
    parents: &[u8],
    mode: Option<AccessMode>,
) -> Result<Success> {
    let (local, mode) = (local()?, effective_mode(mode));
    text.map_or(Ok(()), check_table_name)?;
    local.update(|tx| {
        let (me, parent) =
            (local.me, *resolve(tx, local.me, parents, AccessMode::USER, false)?.first().ok_or(ss::NOLOGTAB)?);
        if parent.is_clusterwide(tx) {
            return Err(ss::UNSUPPORTED);
        }
        let directory = tx.link::<Table>(parent.directory()).ok_or(ss::BUGCHECK)?;
        tx.add(HEADER.unnamed_tables(), text.is_none().into());
        let made_up = format!("LNM${:08X}", tx.get(HEADER.unnamed_tables()));
        let name = text.unwrap_or(made_up.as_bytes());
        result.push(name);
        if result.overflowed() {
            return Err(ss::RESULTOVF);
        }
        let namesakes = || {
            directory
                .all_named(tx, name)
                .filter_map(|name| Some((name.access_mode(tx), tx.link::<Table>(name.names_table())?)))
        };
        if attributes.contains(NameAttributes::CREATE_IF) && namesakes().any(|(other, _)| other == mode) {
            return Ok(Success::normal(()));
        }
        if namesakes().any(|(other, table)| {
            (other == mode || other > mode && attributes.contains(NameAttributes::NO_ALIAS))
                && parent.is_within(tx, table)
        }) {
            return Err(ss::PARENT_DEL);
        }
        parent.check(tx, me, Access::Create)?;
        text.map_or(Ok(()), |_| directory.check(tx, me, Access::Write))?;
        let attributes =
            (attributes - NameAttributes::CREATE_IF) | (parent.own_name(tx).flags(tx) & NameAttributes::CONFINE);
        let superseded = make_room(tx, me, directory, name, mode, attributes)?;
        let owner = (tx.get(me.uic()), tx.get(me.group()));
        Table::create(tx, Some(parent), name, mode, attributes, quota)?.protect(
            tx,
            owner,
            protection,
            Privileges::empty(),
        );
        Ok(Success::new(if superseded { ss::SUPERSEDE } else { ss::LNMCREATED }, ()))
    })
}

/// Deletes the table that `link` holds, if it holds one. It commits.
pub(crate) fn release_table(tx: &mut Tx<'_>, link: At) {
    if let Some(table) = tx.link::<Table>(link) {
        table.own_name(tx).delete(tx);
        tx.set(link, 0);
        tx.commit();
    }
}
