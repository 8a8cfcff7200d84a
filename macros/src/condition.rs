//! `#[derive(Condition)]`

use std::collections::HashMap;
use std::ops::RangeInclusive;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use starlet_codegen::for_macros::{SEVERITIES, customer_condition, is_name, starlet_path};
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::spanned::Spanned;
use syn::{Attribute, Data, DeriveInput, Error, Ident, LitInt, LitStr, Token, Variant};

use crate::combined;
use crate::fao::checked_arguments;

struct Facility {
    name: String,
    number: u16,
}

struct Message {
    identifier: String,
    number: u16,
    severity: usize,
    text: LitStr,
    /// Matches a reference to the variant, and binds its fields.
    pattern: TokenStream,
    arguments: Vec<TokenStream>,
}

pub fn expand(input: DeriveInput) -> syn::Result<TokenStream> {
    let Data::Enum(data) = &input.data else {
        return Err(Error::new(input.ident.span(), "`Condition` is for an enum"));
    };
    let (starlet, facility) = (starlet_path(), facility(&input)?);
    let (mut messages, mut errors, mut taken) = (Vec::<Message>::new(), Vec::new(), HashMap::new());
    for variant in &data.variants {
        match message(&starlet, &input.ident, variant, messages.last().map_or(1, |last| last.number + 1)) {
            Ok(message) => {
                for key in [format!("identifier `{}`", message.identifier), format!("number {}", message.number)] {
                    let clash = taken
                        .insert(key.clone(), &variant.ident)
                        .map(|first| format!("`{first}` and `{}` both have the {key}", variant.ident));
                    errors.extend(clash.map(|clash| Error::new(variant.ident.span(), clash)));
                }
                messages.push(message);
            }
            Err(error) => errors.push(error),
        }
    }
    combined(errors)?;
    messages.sort_by_key(|message| message.number);
    Ok(implementations(&starlet, &input, &facility, &messages))
}

