//! The limits on size. `docs/cli.md` lists them.

pub use slip_table::limits::KEYS;

pub const FILTERS: u64 = 1_000;
/// Steps of a forecast.
pub const FORECAST_STEPS: u64 = 1_000_000;
/// Values of one series' forecast, which is held in memory: steps times outputs.
pub const FORECAST_VALUES: usize = 4_000_000;
/// Rows that `simulate` and `filters` write.
pub const GENERATED_ROWS: u64 = 1_000_000_000;
pub const SYSTEM_FILE_BYTES: u64 = 4 << 20;
