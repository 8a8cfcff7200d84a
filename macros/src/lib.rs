//! Starlet's macros. Programs use them through the `starlet` crate.

mod condition;
mod fao;
mod item_list;
mod services;

use proc_macro::TokenStream;
use proc_macro2::TokenTree;
use syn::parse::{Parse, ParseStream};
use syn::{DeriveInput, Token};

/// The input of a macro that `starlet` wraps, to pass its own `$crate` first.
struct Wrapped<T> {
    starlet: TokenTree,
    input: T,
}

impl<T: Parse> Parse for Wrapped<T> {
    fn parse(stream: ParseStream<'_>) -> syn::Result<Self> {
        let starlet = stream.parse()?;
        stream.parse::<Token![;]>()?;
        Ok(Self { starlet, input: stream.parse()? })
    }
}

fn expand<T: Parse>(input: TokenStream, with: fn(T) -> syn::Result<proc_macro2::TokenStream>) -> TokenStream {
    syn::parse(input).and_then(with).unwrap_or_else(syn::Error::into_compile_error).into()
}

/// Several errors as one, if there are any.
fn combined(errors: impl IntoIterator<Item = syn::Error>) -> syn::Result<()> {
    let all = errors.into_iter().reduce(|mut all, next| {
        all.combine(next);
        all
    });
    all.map_or(Ok(()), Err)
}

#[doc(hidden)]
#[proc_macro]
pub fn fao(input: TokenStream) -> TokenStream {
    expand(input, fao::expand)
}

#[doc(hidden)]
#[proc_macro]
pub fn services(input: TokenStream) -> TokenStream {
    expand(input, services::expand)
}

/// Lets one call fill a struct: `service(..).fetch::<T>()`.
///
/// `#[items(SET)]` names the item set, which is one of `starlet::items` or a path. Each field names
/// an item of it, or has `#[item(NAME)]`. A field has the item's type; for a string it may also be
/// a `String` or a `Vec<u8>`. A wrong name or type is a compile error.
#[proc_macro_derive(ItemList, attributes(items, item))]
pub fn derive_item_list(input: TokenStream) -> TokenStream {
    expand::<DeriveInput>(input, item_list::expand)
}

/// Makes an enum a message facility, which `$GETMSG` and `$PUTMSG` then know.
///
/// The enum has `#[facility(name = "BANK", number = 100)]`, with a number from 1 to 2047. Each
/// variant has `#[message(SEVERITY, "text")]`, where the severity is `success`, `informational`,
/// `warning`, `error` or `fatal`. The text is an FAO control string, and the variant's fields are
/// its parameters, checked as `fao!` checks them.
///
/// Messages are numbered from 1, and `number = N` sets the count. The identifier is the variant's
/// name in capitals, unless `identifier = "NAME"` gives another.
///
/// The enum gets `Display` and `Error`, and converts into a `Condition` or, by reference, a `Message`.
#[proc_macro_derive(Condition, attributes(facility, message))]
pub fn derive_condition(input: TokenStream) -> TokenStream {
    expand::<DeriveInput>(input, condition::expand)
}
