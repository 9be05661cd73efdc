//! Which experts predict an output, and how they come and go.

mod replay;
mod review;
mod seats;

pub(crate) use review::Reviews;
pub(crate) use seats::Roster;
