//! Record files and sections, from C and from the command.

use std::fs;
use std::process::Command;

use rustix::fs::{XattrFlags, setxattr};
use serde_json::Value;
use starlet_tests::{Run, Scratch, root};

use crate::c_services::{passes, program};

fn with_a_device() -> Scratch {
    let scratch = Scratch::default();
    fs::create_dir(scratch.path("dka0")).unwrap();
    scratch.write("settings.toml", format!("[devices]\nDKA0 = '{}'", scratch.path("dka0").display()));
    scratch
}

fn typed(scratch: &Scratch, name: &str) -> String {
    scratch.starlet(&["file", "type", name]).succeeds().out
}

fn shown(scratch: &Scratch, name: &str) -> Value {
    serde_json::from_str(&scratch.starlet(&["file", "show", name, "--json"]).succeeds().out).unwrap()
}

#[test]
fn the_facts_of_the_recording_hold() {
    assert_eq!(program(&with_a_device(), "rms_recording").succeeds().err, "");
}

#[test]
fn records() {
    let scratch = Scratch::default();
    let ran = program(&scratch, "records").succeeds();
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("to the output\n", ""));
    assert_eq!(scratch.read("left.txt"), "left open\n");
}

#[test]
fn names_and_versions() {
    assert_eq!(program(&with_a_device(), "file_names").succeeds().err, "");
}

#[test]
fn sharing_and_record_locks() {
    passes("file_sharing");
}

#[test]
fn kills_limits_and_damage() {
    passes("file_faults");
}

#[test]
fn a_full_disk_keeps_what_it_accepted() {
    let scratch = Scratch::default();
    program(&scratch, "file_faults");
    fs::create_dir(scratch.path("small")).unwrap();
    let on_a_small_disk = |then: &str| -> Command {
        let mut command = scratch.command("unshare");
        command.args(["-rm", "sh", "-c", &format!("mount -t tmpfs -o size=700k small small && {then}")]);
        command
    };
    // Older kernels give a memory file system no extended attributes.
    let can_run = on_a_small_disk("touch small/probe && \"$0\" file set small/probe --format var")
        .arg(starlet_tests::built("starlet"))
        .output();
    if !can_run.is_ok_and(|ran| ran.status.success()) {
        return eprintln!("skipped: this user cannot mount a small file system");
    }
    assert_eq!(on_a_small_disk("./program fill").succeeds().err, "");
}

#[test]
fn sections_with_and_without_the_kernels_help() {
    passes("sections");
    assert_eq!(program(&Scratch::default(), "sections").arg("by-checksum").succeeds().err, "");
}

#[test]
fn a_binary_copy_reads_once_it_has_its_attributes() {
    let scratch = Scratch::default();
    let copies: [(&[u8], &[&str]); 5] = [
        (b"\x03\0one\xAA\x05\0three\xAA", &["--format", "var"]),
        (b"\x05\0\x01\x8Done\0\x07\0\x01\x8Dthree\0", &["--format", "VFC", "--attributes=prn"]),
        (b"one\r\nthree\r\n", &["--format", "stream"]),
        (b"one\rthree", &["--format", "stmcr"]),
        (
            &[&b"\x03\0one\0\xFF\xFF"[..], &[7; 504], b"\x05\0three\0"].concat(),
            &["--format=var", "--attributes=cr,blk"],
        ),
    ];
    for (number, (bytes, settings)) in copies.into_iter().enumerate() {
        let name = format!("copy{number}.dat");
        let path = scratch.write(&name, bytes);
        assert_eq!(shown(&scratch, &name)["format"], "stmlf");
        scratch.starlet(&["file", "set", &name]).args(settings).succeeds();
        assert_eq!(typed(&scratch, &name.to_uppercase()), "one\nthree\n", "{settings:?}");
        assert_eq!(fs::read(path).unwrap(), bytes);
    }
    scratch.write("fixed.dat", "abc\0def\0");
    scratch.starlet(&["file", "set", "fixed.dat", "--format", "fixed", "--size", "3"]).succeeds();
    assert_eq!(typed(&scratch, "fixed.dat"), "abc\ndef\n");
    assert!(scratch.starlet(&["file", "show", "fixed.dat"]).succeeds().out.contains("fix"));
}

#[test]
fn the_command_says_what_is_wrong() {
    let scratch = Scratch::default();
    scratch.write("text.txt", "not counted records\n");
    assert!(scratch.starlet(&["file", "show", "missing.dat"]).fails().err.contains("RMS-E-FNF"));
    assert!(scratch.starlet(&["file", "set", "text.txt", "--format", "fix"]).fails().err.contains("MRS"));
    assert_eq!(typed(&scratch, "text.txt"), "not counted records\n");
    scratch.starlet(&["file", "set", "text.txt", "--format", "var"]).succeeds();
    let ran = scratch.starlet(&["file", "type", "text.txt"]).fails();
    assert!(ran.out.is_empty() && ran.err.contains("IRC"), "{ran:?}");
}

#[test]
fn files_of_format_version_1_open() {
    let (scratch, samples) = (Scratch::default(), root().join("tests/samples/records-1"));
    let sample = |name: &str| fs::read(samples.join(name)).unwrap();
    for (name, records, format) in [("sequential", "alpha\nbeta\n", "vfc"), ("relative", "one\nfours\n", "var")] {
        let (file, mut attributes) = (format!("{name}.dat"), sample(&format!("{name}.attributes")));
        let path = scratch.write(&file, sample(&file));
        setxattr(&path, "user.starlet.rms", &attributes, XattrFlags::empty()).unwrap();
        assert_eq!(typed(&scratch, &file), records);
        let found = shown(&scratch, &file);
        assert_eq!((&found["organization"], &found["format"]), (&name.into(), &format.into()));
        assert_eq!((&found["revision"], &found["longest_record"]), (&3.into(), &5.into()));

        attributes[0] = 2;
        setxattr(&path, "user.starlet.rms", &attributes, XattrFlags::empty()).unwrap();
        assert!(scratch.starlet(&["file", "type", &file]).fails().err.contains("PLV"));
    }
    scratch.write("copied.dat", sample("relative.dat"));
    assert_eq!(typed(&scratch, "copied.dat"), "one\nfours\n");
}
