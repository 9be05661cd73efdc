//! The pole fitter: the few poles through which one output is best predicted from the past.
//!
//! Identification starts from it, and `slip-forecast` runs it between the steps of a stream. It is
//! public for that crate alone, and any release may change it.

mod candidates;
mod circle;
mod filter;
pub mod fourier;
pub mod gram;
mod meter;
mod objective;
mod onset;
pub mod root;
mod search;
mod slowness;
mod trial;

pub use filter::PoleFilter;
pub(crate) use filter::{Section, advance};
pub use meter::Meter;
pub use objective::{MAX_ORDER, Objective, Window};
pub use onset::onset;
pub use root::Root;
pub use search::improve;
pub use trial::Trial;

pub use crate::fit::timing::feedback;
