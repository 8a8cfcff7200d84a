//! `starlet cc`: the C compiler, set up for VMS programs.

mod arguments;
mod dialect;
mod globals;
mod routines;
mod unit;

use std::ffi::{OsStr, OsString};
use std::io::{self, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Output, Stdio};
use std::{env, fs};

use self::arguments::Arguments;
use self::unit::Unit;
use crate::Outcome;

/// What VMS compilers accept, and recent ones refuse.
const OLD_HABITS: [&str; 4] =
    ["implicit-int", "implicit-function-declaration", "int-conversion", "incompatible-pointer-types"];

/// Variables may be defined twice, types are mixed, item lists are flat, and a caller is a frame.
const AS_ON_VMS: [&str; 4] = ["-fcommon", "-fno-strict-aliasing", "-Wno-missing-braces", "-fno-optimize-sibling-calls"];

/// Those of VSI C on OpenVMS V9.2-3.
const PREDEFINED: [&str; 13] = [
    "__VMS=1",
    "__vms=1",
    "VMS=1",
    "__DECC=1",
    "__DECC_VER=70590009",
    "__VMS_VER=90230022",
    "__CRTL_VER=90230000",
    "__IEEE_FLOAT=1",
    "__int64=long long",
    "__int32=int",
    "__int16=short",
    "__int8=char",
    "__unaligned=",
];

/// The runtime takes these over: see its `image` module.
const WRAPPED: &str = "__libc_start_main exit sigaction signal __sysv_signal sleep usleep nanosleep \
                       fopen freopen open creat access stat remove unlink rename";

/// Where there are handlers, each routine must be a frame, and its callers must assume nothing of it.
const FOR_HANDLERS: [&str; 2] = ["-fno-inline", "-fno-delete-null-pointer-checks"];
const FOR_HANDLERS_IN_GCC: [&str; 5] =
    ["-fno-ipa-ra", "-fno-ipa-pure-const", "-fno-ipa-cp", "-fno-isolate-erroneous-paths-dereference", "-Wno-clobbered"];

const GET_THE_KIT: &str = "The C kit comes with `cargo xtask install --prefix DIR`, in a checkout of Starlet, and in the \
                           archive of `cargo xtask dist`; use the command DIR/bin/starlet.";

struct Compiler {
    name: OsString,
    headers: PathBuf,
}

impl Compiler {
    fn command(&self) -> Command {
        let mut command = Command::new(&self.name);
        command.arg("-isystem").arg(self.headers.join("libc")).arg("-isystem").arg(&self.headers);
        command.args(PREDEFINED.map(|name| format!("-D{name}"))).args(AS_ON_VMS);
        command.args(OLD_HABITS.map(|habit| format!("-Wno-error={habit}")));
        command
    }

    fn cannot_run(&self, cause: io::Error) -> String {
        format!("error: cannot run {}: {cause}", self.name.display())
    }

    fn is_clang(&self) -> bool {
        let version = Command::new(&self.name).arg("--version").output();
        version.is_ok_and(|version| String::from_utf8_lossy(&version.stdout).contains("clang"))
    }

    /// `None` if it fails, which compiling the source itself then reports.
    fn preprocess(&self, arguments: &Arguments<'_>, source: &OsStr, more: &[OsString]) -> Outcome<Option<Output>> {
        let mut command = self.command();
        command.args(more).args(arguments.for_preprocessing(source)).args(["-Wno-unknown-pragmas", "-E"]).arg(source);
        let mut output = command.stdin(Stdio::null()).output().map_err(|cause| self.cannot_run(cause))?;
        // Clang takes VMS's `#pragma message` for a faulty one of its own, and goes on.
        let complaints = String::from_utf8_lossy(&output.stderr).into_owned();
        let errors: Vec<_> = complaints.lines().filter(|line| line.contains("error: ")).collect();
        if !errors.is_empty() && errors.iter().all(|line| line.contains("pragma message")) {
            output.stderr.clear();
            return Ok(Some(output));
        }
        Ok(output.status.success().then_some(output))
    }

