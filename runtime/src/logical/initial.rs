//! The tables and names that exist from the start.

use std::env;
use std::os::unix::ffi::OsStringExt;

use starlet_abi::types::{AccessMode, NameAttributes, Privileges, Quota};

use super::files::STANDARD_STREAMS;
use super::store::{Equivalence, Table};
use crate::api::{Result, ss};
use crate::process::job::Job;
use crate::process::table::Process;
use crate::settings::settings;
use crate::system::{HEADER, Record, Tx};

const SYSTEM_OWNER: (u32, u32) = (0x0001_0004, 1);
/// System: read, write, create. Everybody else: read.
const READ_BY_ALL: u16 = 0xEEE8;
/// The same, and nothing for the world.
const READ_BY_GROUP: u16 = 0xFEE8;
/// System and owner: read, write, create.
const OWNER_ONLY: u16 = 0xFF88;

fn table(tx: &mut Tx<'_>, parent: Option<Table>, name: &str) -> Result<Table> {
    let table = Table::create(tx, parent, name.as_bytes(), AccessMode::KERNEL, NameAttributes::NO_ALIAS, 0)?;
    tx.set(table.is_permanent(), 1);
    Ok(table)
}

fn define(
    tx: &mut Tx<'_>,
    table: Table,
    name: &str,
    mode: AccessMode,
    values: &[impl AsRef<[u8]>],
    attributes: NameAttributes,
) -> Result<()> {
    let equivalences: Vec<_> =
        values.iter().map(|value| Equivalence { text: value.as_ref().into(), attributes }).collect();
    table.add(tx, name.as_bytes(), mode, NameAttributes::empty(), &equivalences).map(drop)
}

fn system_directory(tx: &Tx<'_>) -> Result<Table> {
    tx.link(HEADER.directory()).ok_or(ss::BUGCHECK)
}

/// Does nothing in a system that has its tables. It commits.
pub(crate) fn system(tx: &mut Tx<'_>) -> Result<()> {
    if tx.get(HEADER.directory()) == 0 {
        let (plain, terminal) = (NameAttributes::empty(), NameAttributes::TERMINAL);
        let directory = table(tx, None, "LNM$SYSTEM_DIRECTORY")?;
        tx.set(directory.is_shareable(), 1);
        directory.protect(tx, SYSTEM_OWNER, READ_BY_ALL, Privileges::empty());
        table(tx, Some(directory), "LNM$SYSTEM_TABLE")?.protect(tx, SYSTEM_OWNER, READ_BY_ALL, Privileges::SYSNAM);
        define(tx, directory, "LNM$SYSTEM", AccessMode::KERNEL, &["LNM$SYSTEM_TABLE"], terminal)?;
        define(
            tx,
            directory,
            "LNM$DIRECTORIES",
            AccessMode::KERNEL,
            &["LNM$PROCESS_DIRECTORY", "LNM$SYSTEM_DIRECTORY"],
            terminal,
        )?;
        define(
            tx,
            directory,
            "LNM$FILE_DEV",
            AccessMode::SUPERVISOR,
            &["LNM$PROCESS", "LNM$JOB", "LNM$GROUP", "LNM$SYSTEM"],
            plain,
        )?;
        define(tx, directory, "LNM$FILE_DEV", AccessMode::EXECUTIVE, &["LNM$SYSTEM"], plain)?;
        define(tx, directory, "LNM$DCL_LOGICAL", AccessMode::SUPERVISOR, &["LNM$FILE_DEV"], plain)?;
        define(tx, directory, "LNM$TEMPORARY_MAILBOX", AccessMode::KERNEL, &["LNM$JOB"], plain)?;
        define(tx, directory, "LNM$PERMANENT_MAILBOX", AccessMode::KERNEL, &["LNM$SYSTEM"], plain)?;
        tx.set(HEADER.directory(), directory.index());
    }
    // A site may have more names than one transaction can take.
    if tx.get(HEADER.has_site_names()) == 0 {
        let name = system_directory(tx)?.find(tx, b"LNM$SYSTEM_TABLE", AccessMode::KERNEL, false);
        let table: Table = name.and_then(|name| tx.link(name.names_table())).ok_or(ss::BUGCHECK)?;
        for (name, values) in &settings()?.logical_names.0 {
            if table.all_named(tx, name.as_bytes()).next().is_none() {
                define(tx, table, name, AccessMode::EXECUTIVE, values, NameAttributes::empty())?;
            }
            tx.commit();
        }
        tx.set(HEADER.has_site_names(), 1);
    }
    tx.commit();
    Ok(())
}

/// Adds the cluster-wide table, which is searched after the system's.
pub(crate) fn cluster(tx: &mut Tx<'_>) -> Result<()> {
    let (directory, kernel) = (system_directory(tx)?, AccessMode::KERNEL);
    let shared = table(tx, Some(directory), "LNM$SYSCLUSTER_TABLE")?;
    shared.protect(tx, SYSTEM_OWNER, READ_BY_ALL, Privileges::SYSNAM);
    tx.set(HEADER.cluster_table(), shared.index());
    for name in [&b"LNM$SYSCLUSTER"[..], b"LNM$SYSTEM"] {
        directory.find(tx, name, kernel, false).into_iter().for_each(|name| name.delete(tx));
    }
    define(tx, directory, "LNM$SYSCLUSTER", kernel, &["LNM$SYSCLUSTER_TABLE"], NameAttributes::TERMINAL)?;
    define(tx, directory, "LNM$SYSTEM", kernel, &["LNM$SYSTEM_TABLE", "LNM$SYSCLUSTER_TABLE"], NameAttributes::TERMINAL)
}

