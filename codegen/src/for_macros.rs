//! What the derives must do exactly as the generator does.

use proc_macro2::TokenStream;
use quote::quote;

pub use crate::model::customer_condition;
pub use crate::naming::{is_name, shouted as item_name};
use crate::{build_script, emit, naming};

/// In the order of their values.
pub const SEVERITIES: [&str; 5] = ["warning", "success", "error", "informational", "fatal"];

/// The path of `starlet` in the crate that is being built.
pub fn starlet_path() -> TokenStream {
    let name = emit::rust::ident(&naming::crate_name(&build_script::starlet_name()));
    quote!(::#name)
}
