//! What `starlet check` says of faulty definitions.

use std::fs;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use starlet_codegen::{Definitions, Options, Target};
use starlet_tests::{Run, Scratch, root};

const SERVICE: &str = r#"[[service]]
name = "APP$GET"
[[service.argument]]
name = "count"
usage = "longword_unsigned"
type = "longword (unsigned)"
access = "read only"
mechanism = "by value"
"#;

fn errors(definitions: &str) -> String {
    let scratch = Scratch::default();
    scratch.write("app.toml", definitions);
    scratch.starlet(&["check", "app.toml"]).fails().err
}

/// One error, at `place`, that says each of `words`.
#[track_caller]
fn reports(definitions: &str, place: &str, words: &[&str]) {
    let errors = errors(definitions);
    let (line, _) = place.split_once(':').unwrap();
    let quoted = definitions.lines().nth(line.parse::<usize>().unwrap() - 1).unwrap();
    for wanted in words.iter().chain(&[&*format!("app.toml:{place}"), quoted, "stopped by 1 error"]) {
        assert!(errors.contains(wanted), "no `{wanted}` in:\n{errors}");
    }
}

#[test]
fn the_contract_keys_are_enough() {
    let scratch = Scratch::default();
    scratch.write("app.toml", SERVICE);
    assert_eq!(scratch.starlet(&["check", "app.toml"]).succeeds().out, "1 service in 1 file, and no errors\n");
    scratch.starlet(&["check"]).arg(root().join("defs")).succeeds();
}

#[test]
fn misspellings_get_suggestions() {
    reports(&SERVICE.replace("usage", "usgae"), "5:1", &["unknown key `usgae`", "did you mean `usage`?"]);
    reports(&SERVICE.replace("longword_", "longwrd_"), "5:9", &["unknown usage", "did you mean `longword_unsigned`?"]);
    reports(
        &SERVICE.replace("(unsigned)", "(unsinged)"),
        "6:8",
        &["unknown type", "did you mean `longword (unsigned)`?"],
    );
    reports(&SERVICE.replace("by value", "by valu"), "8:13", &["did you mean `by value`?"]);
    reports(
        &format!("{SERVICE}[[service.condition]]\nname = \"SS$_UNASCEFC\""),
        "10:8",
        &["did you mean `SS$_UNASEFC`?"],
    );
}

#[test]
fn contradictions_are_errors() {
    reports(&SERVICE.replace("read only", "write only"), "8:13", &["write only", "by value", "`by reference`"]);
    reports(&SERVICE.replace("longword (", "word ("), "6:8", &["contradicts", "`longword (unsigned)`"]);
    let with = |key: &str| format!("{SERVICE}{key}");
    reports(&with("range = { min = 9, max = 1, condition = 'SS$_BADPARAM' }"), "9:9", &["`min` is more than `max`"]);
    reports(&with("range = { min = -1, condition = 'SS$_BADPARAM' }"), "9:17", &["does not fit"]);
    reports(&with("range = { min = 1, condition = 'SS$_NORMAL' }"), "9:32", &["is a success"]);
    reports(&with("length = { max = 1, condition = 'SS$_BADPARAM' }"), "4:8", &["`length` does not apply"]);
    reports(&with("optional = 'yes'"), "9:12", &["expected boolean, found string"]);
    reports(&SERVICE.replace("access = \"read only\"\n", ""), "3:1", &["lacks `access`"]);
    reports("[service]\nname = 'APP$GET'", "1:1", &["double brackets"]);
    reports("[[service]]\nname = 'APP$GET(); exit'", "2:8", &["is not a name"]);
    reports(
        "[facility]\nname = 'A'\nnumber = 1\nmessage = [{ name = 'B', severity = 'error', text = 'no!' }]",
        "4:53",
        &["FAO"],
    );
}

#[test]
fn dangling_references_are_errors() {
    reports(&format!("{SERVICE}enum = 'Storge'"), "9:8", &["unknown enum", "did you mean `Storage`?"]);
    reports(&format!("{SERVICE}capacity_of = 'buffer'"), "9:15", &["APP$GET has no argument `buffer`"]);
    reports("[[service]]\nname = 'APP$GET'\nrelated = ['SYS$GETIM']", "3:12", &["did you mean `SYS$GETTIM`?"]);
}

