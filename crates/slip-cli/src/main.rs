//! The `slip` program. `docs/cli.md` is its manual.
//!
//! `table` turns bytes into batches of rows, `runner` passes them through a panel of `slip-series`,
//! and `commands` say what is done with each step. Nothing here decides a number or a time.

mod args;
mod calendar;
mod commands;
mod error;
mod interrupt;
mod limits;
mod memory;
mod model;
mod output;
mod plot;
mod report;
mod runner;
mod score;
mod state;
mod table;
mod text;

use std::process::ExitCode;

use clap::Parser;

use crate::args::Cli;
use crate::error::Error;

fn main() -> ExitCode {
    let cli = Cli::parse();
    report::set_quiet(cli.quiet);
    let Err(error) = commands::run(cli.command) else { return ExitCode::SUCCESS };
    let status = match error {
        Error::ClosedPipe => return ExitCode::SUCCESS,
        Error::Interrupted => return interrupt::conclude().into(),
        Error::Usage(_) => 2,
        Error::Data(_) => 1,
    };
    report::always(&format!("error: {}", text::shown(&error.to_string())));
    status.into()
}
