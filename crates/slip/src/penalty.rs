use alloc::vec;
use alloc::vec::Vec;

use online_ls::LeastSquares;

use crate::Error;

/// The regression's own penalty where the real one is relative: the least that it takes.
pub(crate) const FLOOR: f64 = 1e-100;

/// How far past its due a penalty is raised. More means fewer rises, each of which costs as much as
/// a step, and a looser hold on α.
const HEADROOM: f64 = 4.0;

/// Keeps each feature's ridge penalty between 1 and [`HEADROOM`] times α times its largest square.
/// Under forgetting, the penalty and the squares fade as the rows do.
#[derive(Clone, Debug)]
pub(crate) struct RelativePenalty {
    pub regularization: f64,
    /// What each feature has been given so far.
    pub applied: Vec<f64>,
}

impl RelativePenalty {
    pub fn new(regularization: f64, features: usize) -> Result<Self, Error> {
        if !(FLOOR..=1e6).contains(&regularization) {
            let (what, allowed) =
                ("the relative regularization", "a positive value from 1e-100 to 1e6");
            return Err(Error::Setting { what, value: regularization, allowed });
        }
        Ok(Self { regularization, applied: vec![0.0; features] })
    }

    /// Follows a row that `fit` has just learned.
    pub fn follow(&mut self, features: &[f64], fit: &mut LeastSquares) {
        for (feature, (applied, value)) in self.applied.iter_mut().zip(features).enumerate() {
            *applied *= fit.forgetting();
            let due = self.regularization * value * value;
            // The row is learned and the step cannot fail now: a rise that would overflow waits.
            if due > applied.max(FLOOR) && fit.penalize(feature, HEADROOM * due - *applied).is_ok()
            {
                *applied = HEADROOM * due;
            }
        }
    }
}