#[test]
fn a_collision_names_both_sides() {
    let argument = &SERVICE[SERVICE.find("[[service.argument").unwrap()..];
    reports(&format!("{SERVICE}{argument}"), "10:8", &["duplicate name `count`", "the first is here"]);
    let two = format!("{}{}", SERVICE.replace("count", "itemCount"), argument.replace("count", "item_count"));
    reports(&two, "10:8", &["`itemCount` and `item_count` both become `item_count`"]);
    let services = |first: &str, second: &str| format!("[[service]]\nname = '{first}'\n[[service]]\nname = '{second}'");
    reports(&services("APP$GET", "APP$GET"), "4:8", &["duplicate name `APP$GET`"]);
    reports(&services("APP$GET", "LOG$Get"), "4:8", &["`APP$GET` and `LOG$Get` both become `get`"]);
    reports(&services("APP$GET_1", "APP$GET1"), "4:8", &["`APP$GET_1` and `APP$GET1` both become `Get1Call`"]);
    reports(&services("APP$GetIt", "APP$GETIT"), "4:8", &["`APP$GetIt` and `APP$GETIT` both become `APP$GETIT`"]);
}

#[test]
fn one_run_reports_every_error_of_every_file() {
    let scratch = Scratch::default();
    scratch.write(
        "defs/a.toml",
        SERVICE.replace("longword_", "x_").replace("by value", "by post") + "colour = 1\ndoc = oops",
    );
    scratch.write("defs/deep/b.toml", SERVICE.replace("GET", "PUT").replace("read only", "modify"));
    scratch.write("defs/c.toml", b"\0\0\0");
    let errors = scratch.starlet(&["check", "defs"]).fails().err;
    for place in [
        "a.toml:5:9",
        "a.toml:8:13",
        "a.toml:9:1",
        "a.toml:10:7",
        "deep/b.toml:8:13",
        "c.toml: it holds NUL",
        "6 errors",
    ] {
        assert!(errors.contains(place), "no `{place}` in:\n{errors}");
    }
}

#[test]
fn what_is_too_large_too_deep_or_absent_is_refused() {
    let scratch = Scratch::default();
    fs::File::create(scratch.path("large.toml")).unwrap().set_len((64 << 20) + 1).unwrap();
    scratch.write("deep.toml", format!("a = {}", "[".repeat(100_000)));
    scratch.write("dotted.toml", format!("{}a = 1", "a.".repeat(100_000)));
    scratch.write("empty/notes.txt", "");
    let cases = [
        ("large.toml", "64 MiB"),
        ("deep.toml", "recurs"),
        ("dotted.toml", "recurs"),
        ("empty", "no .toml"),
        ("no", "No such file"),
    ];
    for (path, cause) in cases {
        let errors = scratch.starlet(&["check", path]).fails().err;
        assert!(errors.contains(cause) && errors.len() < 2000, "{errors}");
    }
    assert!(scratch.starlet(&["import", "large.toml"]).fails().err.contains("64 MiB"));
}

proptest! {
    #![proptest_config(Config { cases: 150, rng_seed: RngSeed::Fixed(1858), failure_persistence: None, ..Config::default() })]

    /// Whatever is done to a file, it is refused in words or gives Rust that parses.
    #[test]
    fn no_damage_panics(
        edits in prop::collection::vec((any::<prop::sample::Index>(), any::<prop::sample::Index>(), 0..3, "[\"'\\[\\]{}=é$_0-9a-]{0,3}"), 1..3),
    ) {
        let read = |name: &str| fs::read_to_string(root().join("tests/fixtures/downstream/app/defs").join(name)).unwrap();
        let mut lines: Vec<String> = (read("shapes.toml") + &read("awkward.toml").replacen("doc", "#", 1)).lines().map(String::from).collect();
        for (line, other, kind, noise) in edits {
            let at = line.index(lines.len());
            let column = lines[at].floor_char_boundary(other.index(lines[at].len() + 1));
            match kind {
                0 => lines[at].clear(),
                1 => lines[at] = other.get(&lines).clone(),
                _ => lines[at].insert_str(column, &noise),
            }
        }
        match Definitions::load(Scratch::default().write("app.toml", lines.join("\n"))) {
            Err(errors) => prop_assert!(errors.to_string().contains("app.toml:")),
            Ok(definitions) => {
                let output = definitions.generate(&Options::new([Target::Rust, Target::C, Target::Json]));
                prop_assert!(output.files().any(|(_, text)| text.contains("\npub mod app {\n")), "the Rust does not parse");
            }
        }
    }
}
