//! What `STARLET_TRACE` needs to know of a service.

use proc_macro2::TokenStream;
use quote::quote;

use super::signature::{Signature, variable};
use super::tokens::{literal, parsed};
use super::values::Site;
use crate::model::{Access, Argument, Mechanism, Role, Value};

/// How a value is shown: a `Form`.
pub fn form(site: Site<'_>, value: &Value, shown_by: Option<&str>) -> TokenStream {
    let rust = site.rust_type(value);
    let variant = match (shown_by.map(parsed), value) {
        (Some(function), _) => quote!(Custom(#function)),
        (_, Value::Integer(holds)) if holds.is_signed() => quote!(Signed),
        (_, Value::Integer(_)) => quote!(Unsigned),
        (_, Value::Boolean(_)) => quote!(Boolean),
        (_, Value::Set(_, set)) if set.is_flags => quote!(Flags(#rust::__SYMBOLS)),
        (_, Value::Set(..)) => quote!(Enum(#rust::__SYMBOLS)),
        _ => quote!(Hexadecimal),
    };
    quote!(starlet::support::trace::Form::#variant)
}

fn shape(signature: &Signature<'_>, index: usize, argument: &Argument) -> TokenStream {
    let plain = |form: TokenStream| quote!(starlet::support::trace::Form::#form);
    let value = argument.role.input_value().or(argument.role.output_value());
    let (size, form) = match (&argument.role, value.filter(|value| value.storage().is_some()), &argument.shown_by) {
        (Role::TextInput, ..) => return quote!(Text),
        (Role::TextOutput { .. }, ..) => {
            let is_length = |other: &Argument| matches!(other.role, Role::LengthOf(of, _) if of == index);
            let length = signature.service.c_arguments().position(is_length).map(|at| literal(at as u8));
            return length.map_or(quote!(TextOutput(None)), |at| quote!(TextOutput(Some(#at))));
        }
        (Role::Items { set, .. }, ..) => {
            let set = signature.site.item_set(set);
            return quote!(Items(<#set as starlet::ItemSet>::ITEMS));
        }
        _ if argument.repeat.is_some() => return quote!(Rest),
        (Role::LengthOf(_, holds) | Role::CapacityOf(_, holds), ..) => (holds.size(), plain(quote!(Unsigned))),
        (_, Some(value), shown_by) => {
            (value.storage().map_or(8, |holds| holds.size()), form(signature.site, value, shown_by.as_deref()))
        }
        (_, None, Some(function)) => {
            let function = parsed(function);
            return quote!(Block(#function));
        }
        _ if argument.mechanism == Mechanism::Descriptor && argument.access == Access::Read => return quote!(Text),
        _ if argument.mechanism == Mechanism::Descriptor => return quote!(TextOutput(None)),
        _ => return quote!(Address),
    };
    let size = literal(size as u8);
    match argument.mechanism {
        Mechanism::Value => quote!(Value(#size, #form)),
        _ if argument.access.writes() => quote!(Output(#size, #form)),
        _ => quote!(Input(#size, #form)),
    }
}

/// The table for a C entry point: a `Routine`.
pub fn routine(signature: &Signature<'_>) -> TokenStream {
    let service = signature.service;
    let described = |(index, argument): (usize, &Argument)| {
        let (name, shape) = (&argument.name, shape(signature, index, argument));
        quote!((#name, starlet::support::trace::Shape::#shape))
    };
    let arguments = service.arguments.iter().enumerate().filter(|(_, argument)| !argument.returned).map(described);
    let value = service.arguments.iter().enumerate().find(|(_, argument)| argument.returned).map(described);
    let (name, value) = (&service.name, value.map_or(quote!(None), |value| quote!(Some(#value))));
    quote!(starlet::support::trace::Routine { name: #name, arguments: &[#(#arguments),*], value: #value })
}

/// `call`, from a method of the builder, with a line of trace if that is on.
pub fn around(signature: &Signature<'_>, call: TokenStream) -> TokenStream {
    let given = signature.passed().filter(|argument| argument.role.is_input() && !argument.role.is_given_only_in_c());
    let arguments = given.map(|argument| match (&argument.name, variable(argument)) {
        (name, field) if matches!(argument.role, Role::TextInput) => {
            quote!((#name, &starlet::support::trace::Quoted::from(self.#field)))
        }
        (name, field) => quote!((#name, &self.#field)),
    });
    let name = &signature.service.name;
    let head = quote!(starlet::support::trace::RustCall::new(#name, &[#(#arguments),*]));
    if signature.service.never_returns {
        return quote!(if starlet::support::may_trace() { #head.announce(); } #call);
    }
    quote!(if starlet::support::may_trace() { #head.run(|| #call) } else { #call })
}
