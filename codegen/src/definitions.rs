//! Checked definitions, and what can be generated from them for another crate.

use std::path::{Path, PathBuf};

use proc_macro2::TokenStream;
use quote::quote;

use crate::check::{self, Origin};
use crate::diagnostic::Diagnostics;
use crate::emit::rust::Dependency;
use crate::emit::{self, rust};
use crate::model::Module;
use crate::output::Output;
use crate::source::{self, Source};
use crate::{build_script, naming};

/// A kind of output. Each gives a file for each definition file, with the same stem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// `NAME.rs`, which holds `pub mod NAME`, for `include!`.
    Rust,
    /// `NAME.h`. With it, the Rust has the C entry points.
    C,
    /// `NAME.json`, the checked model.
    Json,
}

/// What to generate.
#[derive(Clone, Debug)]
pub struct Options {
    targets: Vec<Target>,
    crate_name: String,
}

impl Options {
    /// These targets, for a crate that knows Starlet as `starlet`.
    pub fn new(targets: impl IntoIterator<Item = Target>) -> Self {
        Self { targets: targets.into_iter().collect(), crate_name: "starlet".into() }
    }

    /// The name under which the crate depends on `starlet`.
    #[must_use]
    pub fn crate_name(self, name: &str) -> Self {
        Self { crate_name: name.replace('-', "_"), ..self }
    }
}

/// Definitions in which the checker found nothing wrong.
#[derive(Debug)]
pub struct Definitions {
    pub(crate) modules: Vec<Module>,
    files: Vec<PathBuf>,
}

impl Definitions {
    /// Reads and checks a file, or all the `.toml` files under a folder.
    ///
    /// # Errors
    /// Everything that is wrong with them.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Diagnostics> {
        Self::load_all(Path::new(""), [path])
    }

    /// As [`load`](Self::load), for several paths that start at `base` and may refer to each other.
    ///
    /// # Errors
    /// Everything that is wrong with them.
    pub fn load_all(base: &Path, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Diagnostics> {
        Self::load_from(base, paths, Origin::Downstream)
    }

    pub(crate) fn load_from(
        base: &Path,
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        origin: Origin,
    ) -> Result<Self, Diagnostics> {
        let mut errors = Diagnostics::default();
        let listed = paths.into_iter().filter_map(|path| errors.keep(source::definition_files(base, path.as_ref())));
        let mut paths: Vec<_> = listed.flatten().collect();
        paths.sort();
        paths.dedup();
        let sources: Vec<_> = paths.iter().filter_map(|path| errors.keep(Source::read(base, path))).collect();
        let modules = check::check(&sources, origin, &mut errors);
        errors.or(Self { modules, files: sources.iter().map(|source| source.path.clone()).collect() })
    }

    /// The files that were read.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// The names of the services.
    pub fn services(&self) -> impl Iterator<Item = &str> {
        self.modules.iter().flat_map(|module| &module.services).map(|service| service.name.as_str())
    }

    /// The text of every file. It is the same on every run.
    pub fn generate(&self, options: &Options) -> Output {
        let notice = emit::notice("Starlet");
        let name = rust::ident(&naming::crate_name(&options.crate_name));
        let starlet = Dependency { path: quote!(::#name), name: name.to_string() };
        let wants = |target: Target| options.targets.contains(&target);
        let mut output = Output::default();
        for module in &self.modules {
            let name = &module.stem;
            if wants(Target::Rust) {
                let tokens = rust::downstream_module(module, &self.modules, &starlet, wants(Target::C));
                output.add(format!("{name}.rs"), rust::pretty(tokens, &notice));
            }
            if wants(Target::C) {
                let others = self.modules.iter().filter(|other| other.name != module.name);
                let claimed = others.flat_map(|other| &other.services).filter(|service| module.claims(service));
                let services: Vec<_> = module.services.iter().chain(claimed).collect();
                output.add(
                    format!("{name}.h"),
                    emit::c::header(&format!("user_{}", module.name), &[module], &services, &notice),
                );
            }
            if wants(Target::Json) {
                output.add(format!("{name}.json"), emit::json::module(module));
            }
        }
        output
    }

    /// What [`Target::Rust`] writes, as tokens, for `services!`.
    #[doc(hidden)]
    pub fn tokens(&self, starlet: &TokenStream, c_entries: bool) -> TokenStream {
        // Finding the name means reading manifests, and only structures need it.
        let needs_name = self.modules.iter().any(|module| !module.structures.is_empty());
        let name = if needs_name { naming::crate_name(&build_script::starlet_name()) } else { String::new() };
        let starlet = &Dependency { path: starlet.clone(), name };
        self.modules.iter().map(|module| rust::downstream_module(module, &self.modules, starlet, c_entries)).collect()
    }
}
