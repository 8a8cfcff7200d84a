//! The methods of a builder that run its service: `call`, `fetch` and `start`.

use proc_macro2::TokenStream;
use quote::quote;

use super::builder::{is_text_output, parameter};
use super::signature::{Signature, variable};
use super::tokens::{documented, tuple};
use super::{docs, trace};
use crate::model::{Argument, CompletionPart, Role};

/// How a method deals with its item list and with completion.
#[derive(Clone, Copy)]
struct Form {
    /// It fills a struct from a list of its own, and gives no other output.
    fills_record: bool,
    is_future: bool,
}

/// A service's item list, if it has exactly one, and the type of its set.
fn only_list<'a>(signature: &Signature<'a>) -> Option<(&'a Argument, TokenStream)> {
    let mut lists = signature.arguments(|role| matches!(role, Role::Items { .. }));
    match (lists.next(), lists.next()) {
        (Some(list @ Argument { role: Role::Items { set, .. }, .. }), None) => {
            Some((list, signature.site.item_set(set)))
        }
        _ => None,
    }
}

fn has_list(signature: &Signature<'_>) -> bool {
    signature.arguments(|role| matches!(role, Role::Items { .. })).next().is_some()
}

fn has_future(signature: &Signature<'_>) -> bool {
    let service = signature.service;
    service.asynchrony.is_some()
        && service.waits_for().is_none()
        && has_list(signature) == only_list(signature).is_some()
}

