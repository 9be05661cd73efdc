//! Experiments, scoreboards, benchmarks and release checks.

use clap::{Parser, Subcommand};

/// The project's own tasks.
#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
struct Arguments {
    #[command(subcommand)]
    task: Option<Task>,
}

#[derive(Debug, Subcommand)]
enum Task {}

fn main() -> anyhow::Result<()> {
    let Some(task) = Arguments::parse().task else { anyhow::bail!("name a task: see --help") };
    match task {}
}
