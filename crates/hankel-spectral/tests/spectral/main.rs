//! The crate's tests, against references, literal implementations and the paper's theorems.

mod bank;
mod errors;
mod prediction;
#[cfg(feature = "serde")]
mod saved;
mod solvers;
mod support;
mod width;
