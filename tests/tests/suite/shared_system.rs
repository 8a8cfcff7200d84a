//! Separate processes in one system: the C programs, the directory's checks, and the operator's commands.

use std::fs::{self, File, Permissions};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::{FileExt, PermissionsExt, chown};
use std::process::Stdio;

use serde_json::{Value, json};
use starlet_tests::{Run, Scratch};

use crate::c_services::{passes, program};

#[test]
fn event_flags() {
    passes("flags");
}

#[test]
fn information() {
    passes("information");
}

#[test]
fn asts_and_timers() {
    let ran = program(&Scratch::default(), "asts").succeeds();
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("limited\n", ""));
}

#[test]
fn processes() {
    let scratch = Scratch::default();
    let ran = program(&scratch, "processes").succeeds();
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("handler 268435500\noutsider\n", ""));
    assert!(scratch.read("complaint").starts_with("%STARLET-F-NOIMAGE"));
    assert!(["copy", "copy;1"].iter().all(|version| scratch.read(version) == scratch.read("program.c")));
}

#[test]
fn logical_names() {
    let scratch = Scratch::default();
    scratch.write("settings.toml", "[logical_names]\nFROM_SETTINGS = ['site', 'other']");
    let ran = program(&scratch, "logical").env("HOME", "/home/app").succeeds();
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("%SYSTEM-F-ABORT, abort\n", ""));
    assert_eq!(scratch.read("errors"), ran.out);
}

#[test]
fn races_kills_and_full_tables() {
    let scratch = Scratch::default();
    scratch.write("settings.toml", "[system]\nmegabytes = 1\nprocesses = 8");
    assert_eq!(program(&scratch, "crashes").succeeds().err, "");
}

#[test]
fn services_that_need_no_system_make_none() {
    let scratch = Scratch::default();
    program(&scratch, "mode").succeeds();
    assert!(!scratch.path("system").exists());
}

#[test]
fn a_directory_that_cannot_be_trusted_is_refused_with_its_cause() {
    let scratch = Scratch::default();
    let mut program = scratch.c_program("#include <starlet.h>\nint main(void) { return sys$setef(1); }", &[]);
    let mut refused = |cause: &str| {
        let errors = program.fails().err;
        assert!(errors.starts_with("%STARLET-F-BADSYSTEM") && errors.contains(cause), "{errors}");
    };
    let directory = scratch.path("system");
    scratch.starlet(&["show", "system"]).succeeds();
    fs::set_permissions(&directory, Permissions::from_mode(0o777)).unwrap();
    refused("mode, 777");
    fs::set_permissions(&directory, Permissions::from_mode(0o755)).unwrap();

    let file = File::options().write(true).open(directory.join("system")).unwrap();
    file.write_all_at(&[99], 8).unwrap();
    refused("layout version is 99");
    file.write_all_at(b"junk", 0).unwrap();
    refused("not Starlet's");
    // Only root can give a directory away.
    if chown(&directory, Some(65534), None).is_ok() {
        refused("owner is user 65534");
    }
}

#[test]
fn the_operator_sees_and_changes_the_system() {
    let scratch = Scratch::default();
    let source = r#"#include "system.h"
        int main(void) {
            sys$setprn(text("SER\033VER")), sys$ascefc(64, text("READY")), sys$setef(66);
            puts("up"), fflush(stdout);
            return getchar(), SS$_NORMAL;
        }"#;
    let mut server = scratch.c_program(source, &[]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    BufReader::new(server.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    let show = |what: &[&str]| -> Value {
        serde_json::from_str(&scratch.starlet(&["show", "--json"]).args(what).succeeds().out).unwrap()
    };

    let system = show(&["system"]);
    assert_eq!((system.as_array().unwrap().len(), &system[0]["linux_pid"]), (1, &json!(server.id())));
    assert_eq!(show(&["process", system[0]["pid"].as_str().unwrap()])["name"], "SER\u{1b}VER");
    assert!(scratch.starlet(&["show", "system"]).succeeds().out.contains("SER\\u{1b}VER"));
    let flags = show(&["flags"]);
    assert_eq!((&flags[0]["flags"], &flags[0]["users"][0]), (&json!("00000004"), &system[0]["pid"]));
    server.wait().unwrap();
    assert_eq!((show(&["system"]), show(&["flags"])), (json!([]), json!([])));

    scratch.starlet(&["define", "data", "/srv/a", "/srv/b"]).succeeds();
    assert_eq!(show(&["logical", "DA*"])[0]["equivalences"], json!(["/srv/a", "/srv/b"]));
    scratch.starlet(&["deassign", "DATA"]).succeeds();
    assert!(scratch.starlet(&["show", "logical", "DATA"]).fails().err.contains("NOLOGNAM"));
    assert!(scratch.starlet(&["define", "--table", "LNM$PROCESS", "A", "b"]).fails().err.contains("ends with it"));
}

#[test]
fn a_status_is_explained() {
    let scratch = Scratch::default();
    for code in ["44", "0x2c", "%X0000002C", "SS$_ABORT", "abort"] {
        assert!(scratch.starlet(&["message", code]).succeeds().out.starts_with("%SYSTEM-F-ABORT, abort\n"));
    }
    assert!(scratch.starlet(&["message", "SS_ABORT"]).fails().err.contains("single quotes"));
}

#[test]
fn locks() {
    let scratch = Scratch::default();
    scratch.write("settings.toml", "[system]\nmegabytes = 1\ndeadlock_wait = 0.2");
    let ran = program(&scratch, "locks").succeeds();
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("stranger\n", ""));
}

#[test]
fn a_counter_under_a_lock_loses_no_update_to_kills() {
    passes("counter");
}

#[test]
fn the_operator_sees_who_blocks_whom() {
    let scratch = Scratch::default();
    let source = r#"#include "locking_support.h"
        int main(void) {
            LKSB held, wanted;
            take(&held, "A\"B", PR, 0), sys$enq(0, EX, &wanted, LCK$M_NODLCKWT, text("A\"B"));
            puts("up"), fflush(stdout);
            return getchar(), SS$_NORMAL;
        }"#;
    let mut holder = scratch.c_program(source, &[]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    BufReader::new(holder.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    let locks: Value = serde_json::from_str(&scratch.starlet(&["show", "locks", "--json"]).succeeds().out).unwrap();
    let graph = scratch.starlet(&["show", "locks", "--dot"]).succeeds().out;
    holder.wait().unwrap();

    assert_eq!(
        (&locks[0]["held"], &locks[1]["queue"], &locks[1]["blocked_by"][0]),
        (&json!("PR"), &json!("waiting"), &locks[0]["lock"])
    );
    assert!(graph.contains(&format!("{0} -> {0} [label=\"EX on A\\\"B\"];", locks[0]["pid"])), "{graph}");
}

#[test]
fn random_requests_conversions_cancels_and_deaths_agree_with_the_model() {
    let scratch = Scratch::default();
    std::fs::rename(program(&scratch, "puppet").get_program(), scratch.path("puppet")).unwrap();
    scratch.write("settings.toml", "[system]\ndeadlock_wait = 0");
    crate::lock_model::agrees([&scratch; 3], 40);
}
