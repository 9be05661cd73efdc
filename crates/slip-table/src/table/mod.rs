//! The passes over the input, and batches of rows in time order.
//!
//! The input is read from its start several times: for its dialect, by the survey for as long as
//! anything is in doubt, and by the reader. Whatever the first two could not know the last either
//! learns safely or refuses; it never reads one column in two ways.

mod batch;
mod events;
mod open;
mod reader;
mod sort;
mod stacked;
mod survey;

pub use batch::{Batch, Row};
pub use open::Table;
