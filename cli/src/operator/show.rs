//! `starlet show`.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;

use clap::{Args, Subcommand};
use serde_json::json;
use starlet::{ItemList, Pid, Privileges, Time, fao, ss, statedef, sys};
use starlet_runtime::operator;

use super::locks;
use crate::table::{self, Row};
use crate::{Outcome, print};

#[derive(Args)]
pub struct Show {
    #[command(subcommand)]
    what: What,
    /// Print JSON, not a table
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum What {
    /// The processes
    System,
    /// One process in full; by default, this command's own
    Process {
        /// Its name, its identifier (8 hexadecimal digits), or its Linux id
        process: Option<OsString>,
    },
    /// The common event flag clusters
    Flags,
    /// The locks: holders, waiters, and who blocks whom
    Locks {
        /// Print the graph of who waits for whom, for Graphviz
        #[arg(long, conflicts_with = "json")]
        dot: bool,
    },
    /// The devices, with their channels
    Devices,
    /// The nodes of the cluster, or why this one is out of touch with them
    Cluster,
    /// Logical names
    Logical {
        /// The names to show, in any case; * stands for any text and % for one character
        #[arg(default_value = "*")]
        name: OsString,
        /// A table, or a list of tables
        #[arg(long, default_value = "LNM$FILE_DEV")]
        table: String,
        /// Show what this process sees
        #[arg(long)]
        process: Option<OsString>,
    },
}

#[derive(ItemList)]
#[items(jpi)]
struct Process {
    pid: Pid,
    prcnam: String,
    username: String,
    uic: u32,
    state: u32,
    prib: u32,
    cputim: u32,
    imagname: String,
    owner: Pid,
    prccnt: u32,
    logintim: Time,
    curpriv: Privileges,
    efcs: u32,
    efcu: u32,
    astcnt: u32,
    tqcnt: u32,
}

impl Process {
    fn summary(&self) -> Row {
        let state = match self.state {
            statedef::SCH_C_CEF => "CEF",
            statedef::SCH_C_COM => "COM",
            statedef::SCH_C_CUR => "CUR",
            statedef::SCH_C_HIB => "HIB",
            statedef::SCH_C_MWAIT => "MWAIT",
            statedef::SCH_C_SUSP => "SUSP",
            _ => "LEF",
        };
        vec![
            ("pid", json!(self.pid.to_string())),
            ("linux_pid", json!(self.pid.linux())),
            ("name", json!(self.prcnam)),
            ("user", json!(self.username.trim_end())),
            ("state", json!(state)),
            ("priority", json!(self.prib)),
            ("cpu_seconds", json!(f64::from(self.cputim) / 100.0)),
            ("image", json!(self.imagname)),
        ]
    }

    fn in_full(&self) -> Row {
        let more = [
            ("uic", json!(fao!("!%U", self.uic).to_string())),
            ("owner", json!((self.owner.value() != 0).then(|| self.owner.to_string()))),
            ("subprocesses", json!(self.prccnt)),
            ("started", json!(self.logintim.to_string().trim_start())),
            ("event_flags", json!(format!("{:08X}{:08X}", self.efcu, self.efcs))),
            ("asts_left", json!(self.astcnt)),
            ("timers_left", json!(self.tqcnt)),
            ("privileges", json!(self.curpriv.iter_names().map(|(name, _)| name).collect::<Vec<_>>())),
        ];
        self.summary().into_iter().chain(more).collect()
    }
}

/// A name wins over a number that it looks like.
fn process(given: Option<&OsString>) -> starlet::Result<Process> {
    let Some(given) = given else { return sys::getjpiw().fetch() };
    sys::getjpiw().prcnam(given.as_bytes()).fetch().or_else(|status| {
        let number =
            given.to_str().and_then(|text| u32::from_str_radix(text, if text.len() == 8 { 16 } else { 10 }).ok());
        // Larger values are the contexts of walks.
        sys::getjpiw().pidadr(number.filter(|number| (1..1 << 30).contains(number)).ok_or(status)?.into()).fetch()
    })
}

fn system() -> starlet::Result<Vec<Row>> {
    let (scan, mut rows) = (sys::process_scan().call()?, Vec::new());
    loop {
        match sys::getjpiw().pidadr(scan).fetch::<Process>() {
            Ok(found) if found.pid.linux() == std::process::id() => {}
            Ok(found) => rows.push(found.summary()),
            Err(ss::NOMOREPROC) => return Ok(rows),
            Err(status) => return Err(status),
        }
    }
}

fn cluster(cluster: &operator::Cluster) -> Row {
    vec![
        ("name", json!(cluster.name.to_string())),
        ("group", json!(cluster.group)),
        ("flags", json!(format!("{:08X}", cluster.flags))),
        ("permanent", json!(cluster.is_permanent)),
        ("protected", json!(cluster.is_protected)),
        ("creator", json!(cluster.creator.to_string())),
        ("users", cluster.users.iter().map(Pid::to_string).collect()),
    ]
}

fn device(device: &operator::Device) -> Row {
    vec![
        ("name", json!(device.name)),
        ("class", json!(format!("{:?}", device.class).to_lowercase())),
        ("known_as", json!(device.known_as.to_string())),
        ("allocated_to", json!(device.allocated_to.as_ref().map(Pid::to_string))),
        ("messages", json!(device.messages)),
        ("channels", device.channels.iter().map(Pid::to_string).collect()),
    ]
}

fn logical_name(name: &operator::LogicalName) -> Row {
    vec![
        ("table", json!(name.table.to_string())),
        ("name", json!(name.name.to_string())),
        ("mode", json!(format!("{:?}", name.mode).to_lowercase())),
        ("attributes", name.attributes.iter_names().map(|(name, _)| name.to_lowercase()).collect()),
        ("equivalences", name.equivalences.iter().map(ToString::to_string).collect()),
    ]
}

pub fn show(request: &Show) -> Outcome {
    let rows: Vec<Row> = match &request.what {
        What::System => system()?,
        What::Process { process: given } => {
            let row = process(given.as_ref())?.in_full();
            return print(&if request.json { format!("{:#}\n", table::object(&row)) } else { table::details(&row) });
        }
        What::Locks { dot: true } => return print(&locks::graph(&operator::locks()?)),
        What::Locks { dot: false } => operator::locks()?.iter().map(locks::row).collect(),
        What::Cluster => super::cluster::members()?,
        What::Devices => operator::devices()?.iter().map(device).collect(),
        What::Flags => operator::clusters()?.iter().map(cluster).collect(),
        What::Logical { name, table, process: given } => {
            let found = operator::logical_names(process(given.as_ref())?.pid, table.as_bytes(), name.as_bytes())?;
            if found.is_empty() && !name.as_bytes().iter().any(|byte| b"*%".contains(byte)) {
                return Err(ss::NOLOGNAM.into());
            }
            found.iter().map(logical_name).collect()
        }
    };
    print(&if request.json { format!("{:#}\n", table::json(&rows)) } else { table::table(&rows) })
}
