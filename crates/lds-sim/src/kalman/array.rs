//! Jointly Gaussian variables in square-root form.
//!
//! Each variable is `mean + row · u` for one vector u of independent standard normals, so the
//! covariance of two variables is the dot product of their rows. Conditioning on a variable
//! projects its row out of the others: modified Gram–Schmidt. No covariance is ever subtracted
//! from another, so none can turn negative, and variances 10²⁴ apart keep their digits.

use std::f64::consts::TAU;
use std::ops::Range;

use crate::dense::dot;

/// A deviation this far below what it was computed from is rounding, and is taken for zero.
const NEGLIGIBLE: f64 = 64.0 * f64::EPSILON;

#[derive(Clone, Debug)]
pub(super) struct Array {
    width: usize,
    rows: Vec<f64>,
    pub(super) means: Vec<f64>,
    /// The variance below which each variable counts as known.
    floors: Vec<f64>,
}

impl Array {
    pub(super) fn with_capacity(variables: usize, width: usize) -> Self {
        let (means, floors) = (vec![0.0; variables], vec![0.0; variables]);
        Self { width, rows: vec![0.0; variables * width], means, floors }
    }

    /// Sets the length of the rows that are written next.
    pub(super) fn set_width(&mut self, width: usize) {
        self.width = width;
    }

    pub(super) fn row(&self, variable: usize) -> &[f64] {
        &self.rows[variable * self.width..][..self.width]
    }

    /// The row of `variable`, zeroed for writing.
    pub(super) fn blank_row(&mut self, variable: usize) -> &mut [f64] {
        let row = &mut self.rows[variable * self.width..][..self.width];
        row.fill(0.0);
        row
    }

    /// Conditions the variables after the first few, up to `end`, on those first ones taking the
    /// values in `observation`, NaN for unknown. Returns the log-density of those values.
    pub(super) fn condition(&mut self, observation: &[f64], end: usize) -> f64 {
        self.set_floors(0..observation.len());
        let mut log_density = 0.0;
        for (pivot, &value) in observation.iter().enumerate() {
            let variance = dot(self.row(pivot), self.row(pivot));
            if value.is_nan() || self.is_known(pivot, variance) {
                continue;
            }
            let innovation = value - self.means[pivot];
            log_density -= 0.5 * ((TAU * variance).ln() + innovation / variance * innovation);
            for later in pivot + 1..end {
                self.means[later] += innovation * self.project_out(pivot, variance, later);
            }
        }
        log_density
    }

    /// Rewrites the variables in `pivots` with as many new standard normals, as a lower triangle.
    ///
    /// `factor` gets a row of weights on the new normals for each variable from the first pivot
    /// on, for as many as it has room. What they leave unexplained stays in the array.
    pub(super) fn triangulate(&mut self, pivots: Range<usize>, factor: &mut [f64]) {
        let (first, size) = (pivots.start, pivots.len());
        let end = first + factor.len() / size;
        self.set_floors(pivots.clone());
        factor.fill(0.0);
        for (column, pivot) in pivots.enumerate() {
            let variance = dot(self.row(pivot), self.row(pivot));
            if self.is_known(pivot, variance) {
                continue;
            }
            let deviation = variance.sqrt();
            factor[column * size + column] = deviation;
            for later in pivot + 1..end {
                factor[(later - first) * size + column] =
                    deviation * self.project_out(pivot, variance, later);
            }
        }
    }

    fn set_floors(&mut self, variables: Range<usize>) {
        for variable in variables {
            let variance = dot(self.row(variable), self.row(variable));
            self.floors[variable] = (NEGLIGIBLE * NEGLIGIBLE * variance).max(f64::MIN_POSITIVE);
        }
    }

    /// Strictly below, so that a variance that has overflowed is used, and shows in the result.
    fn is_known(&self, variable: usize, variance: f64) -> bool {
        variance < self.floors[variable]
    }

    /// Returns the coefficient of `later` regressed on `pivot`.
    #[inline]
    fn project_out(&mut self, pivot: usize, variance: f64, later: usize) -> f64 {
        let (head, tail) = self.rows.split_at_mut(later * self.width);
        let (pivot, later) = (&head[pivot * self.width..][..self.width], &mut tail[..self.width]);
        let coefficient = dot(later, pivot) / variance;
        for (entry, along) in later.iter_mut().zip(pivot) {
            let rest = *entry - coefficient * along;
            // An exact sensor must leave exactly nothing, or the next step would divide by rounding.
            *entry = if rest.abs() < NEGLIGIBLE * entry.abs() { 0.0 } else { rest };
        }
        coefficient
    }
}
