//! The size of a model's errors, and the likelihood that follows from it.

use faer::{Mat, Side};

use super::record::Record;

/// In standard units. Errors below this variance are the rounding of the fits, and one model is as
/// exact as another.
pub(crate) const LEAST_VARIANCE: f64 = 1e-12;

/// Errors are taken as correlated only if there are so many whole rows for each output.
const ROWS_PER_OUTPUT: usize = 10;

#[derive(Clone, Debug)]
pub(crate) struct Noise {
    pub deviations: Vec<f64>,
    /// Cholesky's factor of the correlations.
    factor: Mat<f64>,
    /// Minus twice the log-likelihood, less a constant. Infinite for a run that overflowed.
    pub cost: f64,
}

impl Noise {
    /// Of the errors that the record counts. Unless they are `correlated`, each output stands alone.
    pub fn of(errors: &[f64], record: &Record, is_correlated: bool) -> Self {
        let p = record.outputs;
        let (mut squares, mut counts) = (vec![0.0; p], vec![0.0; p]);
        let (mut products, mut whole) = (vec![0.0; p * p], 0);
        for (t, row) in errors.chunks_exact(p).enumerate() {
            for (output, _) in record.counts(t).iter().enumerate().filter(|(_, counts)| **counts) {
                squares[output] += row[output] * row[output];
                counts[output] += 1.0;
            }
            if is_correlated && p > 1 && record.is_whole(t) {
                whole += 1;
                for (sums, factor) in products.chunks_exact_mut(p).zip(row) {
                    sums.iter_mut().zip(row).for_each(|(sum, error)| *sum += factor * error);
                }
            }
        }
        let deviation =
            |(square, count): (&f64, &f64)| (square / count.max(1.0) + LEAST_VARIANCE).sqrt();
        let deviations = Vec::from_iter(squares.iter().zip(&counts).map(deviation));
        let root = |i: usize| (products[i * p + i] + whole as f64 * LEAST_VARIANCE).sqrt();
        let correlation =
            |i, j| if i == j { 1.0 } else { products[i * p + j] / (root(i) * root(j)) };
        let factor = (whole >= ROWS_PER_OUTPUT * p)
            .then(|| Mat::from_fn(p, p, correlation).llt(Side::Lower).ok())
            .flatten()
            .map_or(Mat::identity(p, p), |llt| llt.L().to_owned());
        let each = |i: usize| counts[i] * deviations[i].ln() + whole as f64 * factor[(i, i)].ln();
        let cost = 2.0 * (0..p).map(each).sum::<f64>();
        Self { deviations, factor, cost: if cost.is_nan() { f64::INFINITY } else { cost } }
    }

    /// The geometric mean over outputs of the root mean square of the errors that count.
    pub fn size(errors: &[f64], record: &Record) -> f64 {
        let deviations = Self::of(errors, record, false).deviations;
        let size =
            (deviations.iter().map(|it| it.ln()).sum::<f64>() / deviations.len() as f64).exp();
        if size.is_nan() { f64::INFINITY } else { size }
    }

    /// Cholesky's factor of the covariance.
    pub fn root(&self) -> Mat<f64> {
        let p = self.deviations.len();
        Mat::from_fn(p, p, |i, j| self.deviations[i] * self.factor[(i, j)])
    }

    /// Makes a row's errors uncorrelated and of variance 1. `columns` holds, for each output, its
    /// error and anything that is to be combined in the same way.
    #[inline]
    pub fn whiten(&self, columns: &mut [f64], is_whole: bool) {
        let length = columns.len() / self.deviations.len();
        for (output, deviation) in self.deviations.iter().enumerate() {
            let (earlier, own) = columns.split_at_mut(output * length);
            let pivot = if is_whole { self.factor[(output, output)] } else { 1.0 };
            let (own, scale) = (&mut own[..length], 1.0 / (deviation * pivot));
            own.iter_mut().for_each(|value| *value *= scale);
            for (other, column) in earlier.chunks_exact(length).enumerate().filter(|_| is_whole) {
                let share = self.factor[(output, other)] / pivot;
                own.iter_mut().zip(column).for_each(|(value, it)| *value -= share * it);
            }
        }
    }
}
