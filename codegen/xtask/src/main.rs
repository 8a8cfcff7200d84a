//! Starlet's own chores: `cargo xtask COMMAND`.

mod generate;
mod install;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::Parser;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Chore {
    /// Writes generated/ from defs/
    Generate {
        /// Write nothing, and fail if generated/ is stale
        #[arg(long)]
        check: bool,
    },
    /// Generates, and then runs a short tour of the services
    Tour,
    /// Runs the benchmarks in a release build
    Bench,
    /// Builds a release, and installs the command, the libraries, the headers and starlet.pc
    Install {
        /// The folder that gets bin/, lib/ and include/
        #[arg(long, default_value = "/usr/local")]
        prefix: PathBuf,
        /// Install a debug build
        #[arg(long)]
        debug: bool,
    },
    /// Packs all that as an archive in target/dist, which works wherever it is unpacked
    Dist {
        /// Pack a debug build
        #[arg(long)]
        debug: bool,
    },
}

/// The checkout. Cargo says where at run time, so that a copied `target` does not act on another.
fn root() -> PathBuf {
    let here = std::env::var_os("CARGO_MANIFEST_DIR").map_or_else(|| env!("CARGO_MANIFEST_DIR").into(), PathBuf::from);
    here.ancestors().nth(2).unwrap_or(Path::new(".")).into()
}

fn cargo(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO"));
    command.args(arguments).current_dir(root());
    command
}

fn run(command: &mut Command) -> Outcome {
    let status =
        command.status().map_err(|cause| format!("error: cannot run {}: {cause}", command.get_program().display()))?;
    if status.success() { Ok(()) } else { Err(format!("error: {command:?} failed").into()) }
}

fn main() -> ExitCode {
    let outcome = match Chore::parse() {
        Chore::Generate { check: false } => generate::write(&root()),
        Chore::Generate { check: true } => generate::check(&root()),
        Chore::Tour => {
            generate::write(&root()).and_then(|()| run(&mut cargo(&["run", "--quiet", "-p", "starlet-tour"])))
        }
        Chore::Bench => run(&mut cargo(&["bench", "-p", "starlet-tests"])),
        Chore::Dist { debug } => install::dist(debug),
        Chore::Install { prefix, debug } => install::install(&prefix, debug),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("{error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
