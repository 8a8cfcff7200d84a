//! Rust, as tokens. Generated code reaches Starlet through the name `starlet`.

mod builder;
mod calls;
mod docs;
mod entry;
mod facility;
mod sets;
mod signature;
mod structure;
mod tokens;
mod trace;
mod validation;
mod values;

use proc_macro2::TokenStream;
use quote::quote;

pub use self::facility::{condition_constants, facility_value, registration};
pub use self::sets::{item_set, value_set};
pub use self::structure::structure;
pub use self::tokens::{documented, ident, plain_text};
use self::tokens::{literal, parsed};
pub use self::values::Site;
use crate::model::{Integer, Module};
use crate::naming;

/// The text of a file. A failure is a fault of the generator, which the compiler then shows.
pub fn pretty(tokens: TokenStream, notice: &str) -> String {
    let text = syn::parse2(tokens.clone()).map_or_else(|_| tokens.to_string(), |file| prettyplease::unparse(&file));
    format!("// {notice}\n\n{text}")
}

pub fn symbols(module: &Module) -> TokenStream {
    let constants = module.symbols.iter().filter(|symbol| !symbol.only_in_c).map(|symbol| {
        let mut widths = [Integer::U32, Integer::I32, Integer::U64].into_iter();
        let holds = ident(&widths.find(|holds| holds.values().contains(&symbol.value)).unwrap_or(Integer::I64).name());
        let (name, value) = (ident(&naming::symbol(&symbol.name)), literal(symbol.value));
        let doc = documented(&format!("`{}`", symbol.name));
        quote!(#doc pub const #name: #holds = #value;)
    });
    quote!(#(#constants)*)
}

/// The calls, the trait behind them and, under the attribute `c_entries`, the C entry points.
pub fn services(module: &Module, site: Site<'_>, c_entries: Option<&TokenStream>) -> TokenStream {
    if module.services.is_empty() {
        return quote!();
    }
    let signatures: Vec<_> = module.services.iter().map(|service| signature::Signature::new(service, site)).collect();
    let implemented = || signatures.iter().filter(|signature| signature.service.waits_for().is_none());
    let methods = implemented().map(|signature| signature.trait_method());
    let forwarding = module.implemented_by.as_deref().map(parsed).map(|path| {
        let methods = implemented().map(|signature| signature.forwarding_method(&path));
        quote!(impl Services for Provider { #(#methods)* })
    });
    let calls = signatures.iter().map(|signature| {
        let entry_points = c_entries.map(|attribute| entry::entry_points(signature, attribute));
        let builder = if signature.service.only_in_c { builder::page(signature) } else { builder::builder(signature) };
        quote!(#builder #entry_points)
    });
    quote! {
        /// What the services do once their arguments are valid. It is implemented for [`Provider`].
        pub trait Services { #(#methods)* }

        /// The type whose [`Services`] the calls of this module reach.
        #[derive(Debug)]
        pub enum Provider {}

        #forwarding
        #(#calls)*
    }
}

/// How another crate reaches Starlet.
pub struct Dependency {
    pub path: TokenStream,
    /// For derives that take no alias.
    pub name: String,
}

/// Everything of one module of another crate.
pub fn downstream_module(module: &Module, all: &[Module], starlet: &Dependency, c_entries: bool) -> TokenStream {
    let site = Site::Module(&module.name);
    let (name, doc) = (ident(&module.name), plain_text(&module.doc, &format!("The definitions of `{}`.", module.name)));
    let symbols = symbols(module);
    let facility = module.facility.as_ref().map(|facility| {
        let constants = condition_constants(facility, &quote!(starlet::Condition));
        let registration = registration(facility, &quote!(starlet));
        quote!(#constants #registration)
    });
    // A linker takes from a static library only what is referred to.
    let others = all.iter().filter(|other| c_entries && other.facility.is_some() && !module.services.is_empty());
    let kept = others.map(|other| ident(&other.name)).map(|other| {
        quote!(const _: () = { #[used] static KEPT: &starlet::support::Facility = &super::#other::__FACILITY; };)
    });
    let value_sets = module.value_sets.iter().map(|set| value_set(set, &quote!(starlet::support::bitflags)));
    let item_sets = module.item_sets.iter().map(|set| item_set(set, site));
    let (starlet_path, zerocopy) = (&starlet.path, format!("{}::support::zerocopy", starlet.name));
    let structures = module.structures.iter().map(|each| structure(each, Some(&zerocopy)));
    let services = services(module, site, c_entries.then(TokenStream::new).as_ref());
    quote! {
        #doc
        #[allow(dead_code, clippy::module_inception)]
        pub mod #name {
            #[allow(unused_imports)]
            use #starlet_path as starlet;

            #symbols #facility #(#kept)* #(#value_sets)* #(#item_sets)* #(#structures)* #services
        }
    }
}
