//! The one function through which both Rust and C reach an implementation.

use proc_macro2::TokenStream;
use quote::quote;

use super::signature::{Signature, variable};
use super::tokens::{hexadecimal, literal, parsed};
use super::values::{condition, number_of};
use crate::model::{Argument, Condition, Role, Test};

/// The private method `_validated`. Whatever the implementation returns, it returns a `Success`.
pub fn validated(signature: &Signature<'_>) -> TokenStream {
    let service = signature.service;
    if service.waits_for().is_some() {
        return quote!();
    }
    let (name, arguments) = (&signature.name, signature.passed_variables());
    let call = signature.onward(quote!(<Provider as Services>::#name(#(#arguments),*)));
    let (guards, checks) = (guards(signature), signature.passed().map(|argument| checks(signature, argument)));

    let success = signature.local("success");
    let reports: TokenStream = signature.passed().map(|argument| report(argument, &quote!(#success))).collect();
    let call = if service.chooses_success || service.never_returns {
        call
    } else {
        quote!(#call.map(starlet::Success::normal))
    };
    let outcome = if reports.is_empty() { call } else { quote!(let mut #success = #call?; #reports Ok(#success)) };

    let (function, parameters) = (signature.function(quote!()), signature.parameters());
    let result = signature.result(signature.values_type(), true);
    quote! {
        #[inline]
        #function _validated(#parameters) -> #result { #guards #(#checks)* #outcome }
    }
}

fn refuse(signature: &Signature<'_>, breach: TokenStream, status: &Condition) -> TokenStream {
    let (status, widen) = (condition(status), signature.service.partial.then(|| quote!(.into())));
    quote!(if #breach { return Err(#status #widen); })
}

/// What is asked of the caller, before any argument is looked at.
fn guards(signature: &Signature<'_>) -> TokenStream {
    let in_kernel = quote!(starlet::current_mode() == starlet::AccessMode::KERNEL);
    let mode = signature.service.not_in_kernel_mode.as_ref().map(|status| refuse(signature, in_kernel, status));
    let privilege = signature.service.privilege.as_ref().map(|privilege| {
        let outer =
            privilege.unless_inner_mode.then(|| quote!(starlet::current_mode() > starlet::AccessMode::EXECUTIVE &&));
        let mask = hexadecimal(privilege.mask);
        refuse(signature, quote!(#outer !starlet::support::holds_any_privilege(#mask)?), &privilege.condition)
    });
    quote!(#mode #privilege)
}

fn checks(signature: &Signature<'_>, argument: &Argument) -> TokenStream {
    let name = variable(argument);
    if let Role::Items { unknown, .. } = &argument.role {
        let unknown = condition(unknown);
        return quote!(#name.prepare(#unknown)?;);
    }
    let value = argument.role.input_value();
    let number = value.map_or_else(|| quote!(#name.len()), |value| number_of(value, name.clone()));
    let replace = |changed: TokenStream| match argument.may_be_absent() {
        true => quote!(#[allow(clippy::redundant_closure)] let #name = #name.map(|#name| #changed);),
        false => quote!(let #name = #changed;),
    };
    let masked = argument.mask.map(hexadecimal).zip(value);
    let masked = masked.map(|(mask, value)| replace(signature.site.value_of_number(value, quote!(#number & #mask))));
    let rules = argument.rules.iter().map(|rule| {
        let breach = breach(&rule.test, &number);
        let breach = if argument.may_be_absent() { quote!(#name.is_some_and(|#name| #breach)) } else { breach };
        refuse(signature, breach, &rule.condition)
    });
    let normalized = argument.normalize.as_deref().filter(|_| argument.role.is_input()).map(parsed);
    let normalized = normalized.map(|function| replace(quote!(#function(#name))));
    quote!(#masked #(#rules)* #normalized)
}

fn breach(test: &Test, number: &TokenStream) -> TokenStream {
    match test {
        // Open ranges keep this one shape clear of lints on comparisons with 0.
        Test::Range { min, max } | Test::Length { min, max } => {
            let (min, max) = (min.map(literal), max.map(literal));
            let range = if max.is_some() { quote!(#min..=#max) } else { quote!(#min..) };
            quote!(!(#range).contains(&#number))
        }
        Test::MultipleOf(unit) => {
            let unit = literal(*unit);
            quote!(#number.rem_euclid(#unit) != 0)
        }
        Test::ReservedBits(bits) => {
            let bits = hexadecimal(*bits);
            quote!(#number & #bits != 0)
        }
        Test::ExclusiveBits(bits) => {
            let bits = hexadecimal(*bits);
            quote!((#number & #bits).count_ones() > 1)
        }
        Test::OneOf(values) => {
            let values = values.iter().map(|value| literal(*value));
            quote!(![#(#values),*].contains(&#number))
        }
    }
}

/// Turns what did not fit into the service's status.
fn report(argument: &Argument, success: &TokenStream) -> TokenStream {
    let name = variable(argument);
    let (was_cut, overflow) = match &argument.role {
        Role::TextOutput { overflow, .. } => (quote!(#name.overflowed()), condition(overflow)),
        Role::Items { unknown, overflow, .. } => {
            let unknown = condition(unknown);
            (quote!(#name.conclude(#unknown)?), condition(overflow))
        }
        _ => return quote!(),
    };
    quote!(#success = starlet::support::report_overflow(#success, #was_cut, #overflow)?;)
}
