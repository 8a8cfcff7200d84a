//! Turns service definitions in TOML into typed Rust calls, validation, C entry points, headers
//! and documentation.
//!
//! A build script calls [`build`]. A tool loads [`Definitions`] and writes their [`Output`].
//! [`Manual`] reads routine entries from manual pages.

mod build_script;
mod builtin;
mod check;
mod definitions;
mod diagnostic;
mod emit;
#[doc(hidden)]
pub mod for_macros;
mod format;
mod import;
mod model;
mod naming;
mod output;
#[doc(hidden)]
pub mod project;
mod schema;
mod source;

pub use build_script::build;
pub use definitions::{Definitions, Options, Target};
pub use diagnostic::Diagnostics;
pub use import::{Comparison, Manual};
pub use output::Output;
pub use schema::schema;
