//! A sample of lines to a plain description of the table.

mod across;
mod alignment;
pub mod declared;
mod header;
mod json;
mod plain;
mod row;
mod sample;
mod sniff;
mod spans;
mod units;

pub use across::Across;
pub use plain::Dialect;
pub use sniff::{is_enough, sniff};
