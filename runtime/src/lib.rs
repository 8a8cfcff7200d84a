//! The semantics of Starlet's services.
//!
//! Programs depend on the `starlet` crate, which validates arguments before it calls in here. What
//! that crate does not re-export is internal, and has no stable interface.

#[cfg(not(all(target_os = "linux", target_arch = "x86_64", target_env = "gnu")))]
compile_error!("Starlet runs on x86-64 Linux with glibc");

// The families of services. The generated bindings call one function for each service.
pub mod erase;
pub mod exit;
pub mod fao;
pub mod memory;
pub mod message;
pub mod mode;
pub mod time;

pub mod api;
pub mod support;

mod address;
mod buffer;
mod condition;
mod items;
mod outcome;
mod privilege;
mod settings;
mod text;

// With `memory::{mapping, overwrite, pages}`, these are all the modules that may use `unsafe`.
#[allow(unsafe_code)]
mod fault;
#[allow(unsafe_code)]
mod foreign;
#[cfg(feature = "c")]
#[allow(unsafe_code)]
mod image;
#[allow(unsafe_code)]
mod linux;
#[allow(unsafe_code)]
mod machine;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks process-wide state. No caller's code runs under these locks, so poison means nothing.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
