//! Bytes to lines, and lines to cells.

mod encoding;
mod gzip;
pub mod json;
mod lines;
mod source;
mod split;
mod stored;

pub use encoding::{COMPOUND_FILE, Encoding, PARQUET, ZIP};
pub use lines::Lines;
pub use source::{Poll, Source, TICK};
pub use split::{Delimiter, Fault, Record, is_blank};
pub use stored::{Stored, Use};
