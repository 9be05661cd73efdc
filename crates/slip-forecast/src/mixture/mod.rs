//! Combines the rungs' predictions by how well each has done.
//!
//! No one way of weighing suits every stream, so four *panels* weigh the same votes, and a last set
//! of weights chooses among the panels:
//!
//! 0. Bayes' rule, expecting one rung to be best for good. This reaches the statistical limit.
//! 1. The same, expecting the best rung to change every thousand steps or so.
//! 2. The same, every thirty steps.
//! 3. Stacking: a vote gains when moving part of the way toward it would have helped, so that
//!    rungs with opposite errors share the weight.

mod kernels;

use kernels::{Reweigh, Tally};
use pulp::Arch;

use crate::spread::student;

/// The vote of the last value, which is always cast.
pub(crate) const LAST_VALUE: usize = 0;

/// The first vote of the learned poles.
pub(crate) const POLES: usize = 1;

pub(crate) const PANELS: usize = 4;
const STEADY: usize = 0;
const STACKING: usize = 3;

/// The weight that each panel spreads over all votes at step t is `YOUNG_SHARES / t + SHARES`.
const YOUNG_SHARES: [f64; PANELS] = [0.1, 1.0, 1.0, 1.0];
const SHARES: [f64; PANELS] = [1e-7, 1e-3, 3e-2, 1e-3];

/// The part of the way that stacking moves toward a vote.
const PULL: f64 = 0.4;

/// The last value's least weight, where it is as good as the mixture.
const FALLBACK: f64 = 1e-3;

/// The number of votes is a multiple of the widest vector; the spare ones always abstain.
pub(crate) const LANES: usize = 8;

/// The predictions of one step.
#[derive(Clone, Debug)]
pub(crate) struct Votes {
    pub predictions: Vec<f64>,
    /// One over the leverage; zero for a rung that abstains.
    pub confidence: Vec<f64>,
}

impl Votes {
    pub fn new(count: usize) -> Self {
        Self { predictions: vec![0.0; count], confidence: vec![0.0; count] }
    }

    #[inline]
    pub fn open(&mut self, last_value: f64) {
        self.predictions.fill(last_value);
        self.confidence.fill(0.0);
        self.confidence[LAST_VALUE] = 1.0;
    }

    #[inline]
    pub fn cast(&mut self, vote: usize, prediction: f64, leverage: f64) {
        if prediction.abs() <= crate::units::LIMIT {
            (self.predictions[vote], self.confidence[vote]) = (prediction, 1.0 / leverage);
        }
    }
}

/// The mixture's word on one step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Verdict {
    pub prediction: f64,
    pub leverage: f64,
}

/// The variances by which a step's errors are judged.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Yardsticks {
    /// Follows bursts, so that every step counts alike.
    pub current: f64,
    /// Does not, so that steps count as they do in the mean squared error.
    pub lasting: f64,
    /// False where the step says nothing about long-run merit.
    pub is_telling: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Mixture {
    /// Each panel's weights on the votes.
    pub weights: [Vec<f64>; PANELS],
    pub panel_weights: [f64; PANELS],
    /// Each vote's mean squared error over about the last quarter of the stream, in yardsticks.
    pub losses: Vec<f64>,
    pub steps: u64,
    /// Each panel's prediction in this step, and the total of its discounted weights.
    predictions: [f64; PANELS],
    totals: [f64; PANELS],
    fallback: f64,
    least_loss: f64,
    arch: Arch,
}

impl Mixture {
    pub fn new(votes: usize) -> Self {
        let mut weights = vec![0.0; votes];
        weights[LAST_VALUE] = 1.0;
        Self {
            weights: std::array::from_fn(|_| weights.clone()),
            arch: Arch::new(),
            panel_weights: [1.0 / PANELS as f64; PANELS],
            losses: vec![1.0; votes],
            steps: 0,
            predictions: [0.0; PANELS],
            totals: [1.0; PANELS],
            fallback: 0.0,
            least_loss: 1.0,
        }
    }

