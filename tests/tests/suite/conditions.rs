//! Condition handlers in C, and the run-time library.

use std::fs;

use starlet_tests::{Run, Scratch, installed, root};

use crate::c_services::{passes, program};

fn source(name: &str) -> String {
    fs::read_to_string(root().join(format!("tests/c/{name}.c"))).unwrap()
}

#[test]
fn handlers_work_on_real_frames_however_they_are_compiled() {
    let builds = [("cc", "-O0"), ("cc", "-O2"), ("cc", "-O3 -flto"), ("cc", "-O2 -static"), ("clang", "-O2")];
    for (compiler, flags) in builds.into_iter().filter(|(compiler, _)| installed(compiler)) {
        let scratch = Scratch::default();
        let mut build = scratch.starlet(&["cc", "-Wall", "-Werror"]);
        build.args(flags.split(' ')).arg(root().join("tests/c/conditions.c")).env("STARLET_CC", compiler).succeeds();
        let ran = scratch.command(scratch.path("a.out")).run();
        assert_eq!((ran.status.code(), ran.err.as_str()), (Some(0), ""), "{compiler} {flags}");
    }
}

#[test]
fn a_condition_that_nothing_handles_is_printed_and_a_severe_one_ends_the_program() {
    let scratch = Scratch::default();
    scratch.c_program(&source("unhandled"), &["-O2"]);
    let endings = [
        ("w", 0, "%SYSTEM-W-NOSUCHDEV, no such device available\nwent on\nended 1\n"),
        ("c", 0, "%RMS-W-RTB, 300 byte record too large for user's buffer\n-SYSTEM-F-ABORT, abort\nwent on\nended 1\n"),
        ("f", 4, "%SYSTEM-F-ABORT, abort\nended 1000002c\n"),
        ("s", 4, "%SYSTEM-F-NOSUCHDEV, no such device available\nended 1000090c\n"),
        ("a", 4, "ended 15827c\n%LIB-F-ATTCONSTO, attempt to continue from stop\n"),
        ("l", 0, "%SYSTEM-W-ABORT, abort\nwent on\nended 1\n"),
        ("m", 4, "ended 2c\n%SYSTEM-F-ABORT, abort\n"),
        ("h", 0, "signal 11\nended 1\n"),
    ];
    let run = |way: &str| scratch.command(scratch.path("program")).arg(way).run();
    for (way, status, output) in endings {
        let ran = run(way);
        assert_eq!((ran.status.code(), ran.out.as_str()), (Some(status), output), "{way}");
    }
    let faults = [
        ("v", "%SYSTEM-F-ACCVIO, access violation, reason mask=04, virtual address=0000000000000010, PC=", "1000000c"),
        ("z", "%SYSTEM-F-INTDIV, arithmetic trap, integer divide by zero at PC=", "10000484"),
    ];
    for (way, start, status) in faults {
        let ran = run(way);
        assert!(ran.out.starts_with(start) && ran.out.ends_with(&format!("\nended {status}\n")), "{}", ran.out);
        assert_eq!(ran.status.code(), Some(4));
    }
}

#[test]
fn strings_memory_and_flags() {
    passes("strings");
}

#[test]
fn the_other_routines_and_universal_time() {
    let scratch = Scratch::default();
    let ran = program(&scratch, "library").args(["Plain", "say \"so\""]).env("TZ", "IST-5:30").succeeds();
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("", ""));
}

#[test]
fn tracing_changes_no_outcome() {
    for name in ["conditions", "strings", "flags"] {
        assert!(program(&Scratch::default(), name).env("STARLET_TRACE", "1").succeeds().err.lines().count() > 100);
    }
}