/// The type of a method's outputs, and the expression that makes them.
fn outputs(signature: &Signature<'_>, form: Form) -> (TokenStream, TokenStream) {
    if form.fills_record {
        let record = signature.local("record");
        return (quote!(__Record), quote!(#record));
    }
    let outputs = signature.arguments(|role| role.output_value().is_some() || is_text_output(role));
    let each = outputs.map(|argument| match (is_text_output(&argument.role), variable(argument)) {
        (true, name) => (quote!(starlet::Text), quote!(starlet::Text::from(#name))),
        (false, name) => (signature.returned_type(argument), name),
    });
    let (types, values): (Vec<_>, Vec<_>) = each.unzip();
    (tuple(&types), tuple(&values))
}

fn future_output(signature: &Signature<'_>, form: Form) -> TokenStream {
    let (outputs, _) = outputs(signature, form);
    if signature.service.has_alternate_success() { quote!(starlet::Success<#outputs>) } else { outputs }
}

/// From the implementation's `Success` to the method's result.
fn conversion(signature: &Signature<'_>, form: Form) -> TokenStream {
    let (success, record) = (signature.local("success"), signature.local("record"));
    let list = only_list(signature).filter(|_| form.fills_record).map(|(list, _)| variable(list));
    let filling = list.map(|list| quote!(let #record = __Record::from_answers(&#list)?;));
    let returned =
        if form.fills_record { quote!(_) } else { tuple(&signature.returned().map(variable).collect::<Vec<_>>()) };
    let (_, values) = outputs(signature, form);
    let reshape = (returned.to_string() != values.to_string()).then(|| quote!(.map(|#returned| #values)));
    let unwrap = (!signature.service.has_alternate_success()).then(|| quote!(.into_value()));
    quote!(#filling Ok(#success #reshape #unwrap))
}

fn body(signature: &Signature<'_>, form: Form) -> TokenStream {
    let service = signature.service;
    let arguments = signature.passed().map(|argument| match (&argument.role, variable(argument)) {
        (Role::Items { .. }, name) if !form.fills_record => name,
        (Role::TextOutput { .. } | Role::Items { .. }, name) => quote!(&mut #name),
        (_, name) => quote!(self.#name),
    });
    let call = trace::around(signature, signature.onward(signature.call_validated(arguments)));
    if service.never_returns {
        return call;
    }
    let buffers = signature.arguments(is_text_output).map(variable);
    let buffers = buffers.map(|name| quote!(let mut #name = starlet::Buffer::new(self.#name);));
    let list = only_list(signature).filter(|_| form.fills_record).map(|(list, _)| variable(list));
    let list = list.map(|list| quote!(let mut #list = __Record::request();));
    let preparations = quote!(let _boundary = starlet::support::Boundary::enter(); #(#buffers)* #list);
    let (success, conversion) = (signature.local("success"), conversion(signature, form));
    let Some(asynchrony) = &service.asynchrony else { return quote!(#preparations let #success = #call?; #conversion) };

    let (request, reports_refusal, no_flag) =
        (signature.local("request"), asynchrony.reports_refusal, quote!(starlet::Request::NO_FLAG));
    let usual_flag = if form.is_future { no_flag.clone() } else { quote!(0) };
    let flag = service
        .completion(CompletionPart::Flag)
        .map(variable)
        .map_or(no_flag, |flag| quote!(self.#flag.unwrap_or(#usual_flag)));
    let routine =
        service.completion(CompletionPart::Routine).map(variable).map_or(quote!(None), |routine| quote!(self.#routine));
    let begin = quote!(starlet::Request::begin(#flag, #routine, None));
    let (begin, end) = match (form.is_future, service.waits_for()) {
        (true, _) => (
            quote!(match #begin { Ok(request) => request, Err(status) => return starlet::Pending::refused(status) }),
            quote!(#request.into_pending(#success).and_then(move |#success| { #conversion })),
        ),
        (false, Some(_)) => {
            (quote!(#begin?.awaited()), quote!(let #success = #request.into_pending(#success).wait()?; #conversion))
        }
        (false, None) => (quote!(#begin?), quote!(let #success = #success?; #conversion)),
    };
    quote! {
        #preparations
        let mut #request = #begin;
        let #success = #call;
        #request.conclude(starlet::support::status_of(&#success), #reports_refusal);
        #end
    }
}

pub fn methods(signature: &Signature<'_>) -> TokenStream {
    let method = |summary: &str, head: TokenStream, form: Form| {
        let result = match form.is_future {
            true => future_output(signature, form),
            false => signature.result(outputs(signature, form).0, signature.service.has_alternate_success()),
        };
        let result = if form.is_future { quote!(starlet::Pending<#result>) } else { result };
        let gives = if form.fills_record {
            " It fills a struct that derives `ItemList`.".into()
        } else {
            docs::outputs(signature)
        };
        let doc = documented(&format!("{summary}{gives}{}", signature.safety_section()));
        let (function, body) = (signature.function(quote!(pub)), body(signature, form));
        quote!(#doc #[inline] #[allow(clippy::redundant_closure, clippy::unit_arg)] #function #head -> #result { #body })
    };
    let summary =
        if has_future(signature) { "Makes the request, and does not wait for it." } else { "Calls the service." };
    let lists = signature.arguments(|role| matches!(role, Role::Items { .. })).map(|list| parameter(signature, list));
    let mut methods = method(summary, quote!(call(self, #(#lists),*)), Form { fills_record: false, is_future: false });

    let record = only_list(signature).map(|(_, set)| quote!(__Record: starlet::ItemRecord<Set = #set>));
    if let Some(record) = &record {
        methods.extend(method(summary, quote!(fetch<#record>(self)), Form { fills_record: true, is_future: false }));
    }
    if has_future(signature) {
        let generics = record.as_ref().map(|record| quote!(<#record + 'static>));
        let form = Form { fills_record: record.is_some(), is_future: true };
        methods.extend(method(
            "Makes the request, and gives a future for its outcome.",
            quote!(start #generics(self)),
            form,
        ));
    }
    methods
}

/// Lets the builder itself be awaited.
pub fn into_future(signature: &Signature<'_>, lifetime: &TokenStream) -> TokenStream {
    if !has_future(signature) || has_list(signature) || signature.service.safety.is_some() {
        return quote!();
    }
    let (builder, output) =
        (&signature.builder, future_output(signature, Form { fills_record: false, is_future: true }));
    quote! {
        impl #lifetime ::core::future::IntoFuture for #builder #lifetime {
            type Output = starlet::Result<#output>;
            type IntoFuture = starlet::Pending<#output>;

            fn into_future(self) -> Self::IntoFuture { self.start() }
        }
    }
}
