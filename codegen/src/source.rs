//! Reads text files as people save them.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::Diagnostic;

const LARGEST_FILE: u64 = 64 << 20;
const DEEPEST_FOLDER: usize = 16;

/// A file's text in UTF-8, with plain spaces and line feeds.
#[derive(Debug)]
pub struct Source {
    pub path: PathBuf,
    /// The path as messages show it.
    pub name: String,
    pub text: String,
    /// It was not UTF-8 or UTF-16, so it was taken for Windows-1252.
    pub is_guessed: bool,
    line_starts: Vec<usize>,
}

impl Source {
    pub fn new(path: &Path, name: String, text: &str, is_guessed: bool) -> Arc<Self> {
        let text = text.replace("\r\n", "\n").replace('\r', "\n").replace(['\u{a0}', '\u{202f}', '\u{2007}'], " ");
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Arc::new(Self { path: path.into(), name, text, is_guessed, line_starts })
    }

    /// Reads `path`, which starts at `base`.
    pub fn read(base: &Path, path: &Path) -> Result<Arc<Self>, Diagnostic> {
        let (full, name) = (base.join(path), path.display().to_string());
        let text = read_bounded(&full).and_then(|bytes| decode(&bytes));
        let (text, encoding) = text.map_err(|cause| Diagnostic::error(format!("cannot read {name}: {cause}")))?;
        Ok(Self::new(&full, name, &text, encoding == WINDOWS_1252))
    }

    /// The number of the line that holds `offset`, from 1, and where that line starts and ends.
    pub fn line_at(&self, offset: usize) -> (usize, usize, usize) {
        let number = self.line_starts.partition_point(|&start| start <= offset);
        let end = self.line_starts.get(number).map_or(self.text.len(), |next| next - 1);
        (number, self.line_starts[number - 1], end)
    }
}

fn read_bounded(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let mut bytes = Vec::new();
    // A pipe has no size until it has been read.
    if file.metadata()?.len() > LARGEST_FILE
        || file.take(LARGEST_FILE + 1).read_to_end(&mut bytes)? as u64 > LARGEST_FILE
    {
        return Err(io::Error::other("it is larger than the limit of 64 MiB"));
    }
    Ok(bytes)
}

pub fn decode(bytes: &[u8]) -> io::Result<(String, &'static Encoding)> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(io::Error::other("it is in UTF-32; save it as UTF-8"));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) else {
        return Err(io::Error::other(format!("it starts as {} but is damaged or cut short", encoding.name())));
    };
    if text.contains('\0') {
        return Err(io::Error::other("it holds NUL bytes, so it is not text"));
    }
    Ok((text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').to_owned(), encoding))
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// `path` if it is a file, and otherwise the `.toml` files under it, in order. It starts at `base`.
pub fn definition_files(base: &Path, path: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    if !base.join(path).is_dir() {
        return Ok(vec![path.into()]);
    }
    let mut files = Vec::new();
    let failure = match collect(base, path, 0, &mut files) {
        Ok(()) if !files.is_empty() => return Ok(files),
        Ok(()) => "it holds no .toml file".to_owned(),
        Err(cause) => cause.to_string(),
    };
    Err(Diagnostic::error(format!("cannot read {}: {failure}", path.display())))
}

fn collect(base: &Path, folder: &Path, depth: usize, files: &mut Vec<PathBuf>) -> io::Result<()> {
    if depth > DEEPEST_FOLDER {
        return Err(io::Error::other(format!("its folders are nested more than {DEEPEST_FOLDER} deep")));
    }
    let names = fs::read_dir(base.join(folder))?.map(|entry| Ok(entry?.file_name()));
    let mut names = names.collect::<io::Result<Vec<_>>>()?;
    names.sort();
    // Editors and file managers leave hidden files beside the real ones.
    for path in names.iter().filter(|name| !name.as_encoded_bytes().starts_with(b".")).map(|name| folder.join(name)) {
        if base.join(&path).is_dir() {
            collect(base, &path, depth + 1, files)?;
        } else if path.extension().is_some_and(|end| end.eq_ignore_ascii_case("toml")) {
            files.push(path);
        }
    }
    Ok(())
}
