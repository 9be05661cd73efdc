//! Combines the predictors by how well each has done. It knows nothing of how they work.
//!
//! No one way of weighing suits every stream, so four *weightings* weigh the same predictors, and a
//! last set of weights chooses among the weightings:
//!
//! 0. Bayes' rule, expecting one predictor to be best for good. This reaches the statistical limit.
//! 1. The same, expecting the best predictor to change every thousand steps or so.
//! 2. The same, every thirty steps.
//! 3. Stacking: a predictor gains when moving part of the way toward it would have helped, so that
//!    predictors with opposite errors share the weight.

mod kernels;
mod predictions;

use std::ops::Range;

use kernels::{LARGEST_LOSS, Reweigh, Tally, WEIGHTINGS};
use predictions::LANES;
pub(crate) use predictions::{LAST_VALUE, Predictions, PredictionsMut};
use pulp::{Arch, Scalar};

use crate::archive::{Archive, Persist};
use crate::numeric::{LEAST_VARIANCE, student};

const STEADY: usize = 0;
const STACKING: usize = 3;

/// The weight that each weighting spreads over all predictors at step t is `YOUNG_SHARES / t +
/// SHARES`.
const YOUNG_SHARES: [f64; WEIGHTINGS] = [0.1, 1.0, 1.0, 1.0];
const SHARES: [f64; WEIGHTINGS] = [1e-7, 1e-3, 3e-2, 1e-3];

/// Each weighting is given this over t. The steady one gets more, since its edge is too slight to show
/// in the likelihood.
const TOP_SHARES: [f64; WEIGHTINGS] = [0.53, 0.03, 0.03, 0.03];

/// A favoured predictor is given this over t plus the delay, without which it would rule a young
/// stream.
const FAVOUR: f64 = 4.0;
const FAVOUR_DELAY: f64 = 1000.0;

/// The last value's least weight, where it is as good as the mixture.
const FALLBACK: f64 = 1e-3;

/// Losses are means over the last quarter of the stream, of at most so many steps.
const LOSS_MEMORY: f64 = 10_000.0;

/// A surprise to all alike says little about which is best, so the mixture's own squared error
/// counts as at most so many variances. With fewer it is slow to see a predictor that foresaw an
/// event; with more, one kick throws the weights.
const LARGEST_SURPRISE: f64 = 49.0;

/// Where one predictor's loss is under this, the contest is on that predictor's scale.
const CLEAR_LEAD: f64 = 1.0 / 3.0;

/// The best resting predictor counts as this much less likely than the mixture, which leaves it a
/// little weight for when it wakes.
const RESTING: f64 = 0.1;

/// What a predictor has earned: its weight in each weighting, and then its loss.
pub(crate) type Merit = [f64; WEIGHTINGS + 1];

/// The mixture's word on one step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Blend {
    pub prediction: f64,
    /// How far the steady weighting's prediction lies above that.
    pub steady_excess: f64,
    pub leverage: f64,
}

/// The variances by which a step's errors are judged.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Noise {
    /// Follows bursts, so that every step counts alike.
    pub current: f64,
    /// Does not, so that steps count as they do in the mean squared error.
    pub lasting: f64,
    /// False where the step says nothing about long-run merit.
    pub is_telling: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Mixture {
    count: usize,
    /// On the predictors, in each weighting; and then on the weightings.
    weights: [Vec<f64>; WEIGHTINGS],
    top_weights: [f64; WEIGHTINGS],
    /// Each predictor's mean squared error, in lasting variances.
    losses: Vec<f64>,
    own_loss: f64,
    steps: u64,
    /// Each weighting's prediction in this step, and the total of its discounted weights.
    combined: [f64; WEIGHTINGS],
    totals: [f64; WEIGHTINGS],
    fallback: f64,
    least_loss: f64,
    arch: Arch,
}

