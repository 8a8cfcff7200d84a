//! The crate `starlet`: a file of calls for each family, and the root that programs see.

use proc_macro2::TokenStream;
use quote::quote;

use super::abi::symbol_modules;
use crate::emit::rust::{self, Site, ident};
use crate::model::Module;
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
        let exported =
            module.services.iter().flat_map(|each| [ident(&each.rust_name), ident(&naming::builder(&each.rust_name))]);
        families.extend(quote!(mod #name; pub use self::#name::{#(#exported),*};));
        let links: Vec<_> =
            module.services.iter().map(|service| format!("[`{0}`](sys::{0}())", service.rust_name)).collect();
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
