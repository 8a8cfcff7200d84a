//! The Rust types of values, and their conversions to and from what C holds.

use proc_macro2::TokenStream;
use quote::quote;

use super::tokens::{cast, hexadecimal, ident, integer, literal, parsed};
use crate::model::{Condition, Home, Integer, ItemSet, Value};
use crate::naming;

/// Where the code that is being written will stand.
#[derive(Clone, Copy)]
pub enum Site<'a> {
    Starlet,
    /// A module of another crate.
    Module(&'a str),
    /// A module inside such a module.
    Nested,
}

impl Site<'_> {
    /// The path of `name`. In Starlet it is under `within`.
    pub fn path(self, home: &Home, within: TokenStream, name: &str) -> TokenStream {
        let name = ident(name);
        match (home, self) {
            (Home::Starlet, _) => quote!(starlet::#within #name),
            (Home::Module(home), Site::Module(here)) if home == here => quote!(#name),
            (Home::Module(home), site) => {
                let (up, home) = (matches!(site, Site::Nested).then(|| quote!(super::)), ident(home));
                quote!(#up super::#home::#name)
            }
        }
    }

    pub fn item_set(self, set: &ItemSet) -> TokenStream {
        let module = self.path(&set.home, quote!(items::), &set.name);
        quote!(#module::Set)
    }

    pub fn rust_type(self, value: &Value) -> TokenStream {
        match value {
            Value::Integer(_) => storage_type(value),
            Value::Boolean(_) => quote!(bool),
            Value::Set(_, set) => self.path(&set.home, quote!(), &set.name),
            Value::Wrapped(_, rust) | Value::Composite { rust, .. } => parsed(rust),
        }
    }

    /// The value for `number`, which has the type that `Value::number` names.
    pub fn value_of_number(self, value: &Value, number: TokenStream) -> TokenStream {
        let rust = self.rust_type(value);
        match value {
            Value::Integer(_) => number,
            Value::Boolean(_) => quote!(#number & 1 == 1),
            Value::Set(_, set) if set.is_flags => quote!(#rust::from_bits_retain(#number)),
            Value::Set(..) => quote!(#rust::new(#number)),
            Value::Wrapped(..) | Value::Composite { .. } => quote!(<#rust>::from(#number)),
        }
    }

    /// The value for a term that C stored.
    pub fn value_of_stored(self, value: &Value, stored: TokenStream) -> TokenStream {
        match value {
            Value::Set(holds, set) => self.value_of_number(value, cast(stored, *holds, set.holds)),
            _ => self.value_of_number(value, stored),
        }
    }

    /// The value for a register, of which only the low part may be defined.
    pub fn value_of_word(self, value: &Value, word: TokenStream) -> TokenStream {
        match (value, value.storage()) {
            (Value::Boolean(_), _) | (_, None) => self.value_of_stored(value, word),
            (_, Some(holds)) => self.value_of_stored(value, cast(word, Integer::U64, holds)),
        }
    }

    pub fn constant(self, value: &Value, number: i128) -> TokenStream {
        match value {
            Value::Boolean(_) => parsed(&(number & 1 == 1).to_string()),
            Value::Wrapped(holds, _) => self.value_of_number(value, parsed(&format!("{number}{}", holds.name()))),
            _ => self.value_of_number(value, literal(number)),
        }
    }
}

pub fn storage_type(value: &Value) -> TokenStream {
    match value {
        Value::Composite { storage, .. } => parsed(storage),
        _ => value.storage().map(integer).into_iter().map(|holds| quote!(#holds)).collect(),
    }
}

/// The number in the variable `name`, as a single term.
pub fn number_of(value: &Value, name: TokenStream) -> TokenStream {
    let storage = storage_type(value);
    match value {
        Value::Integer(_) => name,
        Value::Set(_, set) if set.is_flags => quote!(#name.bits()),
        Value::Set(..) => quote!(#name.value()),
        _ => quote!(<#storage>::from(#name)),
    }
}

/// What C stores for the variable `name`.
pub fn stored_of(value: &Value, name: TokenStream) -> TokenStream {
    match value {
        Value::Set(holds, set) => cast(number_of(value, name), set.holds, *holds),
        _ => number_of(value, name),
    }
}

pub fn condition(condition: &Condition) -> TokenStream {
    let value = match condition.module.as_deref().map(ident) {
        Some(module) if condition.value <= i32::MAX as u32 => {
            let name = ident(&naming::symbol(&condition.name));
            quote!(starlet::#module::#name)
        }
        _ => hexadecimal(condition.value.into()),
    };
    quote!(starlet::Condition::new(#value))
}
