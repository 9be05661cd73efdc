//! Ridge regression on columns that are dependent to within rounding.
//!
//! faer's QR treats such columns as exactly dependent, and the fit needs their last digits.

use pulp::{Arch, Simd, WithSimd};

/// For each target, the weights w that minimize ‖Σ w_q column_q − target‖² + ridge² ‖w‖².
///
/// Modified Gram–Schmidt, with the targets carried as further columns, is backward stable for
/// least squares however much orthogonality it loses (Björck, 1967).
pub(super) fn solve(columns: Vec<Vec<f64>>, targets: Vec<Vec<f64>>, ridge: f64) -> Vec<Vec<f64>> {
    Arch::new().dispatch(Problem { columns, targets, ridge })
}

struct Problem {
    columns: Vec<Vec<f64>>,
    targets: Vec<Vec<f64>>,
    ridge: f64,
}

impl WithSimd for Problem {
    type Output = Vec<Vec<f64>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let (unknowns, rows) = (self.columns.len(), self.columns[0].len());
        let mut all: Vec<Vec<f64>> = self.columns.into_iter().chain(self.targets).collect();
        // The penalty is one more row for each unknown.
        for column in &mut all {
            column.resize((rows + unknowns).next_multiple_of(S::F64_LANES), 0.0);
        }
        // Column by column, the unit upper triangular factor and then the projected targets.
        let mut factor = vec![vec![0.0; unknowns]; all.len()];
        for q in 0..unknowns {
            all[q][rows + q] = self.ridge;
            let (done, later) = all.split_at_mut(q + 1);
            let (pivot, _) = S::as_simd_f64s(&done[q]);
            let pivot = &pivot[..(rows + q + 1).div_ceil(S::F64_LANES)];
            let square = dot(simd, pivot, pivot);
            for (column, coefficients) in later.iter_mut().zip(&mut factor[q + 1..]) {
                let (column, _) = S::as_mut_simd_f64s(column);
                coefficients[q] = dot(simd, pivot, column) / square;
                let share = simd.splat_f64s(coefficients[q]);
                for (entry, &along) in column.iter_mut().zip(pivot) {
                    *entry = simd.negate_mul_add_e_f64s(share, along, *entry);
                }
            }
        }
        let mut solutions = factor.split_off(unknowns);
        for weights in &mut solutions {
            for q in (0..unknowns).rev() {
                let known = weights[q];
                weights[..q].iter_mut().zip(&factor[q]).for_each(|(w, r)| *w -= r * known);
            }
        }
        solutions
    }
}

#[inline(always)]
fn dot<S: Simd>(simd: S, left: &[S::f64s], right: &[S::f64s]) -> f64 {
    let mut total = simd.splat_f64s(0.0);
    for (&x, &y) in left.iter().zip(right) {
        total = simd.mul_add_e_f64s(x, y, total);
    }
    simd.reduce_sum_f64s(total)
}
