//! Tests that run the product as its users do: as commands, C programs and other crates.

mod bad_arguments;
mod c_build;
mod c_services;
mod conditions;
mod crashes;
mod devices;
mod diagnostics;
mod downstream;
mod files;
mod fuzzing;
mod generation;
mod importer;
#[path = "../common/lock_model.rs"]
mod lock_model;
mod porting;
mod reference;
mod saved_files;
mod shared_system;
mod valgrind;
