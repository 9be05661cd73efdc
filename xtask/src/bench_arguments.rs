//! The arguments of `cargo xtask bench`, which the build without the Rust peers must know too.

use std::path::PathBuf;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// What to measure [default: all].
    #[arg(value_enum)]
    pub sections: Vec<Section>,
    /// The folder that holds competitions/m4_hourly.json, for the ordinary section.
    #[arg(long, value_name = "DIR")]
    pub data: Option<PathBuf>,
    /// The last release's `slip` program, to time beside this one in ordinary, long and wide.
    #[arg(long, value_name = "PROGRAM")]
    pub baseline: Option<PathBuf>,
    /// A hundredth of the rows: a check that everything works, not a measurement.
    #[arg(long, conflicts_with = "write")]
    pub quick: bool,
    /// Also replace these sections' tables in docs/performance.md.
    #[arg(long)]
    pub write: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Section {
    /// The program on the series of M4 Hourly, beside river, statsforecast, LightGBM and augurs.
    Ordinary,
    /// The forecaster and the program on a million rows.
    Long,
    /// The worst single step over the median.
    Stalls,
    /// The program on 4, 40 and 400 columns.
    Wide,
    /// The size of a saved state, and memory for one series and for many.
    Memory,
    /// The program on ten million rows, as CSV and as Parquet.
    Formats,
    /// The steps of `Slip` and `online-ls`.
    Steps,
    /// The step of `Slip` at each vector width, with 20 filters and with 60.
    Widths,
    /// The filters and the Riccati solver, beside SciPy.
    Solvers,
    /// Identification of 10,000 rows with two inputs and two outputs, beside nfoursid.
    Identify,
    /// How a step's time grows with the horizon, the filters and the channels.
    Growth,
}
