//! `starlet scan`: which routines a tree of source calls, and which of them Starlet has.

mod files;
mod hazards;
mod names;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::PathBuf;

use serde_json::{Value, json};

use self::hazards::Hazard;
use crate::lexer::{Kind, Language, Token};
use crate::manual::page_of;
use crate::{Outcome, print, table};

#[derive(clap::Args)]
pub struct Scan {
    /// Folders or files of C, Fortran, COBOL, Pascal and BASIC
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// Print JSON, with every place
    #[arg(long)]
    json: bool,
}

/// Files and their lines.
type Places = BTreeMap<String, BTreeSet<usize>>;

#[derive(Default)]
struct Report {
    files: BTreeMap<&'static str, usize>,
    routines: BTreeMap<String, Places>,
    hazards: BTreeMap<Hazard, Places>,
    unread: Vec<String>,
}

/// With what is inside the directives of C, but for the names of headers.
fn tokens_of(language: Language, text: &[u8]) -> Vec<Token<'_>> {
    let opened = language.tokens(text).into_iter().flat_map(|token| {
        if token.kind != Kind::Directive {
            return vec![token];
        }
        let inside = language.tokens(&token.text[1..]).into_iter().take_while(|word| !word.is("include"));
        inside.map(|word| Token { line: token.line + word.line - 1, ..word }).collect()
    });
    opened.collect()
}

impl Report {
    fn add(&mut self, file: &str, language: Language, text: &[u8]) {
        *self.files.entry(files::name_of(language)).or_default() += 1;
        let note = |places: &mut Places, line: usize| _ = places.entry(file.into()).or_default().insert(line);
        let tokens = tokens_of(language, text);
        for token in &tokens {
            if let Some(name) = names::routine(language, token) {
                note(self.routines.entry(name).or_default(), token.line);
            }
        }
        if language == Language::C {
            hazards::find(&tokens).for_each(|(hazard, line)| note(self.hazards.entry(hazard).or_default(), line));
        }
    }

    fn json(&self) -> Value {
        let places = |places: &Places| -> Value {
            places
                .iter()
                .flat_map(|(file, lines)| lines.iter().map(move |line| json!({ "file": file, "line": line })))
                .collect()
        };
        let routines = self
            .routines
            .iter()
            .map(|(name, at)| json!({ "name": name, "provided": page_of(name).is_some(), "uses": places(at) }));
        let hazards = self
            .hazards
            .iter()
            .map(|(hazard, at)| json!({ "kind": hazard.kind, "advice": hazard.advice, "places": places(at) }));
        json!({ "files": self.files, "routines": routines.collect::<Value>(), "hazards": hazards.collect::<Value>(), "unread": self.unread })
    }

    fn text(&self) -> Outcome<String> {
        let count = |places: &Places| places.values().map(BTreeSet::len).sum::<usize>();
        let listed = |places: &Places| -> String {
            let numbers = |lines: &BTreeSet<usize>| lines.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
            places
                .iter()
                .map(|(file, lines)| format!("    {}:{}\n", table::cell(&json!(file)), numbers(lines)))
                .collect()
        };
        let (provided, missing): (Vec<_>, Vec<_>) = self.routines.iter().partition(|(name, _)| page_of(name).is_some());
        let languages: Vec<_> = self.files.iter().map(|(language, count)| format!("{count} {language}")).collect();
        let mut text = format!("Files: {}\n", if languages.is_empty() { "none".into() } else { languages.join(", ") });
        writeln!(text, "Routines: {} used, {} provided, {} not", self.routines.len(), provided.len(), missing.len())?;
        if !provided.is_empty() {
            text += "\nProvided\n";
            provided.iter().try_for_each(|(name, places)| writeln!(text, "  {name} ({})", count(places)))?;
        }
        if !missing.is_empty() {
            text += "\nNot provided\n";
            missing
                .iter()
                .try_for_each(|(name, places)| write!(text, "  {name} ({})\n{}", count(places), listed(places)))?;
        }
        if !self.hazards.is_empty() {
            text += "\nHazards in C\n";
            self.hazards.iter().try_for_each(|(hazard, places)| {
                write!(text, "  {}: {}\n{}", hazard.kind, hazard.advice, listed(places))
            })?;
        }
        if !self.unread.is_empty() {
            text += "\nNot read\n";
            self.unread.iter().try_for_each(|why| writeln!(text, "  {}", table::cell(&json!(why))))?;
        }
        Ok(text)
    }
}

pub fn run(request: &Scan) -> Outcome {
    let mut report = Report::default();
    for root in &request.paths {
        root.metadata().map_err(|cause| format!("error: cannot read {}: {cause}", root.display()))?;
        for found in files::sources(root) {
            match found.and_then(|(path, language)| Ok((files::read(&path)?, path, language))) {
                Ok((text, path, language)) => report.add(&path.to_string_lossy(), language, text.as_bytes()),
                Err(why) => report.unread.push(why),
            }
        }
    }
    print(&if request.json { format!("{:#}\n", report.json()) } else { report.text()? })
}
