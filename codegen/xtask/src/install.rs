//! Installs what C programs need.

use std::path::{self, Path, PathBuf};
use std::{env, fs};

use crate::{Outcome, cargo, root};

pub fn install(prefix: &Path, debug: bool) -> Outcome {
    let (profile, folder) = if debug { ("dev", "debug") } else { ("release", "release") };
    cargo(&["build", "--profile", profile, "-p", "starlet-cli", "-p", "starlet-c"])?;
    let built = root().join(env::var_os("CARGO_TARGET_DIR").map_or("target".into(), PathBuf::from)).join(folder);
    let prefix = path::absolute(prefix)?;
    copy(&built.join("starlet"), &prefix.join("bin"))?;
    copy(&built.join("libstarlet.a"), &prefix.join("lib"))?;
    copy(&built.join("libstarlet.so"), &prefix.join("lib"))?;
    copy_all(&root().join("generated/c/include"), &prefix.join("include/starlet"))?;
    fs::create_dir_all(prefix.join("lib/pkgconfig"))?;
    Ok(fs::write(prefix.join("lib/pkgconfig/starlet.pc"), include_str!("starlet.pc"))?)
}

fn copy_all(from: &Path, to: &Path) -> Outcome {
    fs::read_dir(from)?.try_for_each(|entry| {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            copy_all(&entry.path(), &to.join(entry.file_name()))
        } else {
            copy(&entry.path(), to)
        }
    })
}

/// Replaces by renaming, since a running program may have the old file mapped.
fn copy(file: &Path, folder: &Path) -> Outcome {
    let target = folder.join(file.file_name().unwrap_or_default());
    let copied = fs::create_dir_all(folder).and_then(|()| {
        let staged = tempfile::NamedTempFile::new_in(folder)?;
        fs::copy(file, staged.path())?;
        Ok(staged.persist(&target)?)
    });
    copied.map(drop).map_err(|cause| format!("error: cannot install {}: {cause}", target.display()).into())
}