impl Mixture {
    /// With the last value's predictor alone.
    pub fn new() -> Self {
        let mut mixture = Self {
            count: 1,
            weights: std::array::from_fn(|_| vec![1.0]),
            top_weights: [1.0 / WEIGHTINGS as f64; WEIGHTINGS],
            losses: vec![1.0],
            own_loss: 1.0,
            steps: 0,
            combined: [0.0; WEIGHTINGS],
            totals: [1.0; WEIGHTINGS],
            fallback: 0.0,
            least_loss: 1.0,
            arch: Arch::new(),
        };
        mixture.set_merits(&[]);
        mixture
    }

    pub fn merit(&self, predictor: usize) -> Merit {
        std::array::from_fn(|weighting| {
            self.weights.get(weighting).unwrap_or(&self.losses)[predictor]
        })
    }

    /// The merit of a predictor that has no record, and so is no better than the last value.
    pub fn untried(&self) -> Merit {
        [0.0, 0.0, 0.0, 0.0, self.losses[LAST_VALUE]]
    }

    /// The merit of a predictor whose squared errors were `ratio` times the mixture's.
    pub fn newcomer(&self, ratio: f64, weight: f64) -> Merit {
        let loss = self.losses[..self.count].iter().copied().fold(f64::MAX, f64::min) * ratio;
        [weight, weight, weight, weight, loss.clamp(LEAST_VARIANCE, 1.0 / LEAST_VARIANCE)]
    }

    /// Replaces all the predictors after the last value's.
    pub fn set_merits(&mut self, merits: &[Merit]) {
        let own = self.merit(LAST_VALUE);
        // A spare predictor never wins, and never has the least loss.
        let spare = std::iter::repeat(&[0.0, 0.0, 0.0, 0.0, f64::MAX]);
        self.count = 1 + merits.len();
        let all =
            [&own].into_iter().chain(merits).chain(spare).take(self.count.next_multiple_of(LANES));
        for (place, list) in self.weights.iter_mut().chain([&mut self.losses]).enumerate() {
            *list = all.clone().map(|merit| merit[place]).collect();
        }
    }

    /// Averages the predictions, discounting each by the square of its leverage: a fit that has
    /// seen no row like this one is guessing. `skill` is the mixture's error variance over the last
    /// value's; it sets the leverage at which the last value takes over, however little weight it
    /// has earned.
    #[inline]
    pub fn combine(&mut self, predictions: &Predictions, skill: f64) -> Blend {
        // Lane by lane, since all that follows waits for it.
        let least = |least: f64, loss: f64| if loss < least { loss } else { least };
        let lanes =
            self.losses.as_chunks::<LANES>().0.iter().fold([f64::MAX; LANES], |all, more| {
                std::array::from_fn(|lane| least(all[lane], more[lane]))
            });
        self.least_loss = lanes.into_iter().fold(f64::MAX, least);
        let skill = skill.min(self.least_loss / self.losses[LAST_VALUE]);
        let skill = if keeps!("mixture: fallback to the last value") { skill } else { 0.0 };
        self.fallback = FALLBACK * skill.clamp(1e-40, 1.0).powi(2);
        let last_value = predictions.last_value();
        let sums = self.arch.dispatch(Tally { weights: &self.weights, predictions, last_value });
        let (mut moved, mut leverage) = (0.0, 0.0);
        for (weighting, sums) in sums.into_iter().enumerate() {
            self.totals[weighting] = sums.total + self.fallback;
            let scale = 1.0 / self.totals[weighting];
            self.combined[weighting] = last_value + sums.moves * scale;
            moved += self.top_weights[weighting] * sums.moves * scale;
            leverage += self.top_weights[weighting] * (sums.leverages + self.fallback) * scale;
        }
        let prediction = last_value + moved;
        Blend { prediction, steady_excess: self.combined[STEADY] - prediction, leverage }
    }

    #[inline]
    pub fn losses(&self) -> &[f64] {
        &self.losses[..self.count]
    }

    /// The weight that these predictors have earned, whatever their leverage.
    #[inline]
    pub fn earned(&self, places: Range<usize>) -> f64 {
        let weightings = self.weights.iter().zip(self.top_weights);
        weightings.map(|(weights, share)| share * weights[places.clone()].iter().sum::<f64>()).sum()
    }

