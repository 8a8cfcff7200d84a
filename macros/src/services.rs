//! `services!`

use std::env;
use std::path::PathBuf;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use starlet_codegen::Definitions;
use syn::parse::{Parse, ParseStream};
use syn::{Error, Ident, LitStr, Token};

use crate::{Wrapped, combined};

pub struct Input {
    paths: Vec<LitStr>,
    c_entries: bool,
}

impl Parse for Input {
    fn parse(stream: ParseStream<'_>) -> syn::Result<Self> {
        let mut input = Self { paths: vec![stream.parse()?], c_entries: false };
        while stream.parse::<Option<Token![,]>>()?.is_some() && !stream.is_empty() {
            if stream.peek(LitStr) {
                input.paths.push(stream.parse()?);
                continue;
            }
            match stream.parse::<Ident>() {
                Ok(option) if option == "c" => input.c_entries = true,
                other => {
                    return Err(Error::new(
                        other.map_or(stream.span(), |word| word.span()),
                        "expected a path in quotes, or `c`",
                    ));
                }
            }
        }
        Ok(input)
    }
}

pub fn expand(Wrapped { starlet, input }: Wrapped<Input>) -> syn::Result<TokenStream> {
    let manifest = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let at = input.paths.first().map_or_else(Span::call_site, LitStr::span);
    let definitions = match Definitions::load_all(&manifest, input.paths.iter().map(LitStr::value)) {
        Ok(definitions) => definitions,
        Err(errors) => {
            // The compiler puts its own `error: ` first.
            let errors = errors.messages().map(|message| Error::new(at, message.trim_start_matches("error: ")));
            return combined(errors).map(|()| TokenStream::new());
        }
    };
    // Including a file is what tells the compiler that the crate depends on it.
    let files = definitions.files().iter().map(|file| file.to_string_lossy());
    let modules = definitions.tokens(&starlet.to_token_stream(), input.c_entries);
    Ok(quote!(#(const _: &[u8] = ::core::include_bytes!(#files);)* #modules))
}
