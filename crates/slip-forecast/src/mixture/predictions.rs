//! The predictions of one step.

use std::ops::Range;

use crate::numeric::LIMIT;

/// The mixture's own predictor, for the last value. It never abstains, and the experts' follow it.
pub(crate) const LAST_VALUE: usize = 0;

/// In memory the predictors fill whole vectors of this many; the spare ones always abstain.
pub(super) const LANES: usize = 8;

#[derive(Clone, Debug, Default)]
pub(crate) struct Predictions {
    pub(super) values: Vec<f64>,
    /// One over the leverage; zero for a predictor that abstains.
    pub(super) confidence: Vec<f64>,
    /// 1 for a predictor whose expert rests, and else 0.
    pub(super) resting: Vec<f64>,
}

impl Predictions {
    pub fn new(count: usize) -> Self {
        let padded = count.next_multiple_of(LANES);
        Self {
            values: vec![0.0; padded],
            confidence: vec![0.0; padded],
            resting: vec![0.0; padded],
        }
    }

    #[inline]
    pub fn open(&mut self, last_value: f64) {
        self.values.fill(last_value);
        self.confidence.fill(0.0);
        self.confidence[LAST_VALUE] = 1.0;
    }

    /// A resting predictor keeps its loss relative to the mixture's; any other that abstains is scored
    /// as the last value.
    pub fn set_resting(&mut self, places: Range<usize>, is_resting: bool) {
        self.resting[places].fill(is_resting.into());
    }

    #[inline]
    pub fn last_value(&self) -> f64 {
        self.values[LAST_VALUE]
    }

    /// A predictor's prediction and leverage, unless it abstained.
    #[inline]
    pub fn get(&self, predictor: usize) -> Option<(f64, f64)> {
        (self.confidence[predictor] > 0.0)
            .then(|| (self.values[predictor], 1.0 / self.confidence[predictor]))
    }

    #[inline]
    pub fn part(&mut self, places: Range<usize>) -> PredictionsMut<'_> {
        PredictionsMut {
            values: &mut self.values[places.clone()],
            confidence: &mut self.confidence[places],
        }
    }
}

/// One expert's part of the predictions, numbered from 0.
pub(crate) struct PredictionsMut<'a> {
    values: &'a mut [f64],
    confidence: &'a mut [f64],
}

impl PredictionsMut<'_> {
    /// Writes the first predictions, each with its leverage: the factor, at least 1, by which
    /// ignorance raises that prediction's error variance.
    #[inline]
    pub fn write(&mut self, made: impl IntoIterator<Item = (f64, f64)>) {
        let slots = self.values.iter_mut().zip(self.confidence.iter_mut());
        for ((slot, confidence), (prediction, leverage)) in slots.zip(made) {
            if prediction.abs() <= LIMIT {
                (*slot, *confidence) = (prediction, 1.0 / leverage);
            }
        }
    }

    /// `None` if the predictor abstained.
    #[inline]
    pub fn prediction(&self, predictor: usize) -> Option<f64> {
        (self.confidence[predictor] > 0.0).then(|| self.values[predictor])
    }

    /// Moves a prediction this part of the way toward another, if that was made.
    #[inline]
    pub fn hedge(&mut self, predictor: usize, toward: usize, part: f64) {
        if let Some(other) = self.prediction(toward) {
            self.values[predictor] += part * (other - self.values[predictor]);
        }
    }
}
