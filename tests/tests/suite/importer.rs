//! `starlet import`.

use std::fs;
use std::path::PathBuf;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use starlet_codegen::Manual;
use starlet_tests::{Run, Scratch, root, shared};
use toml::{Table, Value};

fn pages() -> Option<Vec<PathBuf>> {
    let mut pages: Vec<_> = fs::read_dir(shared("manual")?).unwrap().map(|entry| entry.unwrap().path()).collect();
    pages.sort();
    Some(pages)
}

fn help_page() -> PathBuf {
    root().join("tests/fixtures/pages/help.txt")
}

fn list<'a>(table: &'a Value, key: &str) -> &'a [Value] {
    table.get(key).map_or(&[], |list| list.as_array().unwrap())
}

fn word<'a>(table: &'a Value, key: &str) -> &'a str {
    table[key].as_str().unwrap()
}

struct Imported(Value);

impl Imported {
    fn new(toml: &str) -> Self {
        Self(toml.parse::<Table>().unwrap().into())
    }

    fn service(&self, name: &str) -> &Value {
        list(&self.0, "service").iter().find(|service| word(service, "name") == format!("SYS${name}")).unwrap()
    }

    fn format(&self, name: &str) -> String {
        let each = list(self.service(name), "argument").iter().map(|argument| match argument.get("optional") {
            Some(_) => format!("[{}]", word(argument, "name")),
            None => word(argument, "name").into(),
        });
        each.collect::<Vec<_>>().join(" ")
    }

    fn contract(&self, name: &str, position: usize) -> String {
        let argument = &list(self.service(name), "argument")[position - 1];
        ["usage", "type", "access", "mechanism"].map(|key| word(argument, key)).join(", ")
    }

    fn conditions(&self, name: &str) -> String {
        let names = list(self.service(name), "condition").iter().map(|condition| &word(condition, "name")[4..]);
        names.collect::<Vec<_>>().join(" ")
    }
}

#[test]
fn help_output() {
    let ran = Scratch::default().starlet(&["import"]).arg(help_page()).succeeds();
    let imported = Imported::new(&ran.out);
    assert_eq!(imported.format("WEIGH"), "label [grams] [p1] [p2]");
    assert_eq!(imported.contract("WEIGH", 1), "char_string, character-coded text string, read only, by descriptor");
    assert_eq!(imported.contract("WEIGH", 2), "longword_unsigned, longword (unsigned), write only, by reference");
    assert_eq!(imported.contract("WEIGH", 4), "longword_signed, longword (signed), read only, by value");
    assert_eq!(imported.conditions("WEIGH"), "NORMAL ACCVIO");
    assert_eq!(ran.err, "");
}

#[test]
fn descriptions_come_only_with_prose() {
    let scratch = Scratch::default();
    let bare = scratch.starlet(&["import"]).arg(help_page()).succeeds().out;
    assert!(!bare.contains("doc =") && !bare.contains("when ="));
    let imported = Imported::new(&scratch.starlet(&["import", "--prose"]).arg(help_page()).succeeds().out);
    let service = imported.service("WEIGH");
    assert_eq!(word(service, "doc"), "Weighs a parcel.");
    assert_eq!(
        word(&service["argument"][0], "doc"),
        "What the \"café\" wrote on it, as for $WEIGH or any other service."
    );
    assert_eq!(word(&service["condition"][0], "when"), "It is weighed, unlike with SS$_ABORT.");
}

#[test]
fn a_difference_needs_a_reason() {
    let scratch = Scratch::default();
    let imported = scratch.starlet(&["import"]).arg(help_page()).succeeds().out;
    let compare = |definitions: String| {
        scratch.write("weigh.toml", definitions);
        scratch.starlet(&["import", "--compare", "weigh.toml"]).arg(help_page()).run()
    };
    assert!(compare(imported.clone()).out.contains("services compared: 1; differences: 0"));
    let changed = imported.replace("write only", "modify");
    let ran = compare(changed.clone());
    assert!(!ran.status.success() && ran.out.contains("grams has the access `modify`, and `write only` on the page"));
    let ran = compare(changed + "[[service.differs]]\nat = 'grams'\nreason = 'It adds up.'");
    assert!(ran.status.success() && ran.out.contains("intended: It adds up."), "{}", ran.out);
}

#[test]
fn a_file_with_no_entry_is_an_error() {
    let scratch = Scratch::default();
    scratch.write("letter.txt", "Dear all,\nit costs $5.\n");
    assert!(scratch.starlet(&["import", "letter.txt"]).fails().err.contains("letter.txt has no routine entry"));
}

