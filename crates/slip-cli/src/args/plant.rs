//! The options of `identify` and `smooth`. Their doc comments are the text of `--help`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use lds_identify::{MAX_DELAY, MAX_ORDER};
use slip_forecast::Level;

use super::values::{count, level};
use super::{OutputArgs, TableArgs};

#[derive(Debug, Args)]
pub struct IdentifyArgs {
    /// Write the model here, as TOML
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// What the model is to be best at
    #[arg(long, value_name = "AIM", default_value = "simulation")]
    pub focus: Focus,
    /// Write the report as JSON, with the model in it
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub plant: PlantArgs,
}

#[derive(Debug, Args)]
pub struct SmoothArgs {
    /// The share of the signal's values that an interval should cover
    #[arg(long, value_name = "P", default_value = "0.95", value_parser = level, allow_negative_numbers = true)]
    pub level: Level,
    #[command(flatten)]
    pub output: OutputArgs,
    #[command(flatten)]
    pub plant: PlantArgs,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Focus {
    /// Running on the inputs alone, as for the design of a controller
    Simulation,
    /// Predicting each row from the rows before it
    Prediction,
}

#[derive(Debug, Args)]
pub struct PlantArgs {
    /// The table; standard input if absent or -
    pub file: Option<PathBuf>,
    /// The number of states [default: chosen]
    #[arg(long, value_name = "N", value_parser = count(1, MAX_ORDER as u64), allow_negative_numbers = true)]
    pub order: Option<u64>,
    /// An input's dead time in steps, such as heater=12; may be repeated [default: found]
    #[arg(long, value_name = "INPUT=N", value_parser = delay)]
    pub delay: Vec<(String, usize)>,
    /// Inputs act only from the next row, as they do under a controller
    #[arg(long)]
    pub no_feedthrough: bool,
    /// Draw the results in an .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub table: TableArgs,
}

fn delay(text: &str) -> Result<(String, usize), String> {
    let pair = text
        .rsplit_once('=')
        .and_then(|(name, steps)| Some((name.into(), steps.trim().parse().ok()?)));
    pair.filter(|&(_, steps)| steps <= MAX_DELAY)
        .ok_or(format!("give an input's name and from 0 to {MAX_DELAY} steps, such as heater=12"))
}