    /// The source as Linux compilers take it, if it needs a change; and whether it has handlers.
    fn translate(&self, arguments: &Arguments<'_>, source: &OsStr) -> Outcome<(Option<Vec<u8>>, bool)> {
        let Some(mut output) = self.preprocess(arguments, source, &[])? else { return Ok((None, false)) };
        let more = routines::missing_declarations(&Unit::new(&output.stdout));
        if !more.is_empty() {
            let Some(again) = self.preprocess(arguments, source, &more)? else { return Ok((None, false)) };
            output = again;
        }
        let mut unit = Unit::new(&output.stdout);
        routines::drop_own_declarations(&mut unit);
        globals::translate(&mut unit);
        dialect::translate(&mut unit);
        let is_changed = unit.is_changed() || !more.is_empty() || source.as_encoded_bytes().ends_with(b".C");
        if is_changed {
            io::stderr().write_all(&output.stderr)?;
        }
        Ok((is_changed.then(|| unit.text()), routines::has_handlers(&unit)))
    }
}

pub fn run(given: &[OsString]) -> Outcome<ExitCode> {
    let program = env::current_exe()?;
    let folder = program.parent().unwrap_or(Path::new("."));
    let name = env::var_os("STARLET_CC").filter(|name| !name.is_empty()).unwrap_or_else(|| "cc".into());
    let (compiler, arguments) = (Compiler { name, headers: find_headers(folder)? }, Arguments::new(given));
    let library = arguments.makes_program().then(|| find_library(folder)).transpose()?;

    let (scratch, mut passed, mut has_handlers) = (tempfile::tempdir()?, given.to_vec(), false);
    for index in arguments.sources() {
        let (text, uses_handlers) = compiler.translate(&arguments, &given[index])?;
        has_handlers |= uses_handlers;
        if let Some(text) = text {
            // The same stem, from which the compiler names what it makes.
            let name = Path::new(Path::new(&given[index]).file_name().unwrap_or_default()).with_extension("i");
            let place = scratch.path().join(index.to_string());
            fs::create_dir(&place).and_then(|()| fs::write(place.join(&name), text))?;
            passed[index] = place.join(name).into();
        }
    }

    let mut command = compiler.command();
    let is_clang = (has_handlers || passed != given) && compiler.is_clang();
    command.args(is_clang.then_some("-Qunused-arguments"));
    if has_handlers {
        command.args(FOR_HANDLERS).args(if is_clang { &[][..] } else { &FOR_HANDLERS_IN_GCC });
    }
    command.args(passed);
    // Clang's optimiser cannot be told that a routine may return what a handler chose.
    command.args((has_handlers && is_clang).then_some("-O0"));
    if let Some(library) = library {
        command.arg("-no-pie").args(WRAPPED.split_whitespace().map(|name| format!("-Wl,--wrap={name}")));
        command.arg("-Xlinker").arg(library).args(["-Wl,--gc-sections", "-lpthread", "-ldl", "-lm"]);
    }
    let status = command.status().map_err(|cause| compiler.cannot_run(cause))?;
    Ok((status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8).into())
}

/// Those of the installation, or else of the checkout that built this command.
fn find_headers(folder: &Path) -> Outcome<PathBuf> {
    let checkouts = folder.ancestors().take(4).chain(Path::new(env!("CARGO_MANIFEST_DIR")).parent());
    let mut places =
        [folder.join("../include/starlet")].into_iter().chain(checkouts.map(|root| root.join("generated/c/include")));
    let found = places.find(|place| place.join("starlet.h").is_file());
    Ok(found.ok_or_else(|| format!("error: cannot find Starlet's headers. {GET_THE_KIT}"))?)
}

fn find_library(folder: &Path) -> Outcome<PathBuf> {
    let found =
        ["libstarlet.a", "../lib/libstarlet.a"].iter().map(|name| folder.join(name)).find(|path| path.is_file());
    let in_checkout = "In a checkout, `cargo build --release --workspace` builds it too.";
    Ok(found.ok_or_else(|| format!("error: cannot find libstarlet.a. {GET_THE_KIT} {in_checkout}"))?)
}
