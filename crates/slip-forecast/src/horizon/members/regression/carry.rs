//! Carries the regression's latest errors on.

use lds_identify::poles::gram::{Regression, dot};

/// The autoregression reads four single errors, and their running means over so many days.
const CARRIED: usize = 4 + SPANS.len();
const SPANS: [f64; 3] = [0.25, 1.0, 7.0];

/// The autoregression of what one fit leaves.
pub(super) struct Carry {
    /// The steps in a cycle, and how fast each running mean follows.
    cycle: usize,
    rates: [f64; SPANS.len()],
    errors: Vec<f64>,
    pub means: [f64; SPANS.len()],
    products: [[f64; CARRIED + 1]; CARRIED + 1],
}

impl Carry {
    pub fn new(cycle: usize) -> Self {
        let rates = SPANS.map(|days| 1.0 / (days * cycle.max(8) as f64));
        let (means, products) = Default::default();
        Self { cycle, rates, errors: vec![0.0; cycle + 1], means, products }
    }

    #[inline]
    fn features(&self) -> [f64; CARRIED] {
        let [a, b, c, d] =
            [1, 2, self.cycle, self.cycle + 1].map(|lag| self.errors[self.errors.len() - lag]);
        [a, b, c, d, self.means[0], self.means[1], self.means[2]]
    }

    #[inline]
    pub fn push(&mut self, error: f64) {
        self.errors.push(error);
        self.means
            .iter_mut()
            .zip(self.rates)
            .for_each(|(mean, rate)| *mean += rate * (error - *mean));
    }

    /// Later errors count more, since the first come from a fit that knew little.
    #[inline]
    pub fn learn(&mut self, error: f64) {
        let (features, weight) = (self.features(), (self.errors.len() as f64).powi(2));
        let row: [f64; CARRIED + 1] = std::array::from_fn(|at| *features.get(at).unwrap_or(&error));
        for (products, own) in self.products.iter_mut().zip(row) {
            products.iter_mut().zip(row).for_each(|(it, other)| *it += weight * own * other);
        }
        self.push(error);
    }

    /// Adds the coming errors to these predictions, and stays as it was.
    pub fn add_to(&mut self, predictions: &mut [f64]) {
        // A ridge of a few rows' worth keeps a young fit from running away.
        let raised = 1.0 + 8.0 / self.errors.len() as f64;
        let product = |i: usize, j: usize| self.products[i][j] * if i == j { raised } else { 1.0 };
        let coefficients = Regression::new(product, &[0, 1, 2, 3, 4, 5, 6], CARRIED).coefficients();
        let (rows, means) = (self.errors.len(), self.means);
        let latest = self.errors[rows - self.cycle - 1..].iter().chain(&means);
        let most = 2.0 * latest.fold(0.0, |most, it| it.abs().max(most));
        for prediction in predictions {
            let error = dot(&coefficients, &self.features()).max(-most).min(most);
            *prediction += error;
            self.push(error);
        }
        self.errors.truncate(rows);
        self.means = means;
    }
}
