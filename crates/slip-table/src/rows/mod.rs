//! Records to the rows of the table, and rows to their series.

mod classify;
mod count;
mod keys;
mod stream;

pub use classify::Classifier;
pub use count::RowCounts;
pub use keys::{KeyWatch, Keys, check_label};
pub use stream::Rows;
