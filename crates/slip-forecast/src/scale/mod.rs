//! Where each channel lies and how far it moves.

mod bounds;
mod envelope;
mod gates;
mod inputs;
mod range;
mod ticks;
mod units;

pub(crate) use bounds::{Bounds, Limits};
pub(crate) use envelope::Envelope;
pub(crate) use gates::Gates;
pub(crate) use inputs::Inputs;
pub(crate) use units::Units;
