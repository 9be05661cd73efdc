//! A predictor on a few learned poles.
//!
//! A Kalman predictor is a linear function of the past seen through the poles of its closed loop.
//! With the right poles a regression has about as many coefficients as the system has parameters,
//! and so learns as fast as anything can. The poles are refitted now and then on a window of
//! history; in between, only the regression runs.

mod candidates;
mod filter;
mod gram;
mod history;
mod objective;
mod root;
mod search;

pub(crate) use filter::PoleFilter;
pub(crate) use history::History;
pub(crate) use root::Root;
#[cfg(feature = "serde")]
pub(crate) use {history::WINDOW, objective::MAX_ORDER};

use crate::Error;
use crate::health::Review;
use crate::ladder::Ladder;
use crate::mixture::{POLES, Votes};
use crate::plan::Settings;
use objective::Objective;

/// The features that the fit chose, and then all of them.
pub(crate) const RUNGS: usize = 2;

/// The first vote goes this part of the way to the second, since features on the border of paying
/// for themselves are best shrunk, not dropped.
const HEDGE: f64 = 0.35;

/// The most channels that pass through the poles.
const MAX_CHANNELS: usize = 8;

#[derive(Clone, Debug)]
pub(crate) struct PolePredictor {
    pub roots: Vec<Root>,
    pub filter: PoleFilter,
    /// The filter's features in the ladder's order.
    pub order: Vec<usize>,
    pub ladder: Ladder,
    features: Vec<f64>,
    base: f64,
}

impl PolePredictor {
    pub fn new(
        roots: Vec<Root>,
        filter: PoleFilter,
        order: Vec<usize>,
        chosen: usize,
    ) -> Result<Self, Error> {
        let ladder = Ladder::new(vec![chosen, order.len()], 1.0, POLES)?;
        Ok(Self { features: vec![0.0; order.len()], roots, filter, order, ladder, base: 0.0 })
    }

    pub fn channels(settings: &Settings, output: usize) -> Vec<usize> {
        settings.related_channels(output, MAX_CHANNELS.min(settings.feature_budget / 8))
    }

    /// Fits the poles anew, starting from the previous ones. `None` if no pole is worth having,
    /// which covers every degenerate window.
    pub fn refit(
        settings: &Settings,
        output: usize,
        history: &History,
        previous: Option<Self>,
    ) -> Option<Self> {
        let mut objective = Objective::new(settings, Self::channels(settings, output), history)?;
        let start = previous.as_ref().map_or(&[][..], |previous| &previous.roots);
        let best = search::improve(&mut objective, start)?;
        if best.roots.is_empty() {
            return None;
        }

        let filter = objective.filter(&best.roots);
        let unchosen = (0..filter.features()).filter(|feature| !best.chosen.contains(feature));
        let order = best.chosen.iter().copied().chain(unchosen).collect();
        let mut predictor = Self::new(best.roots, filter, order, best.chosen.len()).ok()?;
        for (sample, weights) in history.rows() {
            predictor.load(&sample[settings.outputs..]);
            predictor.ladder.replay(sample[output] - predictor.base, weights[output]);
            predictor.filter.push(sample);
        }
        if let Some(previous) = previous {
            predictor.ladder.health = previous.ladder.health;
        }
        Some(predictor)
    }

    #[inline]
    fn load(&mut self, inputs: &[f64]) {
        self.base = self.filter.write(inputs, &mut self.features);
        for (feature, &place) in self.ladder.features_mut().iter_mut().zip(&self.order) {
            *feature = self.features[place];
        }
    }

    #[inline]
    pub fn vote(&mut self, inputs: &[f64], votes: &mut Votes) -> Result<(), Error> {
        self.load(inputs);
        self.ladder.vote(self.base, votes)?;
        if votes.confidence[POLES + 1] > 0.0 {
            votes.predictions[POLES] +=
                HEDGE * (votes.predictions[POLES + 1] - votes.predictions[POLES]);
        }
        Ok(())
    }

    /// The poles of the system: those of the predictor when it is fed its own predictions.
    pub fn system_roots(&self) -> Option<Vec<Root>> {
        let mut shares = [0.0; POLES + RUNGS];
        shares[POLES] = 1.0;
        let coefficients = self.in_filter_order(self.ladder.blend(&shares).ok()?);
        let eigenvalues = self.filter.free_transition(&coefficients).eigenvalues().ok()?;
        let upper_half = eigenvalues.into_iter().filter(|value| value.im >= 0.0);
        Some(upper_half.map(|value| Root { re: value.re, im: value.im.abs() }).collect())
    }

    fn in_filter_order(&self, of_ladder: Vec<f64>) -> Vec<f64> {
        let mut coefficients = vec![0.0; self.order.len()];
        self.order.iter().zip(of_ladder).for_each(|(&place, value)| coefficients[place] = value);
        coefficients
    }

    /// The coefficients on the filter's features of its votes, each counted by its entry in `shares`.
    pub fn blend(&self, shares: &[f64], votes: &Votes) -> Result<Vec<f64>, Error> {
        let mut shares = shares.to_vec();
        if votes.confidence[POLES + 1] > 0.0 {
            shares[POLES + 1] += HEDGE * shares[POLES];
            shares[POLES] *= 1.0 - HEDGE;
        }
        Ok(self.in_filter_order(self.ladder.blend(&shares)?))
    }

    #[inline]
    pub fn learn(&mut self, value: f64, review: Option<Review>, weight: f64) {
        self.ladder.learn(value - self.base, review, weight);
    }
}
