//! `starlet cc`: the C compiler, set up for VMS programs.

use std::env;
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Outcome;

/// What VMS compilers accept, and recent ones refuse.
const OLD_HABITS: [&str; 4] =
    ["implicit-int", "implicit-function-declaration", "int-conversion", "incompatible-pointer-types"];

/// The runtime takes these over: see its `image` module.
const WRAPPED: [&str; 8] =
    ["__libc_start_main", "exit", "sigaction", "signal", "__sysv_signal", "sleep", "usleep", "nanosleep"];

/// With one of these, the result is no program. A shared library uses its program's copy of Starlet.
const NO_PROGRAM: [&str; 8] = ["-c", "-S", "-E", "-M", "-MM", "-fsyntax-only", "-shared", "-r"];

/// Becomes the compiler, so it returns only if that fails.
pub fn run(arguments: &[OsString]) -> Outcome {
    let program = env::current_exe()?;
    let folder = program.parent().unwrap_or(Path::new("."));
    let compiler = env::var_os("STARLET_CC").filter(|name| !name.is_empty()).unwrap_or_else(|| "cc".into());
    let headers = find_headers(folder)?;

    let mut command = Command::new(&compiler);
    command.arg("-isystem").arg(headers.join("libc")).arg("-isystem").arg(headers).arg("-D__int64=long long");
    command.args(OLD_HABITS.map(|habit| format!("-Wno-error={habit}"))).args(arguments);
    if makes_program(arguments) {
        command.arg("-no-pie").args(WRAPPED.map(|name| format!("-Wl,--wrap={name}")));
        command.arg("-Xlinker").arg(find_library(folder)?).args(["-Wl,--gc-sections", "-lpthread", "-ldl", "-lm"]);
    }
    Err(format!("error: cannot run {}: {}", compiler.display(), command.exec()).into())
}

/// A question such as `--version` names no file, and must not start the linker.
fn makes_program(arguments: &[OsString]) -> bool {
    let names_file = |argument: &OsString| argument == "-" || !argument.as_encoded_bytes().starts_with(b"-");
    arguments.iter().any(names_file) && !arguments.iter().any(|argument| NO_PROGRAM.iter().any(|flag| argument == flag))
}

/// Those of the installation, or else of the checkout that built this command.
fn find_headers(folder: &Path) -> Outcome<PathBuf> {
    let checkouts = folder.ancestors().take(4).chain(Path::new(env!("CARGO_MANIFEST_DIR")).parent());
    let mut places =
        [folder.join("../include/starlet")].into_iter().chain(checkouts.map(|root| root.join("generated/c/include")));
    let found = places.find(|place| place.join("starlet.h").is_file());
    Ok(found.ok_or("error: cannot find Starlet's headers; install it with `cargo xtask install`")?)
}

fn find_library(folder: &Path) -> Outcome<PathBuf> {
    let found =
        ["libstarlet.a", "../lib/libstarlet.a"].iter().map(|name| folder.join(name)).find(|path| path.is_file());
    Ok(found.ok_or("error: cannot find libstarlet.a; build it with `cargo build --release --workspace`")?)
}
