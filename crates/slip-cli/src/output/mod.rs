//! Where results go.

pub mod csv;
mod disk;
pub mod json;
mod paths;
mod sink;
mod staged;
mod stdout;
mod typed;

#[cfg(test)]
pub use self::disk::JOURNAL;
pub use self::paths::{Identity, check_distinct, resolved};
pub use self::sink::Output;
pub use self::staged::Staged;
