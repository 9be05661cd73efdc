//! Sums of products of long signals, and least squares from them.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::solvers::{Llt, Solve};
use faer::{Accum, Mat, MatRef, Par, Side};

/// The rows that are multiplied at a time.
const BLOCK: usize = 128;

/// The least share by which the diagonal is raised: enough to keep signals that depend on each
/// other apart, with the digits that the normal equations leave.
pub(crate) const LEAST_RIDGE: f64 = 1e-13;

/// Σ z zᵀ over the rows z that it is given.
pub(crate) struct Products {
    lower: Mat<f64>,
    waiting: Vec<f64>,
}

impl Products {
    pub fn new(width: usize) -> Self {
        Self { lower: Mat::zeros(width, width), waiting: Vec::with_capacity(BLOCK * width) }
    }

    #[inline]
    pub fn add(&mut self, row: &[f64]) {
        self.waiting.extend_from_slice(row);
        if self.waiting.len() == BLOCK * row.len() {
            self.multiply();
        }
    }

    fn multiply(&mut self) {
        use BlockStructure::{Rectangular as Full, TriangularLower as Lower};
        let width = self.lower.nrows();
        let rows =
            MatRef::from_column_major_slice(&self.waiting, width, self.waiting.len() / width);
        matmul(
            &mut self.lower,
            Lower,
            Accum::Add,
            rows,
            Full,
            rows.transpose(),
            Full,
            1.0,
            Par::Seq,
        );
        self.waiting.clear();
    }

    pub fn finish(mut self) -> Mat<f64> {
        self.multiply();
        let width = self.lower.nrows();
        Mat::from_fn(width, width, |i, j| self.lower[(i.max(j), i.min(j))])
    }
}

/// Cholesky's factor with each diagonal entry raised by the share `ridge`, or by as much more as it
/// takes. A signal that is always zero gets a zero coefficient.
pub(crate) fn factor(products: MatRef<f64>, ridge: f64) -> Option<Llt<f64>> {
    let ridges = std::iter::successors(Some(ridge.max(LEAST_RIDGE)), |ridge| Some(100.0 * ridge));
    ridges.take(6).find_map(|ridge| {
        let mut raised = products.to_owned();
        (0..raised.nrows())
            .for_each(|i| raised[(i, i)] = (1.0 + ridge) * raised[(i, i)].abs() + 1e-40);
        raised.llt(Side::Lower).ok()
    })
}

/// The coefficients, by rows, of some combinations of signals on others. Each is a row of weights on
/// the signals whose `products` are given.
pub(crate) fn regress(
    products: &Mat<f64>,
    targets: MatRef<f64>,
    on: MatRef<f64>,
) -> Option<Mat<f64>> {
    let mixed = on * products;
    let factor = factor((&mixed * on.transpose()).as_ref(), 0.0)?;
    Some(factor.solve(mixed * targets.transpose()).transpose().to_owned())
}