    /// Averages the votes, discounting each by the square of its leverage: a rung that has seen no
    /// row like this one is guessing. `skill` is the mixture's error variance over the last value's;
    /// it sets the leverage at which the last value takes over, however little weight it has earned.
    #[inline]
    pub fn combine(&mut self, votes: &Votes, skill: f64) -> Verdict {
        self.least_loss = self
            .losses
            .iter()
            .fold(f64::MAX, |least, &loss| if loss < least { loss } else { least });
        let skill = skill.min(self.least_loss / self.losses[LAST_VALUE]);
        self.fallback = FALLBACK * skill.clamp(1e-40, 1.0).powi(2);
        let last_value = votes.predictions[LAST_VALUE];
        let sums = self.arch.dispatch(Tally { weights: &self.weights, votes, last_value });
        let (mut moved, mut leverage) = (0.0, 0.0);
        for (panel, sums) in sums.into_iter().enumerate() {
            self.totals[panel] = sums.total + self.fallback;
            let scale = 1.0 / self.totals[panel];
            self.predictions[panel] = last_value + sums.moves * scale;
            moved += self.panel_weights[panel] * sums.moves * scale;
            leverage += self.panel_weights[panel] * (sums.leverages + self.fallback) * scale;
        }
        Verdict { prediction: last_value + moved, leverage }
    }

    /// The least long-run loss, as of the latest [`combine`](Self::combine).
    #[inline]
    pub fn least_loss(&self) -> f64 {
        self.least_loss
    }

    /// The weight that these votes have earned, whatever their leverage.
    #[inline]
    pub fn earned(&self, votes: std::ops::Range<usize>) -> f64 {
        let panels = self.weights.iter().zip(self.panel_weights);
        panels.map(|(weights, share)| share * weights[votes.clone()].iter().sum::<f64>()).sum()
    }

    /// Each vote's share of the latest [`combine`](Self::combine).
    pub fn shares(&self, votes: &Votes) -> Vec<f64> {
        let share = |vote: usize| {
            let fallback = if vote == LAST_VALUE { self.fallback } else { 0.0 };
            let discounted = |panel: usize| {
                self.weights[panel][vote] * votes.confidence[vote].powi(2) + fallback
            };
            (0..PANELS).map(|i| self.panel_weights[i] * discounted(i) / self.totals[i]).sum()
        };
        (0..self.losses.len()).map(share).collect()
    }

    /// Reweighs by the likelihood of the observation.
    ///
    /// The share that lets a rung come back is given before the likelihood, not after: on low-noise
    /// data even a millionth of a poor rung would spoil the next prediction. And it goes by long-run
    /// merit, or a rest, in which all rungs agree, would hand weight to those that ignore the inputs.
    #[inline]
    pub fn update(&mut self, votes: &Votes, observed: f64, yardsticks: Yardsticks) {
        self.steps = self.steps.saturating_add(1);
        let young = 1.0 / self.steps as f64;
        // The few rungs that vote in the first steps get the whole share.
        let per_vote = young.max(1.0 / self.losses.len() as f64) * self.least_loss;
        // Every refit makes the poles a new predictor, which should not pay for the old one's losses.
        self.weights[STEADY][POLES] += young;
        let lasting = 1.0 / yardsticks.lasting;
        self.arch.dispatch(Reweigh {
            weights: &mut self.weights,
            losses: &mut self.losses,
            votes,
            observed,
            stacked_error: observed - self.predictions[STACKING],
            precisions: [1.0 / yardsticks.current, lasting],
            shares: std::array::from_fn(|panel| {
                (YOUNG_SHARES[panel] * young + SHARES[panel]) * per_vote
            }),
            loss_rate: if yardsticks.is_telling { (4.0 * young).clamp(1e-4, 0.5) } else { 0.0 },
        });

        // The steady panel's edge is too slight to show in the likelihood, so it gets a head start.
        self.panel_weights[STEADY] += 0.5 * young;
        for (weight, prediction) in self.panel_weights.iter_mut().zip(self.predictions) {
            let share = 0.03 * young + SHARES[STEADY];
            *weight = (*weight + share) * student((observed - prediction).powi(2) * lasting);
        }
        let scale = 1.0 / self.panel_weights.iter().sum::<f64>();
        self.panel_weights = self.panel_weights.map(|weight| weight * scale);
    }
}
