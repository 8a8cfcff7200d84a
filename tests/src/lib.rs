//! What the tests and benchmarks share: the built product, scratch folders and child processes.

pub mod cluster;
mod project;
mod relay;
mod run;
mod talker;
pub mod timing;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::{env, fs};

use tempfile::TempDir;

pub use self::project::{cache, cargo, checkout_copy};
pub use self::run::{Ran, Run};
pub use self::talker::Talker;

/// The top of the checkout.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("tests is in the checkout")
}

/// The folder of the profile that this program was built with, such as `target/debug`.
fn profile_folder() -> PathBuf {
    let program = env::current_exe().expect("a program has a path");
    program.ancestors().nth(2).expect("tests are in deps").into()
}

/// A product of `cargo build --workspace`. Cargo builds no C library for tests, so this does, once.
pub fn built(name: &str) -> PathBuf {
    static BUILT: OnceLock<()> = OnceLock::new();
    BUILT.get_or_init(|| {
        let profile = profile_folder().ends_with("release").then_some("--release");
        let build = ["build", "--workspace", "--features", "starlet-runtime/kill-points"];
        project::plain_cargo().args(build).args(profile).current_dir(root()).succeeds();
    });
    profile_folder().join(name)
}

/// A file of the reference material beside the checkout. Without that folder a test is skipped,
/// except in CI.
pub fn shared(path: &str) -> Option<PathBuf> {
    use std::io::Write;
    let folder = root().join("../shared");
    if folder.is_dir() {
        return Some(folder.join(path));
    }
    assert!(env::var("CI").as_deref() != Ok("true"), "CI needs the folder ../shared");
    // Past the harness, which would hide it.
    let _ = writeln!(std::io::stderr(), "skipped: a test needs ../shared/{path}");
    None
}

/// Whether a tool that only some tests need is here. Without it they are skipped, except in CI.
pub fn installed(tool: &str) -> bool {
    use std::io::Write;
    let is_here = Command::new(tool).arg("--version").output().is_ok();
    assert!(is_here || env::var("CI").as_deref() != Ok("true"), "CI needs {tool}");
    if !is_here {
        // Past the harness, which would hide it.
        let _ = writeln!(std::io::stderr(), "skipped: tests that need {tool} were not run, since it is not installed");
    }
    is_here
}

/// A folder of one test's own, in which its programs run.
#[derive(Debug)]
pub struct Scratch(TempDir, Option<TempDir>);

impl Default for Scratch {
    fn default() -> Self {
        Self::new(TempDir::new().expect("a temporary folder"), None)
    }
}

impl Scratch {
    fn new(folder: TempDir, system: Option<TempDir>) -> Self {
        let scratch = Self(folder, system);
        scratch.write("settings.toml", "");
        scratch
    }

    /// With its system where a user's is by default: on a memory file system.
    pub fn in_memory() -> Self {
        Self::new(TempDir::new().expect("a temporary folder"), Some(TempDir::new_in("/dev/shm").expect("/dev/shm")))
    }

    /// The full path of something in it.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    /// The directory of its system.
    pub fn system(&self) -> PathBuf {
        self.1.as_ref().unwrap_or(&self.0).path().join("system")
    }

    /// Writes a file, and any folders above it.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().expect("a file has a folder")).expect("a folder");
        fs::write(&path, contents).expect("a file");
        path
    }

    /// The text of a file.
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// A command that runs here, with no settings or system but its own.
    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.0.path()).env("STARLET_SETTINGS", self.path("settings.toml"));
        command
            .env("STARLET_SYSTEM", self.system())
            .env("TZ", "UTC")
            .env_remove("STARLET_TRACE")
            .env_remove("LD_LIBRARY_PATH");
        command
    }

    /// The `starlet` command.
    pub fn starlet(&self, arguments: &[&str]) -> Command {
        let mut command = self.command(built("starlet"));
        command.args(arguments);
        command
    }

    /// Builds C source with `starlet cc`, and gives the command that runs it.
    pub fn c_program(&self, source: &str, flags: &[&str]) -> Command {
        self.write("program.c", source);
        self.starlet(&["cc", "program.c", "-o", "program", "-I"]).arg(root().join("tests/c")).args(flags).succeeds();
        self.command(self.path("program"))
    }
}