fn implementations(
    starlet: &TokenStream,
    input: &DeriveInput,
    facility: &Facility,
    messages: &[Message],
) -> TokenStream {
    let value = |message: &Message| customer_condition(facility.number, message.number.into(), message.severity as u32);
    let values: Vec<_> = messages.iter().map(value).collect();
    let texts = messages.iter().zip(&values).map(|(message, value)| {
        let (number, identifier, text, count) =
            (*value as u16 >> 3, &message.identifier, &message.text, message.arguments.len() as u8);
        quote!(#starlet::support::MessageText::new(#number, #identifier, ::core::option::Option::Some(#text), #count))
    });
    let lines = messages.iter().map(|Message { identifier, severity, text, arguments, .. }| {
        let heading = format!("%{}-{}-{identifier}, ", facility.name, SEVERITIES[*severity][..1].to_uppercase());
        crate::fao::formatting(starlet, (heading + &text.value()).as_bytes(), arguments)
    });
    let patterns: Vec<_> = messages.iter().map(|message| &message.pattern).collect();
    let arguments = messages.iter().map(|Message { arguments, .. }| quote!(#(.with(#arguments))*));

    let (facility_name, facility_number) = (&facility.name, (customer_condition(facility.number, 0, 0) >> 16) as u16);
    let (name, (generics, type_arguments, bounds)) = (&input.ident, input.generics.split_for_impl());
    let mut borrowing = input.generics.clone();
    borrowing.params.insert(0, syn::parse_quote!('__message));
    let (borrowing, this) = (borrowing.split_for_impl().0, quote!(#name #type_arguments));
    quote! {
        const _: () = {
            static FACILITY: #starlet::support::Facility =
                #starlet::support::Facility { name: #facility_name, number: #facility_number, messages: &[#(#texts),*] };
            #starlet::support::register_facility!(FACILITY);

            #[automatically_derived]
            impl #generics ::core::convert::From<&#this> for #starlet::Condition #bounds {
                fn from(value: &#this) -> Self {
                    // A linker takes from a static library only what is referred to.
                    ::core::hint::black_box(&FACILITY);
                    match *value { #(#patterns => Self::new(#values),)* }
                }
            }

            #[automatically_derived]
            impl #generics ::core::convert::From<#this> for #starlet::Condition #bounds {
                fn from(value: #this) -> Self {
                    <Self as ::core::convert::From<&#this>>::from(&value)
                }
            }

            #[automatically_derived]
            impl #borrowing ::core::convert::From<&'__message #this> for #starlet::Message<'__message> #bounds {
                fn from(value: &'__message #this) -> Self {
                    let message = Self::new(::core::convert::From::from(value));
                    match *value { #(#patterns => message #arguments,)* }
                }
            }

            #[automatically_derived]
            impl #generics ::core::fmt::Display for #this #bounds {
                fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    match *self { #(#patterns => ::core::fmt::Display::fmt(&#lines, f),)* }
                }
            }

            #[automatically_derived]
            impl #generics ::core::error::Error for #this #bounds {}
        };
    }
}

fn attribute<'a>(attributes: &'a [Attribute], owner: &Ident, name: &str, example: &str) -> syn::Result<&'a Attribute> {
    let found = attributes.iter().find(|attribute| attribute.path().is_ident(name));
    found
        .ok_or_else(|| Error::new(owner.span(), format!("`{owner}` needs an attribute such as `#[{name}({example})]`")))
}

fn number_in(stream: ParseStream<'_>, allowed: RangeInclusive<u16>) -> syn::Result<u16> {
    let literal: LitInt = stream.parse()?;
    let number = literal.base10_parse().ok().filter(|number| allowed.contains(number));
    number.ok_or_else(|| {
        Error::new(literal.span(), format!("use a number from {} to {}", allowed.start(), allowed.end()))
    })
}

fn name_in(stream: ParseStream<'_>) -> syn::Result<String> {
    let literal: LitStr = stream.parse()?;
    let name = Some(literal.value().to_uppercase()).filter(|name| is_name(name));
    name.ok_or_else(|| Error::new(literal.span(), "use letters, digits, `_` and `$`, and no digit first"))
}

fn facility(input: &DeriveInput) -> syn::Result<Facility> {
    let attribute = attribute(&input.attrs, &input.ident, "facility", r#"name = "BANK", number = 100"#)?;
    let (mut name, mut number) = (None, None);
    attribute.parse_nested_meta(|key| {
        match key.path.get_ident().map(Ident::to_string).as_deref() {
            Some("name") => name = Some(name_in(key.value()?)?),
            Some("number") => number = Some(number_in(key.value()?, 1..=2047)?),
            _ => return Err(key.error("expected `name` or `number`")),
        }
        Ok(())
    })?;
    let both = name.zip(number).map(|(name, number)| Facility { name, number });
    both.ok_or_else(|| Error::new_spanned(attribute, "a facility needs `name` and `number`"))
}

fn message(starlet: &TokenStream, owner: &Ident, variant: &Variant, mut number: u16) -> syn::Result<Message> {
    let name = &variant.ident;
    let mut identifier = name.unraw().to_string().to_uppercase();
    let attribute = attribute(&variant.attrs, name, "message", r#"error, "no account !UL""#)?;
    let (severity, text) = attribute.parse_args_with(|stream: ParseStream<'_>| {
        let word: Ident = stream.parse()?;
        let unknown = || Error::new(word.span(), format!("expected one of `{}`", SEVERITIES.join("`, `")));
        let severity = SEVERITIES.iter().position(|severity| word == severity).ok_or_else(unknown)?;
        stream.parse::<Token![,]>()?;
        let text: LitStr = stream.parse()?;
        while stream.parse::<Option<Token![,]>>()?.is_some() && !stream.is_empty() {
            let (key, _) = (stream.parse::<Ident>()?, stream.parse::<Token![=]>()?);
            match key.to_string().as_str() {
                "number" => number = number_in(stream, 0..=4095)?,
                "identifier" => identifier = name_in(stream)?,
                _ => return Err(Error::new(key.span(), "expected `number` or `identifier`")),
            }
        }
        Ok((severity, text))
    })?;
    if number > 4095 {
        return Err(Error::new(name.span(), "this would be message number 4096; give it a `number` up to 4095"));
    }
    let bound: Vec<_> = (0..variant.fields.len()).map(|index| format_ident!("_field{index}")).collect();
    let given: Vec<_> =
        bound.iter().zip(&variant.fields).map(|(name, field)| (quote!(*#name), field.ty.span())).collect();
    let (arguments, members) = (checked_arguments(starlet, &text, &given, "field")?, variant.fields.members());
    Ok(Message {
        identifier,
        number,
        severity,
        text,
        pattern: quote!(#owner::#name { #(#members: ref #bound),* }),
        arguments,
    })
}
