//! One regression whose leading subsets, its rungs, are all predictors.

use online_ls::LeastSquares;

use crate::Error;
use crate::health::{Health, Review};
use crate::mixture::Votes;

/// In units squared. Real low-noise data has residuals of 1e-13 of its variance, so the penalty only
/// keeps the first rows solvable; the choice among rungs does the regularizing.
const REGULARIZATION: f64 = 1e-18;

#[derive(Clone, Debug)]
pub(crate) struct Ladder {
    pub fit: LeastSquares,
    /// Numbers of leading features, rising.
    pub rungs: Vec<usize>,
    /// The place of its first rung among the votes.
    pub first_vote: usize,
    pub rows: u64,
    pub health: Health,
    /// The features, and then the subsets' predictions.
    scratch: Vec<f64>,
}

impl Ladder {
    pub fn new(rungs: Vec<usize>, forgetting: f64, first_vote: usize) -> Result<Self, Error> {
        let features = rungs.last().copied().unwrap_or(0);
        let fit = LeastSquares::builder(features, 1).regularization(REGULARIZATION);
        let fit = fit.forgetting(forgetting).build()?;
        let scratch = vec![0.0; features];
        Ok(Self { fit, rungs, first_vote, rows: 0, health: Health::default(), scratch })
    }

    pub fn votes(&self) -> std::ops::Range<usize> {
        self.first_vote..self.first_vote + self.rungs.len()
    }

    /// Where the caller writes the next row.
    #[inline]
    pub fn features_mut(&mut self) -> &mut [f64] {
        &mut self.scratch
    }

    /// Casts the vote of every rung that has more rows than features. The fit predicts the
    /// difference from `base`.
    #[inline]
    pub fn vote(&mut self, base: f64, votes: &mut Votes) -> Result<(), Error> {
        // The only refusal is an overflow, and then the ladder sits this step out.
        if self.fit.predict(&self.scratch, &mut [0.0]).is_err() {
            return Ok(());
        }
        self.fit.subset_predictions(0, &mut self.scratch)?;
        for (vote, &size) in self.votes().zip(&self.rungs) {
            if self.rows > size as u64 {
                votes.cast(vote, base + self.scratch[size - 1], self.fit.subset_leverage(size)?);
            }
        }
        Ok(())
    }

    /// Whether all further rows together could lower its error by no more than 0.2%.
    #[inline]
    pub fn is_saturated(&self) -> bool {
        self.fit.forgetting() == 1.0 && self.rows > 500 * self.scratch.len() as u64
    }

    /// Whether a rung of this many features is past its first, erratic rows.
    #[inline]
    fn is_settled(&self, size: usize) -> bool {
        self.rows > 2 * size as u64
    }

    #[inline]
    fn largest_settled_rung(&self) -> Option<usize> {
        self.rungs.iter().rposition(|&size| self.is_settled(size))
    }

    /// The vote by which the ladder is judged: that of its largest settled rung, which sees the most.
    #[inline]
    pub fn reference_vote(&self) -> Option<usize> {
        Some(self.first_vote + self.largest_settled_rung()?)
    }

    /// The leverage of the reference vote, or 1.
    #[inline]
    pub fn settled_leverage(&self) -> f64 {
        let settled = self.largest_settled_rung().map(|rung| self.rungs[rung]);
        settled.and_then(|size| self.fit.subset_leverage(size).ok()).unwrap_or(1.0)
    }

    /// Learns the row that was voted on. `review` is of its reference vote, if it has one.
    #[inline]
    pub fn learn(&mut self, target: f64, review: Option<Review>, mut weight: f64) {
        if let Some(review) = review {
            weight *= self.health.weigh(review, self.is_settled(self.fit.features()));
        }
        if self.fit.learn(&[target], weight).is_ok() {
            self.rows = self.rows.saturating_add(1);
        }
        if self.health.is_wrecked() {
            self.fit.reset();
            (self.rows, self.health) = (0, Health::default());
        }
    }

    /// Learns a row from history, with the weight that it was given then.
    pub fn replay(&mut self, target: f64, weight: f64) {
        if weight > 0.0 && self.fit.predict(&self.scratch, &mut [0.0]).is_ok() {
            self.learn(target, None, weight);
        }
    }

    /// The coefficients of the rungs, each counted by its entry in `weights`.
    pub fn blend(&self, weights: &[f64]) -> Result<Vec<f64>, Error> {
        let mut coefficients = vec![0.0; self.fit.features()];
        for (&size, weight) in self.rungs.iter().zip(&weights[self.votes()]) {
            coefficients[size - 1] += weight;
        }
        self.fit.blend_coefficients(0, &mut coefficients)?;
        Ok(coefficients)
    }
}
