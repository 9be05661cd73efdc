//! How the outputs' errors go together.

use faer::{Mat, Side};

use crate::archive::Archive;

/// The steps over which it is measured.
const MEMORY: u64 = 2000;

/// A surprise counts as at most so many deviations.
const LARGEST_SURPRISE: f64 = 4.0;

/// The mean products of the outputs' surprises: the lower triangle, by rows.
#[derive(Clone)]
pub(crate) struct Correlation {
    outputs: usize,
    products: Vec<f64>,
}

impl Correlation {
    pub fn new(outputs: usize) -> Self {
        Self { outputs, products: vec![0.0; outputs * (outputs + 1) / 2] }
    }

    #[inline]
    pub fn update(&mut self, steps: u64, surprise: impl Fn(usize) -> Option<f64>) {
        if self.outputs == 1 || !keeps!("correlation of errors") {
            return;
        }
        let rate = 1.0 / (steps + 1).min(MEMORY) as f64;
        // The offset keeps the products of an output that is never wrong from going subnormal.
        let tamed =
            |i| surprise(i).unwrap_or(0.0).clamp(-LARGEST_SURPRISE, LARGEST_SURPRISE) + 1e-50;
        let mut products = self.products.iter_mut();
        for row in 0..self.outputs {
            let own = tamed(row);
            for (other, product) in (0..=row).zip(&mut products) {
                *product += rate * (own * tamed(other) - *product);
            }
        }
    }

    /// The lower Cholesky factor of the correlation matrix.
    pub fn factor(&self) -> Mat<f64> {
        let outputs = self.outputs;
        let product = |i: usize, j: usize| self.products[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)];
        let correlation =
            Mat::from_fn(outputs, outputs, |i, j| match product(i, i) * product(j, j) {
                _ if i == j => 1.0 + 1e-9,
                0.0 => 0.0,
                squares => product(i, j) / squares.sqrt(),
            });
        let factor = correlation.llt(Side::Lower);
        factor.map_or_else(|_| Mat::identity(outputs, outputs), |llt| llt.L().to_owned())
    }

    pub fn persist(&mut self, archive: &mut Archive) {
        archive.field("error products", &mut self.products[..]);
    }
}
