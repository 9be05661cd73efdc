//! Clocks, and the tables they fill.

use anyhow::Result;
use cpu_time::ThreadTime;

/// The least of several timings, in seconds of processor time, so that other work counts for little.
pub fn least(repeats: usize, mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    let mut least = f64::INFINITY;
    for _ in 0..repeats {
        let start = ThreadTime::now();
        work()?;
        least = least.min(start.elapsed().as_secs_f64());
    }
    Ok(least)
}

/// Three significant digits, or all of a larger whole part.
pub fn digits(value: f64) -> String {
    let decimals = (2.0 - value.log10().floor()).clamp(0.0, 6.0) as usize;
    format!("{value:.decimals$}")
}

pub fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (unit, name) = units.into_iter().find(|&(unit, _)| seconds >= unit).unwrap_or((1e-9, "ns"));
    format!("{} {name}", digits(seconds / unit))
}

/// An aim, and whether it is missed.
pub fn verdict(aim: impl std::fmt::Display, is_met: bool) -> String {
    format!("{aim}{}", if is_met { "" } else { ", **missed**" })
}

/// A Markdown table under a heading.
pub struct Table(pub String);

impl Table {
    pub fn new(heading: &str, columns: &[&str]) -> Self {
        let rule = " --- |".repeat(columns.len());
        Self(format!("### {heading}\n\n| {} |\n|{rule}\n", columns.join(" | ")))
    }

    /// A table for [`Self::compare`].
    pub fn of_comparisons(heading: &str) -> Self {
        Self::new(heading, &["Ours", "Time", "Peer", "Time", "Ratio", "Aim"])
    }

    pub fn row(&mut self, cells: &[&str]) {
        self.0 += &crate::page::row(cells);
    }

    /// Our time beside another, with their ratio and the least ratio that we aim for.
    pub fn compare(&mut self, ours: (&str, f64), theirs: (&str, f64), aim: Option<f64>) {
        let ratio = theirs.1 / ours.1;
        let aim = aim.map(|aim| verdict(aim, ratio >= aim));
        let (ratio, aim) = (digits(ratio), aim.unwrap_or_default());
        self.row(&[ours.0, &duration(ours.1), theirs.0, &duration(theirs.1), &ratio, &aim]);
    }
}
