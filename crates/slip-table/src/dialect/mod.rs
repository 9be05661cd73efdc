//! A sample of lines to a plain description of the table.

mod alignment;
mod header;
mod json;
mod plain;
mod row;
mod sample;
mod sniff;
mod units;

pub use plain::Dialect;
pub use sniff::sniff;
