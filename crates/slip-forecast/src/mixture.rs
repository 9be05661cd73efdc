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
    /// Each vote's weight in each panel.
    pub weights: Vec<[f64; PANELS]>,
    pub panel_weights: [f64; PANELS],
    /// Each vote's mean squared error over about the last quarter of the stream, in yardsticks.
    pub losses: Vec<f64>,
    pub steps: u64,
    /// Each panel's prediction in this step, and the total of its discounted weights.
    predictions: [f64; PANELS],
    totals: [f64; PANELS],
    fallback: f64,
    least_loss: f64,
}

impl Mixture {
    pub fn new(votes: usize) -> Self {
        let mut weights = vec![[0.0; PANELS]; votes];
        weights[LAST_VALUE] = [1.0; PANELS];
        Self {
            weights,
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
        let (mut totals, mut moves) = ([self.fallback; PANELS], [0.0; PANELS]);
        let mut leverages = totals;
        let cast = votes.confidence.iter().zip(&votes.predictions);
        for (weights, (&confidence, &prediction)) in self.weights.iter().zip(cast) {
            for panel in 0..PANELS {
                let leverage = weights[panel] * confidence;
                let weight = leverage * confidence;
                leverages[panel] += leverage;
                totals[panel] += weight;
                moves[panel] += weight * (prediction - last_value);
            }
        }
        self.totals = totals;
        let (mut moved, mut leverage) = (0.0, 0.0);
        for panel in 0..PANELS {
            let scale = 1.0 / totals[panel];
            self.predictions[panel] = last_value + moves[panel] * scale;
            moved += self.panel_weights[panel] * moves[panel] * scale;
            leverage += self.panel_weights[panel] * leverages[panel] * scale;
        }
        Verdict { prediction: last_value + moved, leverage }
    }

    /// The least long-run loss, as of the latest [`combine`](Self::combine).
    #[inline]
    pub fn least_loss(&self) -> f64 {
        self.least_loss
    }

    /// Each vote's share of the latest [`combine`](Self::combine).
    pub fn shares(&self, votes: &Votes) -> Vec<f64> {
        let share = |(vote, weights): (usize, &[f64; PANELS])| {
            let fallback = if vote == LAST_VALUE { self.fallback } else { 0.0 };
            let discounted =
                |panel: usize| weights[panel] * votes.confidence[vote].powi(2) + fallback;
            (0..PANELS).map(|i| self.panel_weights[i] * discounted(i) / self.totals[i]).sum()
        };
        self.weights.iter().enumerate().map(share).collect()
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
        let per_vote = young.max(1.0 / self.weights.len() as f64);
        let shares: [f64; PANELS] =
            std::array::from_fn(|panel| (YOUNG_SHARES[panel] * young + SHARES[panel]) * per_vote);
        // Every refit makes the poles a new predictor, which should not pay for the old one's losses.
        self.weights[POLES][STEADY] += young;

        let (current, lasting) = (1.0 / yardsticks.current, 1.0 / yardsticks.lasting);
        let stacked = self.predictions[STACKING];
        let loss_rate = if yardsticks.is_telling { (4.0 * young).clamp(1e-4, 0.5) } else { 0.0 };
        let mut totals = [0.0; PANELS];
        let cast = votes.confidence.iter().zip(&votes.predictions);
        let earned = self.weights.iter_mut().zip(&mut self.losses);
        for ((weights, loss), (&confidence, &prediction)) in earned.zip(cast) {
            let square = (observed - prediction).powi(2);
            let merit = self.least_loss / *loss;
            *loss += loss_rate * ((square * lasting).clamp(1e-30, 100.0) - *loss);

            let (scaled, density) = (square * confidence, confidence.sqrt());
            let (by_current, by_lasting) = (student(scaled * current), student(scaled * lasting));
            let pulled =
                student((observed - stacked - PULL * (prediction - stacked)).powi(2) * lasting);
            let likelihoods = [
                by_current * density,
                by_lasting * density,
                by_current * density,
                pulled * (1e3 * confidence).min(1.0),
            ];
            for panel in 0..PANELS {
                weights[panel] = (weights[panel] + merit * shares[panel]) * likelihoods[panel];
                totals[panel] += weights[panel];
            }
        }
        let scales = totals.map(|total| 1.0 / total);
        for weights in &mut self.weights {
            *weights = std::array::from_fn(|panel| weights[panel] * scales[panel]);
        }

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