fn owner(tx: &Tx<'_>, process: Process) -> (u32, u32) {
    (tx.get(process.uic()), tx.get(process.group()))
}

pub(crate) fn job(tx: &mut Tx<'_>, job: Job, master: Process) -> Result<()> {
    let (directory, name) = (system_directory(tx)?, format!("LNM$JOB_{:08X}", job.index()));
    let table = table(tx, Some(directory), &name)?;
    table.protect(tx, owner(tx, master), OWNER_ONLY, Privileges::empty());
    tx.set(job.table(), table.index());
    for (name, variable, otherwise) in [("SYS$LOGIN", "HOME", "/"), ("SYS$SCRATCH", "TMPDIR", "/tmp")] {
        let path =
            env::var_os(variable).filter(|path| (1..=255).contains(&path.len())).unwrap_or_else(|| otherwise.into());
        define(tx, table, name, AccessMode::EXECUTIVE, &[path.into_vec()], NameAttributes::empty())?;
    }
    // Only now, so that the first names never breach it.
    let quota = tx.get(master.quotas() + Quota::JTQUOTA.value());
    tx.set(table.quota(), quota);
    tx.set_link(table.payer(), (quota != 0).then_some(table));
    Ok(())
}

const OWN_TABLE: &str = "LNM$PROCESS_TABLE";

fn own_table(tx: &Tx<'_>, process: Process) -> Option<Table> {
    let directory: Table = tx.link(process.directory())?;
    tx.link(directory.find(tx, OWN_TABLE.as_bytes(), AccessMode::KERNEL, false)?.names_table())
}

/// Gives a subprocess the names of user and supervisor mode that are not confined. It commits.
pub(crate) fn inherit(tx: &mut Tx<'_>, parent: Process, child: Process) -> Result<()> {
    let Some(from) = own_table(tx, parent) else { return Ok(()) };
    let terminal = from.find(tx, b"TT", AccessMode::EXECUTIVE, false).and_then(|name| name.equivalences(tx).next());
    process(tx, child, &String::from_utf8_lossy(&terminal.map(|found| found.text).unwrap_or_default()))?;
    let to = own_table(tx, child).ok_or(ss::BUGCHECK)?;
    for name in from.list().to_vec(tx) {
        let (text, mode, attributes) = (tx.text(name.text()), name.access_mode(tx), name.flags(tx));
        // Its streams are those that it was started with.
        let is_stream = STANDARD_STREAMS.iter().any(|(stream, _)| stream.as_bytes() == &text[..]);
        if mode >= AccessMode::SUPERVISOR && !attributes.contains(NameAttributes::CONFINE) && !is_stream {
            let equivalences: Vec<_> = name.equivalences(tx).collect();
            let before = to.all_named(tx, &text).find(|other| other.access_mode(tx) == mode);
            before.into_iter().for_each(|before| before.delete(tx));
            to.add(tx, &text, mode, attributes, &equivalences)?;
            tx.commit();
        }
    }
    Ok(())
}

/// Does nothing for a process that has inherited its tables.
pub(crate) fn process(tx: &mut Tx<'_>, me: Process, terminal: &str) -> Result<()> {
    if tx.get(me.directory()) != 0 {
        return Ok(());
    }
    let (shared, group) = (system_directory(tx)?, format!("LNM$GROUP_{:06o}", tx.get(me.group())));
    if shared.find(tx, group.as_bytes(), AccessMode::KERNEL, false).is_none() {
        let owner = owner(tx, me);
        table(tx, Some(shared), &group)?.protect(tx, owner, READ_BY_GROUP, Privileges::GRPNAM);
    }
    let directory = table(tx, None, "LNM$PROCESS_DIRECTORY")?;
    tx.set(me.directory(), directory.index());
    let job = Table::new(tx.get(Job::of(tx, me).table())).title(tx);
    for (name, table) in [("LNM$PROCESS", OWN_TABLE.as_bytes()), ("LNM$JOB", &job), ("LNM$GROUP", group.as_bytes())] {
        define(tx, directory, name, AccessMode::KERNEL, &[table], NameAttributes::TERMINAL)?;
    }
    let own = table(tx, Some(directory), OWN_TABLE)?;
    for (name, path) in STANDARD_STREAMS.into_iter().chain([("SYS$COMMAND", STANDARD_STREAMS[0].1)]) {
        define(tx, own, name, AccessMode::EXECUTIVE, &[path], NameAttributes::TERMINAL | NameAttributes::CONCEALED)?;
    }
    define(tx, own, "TT", AccessMode::EXECUTIVE, &[terminal], NameAttributes::TERMINAL)?;
    define(tx, own, "SYS$DISK", AccessMode::SUPERVISOR, &["/"], NameAttributes::empty())
}
