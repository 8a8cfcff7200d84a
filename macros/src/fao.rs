//! `fao!`, and the checking of a control string's arguments.

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use starlet_fao_syntax::{Parameter, Parser};
use syn::parse::{Parse, ParseStream};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Error, Expr, LitStr, Token};

use crate::Wrapped;

pub struct Input {
    control: LitStr,
    arguments: Punctuated<Expr, Token![,]>,
}

impl Parse for Input {
    fn parse(stream: ParseStream<'_>) -> syn::Result<Self> {
        let control = stream.parse()?;
        if !stream.is_empty() {
            stream.parse::<Token![,]>()?;
        }
        Ok(Self { control, arguments: Punctuated::parse_terminated(stream)? })
    }
}

pub fn expand(Wrapped { starlet, input }: Wrapped<Input>) -> syn::Result<TokenStream> {
    let given: Vec<_> = input.arguments.iter().map(|argument| (argument.to_token_stream(), argument.span())).collect();
    let arguments = checked_arguments(&starlet.to_token_stream(), &input.control, &given, "argument")?;
    Ok(formatting(&starlet.to_token_stream(), input.control.value().as_bytes(), &arguments))
}

/// Formats a checked control string piece by piece, so that nothing is parsed at run time.
pub fn formatting(starlet: &TokenStream, control: &[u8], arguments: &[TokenStream]) -> TokenStream {
    let (mut parser, formatter) = (Parser::new(control), Ident::new("_formatter", Span::mixed_site()));
    let pieces = std::iter::from_fn(|| {
        let start = parser.position();
        parser.next().map(|_| Literal::byte_string(&control[start..parser.position()]))
    });
    quote!(#starlet::support::format_checked(&[#(#arguments),*], |#formatter| {
        #(#formatter.piece(#pieces)?;)*
        ::core::result::Result::Ok(())
    }))
}

/// An `FaoArgument` for each place in `given`, which compiles only if its type suits its directive.
pub fn checked_arguments(
    starlet: &TokenStream,
    control: &LitStr,
    given: &[(TokenStream, Span)],
    noun: &str,
) -> syn::Result<Vec<TokenStream>> {
    let wanted =
        starlet_fao_syntax::signature(control.value().as_bytes()).map_err(|unfit| Error::new(control.span(), unfit))?;
    if wanted.len() != given.len() {
        let at = given.get(wanted.len()).map_or(control.span(), |(_, span)| *span);
        let plural = if wanted.len() == 1 { "" } else { "s" };
        return Err(Error::new(at, format!("the text takes {} {noun}{plural}, but has {}", wanted.len(), given.len())));
    }
    let each = wanted.iter().zip(given).map(|(parameter, (value, span))| {
        let convert = match parameter {
            Parameter::Time if value.to_string() == "0" => quote!(FaoNumber::argument),
            Parameter::Time => quote!(FaoTime::argument),
            Parameter::Number(_) | Parameter::Length => quote!(FaoNumber::argument),
            Parameter::Text => quote!(FaoText::argument),
            Parameter::Unused => quote!(fao_unused),
        };
        // The parentheses belong to the macro, so no lint calls them needless.
        let value = quote_spanned!(Span::call_site().located_at(*span)=> &(#value));
        quote!(#starlet::support::#convert(#value))
    });
    Ok(each.collect())
}
