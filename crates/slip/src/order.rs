//! Choosing how many of the leading features to predict from.
//!
//! The regression gives the prediction of every leading subset in the one pass. A subset's error on
//! a row has the variance of its noise times the row's leverage, so the choice is the subset with
//! the least such product. The noise is estimated by the mean of its past squared errors, each
//! weighted by one over its leverage: the wild errors of a young fit count for nothing later, and
//! a fit that is young, or is asked about a row unlike any before, is not chosen.

use alloc::vec;
use alloc::vec::Vec;

use online_ls::LeastSquares;

use crate::Error;

/// The discount on past errors. Less follows a change sooner, and chooses more by luck.
const ERROR_DISCOUNT: f64 = 0.995;

/// With ν degrees of freedom an error is Student's, whose variance has ν − 2 below the line.
const SPENT_FREEDOM: f64 = 2.0;

/// The choice for one output. Order 0 is the output's last value.
#[derive(Clone, Debug)]
pub(crate) struct OrderSelector {
    /// By order: the weighted sum of squared errors, and the sum of the weights.
    pub records: Vec<[f64; 2]>,
    /// By order, for the row at hand.
    predictions: Vec<f64>,
    leverages: Vec<f64>,
}

impl OrderSelector {
    pub fn new(features: usize) -> Self {
        let zeros = vec![0.0; features + 1];
        Self { records: vec![[0.0; 2]; features + 1], predictions: zeros.clone(), leverages: zeros }
    }

    /// The best order's prediction of the row that is pending in `fit`.
    pub fn predict(&mut self, fit: &LeastSquares, output: usize, last: f64) -> Result<f64, Error> {
        self.predictions[0] = last;
        fit.subset_predictions(output, &mut self.predictions[1..])?;
        for (order, leverage) in self.leverages.iter_mut().enumerate() {
            *leverage = fit.subset_leverage(order)?;
        }
        let (mut best, mut least) = (0, f64::INFINITY);
        for (order, ([squares, weight], leverage)) in
            self.records.iter().zip(&self.leverages).enumerate()
        {
            let freedom = weight - SPENT_FREEDOM;
            let variance = squares / freedom * leverage;
            if freedom > 0.0 && variance < least {
                (best, least) = (order, variance);
            }
        }
        Ok(self.predictions[best])
    }

    /// Scores the predictions of the latest [`predict`](Self::predict).
    pub fn learn(&mut self, target: f64, forgetting: f64) {
        let discount = ERROR_DISCOUNT.min(forgetting);
        let row = self.predictions.iter().zip(&self.leverages);
        for ([squares, weight], (prediction, leverage)) in self.records.iter_mut().zip(row) {
            let (error, share) = (target - prediction, leverage.recip());
            *squares = (discount * *squares + error * share * error).min(f64::MAX);
            *weight = discount * *weight + share;
        }
    }
}
