//! Measuring, for the benchmarks.

use std::process;
use std::time::Instant;

/// The median time of `runs` runs, in seconds.
pub fn median(runs: usize, mut run: impl FnMut()) -> f64 {
    median_of((0..runs).map(|_| seconds(&mut run)))
}

/// The time of one run.
pub fn seconds(run: impl FnOnce()) -> f64 {
    let start = Instant::now();
    run();
    start.elapsed().as_secs_f64()
}

/// The middle one.
pub fn median_of(figures: impl IntoIterator<Item = f64>) -> f64 {
    let mut figures: Vec<_> = figures.into_iter().collect();
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

/// Figures beside their targets.
#[derive(Debug, Default)]
pub struct Report {
    missed: bool,
}

impl Report {
    /// Prints a figure that should be no more than `target`.
    pub fn at_most(&mut self, what: &str, figure: f64, target: f64) {
        self.missed |= figure > target;
        println!("{what:<66} {figure:>8.3}   target {target:<5} {}", if figure > target { "MISSED" } else { "met" });
    }

    /// Ends the benchmark, with a failure if a target was missed.
    pub fn finish(self) -> process::ExitCode {
        u8::from(self.missed).into()
    }
}
