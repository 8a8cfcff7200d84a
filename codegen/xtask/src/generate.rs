//! Keeps `generated/` equal to what the definitions give.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use starlet_codegen::{Output, project};

use crate::Outcome;

pub fn write(root: &Path) -> Outcome {
    let (output, folder) = (project::generate(root)?, root.join("generated"));
    output.write(&folder)?;
    Ok(leftovers(&output, &folder)?.iter().try_for_each(|path| fs::remove_file(folder.join(path)))?)
}

pub fn check(root: &Path) -> Outcome {
    let (output, folder) = (project::generate(root)?, root.join("generated"));
    let stale = output.stale(&folder).map(|(path, _)| path.to_owned()).chain(leftovers(&output, &folder)?);
    let list: String = stale.map(|path| format!("  generated/{}\n", path.display())).collect();
    if list.is_empty() {
        Ok(())
    } else {
        Err(format!("error: these are stale:\n{list}run `cargo xtask generate`").into())
    }
}

/// Files in `folder` that the definitions no longer give.
fn leftovers(output: &Output, folder: &Path) -> io::Result<BTreeSet<PathBuf>> {
    let mut found = BTreeSet::new();
    let mut pending = Vec::from_iter(folder.is_dir().then(PathBuf::new));
    while let Some(within) = pending.pop() {
        for entry in fs::read_dir(folder.join(&within))? {
            let entry = entry?;
            if entry.file_type()?.is_dir() {
                pending.push(within.join(entry.file_name()));
            } else {
                found.insert(within.join(entry.file_name()));
            }
        }
    }
    for (path, _) in output.files() {
        found.remove(path);
    }
    Ok(found)
}
