//! Experiments, scoreboards, benchmarks and release checks.

mod ablate;
mod alarms;
#[cfg(feature = "peers")]
mod bench;
mod bench_arguments;
mod data;
mod filters;
mod headlines;
mod mean;
mod page;
mod peers;
mod plot;
mod python;
mod release;
mod reproduce;
mod scoreboard;
mod shell;
mod targets;
mod wheel;

use clap::Parser;

/// The project's own tasks.
#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Rerun the paper's experiments, draw their figures and test its claims.
    Reproduce(reproduce::Arguments),
    /// Score the forecaster against its peers on real series, competitions, leaderboards and incidents.
    Scoreboard(scoreboard::Arguments),
    /// Take each of the forecaster's mechanisms out in turn, and print what that does to the
    /// scoreboard and to its tests.
    Ablate(ablate::Arguments),
    /// Count false alarms on quiet streams, and time the alarms on faulty ones.
    Alarms(alarms::Arguments),
    /// Regenerate the peers' one-step errors on a folder of series. Needs Python 3.11 or later.
    Peers(peers::Arguments),
    /// Time us beside the peers. Needs Python 3.11 or later, and a quiet machine.
    Bench(bench_arguments::Arguments),
    /// Draw the figures of docs/filters.md.
    Filters(filters::Arguments),
    /// Install the last commit from git and from its packages, and depend on each library alone.
    ReleaseCheck,
    /// Run the kernel and saved-state tests on emulated ARM, and type-check for Windows.
    Targets,
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Reproduce(arguments) => reproduce::run(&arguments),
        Task::Scoreboard(arguments) => scoreboard::run(&arguments),
        Task::Ablate(arguments) => ablate::run(&arguments),
        Task::Alarms(arguments) => alarms::run(&arguments),
        Task::Peers(arguments) => peers::run(&arguments),
        Task::Bench(arguments) => bench::run(&arguments),
        Task::Filters(arguments) => filters::run(&arguments),
        Task::ReleaseCheck => release::run(),
        Task::Targets => targets::run(),
    }
}

/// The default build leaves the Rust peers out, so the benchmark starts a build that has them.
#[cfg(not(feature = "peers"))]
mod bench {
    use crate::bench_arguments::Arguments;
    use crate::shell;

    pub fn run(_: &Arguments) -> anyhow::Result<()> {
        let mut cargo = shell::cargo(&std::env::current_dir()?);
        cargo.args(["run", "--release", "--package", "xtask", "--features", "peers", "--"]);
        cargo.args(std::env::args_os().skip(1)).stdout(std::process::Stdio::inherit());
        shell::output(&mut cargo).map(drop)
    }
}
