//! The running sums behind the residual variance.

use alloc::vec;
use alloc::vec::Vec;

/// Each sum is discounted after each row, as Z is.
#[derive(Clone, Debug)]
pub(crate) struct Residuals {
    /// Σ d over the rows of positive weight, where d is a row's discount.
    pub rows: f64,
    /// Σ d².
    pub squared_rows: f64,
    /// Each target's least cost: its weighted squared residuals and its penalties.
    pub costs: Vec<f64>,
    /// The penalty on each feature.
    pub penalties: Vec<f64>,
}

impl Residuals {
    pub fn new(features: usize, targets: usize, regularization: f64) -> Self {
        let (costs, penalties) = (vec![0.0; targets], vec![regularization; features]);
        Self { rows: 0.0, squared_rows: 0.0, costs, penalties }
    }

    pub fn reset(&mut self, regularization: f64) {
        (self.rows, self.squared_rows) = (0.0, 0.0);
        self.costs.fill(0.0);
        self.penalties.fill(regularization);
    }

    /// Adds what a row or a penalty raises the least costs by, given its errors before it is learned.
    pub fn add_errors(&mut self, errors: impl Iterator<Item = f64>, weight: f64, leverage: f64) {
        let variance = 1.0 / weight + leverage;
        for (cost, error) in self.costs.iter_mut().zip(errors) {
            *cost += error / variance * error;
        }
    }

    pub fn count_row(&mut self, forgetting: f64) {
        self.rows = forgetting * (self.rows + 1.0);
        self.squared_rows = forgetting * forgetting * (self.squared_rows + 1.0);
        if forgetting < 1.0 {
            for sum in self.costs.iter_mut().chain(&mut self.penalties) {
                // A subnormal number would stop shrinking, and slow every later row.
                *sum = if *sum < f64::MIN_POSITIVE / forgetting { 0.0 } else { *sum * forgetting };
            }
        }
    }
}
