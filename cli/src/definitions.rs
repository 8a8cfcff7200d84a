//! The commands that work on definitions.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use starlet_codegen::{Definitions, Diagnostics, Manual, Options, Target};

use crate::{Outcome, print};

#[derive(Args)]
pub struct Generate {
    /// Files, or folders of .toml files
    #[arg(required = true)]
    defs: Vec<PathBuf>,
    /// The folder that gets a file of each target for each definition file
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// What to generate. With both rust and c, the Rust has the C entry points
    #[arg(long, value_delimiter = ',', ignore_case = true, default_value = "rust,c,json")]
    target: Vec<TargetName>,
    /// The name under which your crate depends on starlet
    #[arg(long, value_name = "NAME", default_value = "starlet")]
    crate_name: String,
}

#[derive(Clone, Copy, ValueEnum)]
enum TargetName {
    Rust,
    C,
    Json,
}

#[derive(Args)]
pub struct Import {
    /// Text files with routine entries
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Take the descriptions too
    #[arg(long)]
    prose: bool,
    /// List where these definitions differ from the entries, and fail if one gives no reason
    #[arg(long, value_name = "DEFS", conflicts_with = "prose")]
    compare: Option<PathBuf>,
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn failure(errors: Diagnostics) -> String {
    format!("{errors}stopped by {}", counted(errors.len(), "error"))
}

fn load(paths: &[PathBuf]) -> Outcome<Definitions> {
    Ok(Definitions::load_all(Path::new(""), paths).map_err(failure)?)
}

pub fn check(paths: &[PathBuf]) -> Outcome {
    let definitions = load(paths)?;
    let (services, files) = (definitions.services().count(), definitions.files().len());
    print(&format!("{} in {}, and no errors\n", counted(services, "service"), counted(files, "file")))
}

pub fn generate(request: &Generate) -> Outcome {
    let targets = request.target.iter().map(|name| match name {
        TargetName::Rust => Target::Rust,
        TargetName::C => Target::C,
        TargetName::Json => Target::Json,
    });
    let output = load(&request.defs)?.generate(&Options::new(targets).crate_name(&request.crate_name));
    Ok(output.write(&request.out).map_err(|error| format!("error: {error}"))?)
}

pub fn import(request: &Import) -> Outcome {
    let manual = Manual::read(&request.files).map_err(failure)?;
    let _ = write!(io::stderr(), "{}", manual.warnings());
    let Some(path) = &request.compare else {
        return print(&if request.prose { manual.to_toml_with_prose() } else { manual.to_toml() });
    };
    let comparison = manual.compare(&load(std::slice::from_ref(path))?);
    print(&comparison.to_string())?;
    match comparison.unexplained() {
        0 => Ok(()),
        count => {
            Err(format!("error: {} with no reason under `[[service.differs]]`", counted(count, "difference")).into())
        }
    }
}
