//! The shared system through its C entry points, beside the Linux calls that it replaces.

use std::fs;
use std::process::ExitCode;

use starlet_tests::timing::Report;
use starlet_tests::{Run, Scratch, root};

/// The programs in `tests/benches/c` print lines of a figure, its target and what it is.
fn main() -> ExitCode {
    let mut report = Report::default();
    let chosen: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let is_chosen = |name: &&str| chosen.is_empty() || chosen.iter().any(|each| each == name);
    for name in ["system", "locks", "mailboxes", "files"].into_iter().filter(is_chosen) {
        let scratch = Scratch::in_memory();
        let source = fs::read_to_string(root().join(format!("tests/benches/c/{name}.c"))).unwrap();
        let measure = root().join("tests/benches/c");
        for line in scratch.c_program(&source, &["-O2", "-I", measure.to_str().unwrap()]).succeeds().out.lines() {
            let [figure, target, what] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
            report.at_most(what, figure.parse().unwrap(), target.parse().unwrap());
        }
    }
    report.finish()
}
