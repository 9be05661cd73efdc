//! The limits on size. `docs/cli.md` lists them.

/// Bytes in a line, or in a row whose quoted cell spans lines.
pub const LINE_BYTES: usize = 1 << 20;
/// Lines that one quoted cell may span.
pub const LINES_IN_CELL: u64 = 200;
/// Columns in a table, used or not.
pub const COLUMNS: usize = 10_000;
/// Inputs and outputs together.
pub const CHANNELS: usize = 512;
/// Distinct values of the `--by` column.
pub const KEYS: usize = 100_000;
/// Bytes in a key or a time, which every series keeps.
pub const LABEL_BYTES: usize = 1_000;
pub const FILTERS: u64 = 1_000;
/// Steps of a forecast.
pub const FORECAST_STEPS: u64 = 1_000_000;
/// Values of one series' forecast, which is held in memory: steps times outputs.
pub const FORECAST_VALUES: usize = 4_000_000;
/// Steps that `--every` may fill in one gap. More is far likelier a wrong time or span.
pub const FILLED_STEPS: u64 = 10_000_000;
/// Rows that `simulate` and `filters` write.
pub const GENERATED_ROWS: u64 = 1_000_000_000;
pub const SYSTEM_FILE_BYTES: u64 = 4 << 20;
