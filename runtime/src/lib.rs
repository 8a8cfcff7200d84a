//! The semantics of Starlet's services.
//!
//! Programs depend on the `starlet` crate, which validates arguments before it calls in here. What
//! that crate does not re-export is internal, and has no stable interface.

#[cfg(not(all(target_os = "linux", target_arch = "x86_64", target_env = "gnu")))]
compile_error!("Starlet runs on x86-64 Linux with glibc");

// The families of services. The generated bindings call one function for each service.
pub mod ast;
pub mod conditions;
pub mod erase;
pub mod exit;
pub mod fao;
pub mod files;
pub mod flags;
pub mod io;
pub mod library;
pub mod locks;
pub mod logical;
pub mod memory;
pub mod message;
pub mod mode;
pub mod process;
pub mod time;
pub mod timer;

pub mod api;
pub mod cluster;
pub mod operator;
pub mod support;

mod address;
mod buffer;
mod condition;
mod items;
mod locked;
mod node;
mod outcome;
mod privilege;
mod request;
mod settings;
mod system;
mod text;
mod trace;
mod verify;
mod wait;
mod wildcard;

// With `ast::interrupt`, `conditions::{scoped, stack}`, `memory::{mapping, overwrite, pages}`,
// `process::spawn` and `system::{kill_points, mapping}`, these are all the modules that may use `unsafe`.
#[allow(unsafe_code)]
mod fault;
#[allow(unsafe_code)]
mod foreign;
#[allow(unsafe_code)]
mod fork;
#[cfg(feature = "c")]
#[allow(unsafe_code)]
mod image;
#[allow(unsafe_code)]
mod linux;
#[allow(unsafe_code)]
mod machine;

use self::locked::lock;
