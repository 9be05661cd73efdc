//! One module for each command, and `session` for what `predict` and `forecast` share.

mod evaluate;
mod filters;
mod forecast;
mod predict;
mod session;
mod simulate;

use std::io::{self, IsTerminal};

use clap::CommandFactory;

use crate::args::{Cli, Command, InputArgs};
use crate::error::{Error, Result};
use crate::output::Output;
use crate::report;
use crate::table::Source;

pub fn run(command: Command) -> Result<()> {
    match command {
        Command::Predict(args) => predict::run(&args),
        Command::Forecast(args) => forecast::run(&args),
        Command::Evaluate(args) => evaluate::run(&args),
        Command::Simulate(args) => simulate::run(&args),
        Command::Filters(args) => filters::run(&args),
        Command::Completions { shell } => {
            let mut output = Output::create(None)?;
            clap_complete::generate(shell, &mut Cli::command(), "slip", &mut output.buffer);
            output.finish()
        }
    }
}

/// Opens the table's bytes, and starts the threads that will work on them.
fn open_input(args: &InputArgs) -> Result<Source> {
    // The main thread is one of the pool, so RAYON_NUM_THREADS=1 means one thread.
    let pool = rayon::ThreadPoolBuilder::new().use_current_thread().build_global();
    pool.map_err(|error| {
        Error::Data(format!("cannot start threads ({error}): set RAYON_NUM_THREADS lower"))
    })?;
    if args.file.is_none() && io::stdin().is_terminal() {
        report::note(
            "no FILE was given, so rows are read as you type them: end with Ctrl-D".into(),
        );
    }
    Ok(Source::open(args.path())?)
}
