//! Where each channel lies and how far it moves.

mod envelope;
mod inputs;
mod range;
mod units;

pub(crate) use envelope::Envelope;
pub(crate) use inputs::Inputs;
pub(crate) use units::Units;
