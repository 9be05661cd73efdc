//! Which experts predict an output, and how they come and go.

mod replay;
mod review;
mod saving;
mod search;
mod seats;

pub use review::MAX_SUGGESTED_SEASONS;
pub(crate) use review::Reviews;
pub(crate) use seats::Roster;
