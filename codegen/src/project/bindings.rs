//! The crate `starlet`: a file of calls for each family, and the root that programs see.

use proc_macro2::TokenStream;
use quote::quote;

use super::abi::symbol_modules;
use crate::emit::rust::{self, Site, ident};
use crate::model::{Module, Service};
use crate::{Output, naming};

pub fn generate(modules: &[Module], notice: &str, output: &mut Output) {
    let mut add =
        |name: &str, tokens: TokenStream| output.add(format!("starlet/src/{name}.rs"), rust::pretty(tokens, notice));
    let (mut families, mut index) = (TokenStream::new(), String::new());
    for module in modules.iter().filter(|module| !module.services.is_empty()) {
        add(
            &format!("sys/{}", module.name),
            rust::services(module, Site::Starlet, Some(&quote!(#[cfg(feature = "c")]))),
        );
        let name = ident(&module.name);
        let exported = module.services.iter().flat_map(|each| {
            (!each.only_in_c)
                .then(|| ident(&each.rust_name))
                .into_iter()
                .chain([ident(&naming::builder(&each.rust_name))])
        });
        families.extend(quote!(mod #name; pub use self::#name::{#(#exported),*};));
        let link = |service: &Service| {
            let (item, suffix) = naming::page(&service.rust_name, service.only_in_c);
            format!("[`{}`](sys::{item}{suffix})", if service.only_in_c { &service.name } else { &service.rust_name })
        };
        let links: Vec<_> = module.services.iter().map(link).collect();
        index += &format!("\n- {} {}", module.doc.lines().next().unwrap_or_default(), links.join(", "));
    }
    add("sys/mod", families);

    let index = rust::documented(&format!("The system services.\n{index}"));
    let symbols = symbol_modules(modules).map(|module| ident(&module.name));
    let generated = quote! {
        #index
        pub mod sys;

        #[doc(inline)]
        pub use starlet_abi::{#(#symbols),*};
    };
    let generated = rust::pretty(generated, "").lines().skip(2).collect::<Vec<_>>().join("\n");
    output.add("starlet/src/lib.rs", format!("// {notice}\n\n{}\n{generated}\n", include_str!("templates/starlet.rs")));
}
