//! `starlet generate`, and `cargo xtask` on a copy of the checkout.

use std::fs;

use serde_json::Value;
use starlet_tests::{Run, Scratch, cargo, checkout_copy, installed, root};

#[test]
fn a_failed_generation_leaves_the_old_output_whole() {
    let scratch = Scratch::default();
    let generate = |definitions: &str| {
        scratch.write("app.toml", definitions);
        scratch.starlet(&["generate", "app.toml", "--out", "out"]).run().status.success()
    };
    assert!(generate("[[service]]\nname = 'APP$ONE'"));
    let before = (scratch.read("out/app.h"), scratch.read("out/app.json"));
    assert!(!generate("[[service]]\nname = 'APP$TWO'\nnonsense = 1"));

    // The last file cannot be written, so the others must not change either.
    fs::remove_file(scratch.path("out/app.rs")).unwrap();
    fs::create_dir(scratch.path("out/app.rs")).unwrap();
    assert!(!generate("[[service]]\nname = 'APP$TWO'"));
    assert_eq!((scratch.read("out/app.h"), scratch.read("out/app.json")), before);
    assert_eq!(fs::read_dir(scratch.path("out")).unwrap().count(), 3);
}

#[test]
fn the_schema_describes_the_keys_and_offers_the_vocabulary() {
    let schema: Value = serde_json::from_str(&Scratch::default().starlet(&["schema"]).succeeds().out).unwrap();
    let argument = &schema["properties"]["service"]["items"]["properties"]["argument"]["items"];
    assert_eq!(argument["required"], serde_json::json!(["name", "usage", "type", "access", "mechanism"]));
    assert!(argument["properties"]["usage"]["examples"].as_array().unwrap().contains(&"cond_value".into()));

    // The page on the format must name every key.
    let page = fs::read_to_string(root().join("docs/definitions.md")).unwrap();
    let mut pending = vec![&schema];
    while let Some(table) = pending.pop() {
        for (key, value) in table["properties"].as_object().into_iter().flatten() {
            assert!(
                [format!("`{key}`"), format!("{key}]")].iter().any(|form| page.contains(form)),
                "`{key}` is not documented"
            );
            pending.extend([value, &value["items"]]);
        }
    }
}

#[test]
fn changing_a_range_changes_rust_c_and_the_docs() {
    let scratch = Scratch::default();
    let copy = checkout_copy(&scratch);
    let xtask = |arguments: &[&str]| cargo(&copy, "checkout", &[&["xtask"], arguments].concat()).run();

    // The generator needs nothing that it generates, and gives the same bytes each time.
    fs::remove_dir_all(copy.join("generated")).unwrap();
    assert!(xtask(&["generate"]).status.success());
    scratch.command("diff").args(["-r", "starlet/generated"]).arg(root().join("generated")).succeeds();

    let definition = scratch.read("starlet/defs/services/erase.toml");
    scratch.write("starlet/defs/services/erase.toml", definition.replace("min = 1,", "min = 2, max = 77,"));
    scratch.write("starlet/generated/abi/src/stray.rs", "");
    let stale = xtask(&["generate", "--check"]);
    assert!(
        !stale.status.success() && stale.err.contains("sys/erase.rs") && stale.err.contains("stray.rs"),
        "{}",
        stale.err
    );
    assert!(xtask(&["generate"]).status.success() && xtask(&["generate", "--check"]).status.success());
    assert!(
        scratch
            .read("starlet/generated/starlet/src/sys/erase.rs")
            .contains("/// | `SS$_BADPARAM` | type is none of its named values. count is outside 2 to 77.")
    );

    let rust = "fn main() { for count in [1, 2, 78] {
        print!(\"{} \", starlet::sys::erapat(starlet::Storage::DISK, count).call().map_or_else(|e| e, |s| s.status()).value());
    } }";
    scratch.write("starlet/examples/tour/src/main.rs", rust);
    let expected = format!("20 {} 20 ", starlet::ss::NOTRAN.value());
    assert_eq!(cargo(&copy, "checkout", &["run", "-p", "starlet-tour"]).succeeds().out, expected);

    cargo(&copy, "checkout", &["package", "--workspace", "--no-verify", "--allow-dirty"]).succeeds();

    // What is packed works wherever it is unpacked, with `starlet cc` and with pkg-config.
    let archive = cargo(&copy, "checkout", &["xtask", "dist", "--debug"]).succeeds().out;
    fs::remove_dir_all(&copy).unwrap();
    fs::create_dir(scratch.path("prefix")).unwrap();
    scratch.command("tar").args(["-xf", archive.trim_end(), "-C", "prefix", "--strip-components=1"]).succeeds();
    let example = "prefix/share/starlet/examples/ledger/ledger.c";
    scratch.command(scratch.path("prefix/bin/starlet")).args(["cc", "-O2", "-Wall", "-Werror", example]).succeeds();
    let ran = scratch.command(scratch.path("a.out")).succeeds();
    assert_eq!(ran.out, "540 transfers made, 60 refused; the bank holds 4000\n");
    let c = "#include <stdio.h>\n#include <starlet.h>\n
             int main(void) { printf(\"%d %d %d \", sys$erapat(2, 1), sys$erapat(2, 2), sys$erapat(2, 78)); }";
    scratch.write("range.c", c);
    let plain =
        "cc range.c $(PKG_CONFIG_PATH=prefix/lib/pkgconfig pkg-config --cflags --libs starlet) -Wl,-rpath,prefix/lib";
    for build in ["prefix/bin/starlet cc range.c", plain] {
        if build == plain && !installed("pkg-config") {
            return;
        }
        scratch.command("sh").args(["-c", build]).succeeds();
        assert_eq!(scratch.command(scratch.path("a.out")).succeeds().out, expected);
    }
    assert!(scratch.command("readelf").args(["-d", "a.out"]).succeeds().out.contains("[libstarlet.so.0]"));

    fs::remove_file(scratch.path("prefix/lib/libstarlet.a")).unwrap();
    let ran = scratch.command(scratch.path("prefix/bin/starlet")).args(["cc", "range.c"]).fails();
    assert!(ran.err.contains("cargo xtask install --prefix"), "{}", ran.err);
}
