//! The services through their C entry points, beside the Linux calls that they replace.

use std::fmt::Write;
use std::fs;
use std::hint::black_box;
use std::process::ExitCode;

use starlet::fao;
use starlet_tests::timing::{Figure, Report, ratio};
use starlet_tests::{Run, Scratch, cache, root};

/// The programs in `tests/benches/c` print their figures as `measure.h` says.
fn measure(report: &mut Report, name: &str) {
    let (scratch, folder) = (Scratch::in_memory(), root().join("tests/benches/c"));
    let source = fs::read_to_string(folder.join(format!("{name}.c"))).unwrap();
    for line in scratch.c_program(&source, &["-O2", "-I", folder.to_str().unwrap()]).succeeds().out.lines() {
        let words: Vec<_> = line.splitn(6, ' ').collect();
        let [median, low, high, target] = [0, 1, 2, 3].map(|place| words[place].parse::<f64>().unwrap());
        let figure = Figure { median, spread: (!low.is_nan()).then_some((low, high)) };
        match words[4] {
            "1" => report.against_linux(words[5], figure, target),
            _ => report.at_most(words[5], figure, target),
        }
    }
}

/// `fao!` makes a new string each time, and `write!` is given one to use again.
fn formatting() -> Figure {
    let ours = |number: u32, customer: &str| {
        fao!("Order !UL for !AS: !6UL items, status !XL", number, customer, number / 100, number * 3)
    };
    let theirs = |text: &mut String, number: u32, customer: &str| {
        text.clear();
        write!(text, "Order {number} for {customer}: {:6} items, status {:08X}", number / 100, number * 3).unwrap();
    };
    let mut text = String::new();
    theirs(&mut text, 4711, "ACME LIMITED");
    assert_eq!(ours(4711, "ACME LIMITED").to_string(), text);
    ratio(
        21,
        || (0..100_000).for_each(|_| drop(black_box(ours(black_box(4711), black_box("ACME LIMITED"))))),
        || (0..100_000).for_each(|_| theirs(black_box(&mut text), black_box(4711), black_box("ACME LIMITED"))),
    )
}

fn main() -> ExitCode {
    let mut report = Report::default();
    let chosen: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let is_chosen = |name: &&str| chosen.is_empty() || chosen.iter().any(|each| each == name);
    if is_chosen(&"alone") {
        report.against_linux("fao! against write!", formatting(), 1.0);
    }
    for name in ["alone", "locks", "mailboxes", "system", "files", "growth"].into_iter().filter(is_chosen) {
        measure(&mut report, name);
    }
    let chart = cache("performance.svg");
    fs::create_dir_all(cache("")).and_then(|()| fs::write(&chart, report.chart())).unwrap();
    println!("The chart is {}", chart.display());
    report.finish()
}
