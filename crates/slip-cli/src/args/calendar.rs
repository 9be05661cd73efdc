//! The options that say how times and the calendar are taken. Their doc comments are the text of `--help`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use slip_series::Stretch;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Absent {
    /// Values that are not known
    Missing,
    /// Zeros, as in a table of sales that leaves out days with none
    Zero,
}

#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "Calendar")]
pub struct CalendarArgs {
    /// A table of events, past and future: date, event, and perhaps end and the --by columns
    #[arg(long, value_name = "FILE")]
    pub events: Option<PathBuf>,
    /// The public holidays of a country or region, such as US or AU-VIC
    #[arg(long, value_name = "CODE", value_delimiter = ',')]
    pub holidays: Vec<String>,
    /// The zone whose days the rows follow, such as Europe/Berlin, if their times are in UTC
    #[arg(long, value_name = "NAME")]
    pub timezone: Option<String>,
    /// Learn nothing from this stretch, such as 2020-03-15..2020-06-21; may be repeated
    #[arg(long, value_name = "FROM..TO", allow_hyphen_values = true)]
    pub ignore: Vec<Stretch>,
    /// What the outputs of absent rows are [default: missing]
    #[arg(long, value_name = "WHAT")]
    pub absent: Option<Absent>,
    /// Take each row as one step, whatever its time, and learn nothing of dates
    #[arg(long, conflicts_with_all = ["events", "holidays", "timezone", "absent"])]
    pub no_calendar: bool,
}
