//! Which experts predict an output, and how they come and go.

mod members;
mod replay;
mod saving;
mod schedule;
mod search;

pub(crate) use members::Ensemble;
pub use schedule::MAX_SUGGESTED_SEASONS;
pub(crate) use schedule::Searches;
