//! The OpenVMS system services on Linux.
//!
//! Each service is a function in [`sys`]. Required arguments go by position and optional ones by
//! name; `call` runs it, and returns its outputs.
//!
//! ```
//! use starlet::{Region, fao, ss, sys};
//!
//! let mut pages = sys::expreg(16).region(Region::P0).call()?;
//! pages.bytes_mut()?[0] = 1;
//!
//! let time = sys::bintim("17-NOV-1858 12:00:00.00").call()?;
//! assert_eq!(fao!("!UL page!%S at !%T", 1, time), "1 page at 12:00:00.00");
//! assert_eq!(sys::bintim("noon").call(), Err(ss::IVTIME));
//! # Ok::<(), starlet::Condition>(())
//! ```
//!
//! A failure is a [`Condition`](struct@Condition). A service with more than one kind of success returns a
//! [`Success`]. [`services!`] gives your own services the same form.

// Generated code has one spelling for this crate, here and in other crates.
extern crate self as starlet;

#[doc(inline)]
pub use starlet_abi::{structures, types::*};
pub use starlet_macros::{Condition, ItemList};
#[doc(inline)]
pub use starlet_runtime::api::*;

#[doc(hidden)]
pub mod support {
    pub use starlet_macros::{fao, services};
    pub use starlet_runtime::support::*;
}

/// Formats as `$FAO` does, and gives a [`Text`]. The directives, the number of arguments and their
/// types are checked at compile time.
///
/// A string is one argument for `!AS`, `!AC` and `!AZ`, and follows its length for `!AD` and `!AF`.
/// A number may be of any integer type. `!%D` and `!%T` take a [`Time`], or 0 for now. The text
/// ends at 65,535 bytes.
///
/// ```
/// assert_eq!(starlet::fao!("!AS holds !UL item!%S", "cart", 3), "cart holds 3 items");
/// ```
#[macro_export]
macro_rules! fao {
    ($($input:tt)*) => { $crate::support::fao!($crate; $($input)*) };
}

/// Generates a module for each definition file: typed calls, their validation and documentation,
/// and a trait `Services`, which you implement for the module's `Provider`.
///
/// `services!("defs/bank.toml")` declares `pub mod bank`. Paths start at the crate's manifest. There
/// may be several, and they may be folders. `services!("defs/bank.toml", c)` adds the C entry points.
#[macro_export]
macro_rules! services {
    ($($input:tt)*) => { $crate::support::services! { $crate; $($input)* } };
}
