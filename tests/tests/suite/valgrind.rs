//! The C tests under valgrind, which sees what a status cannot: reads of freed or unset memory.

use std::ffi::OsString;

use starlet_tests::{Run, Scratch, installed, root};

use crate::c_services::program;

fn is_clean(name: &str) {
    if installed("valgrind") {
        let (scratch, mut suppressions) = (Scratch::in_memory(), OsString::from("--suppressions="));
        suppressions.push(root().join("tests/c/valgrind.supp"));
        let mut valgrind = scratch.command("valgrind");
        valgrind.env("TZ", "IST-5:30").args(["--quiet", "--error-exitcode=99", "--fair-sched=yes"]).arg(suppressions);
        // A program goes on after a fault, and so needs all its registers.
        valgrind.arg("--vex-iropt-register-updates=allregs-at-mem-access");
        valgrind.arg(program(&scratch, name).get_program()).succeeds();
    }
}

macro_rules! programs {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            is_clean(stringify!($name));
        }
    )*};
}
// The others measure time, or need calls that valgrind 3.19 lacks, such as `pidfd_open`.
programs!(fao, time, strings, pages, regions, locking, mode, information, flags, sections, threads);
