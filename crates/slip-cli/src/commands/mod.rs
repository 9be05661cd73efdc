//! One module for each command, and what `predict` and `forecast` share: a `session`, its work on
//! each series (`prediction`), its `ending` and its `summary`.

mod ending;
mod evaluate;
mod filters;
mod findings;
mod forecast;
mod freeze;
mod future;
mod input;
mod plant;
mod predict;
mod prediction;
mod session;
mod simulate;
mod summary;
mod system_file;

use clap::CommandFactory;

use crate::args::{Cli, Command};
use crate::error::Result;
use crate::output::Output;

pub fn run(command: Command) -> Result<()> {
    match command {
        Command::Predict(args) => predict::run(&args),
        Command::Forecast(args) => forecast::run(&args),
        Command::Evaluate(args) => evaluate::run(&args),
        Command::Identify(args) => plant::identify::run(&args),
        Command::Smooth(args) => plant::smooth::run(&args),
        Command::Simulate(args) => simulate::run(&args),
        Command::Filters(args) => filters::run(&args),
        Command::Completions { shell } => {
            let mut output = Output::create(None)?;
            clap_complete::generate(shell, &mut Cli::command(), "slip", &mut output.buffer);
            output.finish()
        }
    }
}
