//! Experiments, scoreboards, benchmarks and release checks.

mod filters;
mod plot;
mod reproduce;

use clap::Parser;

/// The project's own tasks.
#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Draw the figures of docs/filters.md.
    Filters(filters::Arguments),
    /// Rerun the paper's experiments, draw their figures and test its claims.
    Reproduce(reproduce::Arguments),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Filters(arguments) => filters::run(&arguments),
        Task::Reproduce(arguments) => reproduce::run(&arguments),
    }
}
