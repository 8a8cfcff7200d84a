//! The tests of C programs once more, under valgrind, which sees what a status cannot: reads of
//! freed or unset memory.

use std::env;
use std::ffi::OsString;
use std::fs;
use std::process::Command;

use starlet_tests::{Run, Scratch, installed, root};

/// It names the folder for valgrind's reports.
const VARIABLE: &str = "STARLET_TEST_VALGRIND";

/// The command as it is, unless this is such a run.
pub fn wrap(scratch: &Scratch, program: Command) -> Command {
    let Some(reports) = env::var_os(VARIABLE) else { return program };
    let option = |name: &str, value: OsString, end: &str| OsString::from_iter([name.into(), value, end.into()]);
    let mut valgrind = scratch.command("valgrind");
    valgrind.arg(option("--log-file=", reports, "/%p.log"));
    valgrind.arg(option("--suppressions=", root().into(), "/tests/c/valgrind.supp"));
    // A program goes on after a fault, and so needs all its registers.
    valgrind.args([
        "--quiet",
        "--error-exitcode=99",
        "--fair-sched=yes",
        "--vex-iropt-register-updates=allregs-at-mem-access",
    ]);
    valgrind.arg(program.get_program());
    valgrind
}

fn is_clean(test: &str) {
    if installed("valgrind") {
        let (reports, mut again) = (Scratch::default(), Command::new(env::current_exe().unwrap()));
        let ran = again.args(["--exact", test]).env(VARIABLE, reports.path("")).env("PROPTEST_CASES", "100").run();
        let logs = fs::read_dir(reports.path(""))
            .unwrap()
            .flatten()
            .filter(|file| file.path().extension() == Some("log".as_ref()));
        let logs: Vec<_> = logs.flat_map(|file| fs::read_to_string(file.path())).collect();
        assert!(ran.out.contains("ok. 1 passed") && !logs.is_empty(), "{}{}", ran.out, logs.concat());
    }
}

macro_rules! tests {
    ($($module:ident: $($name:ident),*;)*) => {$($(
        #[test]
        fn $name() {
            is_clean(concat!(stringify!($module), "::", stringify!($name)));
        }
    )*)*};
}
tests! {
    c_services: formatting, time, pages, regions, locking_and_the_working_set, modes_and_erasure, many_threads_at_once,
        messages_go_to_both_streams_and_once_to_one_file, settings_narrow_privileges_and_quotas;
    conditions: strings_memory_and_flags, the_other_routines_and_universal_time;
    devices: disks_and_allocation, the_terminal_and_the_logs;
    files: records, names_and_versions, the_facts_of_the_recording_hold, sections_with_and_without_the_kernels_help;
    fuzzing: formats, times, specifications, messages, item_lists, record_files;
    shared_system: event_flags, information, logical_names;
}
