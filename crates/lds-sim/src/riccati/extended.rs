//! Sums of matrix products to about 32 digits.
//!
//! Each entry is an unevaluated sum of two numbers. The rounding errors of every product and every
//! addition are found exactly and gathered in the second (Ogita, Rump and Oishi, 2005).
//!
//! It is vector code because a scalar `mul_add` is a function call without compiler flags. That mixes SSE
//! with the AVX that faer leaves in use, and some processors then stall for 100 ns at each change.

use faer::Mat;
use pulp::{Arch, Simd, WithSimd};

/// Columns are padded to whole vectors of any width.
const MAX_LANES: usize = 8;

/// A matrix of double-double numbers, column by column.
pub(super) struct Extended {
    rows: usize,
    columns: usize,
    high: Vec<f64>,
    low: Vec<f64>,
}

impl Extended {
    pub(super) fn new(matrix: &Mat<f64>) -> Self {
        Self::from_fn(matrix.shape(), |i, j| (matrix[(i, j)], 0.0))
    }

    fn from_fn(
        (rows, columns): (usize, usize),
        entry: impl Fn(usize, usize) -> (f64, f64),
    ) -> Self {
        let stride = rows.next_multiple_of(MAX_LANES);
        let (mut high, mut low) = (vec![0.0; stride * columns], vec![0.0; stride * columns]);
        for j in 0..columns {
            for i in 0..rows {
                (high[j * stride + i], low[j * stride + i]) = entry(i, j);
            }
        }
        Self { rows, columns, high, low }
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        self.rows.next_multiple_of(MAX_LANES)
    }

    #[inline(always)]
    fn at(&self, row: usize, column: usize) -> (f64, f64) {
        let place = column * self.stride() + row;
        (self.high[place], self.low[place])
    }

    /// `self + left rightᵀ`.
    pub(super) fn plus_product(mut self, left: &Self, right: &Self) -> Self {
        Arch::new().dispatch(AddProduct { sum: &mut self, left, right });
        self
    }

    /// `self + outer inner outerᵀ`, for a symmetric `inner`.
    pub(super) fn plus_congruence(self, outer: &Self, inner: &Mat<f64>) -> Self {
        let zero = Self::from_fn((outer.rows, outer.columns), |_, _| (0.0, 0.0));
        self.plus_product(&zero.plus_product(outer, &Self::new(inner)), outer)
    }

    /// `self − other`, rounded. Where the two are close, their leading parts subtract exactly.
    pub(super) fn minus(&self, other: &Mat<f64>) -> Mat<f64> {
        Mat::from_fn(self.rows, self.columns, |i, j| {
            let (high, low) = self.at(i, j);
            (high - other[(i, j)]) + low
        })
    }
}

struct AddProduct<'a> {
    sum: &'a mut Extended,
    left: &'a Extended,
    right: &'a Extended,
}

impl WithSimd for AddProduct<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { sum, left, right } = self;
        let stride = sum.stride();
        let columns = sum.high.chunks_exact_mut(stride).zip(sum.low.chunks_exact_mut(stride));
        for (j, (high, low)) in columns.enumerate() {
            let (high, low) = (S::as_mut_simd_f64s(high).0, S::as_mut_simd_f64s(low).0);
            let terms = left.high.chunks_exact(stride).zip(left.low.chunks_exact(stride));
            for (k, (left_high, left_low)) in terms.enumerate() {
                let (weight, weight_low) = right.at(j, k);
                let (weight, weight_low) = (simd.splat_f64s(weight), simd.splat_f64s(weight_low));
                let entries = S::as_simd_f64s(left_high).0.iter().zip(S::as_simd_f64s(left_low).0);
                for ((high, low), (&entry, &entry_low)) in
                    high.iter_mut().zip(&mut *low).zip(entries)
                {
                    let product = simd.mul_f64s(entry, weight);
                    let mut lost = simd.mul_add_f64s(entry, weight, simd.neg_f64s(product));
                    lost = simd.mul_add_e_f64s(entry, weight_low, lost);
                    lost = simd.mul_add_e_f64s(entry_low, weight, lost);
                    let rounding;
                    (*high, rounding) = two_sum(simd, *high, product);
                    *low = simd.add_f64s(*low, simd.add_f64s(lost, rounding));
                }
            }
        }
    }
}

/// The rounded sum, and exactly what the rounding lost.
#[inline(always)]
fn two_sum<S: Simd>(simd: S, a: S::f64s, b: S::f64s) -> (S::f64s, S::f64s) {
    let sum = simd.add_f64s(a, b);
    let from_b = simd.sub_f64s(sum, a);
    let from_a = simd.sub_f64s(sum, from_b);
    (sum, simd.add_f64s(simd.sub_f64s(a, from_a), simd.sub_f64s(b, from_b)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_of_large_integers_are_exact_at_every_width() {
        // Products of 80 bits: too many for one number, and few enough for two and for an i128.
        let entry = |i: usize, j: usize| (1_i128 << 40) - (i * 7919 + j * j * 104_729 + 1) as i128;
        let factor = Extended::new(&Mat::from_fn(11, 5, |i, j| entry(i, j) as f64));
        for arch in [Arch::Scalar, Arch::new()] {
            let mut sum = Extended::new(&Mat::zeros(11, 11));
            arch.dispatch(AddProduct { sum: &mut sum, left: &factor, right: &factor });
            for (i, j) in (0..11).flat_map(|i| (0..11).map(move |j| (i, j))) {
                let (high, low) = sum.at(i, j);
                let exact: i128 = (0..5).map(|k| entry(i, k) * entry(j, k)).sum();
                assert_eq!(high as i128 + low as i128, exact);
            }
        }
    }
}
