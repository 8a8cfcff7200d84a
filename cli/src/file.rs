//! `starlet file`.

use std::ffi::OsString;
use std::io::{self, BufWriter, Write};
use std::os::unix::ffi::OsStrExt;

use clap::{Subcommand, ValueEnum};
use serde_json::json;
use starlet::files::{self, Attributes, RecordFile};
use starlet::{FileSharing, Organization, RecordAttributes, RecordFormat, RecordOptions};

use crate::{Outcome, print, printed, table};

#[derive(Subcommand)]
pub enum Request {
    /// Says how the bytes of a sequential file are to be read, and changes none of them
    Set {
        /// A VMS specification, or a Linux path
        file: OsString,
        /// The record format
        #[arg(long, value_enum, ignore_case = true)]
        format: Option<Format>,
        /// The size of fixed records, or the most for others (0 is no limit)
        #[arg(long)]
        size: Option<u16>,
        /// The size of a VFC record's control area
        #[arg(long)]
        control_size: Option<u8>,
        /// Carriage control, and how records lie in blocks. Given with no value, there are none
        #[arg(long, value_enum, ignore_case = true, value_delimiter = ',', num_args = 0..=1, require_equals = true)]
        attributes: Option<Vec<Attribute>>,
    },
    /// Shows the attributes of a file
    Show {
        /// A VMS specification, or a Linux path
        file: OsString,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Prints each record of a file as a line
    Type {
        /// A VMS specification, or a Linux path
        file: OsString,
    },
}

/// In the order of their values.
#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    #[value(alias = "undefined")]
    Udf,
    #[value(alias = "fixed")]
    Fix,
    #[value(alias = "variable")]
    Var,
    Vfc,
    #[value(alias = "stream")]
    Stm,
    #[value(alias = "stream_lf")]
    Stmlf,
    #[value(alias = "stream_cr")]
    Stmcr,
}

/// In the order of their bits.
#[derive(Clone, Copy, ValueEnum)]
pub enum Attribute {
    Ftn,
    Cr,
    Prn,
    Blk,
    Msb,
}

impl From<Attribute> for RecordAttributes {
    fn from(attribute: Attribute) -> Self {
        Self::from_bits_retain(1 << attribute as u32)
    }
}

fn word(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
}

/// A name that Linux knows is taken as it is spelled, whatever VMS would make of it.
fn specification(name: &OsString) -> Vec<u8> {
    let is_here = !name.as_bytes().contains(&b'/') && std::path::Path::new(name).is_file();
    [if is_here { &b"./"[..] } else { b"" }, name.as_bytes()].concat()
}

/// Beside any writer who allows that.
fn open(name: &OsString) -> starlet::Result<RecordFile> {
    let sharing = FileSharing::SHRGET | FileSharing::SHRPUT | FileSharing::SHRUPD | FileSharing::SHRDEL;
    let alone = RecordFile::open(specification(name));
    alone.or_else(|_| RecordFile::options().sharing(sharing).open(specification(name)))
}

fn show(name: &OsString, as_json: bool) -> Outcome {
    let file = open(name)?;
    let found = file.attributes();
    let attributes =
        Attribute::value_variants().iter().filter(|each| found.record_attributes.contains((**each).into()));
    let row = vec![
        ("name", json!(file.name().to_string())),
        ("path", json!(file.path().to_string_lossy())),
        ("organization", json!(if found.organization == Organization::REL { "relative" } else { "sequential" })),
        ("format", json!(Format::value_variants().get(found.format.value() as usize).map(word))),
        ("attributes", attributes.map(word).collect()),
        ("size", json!(found.record_size)),
        ("control_size", json!(found.control_size)),
        ("longest_record", json!(found.longest_record)),
        ("highest_number", json!(found.highest_number)),
        ("allocation", json!(found.allocation)),
        ("revision", json!(found.revision)),
        ("created", json!(found.created.map(|time| time.to_string()))),
    ];
    print(&if as_json { format!("{:#}\n", table::object(&row)) } else { table::details(&row) })
}

fn type_out(name: &OsString) -> Outcome {
    let (mut file, mut output) = (open(name)?, BufWriter::new(io::stdout().lock()));
    let ending: &[u8] = if file.attributes().format == RecordFormat::UDF { b"" } else { b"\n" };
    file.set_record_options(RecordOptions::NLK | RecordOptions::RRL, None);
    for record in file.records() {
        if let Err(error) = output.write_all(&record?.data).and_then(|()| output.write_all(ending)) {
            return printed(Err(error));
        }
    }
    printed(output.flush())
}

pub fn run(request: &Request) -> Outcome {
    match request {
        Request::Show { file, json } => show(file, *json),
        Request::Type { file } => type_out(file),
        Request::Set { file, format, size, control_size, attributes } => {
            let change = |now: &mut Attributes| {
                now.format = format.map_or(now.format, |format| RecordFormat::new(format as u32));
                now.record_size = size.unwrap_or(now.record_size);
                now.control_size = control_size.unwrap_or(now.control_size);
                if let Some(attributes) = attributes {
                    now.record_attributes = attributes.iter().copied().map(RecordAttributes::from).collect();
                }
            };
            Ok(files::set_attributes(specification(file), change)?)
        }
    }
}
