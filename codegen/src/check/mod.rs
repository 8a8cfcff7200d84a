//! From files to the model, in passes. A pass notes each error and goes on.

mod argument;
mod asynchrony;
mod facility;
mod names;
mod role;
mod rules;
mod scope;
mod service;
mod sets;
mod structure;
mod usage;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use self::names::Names;
pub use self::scope::Scope;
use crate::diagnostic::{Diagnostic, Diagnostics, Place};
use crate::format::{self, At, File};
use crate::model::{Home, Module, Symbol};
use crate::source::Source;
use crate::{builtin, naming};

/// Whose definitions these are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// Starlet's own, which stand alone.
    Starlet,
    /// Another crate's, which may refer to Starlet's or replace them.
    Downstream,
}

type Checked<T> = Result<T, Diagnostic>;

/// What a pass over one file works with.
struct Checker<'a> {
    scope: &'a mut Scope,
    names: &'a mut Names,
    errors: &'a mut Diagnostics,
    source: &'a Arc<Source>,
    module: &'a mut Module,
    home: Home,
}

/// Each pass sees what earlier ones found in every file.
const PASSES: &[fn(&mut Checker<'_>, &File)] = &[
    |checker, file| checker.heading(file),
    |checker, file| file.enums.iter().for_each(|set| checker.value_set(set, false)),
    |checker, file| file.flags.iter().for_each(|set| checker.value_set(set, true)),
    |checker, file| file.facility.iter().for_each(|facility| checker.facility(facility)),
    |checker, file| file.data_type.iter().for_each(|data_type| checker.data_type(data_type)),
    |checker, file| file.usage.iter().for_each(|usage| checker.usage(usage)),
    |checker, file| file.item_set.iter().for_each(|set| checker.item_set(set)),
    |checker, file| file.structure.iter().for_each(|structure| checker.structure(structure)),
    |checker, file| file.service.iter().for_each(|service| checker.service_name(service)),
    |checker, file| file.service.iter().for_each(|service| checker.service(service)),
];

/// What another crate's definitions can refer to.
pub fn builtin_scope(errors: &mut Diagnostics) -> Scope {
    let sources = builtin::FILES
        .iter()
        .map(|(name, text)| Source::new(Path::new(name), format!("<starlet>/{name}"), text, false));
    let mut scope = Scope { sees_builtins: true, ..Scope::default() };
    run_passes(&sources.collect::<Vec<_>>(), Origin::Starlet, &mut scope, errors);
    scope
}

pub fn check(sources: &[Arc<Source>], origin: Origin, errors: &mut Diagnostics) -> Vec<Module> {
    let mut scope = if origin == Origin::Starlet { Scope::default() } else { builtin_scope(errors) };
    run_passes(sources, origin, &mut scope, errors)
}

fn run_passes(sources: &[Arc<Source>], origin: Origin, scope: &mut Scope, errors: &mut Diagnostics) -> Vec<Module> {
    let files: Vec<_> = sources.iter().map(|source| format::parse(source, errors)).collect();
    let mut modules = BTreeMap::new();
    let mut names = Names::default();
    for pass in PASSES {
        for (source, file) in sources.iter().zip(&files) {
            let stem = source.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            let name = naming::snake(&stem);
            let home = if origin == Origin::Starlet { Home::Starlet } else { Home::Module(name.clone()) };
            let module = modules.entry(name.clone()).or_insert_with(|| Module { name, stem, ..Module::default() });
            pass(&mut Checker { scope, names: &mut names, errors, source, module, home }, file);
        }
    }
    modules.into_values().collect()
}

impl Checker<'_> {
    fn place<T>(&self, at: &At<T>) -> Place {
        Place { source: self.source.clone(), span: at.span() }
    }

    fn error<T>(&self, at: &At<T>, message: impl Into<String>) -> Diagnostic {
        self.place(at).error(message)
    }

    /// Notes an error with advice, and goes on.
    fn refuse<T>(&mut self, at: &At<T>, message: impl Into<String>, help: impl Into<String>) {
        self.errors.push(self.error(at, message).help(help));
    }

    fn keep<T>(&mut self, step: impl FnOnce(&Self) -> Checked<T>) -> Option<T> {
        let result = step(self);
        self.errors.keep(result)
    }

    /// Rust source that goes into the output, if it is what `T` parses.
    fn rust<T: syn::parse::Parse>(&mut self, code: &At<String>, what: &str) -> Option<String> {
        // The length bounds the parser's recursion.
        if code.len() <= 160 && syn::parse_str::<T>(code).is_ok() {
            return Some(code.to_string());
        }
        self.refuse(code, format!("`{code}` is not a Rust {what}"), "write it as in Rust, in 160 characters or fewer");
        None
    }

    /// The keys at the top of a file, and its symbols.
    fn heading(&mut self, file: &File) {
        if let Some(doc) = &file.doc {
            self.module.doc = format!("{}\n\n{doc}", self.module.doc).trim().into();
        }
        if let Some(path) = &file.implemented_by {
            self.claim_once(path, "`implemented_by`");
            self.module.implemented_by = self.rust::<syn::Path>(path, "path");
        }
        let includes: Vec<_> = file.header.includes.iter().filter(|header| self.is_name(header)).collect();
        self.module.includes.extend(includes.into_iter().map(At::to_string));
        self.module.prefixes.extend(file.header.prefixes.iter().map(|prefix| prefix.to_uppercase()));
        self.module.header_code += &file.header.code;
        for (name, value) in &file.symbols {
            if self.claim_value(name, &naming::symbol(name)) {
                self.define_symbol(name, Symbol { name: name.to_string(), value: *value, only_in_c: false });
            }
        }
    }

    fn define_symbol(&mut self, at: &At<String>, symbol: Symbol) {
        self.claim_in_c(at, &symbol.name);
        let module = (self.home == Home::Starlet && !symbol.only_in_c).then(|| self.module.name.clone());
        self.scope.symbols.insert(symbol.name.clone(), (module, symbol.value));
        self.module.symbols.push(symbol);
    }
}
