//! Generated files, and putting them on disk.

use std::collections::BTreeMap;
use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// The files of one generation, by their paths under the output folder.
#[derive(Debug, Default)]
pub struct Output(BTreeMap<PathBuf, String>);

impl Output {
    pub(crate) fn add(&mut self, path: impl Into<PathBuf>, text: String) {
        self.0.insert(path.into(), text);
    }

    /// Each path and its text, in order.
    pub fn files(&self) -> impl Iterator<Item = (&Path, &str)> {
        self.0.iter().map(|(path, text)| (path.as_path(), text.as_str()))
    }

    /// The files that `folder` lacks, or has with another text.
    pub fn stale(&self, folder: &Path) -> impl Iterator<Item = (&Path, &str)> {
        self.files().filter(move |(path, text)| !fs::read(folder.join(path)).is_ok_and(|old| old == text.as_bytes()))
    }

    /// Writes the stale files. None is replaced until all have been written beside their places.
    ///
    /// # Errors
    /// If a file cannot be written. The error names it.
    pub fn write(&self, folder: impl AsRef<Path>) -> io::Result<()> {
        let naming = |path: &Path, cause: io::Error| {
            io::Error::new(cause.kind(), format!("cannot write {}: {cause}", path.display()))
        };
        let mut staged = Vec::new();
        for (path, text) in self.stale(folder.as_ref()) {
            let path = folder.as_ref().join(path);
            staged.push((stage(&path, text).map_err(|cause| naming(&path, cause))?, path));
        }
        staged
            .into_iter()
            .try_for_each(|(file, path)| file.persist(&path).map_err(|failure| naming(&path, failure.error)))
    }
}

fn stage(path: &Path, text: &str) -> io::Result<TempPath> {
    if path.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let mut file = tempfile::Builder::new().permissions(Permissions::from_mode(0o666)).tempfile_in(folder)?;
    file.write_all(text.as_bytes())?;
    Ok(file.into_temp_path())
}
