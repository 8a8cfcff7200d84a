//! The `starlet` command.

mod cc;
mod definitions;
mod file;
mod lexer;
mod manual;
mod operator;
mod scan;
mod table;

use std::error::Error;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// The OpenVMS system services on Linux
#[derive(Parser)]
#[command(name = "starlet", version, disable_help_subcommand = true)]
enum Action {
    /// Compiles and links a VMS C program. The arguments are the C compiler's
    #[command(disable_help_flag = true)]
    Cc {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
    /// Reports which VMS routines some source calls, which of them Starlet has, and hazards in C
    Scan(scan::Scan),
    /// Reports every error in definition files
    Check {
        /// Files, or folders of .toml files
        #[arg(required = true)]
        paths: Vec<PathBuf>,
    },
    /// Generates Rust, C headers and JSON from definition files
    Generate(definitions::Generate),
    /// Prints definitions for the routine entries in manual pages or HELP output
    Import(definitions::Import),
    /// Prints the JSON Schema of definition files, for editors
    Schema,
    /// Shows a part of the running system
    Show(operator::Show),
    /// Checks that the shared state of the running system is whole
    Verify,
    /// Takes part in a cluster
    #[command(subcommand)]
    Cluster(operator::Cluster),
    /// Defines a logical name
    Define(operator::Define),
    /// Deletes a logical name
    Deassign(operator::Place),
    /// Writes to a mailbox, or reads one
    #[command(subcommand)]
    Mailbox(operator::Mailbox),
    /// Sets or shows the attributes of a record file, or prints its records
    #[command(subcommand)]
    File(file::Request),
    /// Explains a condition value
    Message {
        /// A number (44, 0x2C or %X2C), or a symbol such as SS$_ABORT
        code: String,
    },
    /// Shows the page of a service, such as '$QIO', or of a command
    Help {
        /// A service, a command, or `services` for a list
        topic: Vec<String>,
    },
    /// Prints a script that completes this command's arguments in a shell
    Completions { shell: clap_complete::Shell },
}

fn print(text: &str) -> Outcome {
    printed(io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()))
}

/// A reader that has seen enough, such as `head`, is no error.
fn printed(result: io::Result<()>) -> Outcome {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(format!("error: cannot print: {error}").into()),
        _ => Ok(()),
    }
}

fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Action::command(), "starlet", &mut script);
    String::from_utf8_lossy(&script).into()
}

fn main() -> ExitCode {
    let outcome = match Action::parse() {
        Action::Cc { arguments } => match cc::run(&arguments) {
            Ok(status) => return status,
            Err(error) => Err(error),
        },
        Action::Scan(request) => scan::run(&request),
        Action::Help { topic } => manual::help(Action::command(), &topic),
        Action::Completions { shell } => print(&completions(shell)),
        Action::Check { paths } => definitions::check(&paths),
        Action::Generate(request) => definitions::generate(&request),
        Action::Import(request) => definitions::import(&request),
        Action::Schema => print(&starlet_codegen::schema()),
        Action::Show(request) => operator::show(&request),
        Action::Verify => operator::verify(),
        Action::Cluster(request) => operator::cluster(&request),
        Action::Define(request) => operator::define(&request),
        Action::Deassign(place) => operator::deassign(&place),
        Action::Mailbox(request) => operator::mailbox(&request),
        Action::File(request) => file::run(&request),
        Action::Message { code } => operator::explain(&code),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    let _ = writeln!(io::stderr(), "{error}");
    ExitCode::FAILURE
}
