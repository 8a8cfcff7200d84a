//! Structures in Rust.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::tokens::{documented, ident, integer, literal, parsed, plain_text};
use crate::emit::text;
use crate::model::Structure;

/// Padding is spelled out, so that every byte is defined. `zerocopy` is that crate's path, if it is not its name.
pub fn structure(structure: &Structure, zerocopy: Option<&str>) -> TokenStream {
    let padding = |from: usize, to: usize| {
        let (name, size) = (format_ident!("_padding_{from}"), literal((to - from) as u64));
        (to > from).then(|| quote!(#[doc(hidden)] pub #name: [u8; #size],))
    };
    let mut end = 0;
    let mut fields = TokenStream::new();
    for field in &structure.fields {
        let (name, holds) = (ident(&field.rust_name), integer(field.holds));
        let holds = field.count.map(literal).map_or_else(|| quote!(#holds), |count| quote!([#holds; #count]));
        let doc = documented(format!("{}\n\n`{}`", text::markdown(&field.doc), field.name).trim_start());
        fields.extend(padding(end, field.offset));
        fields.extend(quote!(#doc pub #name: #holds,));
        end = field.end();
    }
    fields.extend(padding(end, structure.size));

    let (name, doc) = (ident(&structure.name), plain_text(&structure.doc, "A layout that C shares."));
    let (path, rename) =
        (parsed(zerocopy.unwrap_or("zerocopy")), zerocopy.map(|path| quote!(#[zerocopy(crate = #path)])));
    let aliases: BTreeSet<_> =
        structure.tags.iter().chain(&structure.typedefs).filter(|alias| **alias != structure.name).collect();
    quote! {
        #doc
        #(#[doc(alias = #aliases)])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, #path::FromBytes, #path::IntoBytes, #path::Immutable)]
        #rename
        #[repr(C)]
        pub struct #name { #fields }

        /// All zeros.
        impl ::core::default::Default for #name {
            fn default() -> Self { #path::FromZeros::new_zeroed() }
        }
    }
}
