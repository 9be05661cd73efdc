//! Bytes to lines, and lines to cells.

mod encoding;
pub mod json;
mod lines;
mod source;
mod split;

pub use encoding::Encoding;
pub use lines::Lines;
pub use source::{Poll, Source, TICK};
pub use split::{Delimiter, Fault, Record, is_blank};
