//! Reads routine entries in the layouts of the OpenVMS manuals and of HELP.

mod call;
mod compare;
mod conditions;
mod entry;
mod line;
mod print;
mod routine;
mod table;

use std::path::Path;

pub use self::compare::Comparison;
use self::routine::Routine;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::source::Source;
use crate::{Definitions, check};

/// What a table says of an argument, in the words of a definition.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Contract {
    usage: String,
    data_type: String,
    access: String,
    mechanism: String,
    doc: String,
}

/// The routines that some manual pages describe.
#[derive(Debug)]
pub struct Manual {
    routines: Vec<Routine>,
    warnings: Diagnostics,
}

impl Manual {
    /// Reads text files. A `W` twin may take its tables from an entry in any of them.
    ///
    /// # Errors
    /// If a file cannot be read as text, or has nothing of a routine entry in it.
    pub fn read(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Diagnostics> {
        let (mut errors, mut warnings, mut routines) = (Diagnostics::default(), Diagnostics::default(), Vec::new());
        let scope = check::builtin_scope(&mut errors);
        for path in paths {
            let Some(source) = errors.keep(Source::read(Path::new(""), path.as_ref())) else { continue };
            let entries = entry::entries(line::lines(&source));
            if entries.is_empty() {
                let help = "an entry has a line such as `$ERAPAT`, and then sections titled `Format` and `Arguments`";
                errors.push(Diagnostic::error(format!("{} has no routine entry", source.name)).help(help));
            }
            routines.extend(entries.iter().flat_map(|entry| routine::routines(entry, &scope, &mut warnings)));
        }
        let mut routines = routine::without_duplicates(routines, &mut warnings);
        routine::complete(&mut routines, &mut warnings);
        errors.or(Self { routines, warnings: warnings.sorted() })
    }

    /// What was incomplete or doubtful.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// A definition file with the facts of each entry, and none of its sentences.
    pub fn to_toml(&self) -> String {
        print::toml(&self.routines, false)
    }

    /// As [`to_toml`](Self::to_toml), with the descriptions.
    pub fn to_toml_with_prose(&self) -> String {
        print::toml(&self.routines, true)
    }

    /// Where `definitions` differ from the entries.
    pub fn compare(&self, definitions: &Definitions) -> Comparison {
        compare::compare(&self.routines, &definitions.modules)
    }
}
