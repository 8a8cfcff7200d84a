//! The services, called by the C programs in `tests/c`.

use std::fs::{self, File};
use std::process::Command;

use serde_json::Value;
use starlet_tests::{Run, Scratch, root};

pub fn program(scratch: &Scratch, name: &str) -> Command {
    let source = fs::read_to_string(root().join(format!("tests/c/{name}.c"))).unwrap();
    crate::valgrind::wrap(scratch, scratch.c_program(&source, &["-O2", "-Wall", "-Werror"]))
}

pub fn passes(name: &str) {
    assert_eq!(program(&Scratch::default(), name).env("TZ", "IST-5:30").succeeds().err, "");
}

#[test]
fn formatting() {
    passes("fao");
}

#[test]
fn many_threads_at_once() {
    passes("threads");
}

#[test]
fn time() {
    passes("time");
}

#[test]
fn pages() {
    passes("pages");
}

#[test]
fn regions() {
    passes("regions");
}

#[test]
fn locking_and_the_working_set() {
    passes("locking");
}

#[test]
fn modes_and_erasure() {
    passes("mode");
}

#[test]
fn running_out_of_mappings() {
    let limit: u64 = fs::read_to_string("/proc/sys/vm/max_map_count").unwrap().trim().parse().unwrap();
    if limit > 1 << 20 {
        return eprintln!("skipped: this machine allows {limit} mappings");
    }
    passes("mappings");
}

#[test]
fn settings_narrow_privileges_and_quotas() {
    let scratch = Scratch::default();
    let mut program = program(&scratch, "restricted");
    let quotas = "[quotas]\npgflquota = 64\nwsdefault = 1024\nwsextent = 4096";
    scratch.write("settings.toml", format!("privileges = ['CMEXEC']\n{quotas}\n[erase]\ndisk = [0, 0xDB6DB6DB]"));
    program.succeeds();
    scratch.write("settings.toml", "\u{feff}privileges = []\r\n");
    program.arg("none").succeeds();
}

#[test]
fn faulty_settings_fail_the_service_and_say_why() {
    let scratch = Scratch::default();
    let mut program = scratch.c_program("#include <starlet.h>\nint main(void) { return sys$setswm(1); }", &[]);
    scratch.write("settings.toml", "privileges = ['PSWAMP']");
    let ran = program.fails();
    assert!(ran.err.contains("%STARLET-F-BADSETTINGS") && ran.err.contains("PSWAMP"), "{}", ran.err);
    assert_eq!(ran.out, "%SYSTEM-F-BADPARAM, bad parameter value\n");
}

#[test]
fn messages_go_to_both_streams_and_once_to_one_file() {
    let scratch = Scratch::default();
    let mut program = program(&scratch, "message");
    let ran = program.succeeds();
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("before\n%SYSTEM-F-ABORT, abort\n", "%SYSTEM-F-ABORT, abort\n"));

    let log = File::create(scratch.path("log")).unwrap();
    program.stdout(log.try_clone().unwrap()).stderr(log).succeeds();
    assert_eq!(scratch.read("log"), "before\n%SYSTEM-F-ABORT, abort\n");
}

#[test]
fn every_way_out_runs_the_handlers_and_reports_the_status() {
    let scratch = Scratch::default();
    program(&scratch, "exit");
    let endings = [
        (Some(1), 0, ""),
        (Some(9), 0, ""),
        (Some(44), 4, "%SYSTEM-F-ABORT, abort\n"),
        (Some(98962), 2, "%RMS-E-FNF, file not found\n"),
        (Some(2312), 1, "%SYSTEM-W-NOSUCHDEV, no such device available\n"),
        (Some(0x1000_002C), 4, ""),
        (None, 2, ""),
    ];
    for way in ["sys$exit", "exit", "return"] {
        for (code, status, message) in endings {
            let ran = scratch.command(scratch.path("program")).arg(way).args(code.map(|code| code.to_string())).run();
            let seen = code.unwrap_or(0x1000_0002);
            assert_eq!(ran.out, format!("second {seen}\nfirst {seen}\nexecutive {seen}\n{message}"), "{way}");
            assert_eq!((ran.status.code(), ran.err.as_str()), (Some(status), message), "{way} {seen}");
        }
        scratch.command(scratch.path("program")).args([way, "0"]).succeeds();
    }
}

/// Starlet's services, as the generator describes them.
pub fn definitions() -> Vec<Value> {
    let scratch = Scratch::default();
    scratch.starlet(&["generate", "--target", "json", "--out", "json"]).arg(root().join("defs/services")).succeeds();
    let modules = fs::read_dir(scratch.path("json")).unwrap().map(|file| fs::read(file.unwrap().path()).unwrap());
    let modules: Vec<Value> = modules.map(|bytes| serde_json::from_slice(&bytes).unwrap()).collect();
    modules.iter().flat_map(|module| module["services"].as_array().unwrap()).cloned().collect()
}

/// Each service's name and condition values.
fn declared_conditions() -> Vec<(String, Value)> {
    let services = definitions();
    let each = services.iter().flat_map(|service| {
        let name = service["name"].as_str().unwrap().to_lowercase();
        service["conditions"].as_array().unwrap().iter().map(move |condition| (name.clone(), condition.clone()))
    });
    each.collect()
}

#[test]
fn every_condition_value_of_every_service_is_provoked() {
    // These need the C library or the kernel to run out of memory at one exact call.
    let out_of_reach = ["EXPECT(SS$_INSFMEM, sys$dclexh(", "EXPECT(SS$_INSFMEM, sys$delete_region_64("];
    // Only the dispatcher sees this one, and `made_stop` in conditions.c shows that it does.
    let out_of_reach = [&out_of_reach[..], &["EXPECT(SS$_RESIGNAL, lib$sig_to_stop("]].concat();
    let files = fs::read_dir(root().join("tests/c")).unwrap();
    let sources: String = files.map(|file| fs::read_to_string(file.unwrap().path()).unwrap()).collect();
    let twins = sources.split("BOTH(").filter_map(|rest| rest.split_once(", (")).map(|(head, _)| head);
    let sources = twins.map(|head| format!("EXPECT({head}( EXPECT({head}w(")).collect::<String>()
        + &sources.replace("SIGNALS(", "EXPECT(");
    let wanted = declared_conditions().into_iter();
    let wanted: Vec<_> =
        wanted.map(|(name, status)| format!("EXPECT({}, {name}(", status["name"].as_str().unwrap())).collect();
    assert!(wanted.len() > 100);
    let missing = wanted.iter().filter(|check| !sources.contains(*check) && !out_of_reach.contains(&check.as_str()));
    assert_eq!(missing.collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn every_condition_value_that_is_returned_has_a_text() {
    for (service, status) in declared_conditions() {
        let line = starlet::Condition::new(status["value"].as_u64().unwrap() as u32).to_string();
        assert!(!line.contains("Message number"), "{service}: {line}");
    }
}
