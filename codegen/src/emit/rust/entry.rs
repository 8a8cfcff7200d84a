//! C entry points: read the inputs, check the places for the outputs, call, and store.
//!
//! Every parameter is a 64-bit word, which is how x86-64 passes integers and pointers alike.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::signature::{Signature, variable};
use super::tokens::{cast, integer, literal, parsed, tuple};
use super::trace;
use super::values::{condition, storage_type, stored_of};
use crate::model::{Argument, CompletionPart, Integer, Mechanism, OnFailure, Role, Service, Test};

struct Entry<'a> {
    signature: &'a Signature<'a>,
    caller: Ident,
    status: Ident,
}

pub fn entry_points(signature: &Signature<'_>, attribute: &TokenStream) -> TokenStream {
    let entry = Entry { signature, caller: signature.local("caller"), status: signature.local("status") };
    let service = signature.service;
    let words: Vec<_> = service.c_arguments().flat_map(|argument| entry.words(argument)).collect();
    let (lower, upper) = (service.name.to_lowercase(), &service.name);
    let result = if service.function_value().is_some() { quote!(u64) } else { quote!(u32) };
    let (work, routine, traced) = (entry.work(), trace::routine(signature), signature.local("traced"));
    let (shared, in_lower, in_upper) = match signature.passed_frame() {
        // Each name is the frame that the program called, and tracing must add no other.
        Some(frame) => {
            let anchor = signature.local("anchor");
            let call =
                quote!(let #anchor = 0; unsafe { __work(starlet::support::Frame::holding(&#anchor), #(#words),*) });
            let shared = quote! {
                unsafe fn __work(#frame: starlet::support::Frame, #(#words: u64),*) -> #result {
                    if starlet::support::may_trace() { unsafe { __ROUTINE.announce(&[#(#words),*]) } }
                    #work
                }
            };
            (shared, call.clone(), call)
        }
        None => {
            let tracing = match service.never_returns {
                true => quote!(unsafe { __ROUTINE.announce(&[#(#words),*]) }),
                false => {
                    let narrow = service.function_value().is_none().then(|| quote!(as u32));
                    let again = quote!(unsafe { __ROUTINE.trace(__lower as *const (), &[#(#words),*]) });
                    quote!(if let Some(#traced) = #again { return #traced #narrow; })
                }
            };
            (
                quote!(),
                quote!(if starlet::support::may_trace() { #tracing } #work),
                quote!(unsafe { __lower(#(#words),*) }),
            )
        }
    };
    quote! {
        #attribute
        #[allow(unsafe_code, unused_variables, clippy::collapsible_if, clippy::collapsible_match, clippy::too_many_arguments)]
        const _: () = {
            static __ROUTINE: starlet::support::trace::Routine = #routine;

            #shared

            /// # Safety
            /// The C caller passes what the prototype says, so each address is used as it meant.
            #[unsafe(export_name = #lower)]
            unsafe extern "C" fn __lower(#(#words: u64),*) -> #result { #in_lower }

            #[unsafe(export_name = #upper)]
            unsafe extern "C" fn __upper(#(#words: u64),*) -> #result { #in_upper }
        };
    }
}

impl Entry<'_> {
    fn words(&self, argument: &Argument) -> Vec<TokenStream> {
        match argument.repeat {
            Some(count) => (1..=count).map(|number| self.named(argument, &number.to_string())).collect(),
            None => vec![variable(argument)],
        }
    }

    fn named(&self, argument: &Argument, suffix: &str) -> TokenStream {
        let name = self.signature.local(&format!("{}_{suffix}", argument.rust_name.trim_end_matches('_')));
        quote!(#name)
    }

    /// The variable for where an output goes.
    fn place(&self, argument: &Argument) -> TokenStream {
        self.named(argument, "place")
    }

    /// All that an entry point does, but for tracing.
    fn work(&self) -> TokenStream {
        let (service, caller, body) = (self.signature.service, &self.caller, self.body());
        let enter = match service {
            Service { faults: true, .. } => quote!(enter_unchecked),
            Service { signals: true, .. } => quote!(enter_signalling),
            _ => quote!(enter),
        };
        let call = quote!(unsafe { starlet::support::#enter(|#caller| { #body }) });
        let Some(value) = service.function_value().map(|argument| self.place(argument)) else { return call };
        quote!(let mut #value = 0_u64; #call; #value)
    }

    fn body(&self) -> TokenStream {
        let (signature, status) = (self.signature, &self.status);
        let service = signature.service;
        let each = |step: &dyn Fn(usize, &Argument) -> TokenStream| -> TokenStream {
            service.arguments.iter().enumerate().map(|(index, argument)| step(index, argument)).collect()
        };
        let refusals = each(&|_, argument| self.refusal(argument));
        let places = each(&|index, argument| self.find_place(index, argument));
        let inputs = each(&|_, argument| self.read(argument));
        let preparations = each(&|_, argument| self.prepare(argument));
        let call = signature.call_validated(signature.passed().map(|argument| self.pass(argument)));
        let (begin, conclude) = self.completion();
        if service.never_returns {
            return quote!(#places #inputs #call);
        }
        let split = if service.partial { quote!(split_partial) } else { quote!(split) };
        let buffers = each(&|index, argument| self.store_buffer(index, argument));
        let (values, stores) = (signature.local("values"), each(&|index, argument| self.store_value(index, argument)));
        let returned = tuple(&signature.returned().map(variable).collect::<Vec<_>>());
        let stores = (!stores.is_empty()).then(|| quote!(if let Some(#returned) = #values { #stores }));
        quote! {
            #refusals #places #inputs #preparations #begin
            let (#status, #values) = starlet::support::#split(#call);
            #buffers #stores #conclude
            Ok(#status)
        }
    }

    /// What an asynchronous service does before its call, and after its outputs are stored.
    fn completion(&self) -> (TokenStream, TokenStream) {
        let (service, caller, status) = (self.signature.service, &self.caller, &self.status);
        let Some(asynchrony) = &service.asynchrony else { return Default::default() };
        let part = |part: CompletionPart| service.completion(part).map(variable);
        let flag = part(CompletionPart::Flag).unwrap_or_else(|| quote!(starlet::Request::NO_FLAG));
        let routine = part(CompletionPart::Routine).unwrap_or_else(|| quote!(None));
        let block =
            part(CompletionPart::StatusBlock).map_or_else(|| quote!(None), |block| quote!(Some((#caller, #block))));
        let (request, reports_refusal) = (self.signature.local("request"), asynchrony.reports_refusal);
        let wait = asynchrony.waits_for.as_ref().map(|_| quote!(#request.wait()?;));
        let awaited = wait.as_ref().map(|_| quote!(.awaited()));
        (
            quote!(let mut #request = starlet::Request::begin(#flag, #routine, #block)? #awaited;),
            quote!(#request.conclude(#status, #reports_refusal); #wait),
        )
    }

    fn refusal(&self, argument: &Argument) -> TokenStream {
        let name = variable(argument);
        let null = argument.null.as_ref().map(condition).map(|status| quote!(if #name == 0 { return Err(#status); }));
        let Role::Reserved { unless_zero: Some(status) } = &argument.role else { return quote!(#null) };
        let holds = argument.holds.filter(|_| argument.mechanism == Mechanism::Value).unwrap_or(Integer::U64);
        let (given, status) = (cast(name, Integer::U64, holds), condition(status));
        quote!(if #given != 0 { return Err(#status); })
    }

    fn find_place(&self, index: usize, argument: &Argument) -> TokenStream {
        let (caller, name, place, optional) =
            (&self.caller, variable(argument), self.place(argument), argument.optional);
        let storage = match &argument.role {
            _ if argument.returned => return quote!(),
            Role::Output(value) | Role::Modified(value) => storage_type(value),
            Role::LengthOf(_, holds) => parsed(&holds.name()),
            // An adapter takes the words as C passed them, so they are kept before any is converted.
            Role::Adapted { .. } => {
                let (service, list) = (self.signature.service, self.named(argument, "words"));
                let others = service.companions(index).chain(argument.also_uses.map(|other| &service.arguments[other]));
                let words = self.words(argument).into_iter().chain(others.map(variable));
                return quote!(let #list = [#(#words),*];);
            }
            Role::TextOutput { .. } if let Some(refusal) = self.signature.service.bad_class.as_ref().map(condition) => {
                return quote!(let #place = starlet::support::StringOutput::new(#caller, #name, #optional, #refusal)?;);
            }
            Role::TextOutput { .. } => {
                return quote!(let #place = starlet::support::TextOutput::new(#caller, #name, #optional)?;);
            }
            Role::Items { .. } => {
                return quote!(let mut #place = starlet::support::CallerItems::new(#caller, #name, #optional)?;);
            }
            _ => return quote!(),
        };
        let limits = self.signature.service.companions(index).filter_map(|other| match other.role {
            Role::CapacityOf(_, holds) => Some(cast(cast(variable(other), Integer::U64, holds), holds, Integer::U64)),
            _ => None,
        });
        let mutable = (argument.on_failure != OnFailure::Kept).then(|| quote!(mut));
        quote!(let #mutable #place = starlet::support::Output::<#storage>::new(#caller, #name, #optional) #(.limit(#limits))*;)
    }

    fn read(&self, argument: &Argument) -> TokenStream {
        let (caller, name, site) = (&self.caller, variable(argument), self.signature.site);
        let given = match &argument.role {
            Role::Input(value) if argument.mechanism == Mechanism::Value => {
                let given = site.value_of_word(value, name.clone());
                let Some((default, holds)) = argument.default.filter(|_| argument.optional).zip(value.storage()) else {
                    return if given.to_string() == name.to_string() { quote!() } else { quote!(let #name = #given;) };
                };
                let (word, default) = (cast(name.clone(), Integer::U64, holds), site.constant(value, default));
                return quote!(let #name = match #word { 0 => #default, _ => #given };);
            }
            Role::Input(value) | Role::Modified(value) => {
                let storage = storage_type(value);
                site.value_of_stored(value, quote!(#caller.read::<#storage>(#name)?))
            }
            Role::TextInput => {
                let longest = argument
                    .rules
                    .iter()
                    .find_map(|rule| if let Test::Length { max, .. } = rule.test { max } else { None });
                // One byte more than is allowed shows that it is too long.
                let most = longest.map_or_else(|| quote!(u64::MAX), |longest| literal(longest + 1));
                match self.signature.service.bad_class.as_ref().map(condition) {
                    Some(refusal) => quote!(#caller.read_string(#name, #most, #refusal)?),
                    None => quote!(#caller.read_text(#name, #most)?),
                }
            }
            Role::Adapted { from_c, .. } => {
                let (list, from_c) = (self.named(argument, "words"), parsed(from_c));
                quote!(#from_c(#caller, &#list)?)
            }
            Role::Opaque => quote!(starlet::Address::new(#name)),
            _ => return quote!(),
        };
        let value = match argument.role.input_value().zip(argument.default) {
            _ if argument.role.is_given_only_in_c() => quote!(Some(#given)),
            _ if !argument.optional => given,
            _ if argument.repeat.is_some() => quote!(Some(#given)),
            Some((value, default)) => {
                let default = site.constant(value, default);
                quote!(if #name == 0 { #default } else { #given })
            }
            None => quote!(if #name == 0 { None } else { Some(#given) }),
        };
        quote!(let #name = #value;)
    }

    /// Runs after the inputs are read, since a caller may use one variable for an input and an output.
    fn prepare(&self, argument: &Argument) -> TokenStream {
        let (name, place) = (variable(argument), self.place(argument));
        let probe = (!self.signature.service.pure).then(|| quote!(#place.probe()?;));
        match (&argument.role, argument.on_failure) {
            _ if argument.returned => quote!(),
            (Role::TextOutput { capacity, .. }, _) => {
                let capacity = literal(*capacity);
                quote!(#probe let mut #name = #place.buffer(#capacity);)
            }
            (_, OnFailure::Zero) => quote!(#probe #place.on_failure(0);),
            (_, OnFailure::MinusOne) => quote!(#probe #place.on_failure(0xFF);),
            (Role::Output(_) | Role::Modified(_) | Role::LengthOf(..), _) => quote!(#probe),
            _ => quote!(),
        }
    }

    fn pass(&self, argument: &Argument) -> TokenStream {
        let (name, place) = (variable(argument), self.place(argument));
        match argument.role {
            Role::TextInput if argument.may_be_absent() => quote!(#name.as_deref()),
            Role::TextInput => quote!(&#name),
            Role::TextOutput { .. } => quote!(&mut #name),
            Role::Items { .. } => quote!(&mut #place.list),
            _ => name,
        }
    }

    /// Stores `length`, a `u64` or a `usize`, in each argument that is the length of that at `index`.
    fn store_lengths(&self, index: usize, length: TokenStream, is_u64: bool) -> TokenStream {
        let stores = self.signature.service.companions(index).filter_map(|other| {
            let Role::LengthOf(_, holds) = other.role else { return None };
            let (place, narrow) =
                (self.place(other), Some(integer(holds)).filter(|_| !is_u64 || holds != Integer::U64).into_iter());
            Some(quote!(#place.store(#length #(as #narrow)*)?;))
        });
        stores.collect()
    }

    fn store_buffer(&self, index: usize, argument: &Argument) -> TokenStream {
        let (name, place, status) = (variable(argument), self.place(argument), &self.status);
        let lengths = self.store_lengths(index, quote!(#name.as_bytes().len()), false);
        let stores = match argument.role {
            Role::Items { .. } => return quote!(#place.store()?;),
            Role::TextOutput { .. } if lengths.is_empty() => quote!(#place.store_padded(&#name)?;),
            Role::TextOutput { .. } => quote!(#place.store(&#name)?; #lengths),
            _ => return quote!(),
        };
        match argument.on_failure {
            OnFailure::TextSoFar => stores,
            // An overflow that is declared as a failure still gives what fits.
            _ => quote!(if #status.is_success() || #name.overflowed() { #stores }),
        }
    }

    fn store_value(&self, index: usize, argument: &Argument) -> TokenStream {
        let Some(value) = argument.role.output_value().filter(|_| !argument.role.is_given_only_in_c()) else {
            return quote!();
        };
        let (name, place) = (variable(argument), self.place(argument));
        if let Some(holds) = value.storage().filter(|_| argument.returned) {
            let word = cast(stored_of(value, name), holds, Integer::U64);
            return quote!(#place = #word;);
        }
        let has_capacity =
            self.signature.service.companions(index).any(|other| matches!(other.role, Role::CapacityOf(..)));
        let length = if has_capacity { quote!(#place.size()) } else { quote!(#name.length()) };
        let (lengths, stored) = (self.store_lengths(index, length, true), stored_of(value, name.clone()));
        let stores = quote!(#lengths #place.store(#stored)?;);
        if argument.conditional { quote!(if let Some(#name) = #name { #stores }) } else { stores }
    }
}
