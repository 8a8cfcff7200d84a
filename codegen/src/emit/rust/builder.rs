//! The typed call: required arguments by position, the others by name, outputs as the result.

use proc_macro2::TokenStream;
use quote::quote;

use super::signature::{Signature, variable};
use super::tokens::{documented, ident, literal, parsed, plain_text};
use super::{calls, docs, validation};
use crate::model::{Argument, Role};

pub fn is_text_output(role: &Role) -> bool {
    matches!(role, Role::TextOutput { .. })
}

/// For a service that only C calls: a type that has its page and its validation.
pub fn page(signature: &Signature<'_>) -> TokenStream {
    let (builder, alias, validated) = (&signature.builder, &signature.service.name, validation::validated(signature));
    let doc = documented(&format!("`{alias}`, which only C calls. {}", docs::service(signature)));
    quote! {
        #doc
        #[doc(alias = #alias)]
        #[derive(Debug)]
        pub enum #builder {}

        #[allow(dead_code)]
        impl #builder { #validated }
    }
}

pub fn builder(signature: &Signature<'_>) -> TokenStream {
    let Signature { service, name, builder, .. } = signature;
    let held = || signature.arguments(|role| role.is_input() || is_text_output(role));
    let borrows = held().any(|argument| signature.given_type(argument, "'a").to_string().contains("'a"));
    let lifetime = borrows.then(|| quote!(<'a>));
    let fields = held().map(|argument| {
        let field = variable(argument);
        let held = if argument.role.is_input() { signature.passed_type(argument, "'a") } else { quote!(usize) };
        quote!(#field: #held)
    });
    let required = signature.arguments(Role::is_input).filter(|argument| !argument.optional_in_rust);
    let parameters = required.map(|argument| parameter(signature, argument));
    let initial = held().map(|argument| {
        let (field, value) = (variable(argument), initial_value(signature, argument));
        if value.to_string() == field.to_string() { field } else { quote!(#field: #value) }
    });
    let setters = held().map(|argument| setter(signature, argument));
    let (calls, validated) = (calls::methods(signature), validation::validated(signature));
    let into_future = calls::into_future(signature, &quote!(#lifetime));

    let (doc, alias) = (documented(&docs::service(signature)), &service.name);
    let builder_doc =
        documented(&format!("A call of [`{}`]({}()) that is being prepared.", service.name, service.rust_name));
    let many = (held().count() > 7).then(|| quote!(#[allow(clippy::too_many_arguments)]));
    let named = borrows.then(|| quote!(#[allow(clippy::needless_lifetimes)]));
    quote! {
        #doc
        #[doc(alias = #alias)]
        #[inline]
        #many #named
        pub fn #name #lifetime(#(#parameters),*) -> #builder #lifetime {
            #builder { #(#initial),* }
        }

        #builder_doc
        #[derive(Debug)]
        #[must_use = "nothing happens until `call`"]
        pub struct #builder #lifetime { #(#fields),* }

        // The methods have the names of arguments, whatever those suggest in Rust.
        #[allow(clippy::should_implement_trait, clippy::wrong_self_convention)]
        impl #lifetime #builder #lifetime { #(#setters)* #calls #validated }

        #into_future
    }
}

pub fn parameter(signature: &Signature<'_>, argument: &Argument) -> TokenStream {
    let accepted = match &argument.role {
        Role::TextInput => quote!(&'a (impl AsRef<[u8]> + ?Sized)),
        Role::Adapted { accepts, .. } => parsed(&accepts.replace("'_", "'a")),
        _ => signature.given_type(argument, "'a"),
    };
    let name = variable(argument);
    quote!(#name: #accepted)
}

/// What the builder holds for its parameter.
fn accepted_value(argument: &Argument) -> TokenStream {
    let name = variable(argument);
    let value = match argument.role {
        Role::TextInput => quote!(#name.as_ref()),
        Role::Adapted { .. } => quote!(#name.into()),
        _ => name,
    };
    if argument.may_be_absent() { quote!(Some(#value)) } else { value }
}

fn initial_value(signature: &Signature<'_>, argument: &Argument) -> TokenStream {
    match (&argument.role, argument.role.input_value()) {
        (Role::TextOutput { capacity, .. }, _) => literal(*capacity),
        _ if !argument.optional_in_rust => accepted_value(argument),
        (_, Some(value)) if !argument.may_be_absent() => signature.site.constant(value, argument.default.unwrap_or(0)),
        _ => quote!(None),
    }
}

fn setter(signature: &Signature<'_>, argument: &Argument) -> TokenStream {
    let field = variable(argument);
    if let Role::TextOutput { capacity, .. } = &argument.role {
        let name = ident(&format!("{}_capacity", argument.rust_name));
        let doc = documented(&format!("Has `{}` hold fewer bytes than its {capacity}.", argument.name));
        let capacity = literal(*capacity);
        return quote!(#doc pub fn #name(mut self, bytes: usize) -> Self { self.#field = bytes.min(#capacity); self });
    }
    if !argument.optional_in_rust || argument.role.is_given_only_in_c() {
        return quote!();
    }
    let doc = plain_text(&argument.doc, &format!("Gives `{}`.", argument.name));
    let (parameter, value) = (parameter(signature, argument), accepted_value(argument));
    quote!(#doc #[inline] pub fn #field(mut self, #parameter) -> Self { self.#field = #value; self })
}
