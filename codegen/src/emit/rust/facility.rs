//! Condition values and message tables.

use proc_macro2::TokenStream;
use quote::quote;

use super::tokens::{documented, hexadecimal, ident, literal};
use crate::emit::text;
use crate::model::{Facility, Message};
use crate::naming;

/// A constant of the type `condition` for each message.
pub fn condition_constants(facility: &Facility, condition: &TokenStream) -> TokenStream {
    let constants = facility.messages.iter().map(|message| {
        let (name, value) = (ident(&naming::symbol(&message.identifier)), hexadecimal(message.value.into()));
        let shown =
            message.text.as_deref().map(|text| format!(": {}", text::markdown_inline(text))).unwrap_or_default();
        let caution = if message.unconfirmed { " (the text is unconfirmed)" } else { "" };
        let doc = documented(&format!("`{}{}`{shown}{caution}", facility.prefix, message.identifier));
        quote!(#doc pub const #name: #condition = <#condition>::new(#value);)
    });
    quote!(#(#constants)*)
}

/// A `Facility`, whose type is found under `within`.
pub fn facility_value(facility: &Facility, within: &TokenStream) -> TokenStream {
    let number_of = |message: &Message| (message.value & 0xFFFF) >> 3;
    let mut messages: Vec<_> = facility.messages.iter().collect();
    // Of several names for one number, that with a text is the one printed.
    messages.sort_by_key(|message| (number_of(message), message.text.is_none()));
    messages.dedup_by_key(|message| number_of(message));
    let messages = messages.iter().map(|message| {
        let (number, identifier, parameters) =
            (literal(number_of(message)), &message.identifier, literal(message.parameters));
        let text = message.text.as_ref().map_or_else(|| quote!(None), |text| quote!(Some(#text)));
        quote!(#within MessageText::new(#number, #identifier, #text, #parameters))
    });
    let (name, number) = (&facility.name, literal(facility.number));
    quote!(#within Facility { name: #name, number: #number, messages: &[#(#messages),*] })
}

/// Makes another crate's facility known to `$GETMSG` and `$PUTMSG`.
pub fn registration(facility: &Facility, starlet: &TokenStream) -> TokenStream {
    let value = facility_value(facility, &quote!(#starlet::support::));
    quote! {
        pub(super) static __FACILITY: #starlet::support::Facility = #value;
        #starlet::support::register_facility!(__FACILITY);
    }
}
