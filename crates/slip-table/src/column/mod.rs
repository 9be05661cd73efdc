//! Each column's role, and the one way in which its cells are read.

pub mod axis;
pub mod names;
mod numbers;
mod order;
mod roles;
mod sentinels;
mod tally;
mod times;

pub use axis::Trend;
pub use numbers::{Conventions, NumberReader};
pub use order::Order;
pub use roles::Roles;
pub use tally::Tally;
pub use times::{TimeReader, TimeSurvey};
