//! Measuring, for the benchmarks.

use std::fmt::Write;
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

/// A median, with its quartiles if it has any.
#[derive(Clone, Copy, Debug)]
pub struct Figure {
    /// The middle one.
    pub median: f64,
    /// Half of the runs lie between these.
    pub spread: Option<(f64, f64)>,
}

impl Figure {
    /// Of some runs.
    pub fn of(runs: impl Iterator<Item = f64>) -> Self {
        let mut runs: Vec<_> = runs.collect();
        runs.sort_by(f64::total_cmp);
        let quarter = |count: usize| runs[count * runs.len() / 4];
        Self { median: quarter(2), spread: Some((quarter(1), quarter(3))) }
    }

    /// In another unit.
    pub fn scaled(self, factor: f64) -> Self {
        Self { median: self.median * factor, spread: self.spread.map(|(low, high)| (low * factor, high * factor)) }
    }
}

impl From<f64> for Figure {
    fn from(median: f64) -> Self {
        Self { median, spread: None }
    }
}

/// The time of `ours` against that of `theirs`. They take turns, so that both meet the same machine.
pub fn ratio(runs: usize, mut ours: impl FnMut(), mut theirs: impl FnMut()) -> Figure {
    Figure::of((0..runs).map(|_| seconds(&mut ours) / seconds(&mut theirs)))
}

/// Figures beside their targets.
#[derive(Debug, Default)]
pub struct Report {
    missed: bool,
    bars: Vec<(String, f64, f64)>,
}

impl Report {
    /// Prints a figure that should be no more than `target`, which may be infinite.
    pub fn at_most(&mut self, what: &str, figure: impl Into<Figure>, target: f64) {
        let Figure { median, spread } = figure.into();
        self.missed |= median > target;
        let spread = spread.map(|(low, high)| format!("{low:.3} to {high:.3}")).unwrap_or_default();
        let verdict = format!("target {target:<5} {}", if median > target { "MISSED" } else { "met" });
        println!("{what:<84} {median:>8.3}  {spread:<14}  {}", if target.is_finite() { &verdict } else { "" });
    }

    /// As [`at_most`](Self::at_most), for a ratio to Linux that belongs in the chart.
    pub fn against_linux(&mut self, what: &str, figure: Figure, target: f64) {
        self.at_most(what, figure, target);
        self.bars.push((what.split(" (").next().unwrap_or(what).into(), figure.median, target));
    }

    /// Those ratios as an SVG bar chart.
    pub fn chart(&self) -> String {
        let (place, bottom) = (|ratio: f64| 300.0 + 240.0 * ratio.min(1.7), 50 + 24 * self.bars.len());
        let mut chart = format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='760' height='{}' font-family='sans-serif' font-size='13'>\n\
             <rect width='100%' height='100%' fill='white'/>\n\
             <text x='10' y='22' font-weight='bold'>Our time as a share of Linux's. Shorter is faster; a red mark is the target.</text>\n\
             <path d='M{linux} 34V{bottom}' stroke='#888'/><text x='{linux}' y='{}' text-anchor='middle'>Linux</text>\n",
            bottom + 24,
            bottom + 16,
            linux = place(1.0),
        );
        for (top, (what, ratio, target)) in (40..).step_by(24).zip(&self.bars) {
            let _ = writeln!(
                chart,
                "<text x='292' y='{0}' text-anchor='end'>{what}</text><rect x='300' y='{top}' width='{1:.0}' height='17' fill='#9cc3e6'/>\
                 <path d='M{2:.0} {top}v17' stroke='#c00' stroke-width='2'/><text x='304' y='{0}'>{ratio:.2}</text>",
                top + 13,
                place(*ratio) - 300.0,
                place(*target),
            );
        }
        chart + "</svg>\n"
    }

    /// Ends the benchmark, with a failure if a target was missed.
    pub fn finish(self) -> process::ExitCode {
        u8::from(self.missed).into()
    }
}
