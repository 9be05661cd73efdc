//! The command line. Its doc comments are the text of `--help`.

mod calendar;
mod model;
mod plant;
mod table;
mod values;

use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand};
use hankel_spectral::limits::MAX_HORIZON;
use slip_forecast::{Level, MAX_SAMPLED_VALUES};
use slip_series::Request;

pub use self::calendar::{Absent, CalendarArgs};
pub use self::model::{Method, ModelArgs};
pub use self::plant::{Focus, IdentifyArgs, PlantArgs, SmoothArgs};
pub use self::table::TableArgs;
use self::values::{bound, count, level, quantile};
use crate::limits::{FILTERS, FORECAST_STEPS, GENERATED_ROWS};

/// Predicts time series online, with no tuning: from CSV, Excel, Parquet, JSON and live pipes.
#[derive(Debug, Parser)]
#[command(
    name = "slip",
    version,
    after_help = "\
Examples:
  slip predict data.csv -o predicted.csv
  slip forecast sales.csv --steps 12 --plot sales.png
  slip evaluate plant.csv --y temp --x heater
  slip identify plant.csv --y temp --x heater -o plant.toml
  tail -f -n +1 log.csv | slip predict --state log.slip

`slip COMMAND --help` shows a command's options and more examples."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Print no notes, summary or progress bar; errors are still printed
    #[arg(short, long, global = true, display_order = 900)]
    pub quiet: bool,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Predict each row from the rows before it
    #[command(after_help = "\
Examples:
  slip predict co2.csv -o predicted.csv --plot co2.png
  slip predict plant.csv --y temp --x heater,fan --missing -9999
  slip predict sensors.csv --by sensor --every 10min --alarms
  slip predict today.csv --state healthy.slip --freeze --incidents
  tail -f -n +1 log.csv | slip predict --state log.slip")]
    Predict(PredictArgs),
    /// Learn from the whole table, then forecast the steps after its end
    #[command(after_help = "\
Examples:
  slip forecast co2.csv --steps 104 --plot co2.png
  slip forecast sales.csv --by shop --steps 12 --season 12 --min 0
  slip forecast plant.csv --y temp --x heater --steps 60 --future plan.csv
  slip forecast sales.csv --by shop --steps 14 --cumulative --quantiles 0.5,0.95
  slip forecast sales.csv --steps 28 --holidays US --events promotions.csv --components
  slip forecast disk.csv --steps 90 --above 500
  slip forecast --state log.slip --steps 24")]
    Forecast(ForecastArgs),
    /// Compare the methods on the second half of a table, and show what was learned
    #[command(after_help = "\
Examples:
  slip evaluate co2.csv
  slip evaluate sales.csv --by shop --steps 12
  slip evaluate plant.csv --y temp --x heater --method auto --json")]
    Evaluate(EvaluateArgs),
    /// Find a state-space model of a plant, with its poles, gains and dead times
    #[command(after_help = "\
Examples:
  slip identify plant.csv --y temp --x heater,fan -o plant.toml --plot plant.png
  slip identify loop.csv --y level --x valve --no-feedthrough --order 2
  slip identify plant.csv --y temp --x heater --delay heater=12 --json")]
    Identify(IdentifyArgs),
    /// Estimate each value from the rows on both sides, without its noise, and fill the gaps
    #[command(after_help = "\
Examples:
  slip smooth co2.csv -o smoothed.csv --plot co2.png
  slip smooth sensors.csv --by sensor --every 10min
  slip smooth plant.csv --y temp --x heater")]
    Smooth(SmoothArgs),
    /// Simulate a linear system, beside the Kalman filter that knows it
    #[command(after_help = "\
Examples:
  slip simulate --system paper-1 --steps 10000 --seed 7
  slip simulate --system oscillator --steps 5000 | slip evaluate --y y1

A file that `slip identify` wrote runs as it is. A system file of your own gives the matrices by
rows. B and D may be left out:
  A = [[0.9, 0.1], [0.0, 0.8]]
  B = [[0.0], [1.0]]
  C = [[1.0, 0.0]]
  Q = [[0.01, 0.0], [0.0, 0.01]]
  R = [[0.1]]")]
    Simulate(SimulateArgs),
    /// Print the spectral filters, or their eigenvalues
    #[command(after_help = "\
Examples:
  slip filters --horizon 1000 --filters 20
  slip filters --horizon 1e12 --filters 20 --at 1,2,1e6
  slip filters --horizon 1000 --filters 20 --eigenvalues")]
    Filters(FiltersArgs),
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  slip completions bash > ~/.local/share/bash-completion/completions/slip"
    )]
    Completions {
        /// The shell that the script is for
        shell: clap_complete::Shell,
    },
}

/// What every command that reads a table takes.
#[derive(Clone, Debug, Args)]
pub struct InputArgs {
    /// The table; standard input if absent or -
    pub file: Option<PathBuf>,
    /// The share of values that an interval should cover
    #[arg(long, value_name = "P", default_value = "0.95", value_parser = level, allow_negative_numbers = true)]
    pub level: Level,
    #[command(flatten)]
    pub output: OutputArgs,
    /// Inputs that are not known ahead, such as orders that lead sales; they need no --future
    #[arg(long, value_name = "E,F")]
    pub past_x: Vec<String>,
    #[command(flatten)]
    pub model: ModelArgs,
    #[command(flatten)]
    pub calendar: CalendarArgs,
    #[command(flatten)]
    pub table: TableArgs,
}

