//! Experiments, scoreboards, benchmarks and release checks.

mod plot;
mod reproduce;

use clap::Parser;

/// The project's own tasks.
#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Rerun the paper's experiments, draw their figures and test its claims.
    Reproduce(reproduce::Arguments),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Reproduce(arguments) => reproduce::run(&arguments),
    }
}
