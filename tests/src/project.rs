//! Cargo projects outside the checkout.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::{Run, Scratch, profile_folder, root};

/// A target folder inside our own.
pub fn cache(name: &str) -> PathBuf {
    profile_folder().with_file_name("tests").join(name)
}

/// Cargo as a user would start it.
pub(crate) fn plain_cargo() -> Command {
    let mut command = Command::new(env!("CARGO"));
    // What Cargo told this program about its own package would mislead another's build.
    for (name, _) in env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("CARGO_PKG_")) {
        command.env_remove(name);
    }
    command.env_remove("CARGO_MANIFEST_DIR");
    command
}

/// Cargo, in `folder`. What it builds is kept under `cache` in our own target folder, for next time.
pub fn cargo(folder: &Path, cache: &str, arguments: &[&str]) -> Command {
    let mut command = plain_cargo();
    command.args(arguments).current_dir(folder).env_remove("RUSTDOCFLAGS");
    command.env("CARGO_TARGET_DIR", self::cache(cache));
    command.env("CARGO_TERM_COLOR", "never").env("CARGO_PROFILE_DEV_DEBUG", "false");
    command
}

/// Copies the checkout as it is now, without what was built, into the folder `starlet`.
pub fn checkout_copy(scratch: &Scratch) -> PathBuf {
    let copy = scratch.path("starlet");
    fs::create_dir(&copy).expect("a folder");
    let entries = fs::read_dir(root()).expect("the checkout").flatten();
    let sources = entries.filter(|entry| entry.file_name() != "target" && entry.file_name() != ".git");
    Command::new("cp").arg("-R").args(sources.map(|entry| entry.path())).arg(&copy).succeeds();
    copy
}
