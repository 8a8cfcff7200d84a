//! The crate `starlet-abi`: symbols, types, structures and message texts.

use proc_macro2::TokenStream;
use quote::quote;

use crate::emit::rust::{self, Site, ident};
use crate::model::Module;
use crate::{Output, naming};

/// The modules that have symbols for Rust.
pub fn symbol_modules(modules: &[Module]) -> impl Iterator<Item = &Module> {
    modules.iter().filter(|module| module.symbols.iter().any(|symbol| !symbol.only_in_c))
}

pub fn generate(modules: &[Module], notice: &str, output: &mut Output) {
    let mut add =
        |name: &str, tokens: TokenStream| output.add(format!("abi/src/{name}.rs"), rust::pretty(tokens, notice));
    let declarations = symbol_modules(modules).map(|module| {
        add(&module.name, rust::symbols(module));
        let (name, doc) =
            (ident(&module.name), rust::plain_text(&module.doc, &format!("The symbols of `{}.h`.", module.name)));
        quote!(#doc pub mod #name;)
    });
    let declarations: TokenStream = declarations.collect();
    let root = quote! {
        //! The numbers and layouts of OpenVMS that Starlet uses. Programs find them in the `starlet` crate.
        #![no_std]

        mod conditions;
        mod items;
        /// The pages of the services.
        pub mod manual;
        /// The texts of messages.
        pub mod messages;
        /// Layouts that C shares.
        pub mod structures;
        /// Enums and flags.
        pub mod types;
        #declarations
    };
    add("lib", root);
    let value_sets = modules.iter().flat_map(|module| &module.value_sets);
    add("types", value_sets.map(|set| rust::value_set(set, &quote!(bitflags))).collect());
    add(
        "structures",
        modules.iter().flat_map(|module| &module.structures).map(|each| rust::structure(each, None)).collect(),
    );

    let facilities = || modules.iter().filter_map(|module| module.facility.as_ref());
    let tables = facilities().map(|facility| rust::facility_value(facility, &quote!()));
    let types: TokenStream = include_str!("templates/messages.rs").parse().unwrap_or_default();
    add(
        "messages",
        quote!(#types #[doc = " The facilities of VMS."] pub static FACILITIES: &[Facility] = &[#(#tables),*];),
    );

    let constants = facilities().map(|facility| {
        let name = ident(&naming::snake(&facility.prefix));
        let doc = rust::documented(&format!("The `{}` condition values.", facility.prefix));
        let constants = rust::condition_constants(facility, &quote!(Condition));
        quote!(#doc pub mod #name { use super::Condition; #constants })
    });
    output.add("abi/src/conditions.rs", as_macro("condition_values", constants.collect(), notice));
    let item_sets = modules.iter().flat_map(|module| &module.item_sets).map(|set| rust::item_set(set, Site::Starlet));
    output.add("abi/src/items.rs", as_macro("item_sets", item_sets.collect(), notice));
}

/// For modules whose constants have types of the runtime, which depends on this crate.
fn as_macro(name: &str, modules: TokenStream, notice: &str) -> String {
    let body: String = rust::pretty(modules, "").lines().skip(2).map(|line| format!("        {line}\n")).collect();
    let head = "/// Declares modules in the runtime, which has the types of their constants.\n#[macro_export]";
    format!("// {notice}\n\n{head}\nmacro_rules! {name} {{\n    () => {{\n{body}    }};\n}}\n")
}
