//! Files as people save them give what the clean file gives.

use std::fs;

use starlet_tests::{Run, Scratch, root};

fn variants(clean: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{clean}");
    let words = ["read only", "by value", "by reference", "longword (unsigned)", "char_string", "SS$_NORMAL"];
    let recased =
        |case: fn(&str) -> String| words.iter().fold(clean.to_owned(), |text, word| text.replace(word, &case(word)));
    vec![
        ("a byte-order mark", marked.clone().into()),
        ("UTF-16", utf16(&marked, u16::to_le_bytes)),
        ("big-endian UTF-16", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 with no mark", utf16(clean, u16::to_le_bytes)),
        ("Windows-1252", clean.chars().map(|c| u8::try_from(c).unwrap()).collect()),
        ("CRLF", clean.replace('\n', "\r\n").into()),
        ("tabs", clean.replace(" = ", "\t=\t").replace("        ", "\t").replace("read only", "read\tonly").into()),
        ("non-breaking spaces", clean.replace(' ', "\u{a0}").into()),
        (
            "capitals",
            recased(str::to_uppercase).replace("OpenVMS usage", "OPENVMS USAGE").replace("Format", "FORMAT").into(),
        ),
        ("small letters", recased(str::to_lowercase).into()),
    ]
}

#[test]
fn definitions() {
    let clean = fs::read_to_string(root().join("examples/bank/defs/bank.toml")).unwrap().replace("small bank", "café");
    let generate = |bytes: &[u8]| {
        let scratch = Scratch::default();
        scratch.write("bank.toml", bytes);
        scratch.starlet(&["generate", "bank.toml", "--out", "."]).succeeds();
        ["bank.rs", "bank.h", "bank.json"].map(|name| scratch.read(name))
    };
    let expected = generate(clean.as_bytes());
    assert!(expected.iter().all(|text| text.contains("café")));
    for (name, bytes) in variants(&clean) {
        assert!(generate(&bytes) == expected, "{name}");
    }
}

#[test]
fn manual_pages() {
    let clean = fs::read_to_string(root().join("tests/fixtures/pages/help.txt")).unwrap();
    let import = |bytes: &[u8]| {
        let scratch = Scratch::default();
        scratch.write("page.txt", bytes);
        let ran = scratch.starlet(&["import", "--prose", "page.txt"]).succeeds();
        ran.out + &ran.err
    };
    let expected = import(clean.as_bytes());
    assert!(expected.contains("café"));
    for (name, bytes) in variants(&clean) {
        assert_eq!(import(&bytes), expected, "{name}");
    }
}

#[test]
fn an_encoding_that_cannot_be_read_is_named() {
    let scratch = Scratch::default();
    for (bytes, cause) in
        [(&b"\xFF\xFE\0\0a\0\0\0"[..], "UTF-32"), (b"\xFF\xFEa\0b", "UTF-16"), (b"doc = \"\x95\\\x83\"", "not UTF-8")]
    {
        scratch.write("file.toml", bytes);
        assert!(scratch.starlet(&["check", "file.toml"]).fails().err.contains(cause));
    }
}