#[test]
fn the_manuals_three_layouts() {
    let Some(pages) = pages() else { return };
    let scratch = Scratch::default();
    let ran = scratch.starlet(&["import"]).args(&pages).succeeds();
    let imported = Imported::new(&ran.out);
    let names: Vec<_> = list(&imported.0, "service").iter().map(|service| &word(service, "name")[4..]).collect();
    let expected = "ADJWSL ALLOC ASCEFC ASCTIM ENQW ERAPAT EXIT EXPREG EXPREG_64 FAO FAOL PURGE_WS PUTMSG QIO UNWIND \
                    UPDSEC UPDSECW UPDSEC_64";
    assert_eq!(names.join(" "), expected);

    assert_eq!(imported.format("FAOL"), "ctrstr [outlen] outbuf [prmlst]");
    assert_eq!(imported.format("QIO"), "[efn] chan func [iosb] [astadr] [astprm] [p1] [p2] [p3] [p4] [p5] [p6]");
    assert_eq!(imported.format("UPDSECW"), "inadr [retadr] [acmode] [updflg] [efn] [iosb] [astadr] [astprm]");
    assert!(imported.format("UPDSEC_64").ends_with("return_length_64 [astadr_64] [astprm_64]"));
    assert_eq!(imported.contract("ADJWSL", 2), "longword_unsigned, longword (unsigned), write only, by reference");
    assert_eq!(imported.contract("QIO", 12), "varying_arg, quadword (unsigned), read only, by value");
    assert_eq!(imported.contract("UNWIND", 1), "longword_unsigned, longword (unsigned), read only, by reference");
    assert_eq!(
        imported.contract("UPDSECW", 7),
        "ast_procedure, procedure value, call without stack unwinding, by reference"
    );
    assert_eq!(imported.conditions("UNWIND"), "NORMAL ACCVIO INSFRAME NOSIGNAL UNWINDING EXPGFLQUOTA");
    assert!(imported.conditions("UPDSECW").ends_with("PAGOWNVIO UNASEFC"));

    let doubts = [
        ("start of this entry is cut off", "adjstk-to-asctim.txt:12:"),
        ("SYS$ENQW has no table", "enqw-to-expreg_64.txt:26:"),
        ("more than one mechanism", "purge_ws-to-qio.txt:419:"),
        ("`SS$_UNASCEFC` is the manual's slip", "unwind-to-updsec_64.txt:333:"),
        ("SYS$UPDSEC_64 lists no condition values", "unwind-to-updsec_64.txt:369:"),
    ];
    for (doubt, place) in doubts {
        assert!(
            ran.err.split("warning: ").any(|warning| warning.contains(doubt) && warning.contains(place)),
            "{doubt}"
        );
    }
    scratch.write("imported.toml", scratch.starlet(&["import", "--prose"]).args(&pages).succeeds().out);
    scratch.starlet(&["check", "imported.toml"]).succeeds();
}

#[test]
fn our_definitions_match_the_manual_or_say_why() {
    let Some(pages) = pages() else { return };
    let ran = Scratch::default().starlet(&["import", "--compare"]).arg(root().join("defs")).args(pages).succeeds();
    assert!(!ran.out.contains("services compared: 0"));
}

proptest! {
    #![proptest_config(Config { cases: 100, rng_seed: RngSeed::Fixed(1858), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_page_cut_anywhere_gives_toml_or_an_error(from: prop::sample::Index, length: prop::sample::Index) {
        let page = fs::read(help_page()).unwrap();
        let rest = &page[from.index(page.len() / 4)..];
        match Manual::read([Scratch::default().write("page.txt", &rest[..length.index(rest.len())])]) {
            Ok(manual) => {
                let toml = manual.to_toml_with_prose();
                prop_assert!(toml.parse::<Table>().is_ok());
                prop_assert!(toml.contains("SS$_NORMAL") || manual.warnings().to_string().contains("page.txt:"));
            }
            Err(errors) => prop_assert!(errors.to_string().contains("no routine entry")),
        }
    }

    #[test]
    fn a_mangled_page_gives_toml_or_an_error(edits: Vec<(prop::sample::Index, prop::sample::Index, Option<u8>)>) {
        let mut page = fs::read(help_page()).unwrap();
        for (at, other, byte) in edits.into_iter().take(12) {
            let (at, other) = (at.index(page.len()), other.index(page.len()));
            let inserted = byte.map_or_else(|| page[other..].iter().copied().take(40).collect(), |byte| vec![byte]);
            page.splice(at..=at, inserted);
        }
        match Manual::read([Scratch::default().write("page.txt", page)]) {
            Ok(manual) => prop_assert!(manual.to_toml_with_prose().parse::<Table>().is_ok()),
            Err(errors) => prop_assert!(errors.to_string().contains("page.txt")),
        }
    }
}
