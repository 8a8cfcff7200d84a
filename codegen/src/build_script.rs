//! Generation from another crate's `build.rs`.

use std::env;
use std::error::Error;
use std::path::{Path, PathBuf};

use proc_macro_crate::FoundCrate;

use crate::{Definitions, Options, Target};

/// Generates `targets` into `OUT_DIR`, and has Cargo run the script again when `definitions` change.
///
/// `definitions` is a file or a folder, from the crate's manifest.
///
/// ```no_run
/// use starlet_codegen::Target;
///
/// fn main() -> Result<(), Box<dyn std::error::Error>> {
///     starlet_codegen::build("defs/bank.toml", [Target::Rust, Target::C])
/// }
/// ```
///
/// The crate then has `include!(concat!(env!("OUT_DIR"), "/bank.rs"));`.
///
/// # Errors
/// Everything that is wrong with the definitions, or why a file could not be written.
pub fn build(definitions: impl AsRef<Path>, targets: impl IntoIterator<Item = Target>) -> Result<(), Box<dyn Error>> {
    let folder =
        |name: &str| env::var_os(name).map(PathBuf::from).ok_or(format!("{name} is not set: call this from build.rs"));
    let (manifest, out) = (folder("CARGO_MANIFEST_DIR")?, folder("OUT_DIR")?);
    println!("cargo::rerun-if-changed={}", manifest.join(&definitions).display());
    println!("cargo::rerun-if-changed=Cargo.toml");
    let options = Options::new(targets).crate_name(&starlet_name());
    Ok(Definitions::load_all(&manifest, [definitions])?.generate(&options).write(out)?)
}

/// The name under which the crate that is being built depends on `starlet`.
pub fn starlet_name() -> String {
    match proc_macro_crate::crate_name("starlet") {
        Ok(FoundCrate::Name(name)) => name,
        Ok(FoundCrate::Itself) | Err(_) => "starlet".into(),
    }
}
