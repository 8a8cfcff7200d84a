//! Enums, flags and item codes.

use proc_macro2::TokenStream;
use quote::quote;

use super::tokens::{documented, hexadecimal, ident, integer, literal, plain_text};
use super::trace;
use super::values::{Site, storage_type, stored_of};
use crate::emit::text;
use crate::model::{Item, ItemContent, ItemSet, Member, ValueSet};

fn member_doc(member: &Member) -> TokenStream {
    let symbol =
        member.symbol.as_ref().map_or_else(|| format!("Its value is {}.", member.value), |name| format!("`{name}`"));
    documented(format!("{}\n\n{symbol}", text::markdown(&member.doc)).trim_start())
}

pub fn value_set(set: &ValueSet, bitflags: &TokenStream) -> TokenStream {
    let (name, holds) = (ident(&set.name), integer(set.holds));
    let doc = plain_text(&set.doc, "Named values.");
    let docs = set.members.iter().map(member_doc);
    let members: Vec<_> = set.members.iter().map(|member| ident(&member.name)).collect();
    let symbols = set.members.iter().map(|member| {
        let (value, symbol) = (literal(member.value), member.symbol.as_ref().unwrap_or(&member.name));
        quote!((#value, #symbol))
    });
    let symbols = quote!(impl #name { #[doc(hidden)] pub const __SYMBOLS: &[(u64, &str)] = &[#(#symbols),*]; });
    if set.is_flags {
        let values = set.members.iter().map(|member| hexadecimal(member.value));
        return quote! {
            #bitflags::bitflags! {
                #doc
                #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
                pub struct #name: #holds { #(#docs const #members = #values;)* }
            }

            #symbols
        };
    }
    let values: Vec<_> = set.members.iter().map(|member| literal(member.value)).collect();
    let (label, labels) = (&set.name, set.members.iter().map(|member| &member.name));
    quote! {
        #doc
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct #name(#holds);

        impl #name {
            #(#docs pub const #members: Self = Self(#values);)*

            /// Any value, named or not.
            pub const fn new(value: #holds) -> Self { Self(value) }

            /// The number that C uses.
            pub const fn value(self) -> #holds { self.0 }
        }

        #symbols

        impl ::core::fmt::Debug for #name {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                const NAMES: &[(#holds, &str)] = &[#((#values, #labels)),*];
                match NAMES.iter().find(|(value, _)| *value == self.0) {
                    Some((_, name)) => f.write_str(name),
                    None => f.debug_tuple(#label).field(&self.0).finish(),
                }
            }
        }
    }
}

pub fn item_set(set: &ItemSet, site: Site<'_>) -> TokenStream {
    let site = if matches!(site, Site::Starlet) { site } else { Site::Nested };
    let (name, doc) = (ident(&set.name), plain_text(&set.doc, "Item codes."));
    let constants = set.items.iter().map(|item| item_constant(item, site));
    let infos = set.items.iter().map(|item| {
        let (name, refusal) =
            (ident(&item.code.name), item.bad_length.iter().map(|status| hexadecimal(status.value.into())));
        let symbol = item.code.symbol.as_ref().unwrap_or(&item.code.name);
        let form = match &item.content {
            ItemContent::Text { .. } => quote!(starlet::support::trace::Form::Text),
            ItemContent::Value(value) | ItemContent::List(value) => trace::form(site, value, item.shown_by.as_deref()),
        };
        quote!(#name.info().shown(#symbol, #form) #(.refusing(starlet::Condition::new(#refusal)))*)
    });
    let chain = set.chain.map(literal).map(|code| quote!(const CHAIN: Option<u16> = Some(#code);));
    quote! {
        #doc
        pub mod #name {
            use super::starlet;

            /// Marks the items of this module, and lists of them.
            #[derive(Debug)]
            pub enum Set {}

            impl starlet::ItemSet for Set {
                const ITEMS: &'static [starlet::support::ItemInfo] = &[#(#infos),*];
                #chain
            }

            #(#constants)*
        }
    }
}

fn item_constant(item: &Item, site: Site<'_>) -> TokenStream {
    let (name, code, doc) = (ident(&item.code.name), literal(item.code.value), member_doc(&item.code));
    let (rust, made) = match &item.content {
        ItemContent::Text { longest } => {
            let longest = literal(*longest);
            (quote!(starlet::Text), quote!(starlet::Item::text(#code, #longest)))
        }
        ItemContent::List(value) => {
            let (storage, rust) = (storage_type(value), site.rust_type(value));
            (quote!(::std::vec::Vec<#rust>), quote!(starlet::Item::list::<#storage>(#code)))
        }
        ItemContent::Value(value) => {
            let storage = storage_type(value);
            let decode = site.value_of_stored(value, quote!(starlet::support::read_low_bytes::<#storage>(bytes)));
            let encode = stored_of(value, quote!(value));
            let encode = quote!(starlet::support::bytes_of::<#storage>(#encode));
            (site.rust_type(value), quote!(starlet::Item::value::<#storage>(#code, |bytes| #decode, |value| #encode)))
        }
    };
    let allow = quote!(#[allow(clippy::redundant_closure)]);
    match item.input {
        true => quote!(#doc #allow pub const #name: starlet::InputItem<Set, #rust> = #made.input();),
        false => quote!(#doc #allow pub const #name: starlet::Item<Set, #rust> = #made;),
    }
}