    /// Gives a predictor a fresh chance in the steady weighting, at a rate that fades, while it
    /// does at least as well as the mixture. One that does worse would keep weight that it never
    /// earned.
    #[inline]
    pub fn favour(&mut self, predictor: usize) {
        if self.losses[predictor] <= self.own_loss {
            self.weights[STEADY][predictor] += FAVOUR / (self.steps as f64 + FAVOUR_DELAY);
        }
    }

    /// Gives each of these predictors as much weight as all predictors had together.
    pub fn trust(&mut self, places: impl Iterator<Item = usize> + Clone) {
        for weights in &mut self.weights {
            places.clone().for_each(|predictor| weights[predictor] += 1.0);
            let total: f64 = weights.iter().sum();
            weights.iter_mut().for_each(|weight| *weight /= total);
        }
    }

    /// Reweighs by the likelihood of the observation.
    ///
    /// The share that lets a predictor come back is given before the likelihood, not after: on
    /// low-noise data even a millionth of a poor predictor would spoil the next prediction. And it
    /// goes by long-run merit, or a lull, in which all predictors agree, would hand weight to those
    /// that ignore the inputs.
    #[inline]
    pub fn update(&mut self, predictions: &Predictions, observed: f64, error: f64, noise: Noise) {
        self.steps += 1;
        let young = 1.0 / self.steps as f64;
        // The few that predict in the first steps get the whole share.
        let per_predictor = young.max(1.0 / self.count as f64) * self.least_loss;
        let lead = if keeps!("mixture: scale of a clear leader") {
            (self.least_loss / CLEAR_LEAD).min(1.0)
        } else {
            1.0
        };
        let least = (error * error / LARGEST_SURPRISE).max(LEAST_VARIANCE);
        let (current, lasting) =
            (1.0 / least.max(lead * noise.current), 1.0 / least.max(noise.lasting));
        let loss_rate =
            if noise.is_telling { (4.0 * young).clamp(1.0 / LOSS_MEMORY, 0.5) } else { 0.0 };
        let own = (error * error * lasting).clamp(LEAST_VARIANCE, LARGEST_LOSS);
        self.arch.dispatch(Reweigh {
            weights: &mut self.weights,
            losses: &mut self.losses,
            predictions,
            observed,
            stacked_error: observed - self.combined[STACKING],
            precisions: [current, lasting],
            shares: std::array::from_fn(|weighting| {
                (YOUNG_SHARES[weighting] * young + SHARES[weighting]) * per_predictor
            }),
            loss_rate,
            usual_ratio: own / self.own_loss,
            resting_root: self.least_loss
                * (RESTING * student(Scalar::new(), error * error, current.max(lasting)))
                    .sqrt()
                    .sqrt(),
        });

        self.own_loss += loss_rate * (own - self.own_loss);

        for (weighting, weight) in self.top_weights.iter_mut().enumerate() {
            let likelihood =
                student(Scalar::new(), (observed - self.combined[weighting]).powi(2), lasting);
            let is_kept = [
                true,
                keeps!("mixture: slow switching"),
                keeps!("mixture: fast switching"),
                keeps!("mixture: stacking"),
            ];
            *weight = (*weight + TOP_SHARES[weighting] * young + SHARES[STEADY])
                * likelihood
                * f64::from(is_kept[weighting]);
        }
        let scale = 1.0 / self.top_weights.iter().sum::<f64>();
        self.top_weights = self.top_weights.map(|weight| weight * scale);
    }
}

/// The experts' merits are saved with them.
impl Persist for Mixture {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("steps", &mut self.steps);
        archive.field("top weights", &mut self.top_weights[..]);
        if archive.has("own loss") {
            archive.field("own loss", &mut self.own_loss);
        }
        let mut own = self.merit(LAST_VALUE);
        archive.field("merit", &mut own[..]);
        for (list, value) in self.weights.iter_mut().chain([&mut self.losses]).zip(own) {
            list[LAST_VALUE] = value;
        }
    }
}
