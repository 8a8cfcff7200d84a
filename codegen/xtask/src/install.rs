//! Installs what C programs need.

use std::path::{self, Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use starlet_codegen::project::VERSION;

use crate::{Outcome, cargo, root, run};

/// It changes only if a program that was linked to an earlier release would break, which is never meant to be.
const SONAME: &str = "libstarlet.so.0";

fn target_folder() -> PathBuf {
    root().join(env::var_os("CARGO_TARGET_DIR").map_or("target".into(), PathBuf::from))
}

pub fn install(prefix: &Path, debug: bool) -> Outcome {
    let (profile, folder) = if debug { ("dev", "debug") } else { ("release", "release") };
    run(cargo(&["build", "--profile", profile, "-p", "starlet-cli", "-p", "starlet-c"]).env("STARLET_SONAME", SONAME))?;
    let (built, prefix) = (target_folder().join(folder), path::absolute(prefix)?);
    copy(&built.join("starlet"), &prefix.join("bin/starlet"))?;
    copy(&built.join("libstarlet.a"), &prefix.join("lib/libstarlet.a"))?;
    copy(&built.join("libstarlet.so"), &prefix.join("lib").join(SONAME))?;
    let link = prefix.join("lib/libstarlet.so");
    fs::remove_file(&link)
        .or_else(|cause| if cause.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(cause) })?;
    std::os::unix::fs::symlink(SONAME, link)?;
    copy_all(&root().join("generated/c/include"), &prefix.join("include/starlet"))?;
    for part in ["README.md", "LICENSE-APACHE", "LICENSE-MIT", "docs", "generated/services.md", "examples/ledger"] {
        copy_all(&root().join(part), &prefix.join("share/starlet").join(part))?;
    }
    fs::create_dir_all(prefix.join("lib/pkgconfig"))?;
    Ok(fs::write(prefix.join("lib/pkgconfig/starlet.pc"), include_str!("starlet.pc").replace("@VERSION@", VERSION))?)
}

/// Packs an installation, and prints where the archive is.
pub fn dist(debug: bool) -> Outcome {
    let (name, staging, folder) =
        (format!("starlet-{VERSION}-x86_64-linux"), tempfile::tempdir()?, target_folder().join("dist"));
    install(&staging.path().join(&name), debug)?;
    fs::create_dir_all(&folder)?;
    let archive = folder.join(format!("{name}.tar.gz"));
    let anonymous = ["--owner=0", "--group=0", "--numeric-owner", "--sort=name", "-czf"];
    run(Command::new("tar").args(anonymous).arg(&archive).arg("-C").arg(staging.path()).arg(name))?;
    println!("{}", archive.display());
    Ok(())
}

fn copy_all(from: &Path, to: &Path) -> Outcome {
    if !from.is_dir() {
        return copy(from, to);
    }
    fs::read_dir(from)?.try_for_each(|entry| {
        let entry = entry?;
        copy_all(&entry.path(), &to.join(entry.file_name()))
    })
}

/// Replaces by renaming, since a running program may have the old file mapped.
fn copy(file: &Path, target: &Path) -> Outcome {
    let folder = target.parent().unwrap_or(target);
    let copied = fs::create_dir_all(folder).and_then(|()| {
        let staged = tempfile::NamedTempFile::new_in(folder)?;
        fs::copy(file, staged.path())?;
        Ok(staged.persist(target)?)
    });
    copied.map(drop).map_err(|cause| format!("error: cannot install {}: {cause}", target.display()).into())
}
