//! Finds source files, and reads them as they came from VMS.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::lexer::Language;

const LANGUAGES: [(Language, &str, &str); 6] = [
    (Language::C, "C", "c h cc cpp cxx hxx hpp sc pc"),
    (Language::FixedFortran, "Fortran", "for f ftn f77 inc fin sfo"),
    (Language::FreeFortran, "Fortran", "f90 f95"),
    (Language::Cobol, "COBOL", "cob cbl cpy lib sco pco"),
    (Language::Pascal, "Pascal", "pas p spa"),
    (Language::Basic, "BASIC", "bas b2s"),
];

const LARGEST_FILE: u64 = 64 << 20;

pub fn name_of(language: Language) -> &'static str {
    LANGUAGES.iter().find(|(known, ..)| *known == language).map_or("", |(_, name, _)| name)
}

/// A name without its version, and that. With none, it is the newest.
fn split_version(path: &Path) -> (PathBuf, u32) {
    let versioned = path.to_str().and_then(|text| text.rsplit_once(';'));
    versioned
        .and_then(|(name, version)| Some((name.into(), version.parse().ok()?)))
        .unwrap_or_else(|| (path.into(), u32::MAX))
}

fn language_of(path: &Path) -> Option<Language> {
    let has_type =
        |types: &str| path.extension().is_some_and(|end| types.split(' ').any(|known| end.eq_ignore_ascii_case(known)));
    LANGUAGES.iter().find(|(.., types)| has_type(types)).map(|(language, ..)| *language)
}

/// The newest version of each, or why a part of the tree is not read.
pub fn sources(root: &Path) -> Vec<Result<(PathBuf, Language), String>> {
    let (mut newest, mut failures) = (BTreeMap::<PathBuf, (u32, PathBuf)>::new(), Vec::new());
    for entry in WalkDir::new(root).into_iter().filter_entry(|entry| entry.file_name() != ".git") {
        match entry {
            Ok(entry) if !entry.path().is_file() => {}
            Ok(entry) => {
                let (name, version) = split_version(entry.path());
                if entry.depth() == 0 && language_of(&name).is_none() {
                    failures.push(Err(format!("{}: its type is not that of a known language", root.display())));
                }
                let kept = newest.entry(name).or_default();
                *kept = (version, entry.into_path()).max(kept.clone());
            }
            Err(cause) => failures.push(Err(cause.to_string())),
        }
    }
    newest.into_iter().filter_map(|(name, (_, path))| Some(Ok((path, language_of(&name)?)))).chain(failures).collect()
}

/// A file that was copied in binary has a length before each line, and no line ends.
fn lines_of_records(mut bytes: &[u8]) -> Option<Vec<u8>> {
    let mut lines = Vec::new();
    while let Some((length, rest)) = bytes.split_first_chunk().filter(|(length, _)| **length != [0xFF; 2]) {
        let length = usize::from(u16::from_le_bytes(*length));
        lines.extend(rest.get(..length).filter(|line| length < 1024 && !line.contains(&0))?);
        lines.push(b'\n');
        bytes = rest.get(length.next_multiple_of(2)..).unwrap_or_default();
    }
    Some(lines).filter(|lines| !lines.is_empty())
}

pub fn read(path: &Path) -> Result<String, String> {
    let failed = |cause: &dyn ToString| format!("{}: {}", path.display(), cause.to_string());
    if path.metadata().is_ok_and(|found| found.len() > LARGEST_FILE) {
        return Err(failed(&"it is larger than 64 MiB"));
    }
    let bytes = fs::read(path).map_err(|cause| failed(&cause))?;
    starlet_codegen::project::decode(&lines_of_records(&bytes).unwrap_or(bytes)).map_err(|cause| failed(&cause))
}
