//! `starlet define` and `starlet deassign`.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;

use clap::{Args, ValueEnum};
use starlet::items::crelnm;
use starlet::{AccessMode, ItemList, NameAttributes, ss, sys};

use crate::{Outcome, print};

#[derive(Args)]
pub struct Place {
    /// The logical name. It is put in capitals, as DCL does, unless --exact is given
    name: OsString,
    /// The table. The default lasts as long as this Linux session
    #[arg(long, default_value = "LNM$JOB")]
    table: String,
    /// Use the system table
    #[arg(long, conflicts_with_all = ["table", "group"])]
    system: bool,
    /// Use the group table
    #[arg(long, conflicts_with = "table")]
    group: bool,
    /// The access mode of the name
    #[arg(long, value_enum, ignore_case = true, default_value = "user")]
    mode: Mode,
    /// Keep the case of the name
    #[arg(long)]
    exact: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Mode {
    Kernel,
    Executive,
    Supervisor,
    User,
}

#[derive(Args)]
pub struct Define {
    #[command(flatten)]
    place: Place,
    /// Its equivalences; several make a search list
    #[arg(required = true)]
    values: Vec<OsString>,
    /// The equivalences are not translated further
    #[arg(long)]
    terminal: bool,
    /// The equivalences are concealed devices
    #[arg(long)]
    concealed: bool,
}

impl Place {
    fn resolved(&self) -> (String, Vec<u8>, AccessMode) {
        let table =
            [(self.system, "LNM$SYSTEM"), (self.group, "LNM$GROUP")].into_iter().find(|(is_chosen, _)| *is_chosen);
        let name = if self.exact { self.name.as_bytes().into() } else { self.name.as_bytes().to_ascii_uppercase() };
        (table.map_or(self.table.as_str(), |(_, table)| table).to_uppercase(), name, AccessMode::new(self.mode as u32))
    }
}

pub fn define(request: &Define) -> Outcome {
    let ((table, name, mode), mut attributes, mut list) =
        (request.place.resolved(), NameAttributes::empty(), ItemList::new());
    attributes.set(NameAttributes::TERMINAL, request.terminal);
    attributes.set(NameAttributes::CONCEALED, request.concealed);
    list.give(crelnm::ATTRIBUTES, attributes).request(crelnm::TABLE);
    for value in &request.values {
        list.give(crelnm::STRING, value.as_bytes());
    }
    let status = sys::crelnm(&table, &name).acmode(mode).call(&mut list)?.status();
    if list.get(crelnm::TABLE).is_some_and(|table| table.starts_with(b"LNM$PROCESS")) {
        return Err(
            "error: that table is this command's own, and ends with it; use LNM$JOB, --group or --system".into()
        );
    }
    if status == ss::NORMAL { Ok(()) } else { print(&format!("{status}\n")) }
}

pub fn deassign(place: &Place) -> Outcome {
    let (table, name, mode) = place.resolved();
    Ok(sys::dellnm(&table).lognam(&name).acmode(mode).call()?)
}
