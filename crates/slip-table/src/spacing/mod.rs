//! Regular steps in time: given by the caller, or found in the latest times of a series.

mod every;
mod grid;

pub use every::Every;
pub use grid::Grid;
