//! The predictions of one step.

use std::ops::Range;

use crate::numeric::LIMIT;

/// The mixture's own vote, for the last value. It is always cast, and the experts' follow it.
pub(crate) const LAST_VALUE: usize = 0;

/// In memory the votes fill whole vectors of this many; the spare ones always abstain.
pub(super) const LANES: usize = 8;

#[derive(Clone, Debug, Default)]
pub(crate) struct Votes {
    pub(super) predictions: Vec<f64>,
    /// One over the leverage; zero for a vote that is not cast.
    pub(super) confidence: Vec<f64>,
    /// 1 for a vote whose expert rests, and else 0.
    pub(super) excused: Vec<f64>,
}

impl Votes {
    pub fn new(count: usize) -> Self {
        let padded = count.next_multiple_of(LANES);
        Self {
            predictions: vec![0.0; padded],
            confidence: vec![0.0; padded],
            excused: vec![0.0; padded],
        }
    }

    #[inline]
    pub fn open(&mut self, last_value: f64) {
        self.predictions.fill(last_value);
        self.confidence.fill(0.0);
        self.confidence[LAST_VALUE] = 1.0;
    }

    /// An excused vote keeps its loss relative to the mixture's; any other that abstains is scored
    /// as the last value.
    pub fn excuse(&mut self, votes: Range<usize>, is_excused: bool) {
        self.excused[votes].fill(is_excused.into());
    }

    #[inline]
    pub fn last_value(&self) -> f64 {
        self.predictions[LAST_VALUE]
    }

    /// A vote's prediction and leverage, if it was cast.
    #[inline]
    pub fn get(&self, vote: usize) -> Option<(f64, f64)> {
        (self.confidence[vote] > 0.0).then(|| (self.predictions[vote], 1.0 / self.confidence[vote]))
    }

    #[inline]
    pub fn ballot(&mut self, votes: Range<usize>) -> Ballot<'_> {
        Ballot {
            predictions: &mut self.predictions[votes.clone()],
            confidence: &mut self.confidence[votes],
        }
    }
}

/// One expert's part of the votes, numbered from 0.
pub(crate) struct Ballot<'a> {
    predictions: &'a mut [f64],
    confidence: &'a mut [f64],
}

impl Ballot<'_> {
    /// Casts the first votes, each a prediction and its leverage: the factor, at least 1, by which
    /// ignorance raises that prediction's error variance.
    #[inline]
    pub fn cast(&mut self, votes: impl IntoIterator<Item = (f64, f64)>) {
        let slots = self.predictions.iter_mut().zip(self.confidence.iter_mut());
        for ((slot, confidence), (prediction, leverage)) in slots.zip(votes) {
            if prediction.abs() <= LIMIT {
                (*slot, *confidence) = (prediction, 1.0 / leverage);
            }
        }
    }

    /// `None` if the vote was not cast.
    #[inline]
    pub fn prediction(&self, vote: usize) -> Option<f64> {
        (self.confidence[vote] > 0.0).then(|| self.predictions[vote])
    }

    /// Moves a vote this part of the way toward another, if that was cast.
    #[inline]
    pub fn hedge(&mut self, vote: usize, toward: usize, part: f64) {
        if let Some(other) = self.prediction(toward) {
            self.predictions[vote] += part * (other - self.predictions[vote]);
        }
    }
}
