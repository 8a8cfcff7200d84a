//! `#[derive(ItemList)]`

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use starlet_codegen::for_macros::{item_name, starlet_path};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Data, DataStruct, DeriveInput, Error, Field, Fields, Ident, Path};

pub fn expand(input: DeriveInput) -> syn::Result<TokenStream> {
    let Data::Struct(DataStruct { fields: Fields::Named(fields), .. }) = &input.data else {
        return Err(Error::new(input.ident.span(), "`ItemList` is for a struct with named fields"));
    };
    let attribute = input.attrs.iter().find(|attribute| attribute.path().is_ident("items"));
    let lacking = || Error::new(input.ident.span(), "name the item set, as in `#[items(jpi)]`");
    let set: Path = attribute.ok_or_else(lacking)?.parse_args()?;
    let items = fields.named.iter().map(item_of).collect::<syn::Result<Vec<_>>>()?;

    let (starlet, name) = (starlet_path(), &input.ident);
    let values = fields.named.iter().zip(&items).map(|(field, item)| {
        let (name, field_type) = (&field.ident, &field.ty);
        let convert = quote_spanned!(field_type.span()=> <#field_type as #starlet::FromItem<_>>::from_item);
        quote!(#name: #convert(__list.field(#set::#item)?))
    });
    let (generics, arguments, bounds) = input.generics.split_for_impl();
    Ok(quote! {
        const _: () = {
            #[allow(unused_imports)]
            use #starlet::items::*;

            #[automatically_derived]
            impl #generics #starlet::ItemRecord for #name #arguments #bounds {
                type Set = #set::Set;

                fn request() -> #starlet::ItemList<Self::Set> {
                    let mut __list = #starlet::ItemList::new();
                    #(__list.request(#set::#items);)*
                    __list
                }

                fn from_answers(__list: &#starlet::ItemList<Self::Set>) -> #starlet::Result<Self> {
                    ::core::result::Result::Ok(Self { #(#values),* })
                }
            }
        };
    })
}

fn item_of(field: &Field) -> syn::Result<Ident> {
    let written = match field.attrs.iter().find(|attribute| attribute.path().is_ident("item")) {
        Some(attribute) => attribute.parse_args_with(Ident::parse_any)?,
        None => field.ident.clone().ok_or_else(|| Error::new(field.span(), "this field has no name"))?,
    };
    Ok(Ident::new(&item_name(&written.unraw().to_string()), written.span()))
}
