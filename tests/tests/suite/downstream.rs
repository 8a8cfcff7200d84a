//! A workspace outside the checkout that depends on it by a git URL: `tests/fixtures/downstream`.

use std::os::unix::fs::symlink;
use std::path::PathBuf;
use std::{env, fs};

use starlet_tests::{Run, Scratch, cache, cargo, checkout_copy, root, shared};

/// Commits a copy of the checkout, and sets up the workspace `user` that depends on it.
fn workspace(scratch: &Scratch) {
    let copy = checkout_copy(scratch);
    let identity =
        ["-c", "user.name=Starlet tests", "-c", "user.email=tests@example.invalid", "-c", "commit.gpgsign=false"];
    for step in [&["init", "-q"][..], &["add", "."], &["commit", "-q", "--no-verify", "-m", "Copy"]] {
        scratch.command("git").current_dir(&copy).args(identity).args(step).succeeds();
    }
    scratch.command("cp").arg("-R").arg(root().join("tests/fixtures/downstream")).arg("user").succeeds();
    for folder in [".", "app", "clib", "other"] {
        let manifest = scratch.read(&format!("user/{folder}/Cargo.toml.in"));
        scratch.write(
            &format!("user/{folder}/Cargo.toml"),
            manifest.replace("@URL@", &format!("file://{}", copy.display())),
        );
    }
    // The same versions as ours, which are at hand.
    fs::copy(root().join("Cargo.lock"), scratch.path("user/Cargo.lock")).unwrap();
    scratch.starlet(&["generate", "user/app/defs", "--out", "user/generated", "--crate-name", "vms"]).succeeds();
}

/// A Cargo home with the user's registry and settings, so that our clone is not left in theirs.
fn cargo_home() -> PathBuf {
    let real = env::var_os("CARGO_HOME").map_or_else(|| env::home_dir().unwrap().join(".cargo"), PathBuf::from);
    let home = cache("cargo-home");
    let _ = fs::remove_dir_all(&home);
    fs::create_dir_all(&home).unwrap();
    for name in
        ["registry", "config.toml", "config", ".package-cache"].into_iter().filter(|name| real.join(name).exists())
    {
        symlink(real.join(name), home.join(name)).unwrap();
    }
    home
}

#[test]
fn another_crate_has_its_own_services_in_three_ways() {
    let scratch = Scratch::default();
    workspace(&scratch);
    let home = cargo_home();
    let cargo = |arguments: &[&str]| {
        let mut command = cargo(&scratch.path("user"), "downstream", arguments);
        command.env("CARGO_HOME", &home);
        command
    };
    let message = "%ODD-E-BROKEN, it is <broken> */ \"here\"\n";

    // With the macro, with a build script, and from C with what the command wrote.
    cargo(&["build"]).succeeds();
    let built = cache("downstream").join("debug");
    for program in ["app", "other"] {
        assert_eq!(scratch.command(built.join(program)).succeeds().out, message);
    }
    let library = built.join("libclib.a");
    let flags = ["-Wall", "-Werror", "-trigraphs", "-Iuser/generated", library.to_str().unwrap()];
    let ran = scratch.c_program(&scratch.read("user/caller.c"), &flags).fails();
    assert_eq!((ran.out.as_str(), ran.err.as_str()), (message, message));

    // An edit to a definition is enough for a rebuild.
    let shapes = scratch.read("user/app/defs/shapes.toml");
    scratch.write("user/app/defs/shapes.toml", shapes.replace("it is", "it was"));
    cargo(&["build"]).succeeds();
    for program in ["app", "other"] {
        assert_eq!(scratch.command(built.join(program)).succeeds().out, message.replace("it is", "it was"));
    }

    add_imported_services(&scratch);
    cargo(&["clippy", "--", "-D", "warnings"]).succeeds();
    cargo(&["doc", "--no-deps"]).env("RUSTDOCFLAGS", "-D warnings").succeeds();
    let page = fs::read_to_string(cache("downstream").join("doc/app/awkward/fn.match.html")).unwrap();
    for text in [
        "[brackets], &lt;b&gt;tags&lt;/b&gt;, */ and /* marks, `ticks`",
        "<p>indented",
        "# not a heading\n1. not a list",
        "a | b",
    ] {
        assert!(page.contains(text), "no `{text}` in {page}");
    }
}

/// What the importer makes of the manual must compile as it is.
fn add_imported_services(scratch: &Scratch) {
    let Some(manual) = shared("manual") else { return };
    let pages = fs::read_dir(manual).unwrap().map(|entry| entry.unwrap().path());
    scratch.write("imported.toml", scratch.starlet(&["import", "--prose"]).args(pages).succeeds().out);
    scratch.starlet(&["generate", "imported.toml", "--out", "user/generated", "--crate-name", "vms"]).succeeds();
    scratch.starlet(&["cc", "-fsyntax-only", "-Wall", "-Werror", "user/generated/imported.h"]).succeeds();

    // The trait's own signatures, each with a body that refuses.
    let generated = scratch.read("user/generated/imported.rs");
    let methods = generated.split_once("pub trait Services {").unwrap().1.split_once("\n    }").unwrap().0;
    let methods = methods.replace(">;", "> { Err(starlet::ss::UNSUPPORTED) }");
    let module = format!(
        "pub mod manual {{ use vms as starlet; include!(\"../../generated/imported.rs\");
         #[allow(unused_variables)] impl imported::Services for imported::Provider {{ {methods} }} }}"
    );
    scratch.write("user/clib/src/lib.rs", scratch.read("user/clib/src/lib.rs") + &module);
}
