//! Experiments, scoreboards, benchmarks and release checks.

#[cfg(feature = "peers")]
mod bench;
mod data;
mod filters;
mod page;
mod plot;
mod release;
mod reproduce;
mod scoreboard;
mod shell;

use clap::Parser;

/// The project's own tasks.
#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Rerun the paper's experiments, draw their figures and test its claims.
    Reproduce(reproduce::Arguments),
    /// Score the forecaster against its peers on real series, competitions and incidents.
    Scoreboard(scoreboard::Arguments),
    /// Time us beside the peers. Needs Python 3.11 or later, and a quiet machine.
    Bench {
        /// Also replace the tables in docs/performance.md.
        #[arg(long)]
        write: bool,
    },
    /// Draw the figures of docs/filters.md.
    Filters(filters::Arguments),
    /// Install the last commit from git and from its packages, and depend on each library alone.
    ReleaseCheck,
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Reproduce(arguments) => reproduce::run(&arguments),
        Task::Scoreboard(arguments) => scoreboard::run(&arguments),
        Task::Bench { write } => bench::run(write),
        Task::Filters(arguments) => filters::run(&arguments),
        Task::ReleaseCheck => release::run(),
    }
}

/// The default build leaves the Rust peer out, so the benchmark starts a build that has it.
#[cfg(not(feature = "peers"))]
mod bench {
    use crate::shell;

    pub fn run(write: bool) -> anyhow::Result<()> {
        let mut cargo = shell::cargo(shell::root());
        cargo.args(["run", "--quiet", "--release", "--package", "xtask", "--features", "peers"]);
        print!("{}", shell::output(cargo.args(["--", "bench"]).args(write.then_some("--write")))?);
        Ok(())
    }
}
