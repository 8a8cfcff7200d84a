//! The typed call: required arguments by position, the others by name, outputs as the result.

use proc_macro2::TokenStream;
use quote::quote;

use super::signature::{Signature, variable};
use super::tokens::{documented, ident, literal, parsed, plain_text, tuple};
use super::{docs, validation};
use crate::model::{Argument, Role};

fn is_text_output(role: &Role) -> bool {
    matches!(role, Role::TextOutput { .. })
}

fn is_item_list(role: &Role) -> bool {
    matches!(role, Role::Items { .. })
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
    let (call, fetch, validated) = (call(signature), fetch(signature), validation::validated(signature));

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
        impl #lifetime #builder #lifetime { #(#setters)* #call #fetch #validated }
    }
}

fn parameter(signature: &Signature<'_>, argument: &Argument) -> TokenStream {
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
    if !argument.optional_in_rust {
        return quote!();
    }
    let doc = plain_text(&argument.doc, &format!("Gives `{}`.", argument.name));
    let (parameter, value) = (parameter(signature, argument), accepted_value(argument));
    quote!(#doc #[inline] pub fn #field(mut self, #parameter) -> Self { self.#field = #value; self })
}

/// The outputs in the order of the arguments: their types, and their variables.
fn outputs(signature: &Signature<'_>) -> (Vec<TokenStream>, Vec<TokenStream>) {
    let outputs = signature.arguments(|role| role.output_value().is_some() || is_text_output(role));
    let each = outputs.map(|argument| match (is_text_output(&argument.role), variable(argument)) {
        (true, name) => (quote!(starlet::Text), quote!(#name.into())),
        (false, name) => (signature.returned_type(argument), name),
    });
    each.unzip()
}

/// Statements that call the service, ending in a `Result` of a `Success` with the tuple `values`.
fn run(signature: &Signature<'_>, values: &[TokenStream], then: TokenStream) -> TokenStream {
    let buffers = signature.arguments(is_text_output).map(variable);
    let arguments = signature.passed().map(|argument| match (&argument.role, variable(argument)) {
        (Role::TextOutput { .. }, name) => quote!(&mut #name),
        (Role::Items { .. }, name) => name,
        (_, name) => quote!(self.#name),
    });
    let call = signature.onward(quote!(Self::_validated(#(#arguments),*)));
    let returned: Vec<_> = signature.returned().map(variable).collect();
    let (success, unwrap) = (signature.local("success"), !signature.service.has_alternate_success());
    if values.len() == returned.len() {
        let unwrap = (unwrap && !signature.service.never_returns).then(|| quote!(.map(starlet::Success::into_value)));
        return quote!(#call #unwrap);
    }
    let (returned, values, unwrap) = (tuple(&returned), tuple(values), unwrap.then(|| quote!(.into_value())));
    let buffers = buffers.map(|name| quote!(let mut #name = starlet::Buffer::new(self.#name);));
    quote!(#(#buffers)* let #success = #call?; #then Ok(#success.map(|#returned| #values) #unwrap))
}

fn call(signature: &Signature<'_>) -> TokenStream {
    let (types, values) = outputs(signature);
    let lists = signature.arguments(is_item_list).map(|argument| parameter(signature, argument));
    let result = signature.result(tuple(&types), signature.service.has_alternate_success());
    let (function, body) = (signature.function(quote!(pub)), run(signature, &values, quote!()));
    let doc = documented(&format!("Calls the service.{}{}", docs::outputs(signature), signature.safety_section()));
    quote!(#doc #[inline] #function call(self, #(#lists),*) -> #result { #body })
}

/// For a service with one item list.
fn fetch(signature: &Signature<'_>) -> TokenStream {
    let mut lists = signature.arguments(is_item_list);
    let (Some(argument @ Argument { role: Role::Items { set, .. }, .. }), None) = (lists.next(), lists.next()) else {
        return quote!();
    };
    let (list, set, record) = (variable(argument), signature.site.item_set(set), signature.local("record"));
    let (mut types, mut values) = outputs(signature);
    types.insert(0, quote!(__Record));
    values.insert(0, quote!(#record));
    let result = signature.result(tuple(&types), signature.service.has_alternate_success());
    let body = run(signature, &values, quote!(let #record = __Record::from_answers(#list)?;));
    let summary =
        "Calls the service to fill a struct that derives `ItemList`. The struct comes before any other output.";
    let (doc, function) =
        (documented(&format!("{summary}{}", signature.safety_section())), signature.function(quote!(pub)));
    quote! {
        #doc
        #function fetch<__Record: starlet::ItemRecord<Set = #set>>(self) -> #result {
            let #list = &mut __Record::request();
            #body
        }
    }
}
