//! The limits on size. Input past them is refused before memory is taken for it.

/// Bytes in a line, or in a row whose quoted cell spans lines.
pub const LINE_BYTES: usize = 1 << 20;
/// Lines that one quoted cell may span.
pub const LINES_IN_CELL: u64 = 200;
/// Columns in a table, used or not.
pub const COLUMNS: usize = 10_000;
/// Inputs and outputs together.
pub const CHANNELS: usize = 512;
/// Distinct keys.
pub const KEYS: usize = 100_000;
/// Bytes in a key or a time.
pub const LABEL_BYTES: usize = 1_000;
/// The magnitude of a value: its fourth power is finite.
pub const MAGNITUDE: f64 = 1e75;
