//! Least squares on any subset of columns, from their inner products.
//!
//! The normal equations make many fits of one design nearly free. They halve the digits, so they serve
//! only to choose poles and where a ridge keeps the problem mild. One-step predictions come from a QR
//! factor.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};

/// A column with less than this share of its square left by the earlier ones is rounding noise.
const DEPENDENT: f64 = 1e-13;

/// Runs a closure that is always inlined in the processor's widest vector instructions.
///
/// The bound matters: a closure that may be called twice is reached through a shim, which has only the
/// portable ones.
#[inline(always)]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// The inner product over the shorter slice.
#[inline]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// The same for long slices of one length, in partial sums that the processor can overlap.
pub fn long_dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<8>(), right.as_chunks::<8>());
    let add = |sums: [f64; 8], (a, b): (&[f64; 8], &[f64; 8])| {
        std::array::from_fn(|i| sums[i] + a[i] * b[i])
    };
    let sums = vectorized(
        #[inline(always)]
        || left.iter().zip(right).fold([0.0; 8], add),
    );
    sums.iter().sum::<f64>() + dot(left_rest, right_rest)
}

/// Appends each row's inner product with `right`. Eight rows share a pass, since one alone is too short
/// to keep the processor busy.
pub fn push_dots(dots: &mut Vec<f64>, rows: &[f64], right: &[f64]) {
    let width = right.len();
    let groups = rows.chunks_exact(8 * width);
    let rest = groups.remainder().chunks_exact(width);
    for group in groups {
        let rows: [&[f64]; 8] = std::array::from_fn(|i| &group[i * width..][..width]);
        let mut sums = [0.0; 8];
        for (column, factor) in right.iter().enumerate() {
            (0..8).for_each(|i| sums[i] += rows[i][column] * factor);
        }
        dots.extend(sums);
    }
    dots.extend(rest.map(|row| dot(row, right)));
}

/// Adds the inner products of the columns of two row-major matrices with equally many rows.
pub fn add_products(products: &mut Mat<f64>, left: &[f64], right: &[f64]) {
    let rows = left.len() / products.nrows();
    let left = MatRef::from_row_major_slice(left, rows, products.nrows());
    let right = MatRef::from_row_major_slice(right, rows, products.ncols());
    matmul(products, Accum::Add, left.transpose(), right, 1.0, Par::Seq);
}

/// The fit of a target on some columns. Dependent columns get a zero coefficient.
#[derive(Debug)]
pub struct Regression {
    /// Unit lower triangular by rows, with the target last.
    lower: Vec<f64>,
    size: usize,
    pub residual_square: f64,
}

impl Regression {
    /// Factors the products of `columns` and then `target` as L D Lᵀ.
    pub fn new(products: impl Fn(usize, usize) -> f64, columns: &[usize], target: usize) -> Self {
        let size = columns.len() + 1;
        let column = |i: usize| columns.get(i).copied().unwrap_or(target);
        let mut lower = vec![0.0; size * size];
        let (mut inverse_pivots, mut scaled) = (vec![0.0; size], vec![0.0; size]);
        let mut residual_square = 0.0;
        for i in 0..size {
            let (earlier, row) = lower.split_at_mut(i * size);
            for j in 0..i {
                let explained = dot(&earlier[j * size..][..j], &scaled);
                scaled[j] = products(column(i), column(j)) - explained;
                row[j] = scaled[j] * inverse_pivots[j];
            }
            let square = products(column(i), column(i));
            let pivot = square - dot(&row[..i], &scaled);
            inverse_pivots[i] = if pivot > DEPENDENT * square { 1.0 / pivot } else { 0.0 };
            residual_square = pivot.max(DEPENDENT * square);
        }
        Self { lower, size, residual_square }
    }

    pub fn coefficients(&self) -> Vec<f64> {
        let last = self.size - 1;
        let mut coefficients = self.lower[last * self.size..][..last].to_vec();
        for i in (1..last).rev() {
            let (earlier, solved) = coefficients.split_at_mut(i);
            for (coefficient, entry) in earlier.iter_mut().zip(&self.lower[i * self.size..]) {
                *coefficient -= entry * solved[0];
            }
        }
        coefficients
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Small whole numbers, so the sums are exact in any order.
    #[test]
    fn rows_taken_together_have_their_own_inner_products() {
        let values = Vec::from_iter((0..100).map(|i| f64::from(i * i % 13 - 6)));
        for (count, width) in [(0, 2), (7, 1), (8, 3), (19, 5)] {
            let (rows, right, mut dots) =
                (&values[..count * width], &values[90..][..width], vec![]);
            push_dots(&mut dots, rows, right);
            assert_eq!(dots, Vec::from_iter(rows.chunks(width).map(|row| dot(row, right))));
        }
    }
}
