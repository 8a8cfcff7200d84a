//! What a service takes and gives in Rust: the part that the builder, the validation and the C
//! entry points share.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::tokens::{documented, ident, parsed, tuple};
use super::values::Site;
use crate::emit::text;
use crate::model::{Argument, Role, Service};
use crate::naming;

pub struct Signature<'a> {
    pub service: &'a Service,
    pub site: Site<'a>,
    pub name: Ident,
    pub builder: Ident,
}

impl<'a> Signature<'a> {
    pub fn new(service: &'a Service, site: Site<'a>) -> Self {
        Self { service, site, name: ident(&service.rust_name), builder: ident(&naming::builder(&service.rust_name)) }
    }

    /// A name for a variable of our own, which no argument has.
    pub fn local(&self, name: &str) -> Ident {
        let mut name = name.trim_end_matches('_').to_owned();
        while self.service.arguments.iter().any(|argument| argument.rust_name == name) {
            name.push('_');
        }
        ident(&name)
    }

    pub fn arguments(&self, chosen: impl Fn(&Role) -> bool) -> impl Iterator<Item = &'a Argument> {
        self.service.arguments.iter().filter(move |argument| chosen(&argument.role))
    }

    /// The arguments that the implementation is given.
    pub fn passed(&self) -> impl Iterator<Item = &'a Argument> {
        self.arguments(|role| role.is_input() || matches!(role, Role::TextOutput { .. } | Role::Items { .. }))
            .filter(|argument| argument.completion.is_none())
    }

    /// The variable for the `Request`, if the implementation is given that.
    pub fn passed_request(&self) -> Option<Ident> {
        self.service.asynchrony.as_ref().filter(|asynchrony| asynchrony.deferred).map(|_| self.local("request"))
    }

    /// The variable for the C caller's `Frame`, if the implementation is given that.
    pub fn passed_frame(&self) -> Option<Ident> {
        self.service.framed.then(|| self.local("frame"))
    }

    /// What a function of the service passes on to the next, under the same names.
    pub fn passed_variables(&self) -> impl Iterator<Item = TokenStream> {
        let extras = self.passed_request().into_iter().chain(self.passed_frame());
        self.passed().map(variable).chain(extras.map(|extra| quote!(#extra)))
    }

    /// A call of the validation, which a `W` twin shares, from a function that has the `Request`.
    pub fn call_validated(&self, arguments: impl Iterator<Item = TokenStream>) -> TokenStream {
        let builder =
            self.service.waits_for().map_or_else(|| self.builder.clone(), |name| ident(&naming::builder(name)));
        let arguments = arguments.chain(self.passed_request().map(|request| quote!(&mut #request)));
        let arguments = arguments.chain(self.passed_frame().map(|frame| quote!(#frame)));
        quote!(#builder::_validated(#(#arguments),*))
    }

    /// The arguments whose values the implementation returns.
    pub fn returned(&self) -> impl Iterator<Item = &'a Argument> {
        self.arguments(|role| role.output_value().is_some())
    }

    /// The type of a passed argument. `lifetime` is empty, or `'a` where it is stored.
    pub fn passed_type(&self, argument: &Argument, lifetime: &str) -> TokenStream {
        let given = self.given_type(argument, lifetime);
        if argument.may_be_absent() { quote!(Option<#given>) } else { given }
    }

    /// The same, for an argument that is there.
    pub fn given_type(&self, argument: &Argument, lifetime: &str) -> TokenStream {
        match &argument.role {
            Role::Input(value) | Role::Modified(value) => self.site.rust_type(value),
            Role::TextInput => parsed(&format!("&{lifetime} [u8]")),
            Role::TextOutput { .. } => quote!(&mut starlet::Buffer),
            Role::Items { set, .. } => {
                let set = self.site.item_set(set);
                quote!(&mut starlet::ItemList<#set>)
            }
            Role::Adapted { rust, .. } if lifetime.is_empty() => parsed(rust),
            Role::Adapted { rust, .. } => parsed(&rust.replace("'_", lifetime)),
            _ => quote!(starlet::Address),
        }
    }

    pub fn returned_type(&self, argument: &Argument) -> TokenStream {
        let rust = argument.role.output_value().map(|value| self.site.rust_type(value));
        if argument.conditional { quote!(Option<#rust>) } else { quote!(#rust) }
    }

    pub fn values_type(&self) -> TokenStream {
        tuple(&self.returned().map(|argument| self.returned_type(argument)).collect::<Vec<_>>())
    }

    /// The result that carries `outputs`, and with them the status if `with_status`.
    pub fn result(&self, outputs: TokenStream, with_status: bool) -> TokenStream {
        let success = if with_status { quote!(starlet::Success<#outputs>) } else { outputs };
        let values = self.values_type();
        match self.service {
            Service { never_returns: true, .. } => quote!(!),
            Service { partial: true, .. } => quote!(starlet::Result<#success, starlet::Partial<#values>>),
            _ => quote!(starlet::Result<#success>),
        }
    }

    pub fn parameters(&self) -> TokenStream {
        let names = self.passed().map(variable);
        let types = self.passed().map(|argument| self.passed_type(argument, ""));
        let request = self.passed_request().map(|request| quote!(#request: &mut starlet::Request,));
        let frame = self.passed_frame().map(|frame| quote!(#frame: starlet::support::Frame));
        quote!(#(#names: #types,)* #request #frame)
    }

    /// `fn` or `unsafe fn`, after the attributes that such a function needs.
    pub fn function(&self, visibility: TokenStream) -> TokenStream {
        let many = (self.passed().count() > 6).then(|| quote!(#[allow(clippy::too_many_arguments)]));
        let complex = (self.returned().count() > 1).then(|| quote!(#[allow(clippy::type_complexity)]));
        match self.service.safety {
            Some(_) => quote!(#many #complex #[allow(unsafe_code)] #visibility unsafe fn),
            None => quote!(#many #complex #visibility fn),
        }
    }

    /// A call from one of the service's functions to the next, which has the same contract.
    pub fn onward(&self, call: TokenStream) -> TokenStream {
        if self.service.safety.is_some() { quote!(unsafe { #call }) } else { call }
    }

    pub fn safety_section(&self) -> String {
        self.service.safety.iter().map(|contract| format!("\n\n# Safety\n\n{}", text::markdown(contract))).collect()
    }

    fn method_head(&self) -> TokenStream {
        let (function, name, parameters) = (self.function(quote!()), &self.name, self.parameters());
        let result = self.result(self.values_type(), self.service.chooses_success);
        quote!(#function #name(#parameters) -> #result)
    }

    pub fn trait_method(&self) -> TokenStream {
        let returned: Vec<_> = self.returned().map(|argument| format!("`{}`", argument.name)).collect();
        let returns = if returned.is_empty() { String::new() } else { format!(" Returns {}.", returned.join(", ")) };
        let doc = documented(&format!("Does the work of `{}`.{returns}{}", self.service.name, self.safety_section()));
        let head = self.method_head();
        quote!(#doc #[allow(clippy::new_ret_no_self, clippy::wrong_self_convention)] #head;)
    }

    pub fn forwarding_method(&self, module: &TokenStream) -> TokenStream {
        let (head, name, arguments) = (self.method_head(), &self.name, self.passed_variables());
        let call = self.onward(quote!(#module::#name(#(#arguments),*)));
        quote!(#[inline] #head { #call })
    }
}

pub fn variable(argument: &Argument) -> TokenStream {
    let name = ident(&argument.rust_name);
    quote!(#name)
}