#[derive(Clone, Debug, Args)]
pub struct OutputArgs {
    /// Write the results here, once the run has succeeded, and not to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub struct LearnArgs {
    /// Add NAME_q0.1 and so on: the value that is not exceeded with each probability
    #[arg(long, value_name = "P,Q,...", value_delimiter = ',', value_parser = quantile, allow_hyphen_values = true)]
    pub quantiles: Vec<Level>,
    /// Resume from this file if it exists, and save to it what has been learned
    #[arg(long, value_name = "FILE")]
    pub state: Option<PathBuf>,
    /// Go on from --state without learning, to watch a plant against how it ran before
    #[arg(long, requires = "state")]
    pub freeze: bool,
    /// Add NAME_part_level and so on: the level, seasons, events and inputs, which add up to NAME_pred
    #[arg(long)]
    pub components: bool,
    /// Draw the results in an .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub input: InputArgs,
}

#[derive(Debug, Args)]
pub struct PredictArgs {
    /// Add NAME_surprise: each value's error, in standard deviations of earlier errors
    #[arg(long)]
    pub surprise: bool,
    /// Add NAME_alarm, once for each incident: spike, shift, drift, noise, stuck, response or relation
    #[arg(long)]
    pub alarms: bool,
    /// As --alarms, and add NAME_alarm_age, the steps since the incident began, and NAME_alarm_size
    #[arg(long)]
    pub incidents: bool,
    #[command(flatten)]
    pub learn: LearnArgs,
}

#[derive(Debug, Args)]
pub struct ForecastArgs {
    /// How many steps to forecast
    #[arg(long, value_name = "H", value_parser = count(1, FORECAST_STEPS), allow_negative_numbers = true)]
    pub steps: u64,
    /// A table of the coming inputs, with one row for each step
    #[arg(long, value_name = "FILE")]
    pub future: Option<PathBuf>,
    /// Let the series of --by learn from one another, which helps short and sparse ones
    #[arg(long, overrides_with = "no_pool")]
    pub pool: bool,
    /// Forecast each series alone, though the state file was saved with --pool
    #[arg(long)]
    pub no_pool: bool,
    /// Forecast the running total from step 1, in every column
    #[arg(long, conflicts_with = "plot")]
    pub cumulative: bool,
    /// Add NAME_above: the chance of having been above V by each step
    #[arg(long, value_name = "V", value_parser = bound, allow_hyphen_values = true)]
    pub above: Option<f64>,
    /// Add NAME_below: the chance of having been below V by each step
    #[arg(long, value_name = "V", value_parser = bound, allow_hyphen_values = true)]
    pub below: Option<f64>,
    /// Write N possible paths instead, with a row for each step of each
    #[arg(long, value_name = "N", value_parser = count(1, MAX_SAMPLED_VALUES as u64), allow_negative_numbers = true,
        conflicts_with_all = ["quantiles", "above", "below", "level", "components"])]
    pub samples: Option<u64>,
    /// The same seed gives the same paths
    #[arg(long, value_name = "S", default_value_t = 0, requires = "samples")]
    pub seed: u64,
    #[command(flatten)]
    pub learn: LearnArgs,
}

#[derive(Debug, Args)]
pub struct EvaluateArgs {
    /// Score forecasts of this many steps from rolling origins, lead by lead
    #[arg(long, value_name = "H", value_parser = count(1, FORECAST_STEPS), allow_negative_numbers = true)]
    pub steps: Option<u64>,
    /// The most origins in each series
    #[arg(long, value_name = "N", default_value_t = 100, requires = "steps", value_parser = count(1, FORECAST_STEPS), allow_negative_numbers = true)]
    pub origins: u64,
    /// Write JSON, which includes what was learned, and not CSV
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub input: InputArgs,
}

#[derive(Debug, Args)]
pub struct SimulateArgs {
    /// paper-1, paper-2, paper-3, paper-em, oscillator, or a .toml file
    #[arg(long, value_name = "NAME|FILE.toml")]
    pub system: PathBuf,
    /// How many steps to simulate
    #[arg(long, value_name = "T", value_parser = count(1, GENERATED_ROWS), allow_negative_numbers = true)]
    pub steps: u64,
    /// The same seed gives the same run
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub seed: u64,
    #[command(flatten)]
    pub output: OutputArgs,
}

#[derive(Debug, Args)]
pub struct FiltersArgs {
    /// The length of each filter
    #[arg(long, value_name = "T", value_parser = count(1, MAX_HORIZON), allow_negative_numbers = true)]
    pub horizon: u64,
    /// How many filters, by falling eigenvalue
    #[arg(long, value_name = "K", value_parser = count(1, FILTERS), allow_negative_numbers = true)]
    pub filters: u64,
    /// Print only these entries, counted from 1
    #[arg(long, value_name = "I,J,...", value_delimiter = ',', value_parser = count(1, MAX_HORIZON))]
    pub at: Vec<u64>,
    /// Print the eigenvalues instead
    #[arg(long, conflicts_with = "at")]
    pub eigenvalues: bool,
    #[command(flatten)]
    pub output: OutputArgs,
}

impl LearnArgs {
    pub fn request(&self) -> Request {
        let mut request = Request::from(self.input.level);
        request.quantiles.clone_from(&self.quantiles);
        request
    }
}

impl ForecastArgs {
    pub fn request(&self) -> Request {
        let mut request = self.learn.request();
        (request.is_cumulative, request.above, request.below) =
            (self.cumulative, self.above, self.below);
        (request.samples, request.seed) = (self.samples.map(|count| count as usize), self.seed);
        request
    }
}

impl InputArgs {
    /// `None` for standard input.
    pub fn path(&self) -> Option<&Path> {
        unless_dash(self.file.as_deref())
    }
}

impl OutputArgs {
    /// `None` for standard output.
    pub fn path(&self) -> Option<&Path> {
        unless_dash(self.output.as_deref())
    }
}

pub fn unless_dash(path: Option<&Path>) -> Option<&Path> {
    path.filter(|path| path.as_os_str() != "-")
}
