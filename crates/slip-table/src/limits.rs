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
/// Bytes in one JSON document. JSON Lines have no limit.
pub const DOCUMENT_BYTES: usize = 128 << 20;
/// Values in one JSON document.
pub const DOCUMENT_VALUES: usize = 8_000_000;
/// Levels of arrays and objects in JSON.
pub const NESTING: usize = 128;
/// Bytes that an xlsx or ods workbook unpacks to.
pub const UNPACKED_BYTES: u64 = 1 << 30;
/// Bytes that are held at once: a workbook's texts and styles, or one page of Parquet.
pub const HELD_BYTES: u64 = 100 << 20;
/// Rows times columns in a sheet of xlsx, which is read as it is unpacked.
pub const SHEET_CELLS: usize = 50_000_000;
/// Rows times columns in all the sheets of xls or ods, which are held at once.
pub const HELD_CELLS: usize = 2_500_000;
