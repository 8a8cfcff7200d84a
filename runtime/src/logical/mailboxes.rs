//! The logical names that come and go with mailboxes.

use starlet_abi::types::{AccessMode, NameAttributes};

use super::store::{Bytes, Equivalence, Table};
use super::tables::{Access, resolve};
use crate::api::{Result, ss};
use crate::process::table::Process;
use crate::system::{HEADER, Tx};

fn tables(is_permanent: bool) -> &'static [u8] {
    if is_permanent { b"LNM$PERMANENT_MAILBOX" } else { b"LNM$TEMPORARY_MAILBOX" }
}

pub(crate) fn equivalence(tx: &Tx<'_>, me: Process, is_permanent: bool, text: &[u8]) -> Result<Option<Bytes>> {
    let found = super::look_up(tx, me, tables(is_permanent), text, AccessMode::USER, false)?;
    Ok(found.and_then(|name| name.equivalences(tx).next()).map(|first| first.text))
}

/// Gives the name of its table.
pub(crate) fn define(
    tx: &mut Tx<'_>,
    me: Process,
    is_permanent: bool,
    text: &[u8],
    mode: AccessMode,
    device: &[u8],
) -> Result<Bytes> {
    let tables = resolve(tx, me, tables(is_permanent), AccessMode::USER, false)?;
    let table =
        *tables.first().filter(|table| !table.is_directory(tx) && !table.is_clusterwide(tx)).ok_or(ss::NOLOGTAB)?;
    table.check(tx, me, Access::Write)?;
    super::make_room(tx, me, table, text, mode, NameAttributes::empty())?;
    let equivalence = Equivalence { text: device.into(), attributes: NameAttributes::TERMINAL };
    table.add(tx, text, mode, NameAttributes::empty(), &[equivalence])?;
    Ok(table.title(tx))
}

/// Deletes the name, unless it has come to stand for something else.
pub(crate) fn delete(tx: &mut Tx<'_>, creator: Option<Process>, title: &[u8], text: &[u8], device: &[u8]) {
    let directories = creator.map(Process::directory).into_iter().chain([HEADER.directory()]);
    let tables = directories
        .filter_map(|at| tx.link::<Table>(at))
        .flat_map(|directory| directory.all_named(tx, title))
        .filter_map(|name| tx.link::<Table>(name.names_table()));
    let names = tables.flat_map(|table| table.all_named(tx, text));
    let ours: Vec<_> = names.filter(|name| name.equivalences(tx).any(|each| each.text[..] == *device)).collect();
    ours.into_iter().for_each(|name| name.delete(tx));
}
