use alloc::vec::Vec;

use crate::{Error, LeastSquares};

/// What a [`LeastSquares`] has learned, in a form that is the same on every machine.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct SavedLeastSquares {
    targets: u32,
    regularization: f64,
    forgetting: f64,
    inverse_pivots: Vec<f64>,
    /// L below its diagonal, column by column, with the targets as its last rows.
    ///
    /// A fit with initial coefficients or tracked residuals goes on with the number of initial
    /// coefficients, those, and any residual sums. A further field would make earlier saves
    /// unreadable in formats that do not name their fields.
    lower: Vec<f64>,
}

fn below_diagonal(features: usize, targets: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..features)
        .flat_map(move |column| (column + 1..features + targets).map(move |row| (row, column)))
}

const WRONG_SIZE: Error = Error::Damaged { reason: "the factor has the wrong size" };

impl LeastSquares {
    /// The saved form. A pending row is not part of it.
    pub fn save(&self) -> SavedLeastSquares {
        let factor = &self.factor;
        let entries = below_diagonal(factor.features, factor.targets);
        let mut lower: Vec<f64> = entries.map(|(row, column)| factor.lower(row, column)).collect();
        if !self.initial.is_empty() || self.residuals.is_some() {
            lower.push(self.initial.len() as f64);
            lower.extend(&self.initial);
        }
        if let Some(sums) = &self.residuals {
            lower.extend([sums.rows, sums.squared_rows]);
            lower.extend(sums.costs.iter().chain(&sums.penalties));
        }
        SavedLeastSquares {
            targets: factor.targets as u32,
            regularization: factor.regularization,
            forgetting: factor.forgetting,
            inverse_pivots: (0..factor.features).map(|j| factor.inverse_pivots[j]).collect(),
            lower,
        }
    }

    /// Resumes from a saved form: bit for bit where the vector width is the same.
    ///
    /// # Errors
    ///
    /// [`Error::Damaged`], or the builder's errors if the saved settings are out of range.
    pub fn restore(saved: SavedLeastSquares) -> Result<Self, Error> {
        let (features, targets) = (saved.inverse_pivots.len(), saved.targets as usize);
        let mut builder = Self::builder(features, targets)
            .regularization(saved.regularization)
            .forgetting(saved.forgetting);
        builder.check()?;
        let size = features * (features - 1) / 2 + features * targets;
        let (lower, options) = saved.lower.split_at_checked(size).ok_or(WRONG_SIZE)?;
        let (initial, sums) = split_options(options, features, targets).ok_or(WRONG_SIZE)?;
        let signs_are_sound =
            saved.inverse_pivots.iter().chain(sums).all(|&v| v.is_finite() && v >= 0.0);
        if !(signs_are_sound && saved.lower.iter().all(|value| value.is_finite())) {
            return Err(Error::Damaged { reason: "the factor holds an impossible number" });
        }

        if !initial.is_empty() {
            builder = builder.initial_coefficients(initial);
        }
        let mut fit = builder.track_residuals(!sums.is_empty()).build()?;
        for (column, &value) in saved.inverse_pivots.iter().enumerate() {
            fit.factor.inverse_pivots[column] = value;
        }
        for ((row, column), &value) in below_diagonal(features, targets).zip(lower) {
            fit.factor.set_lower(row, column, value);
        }
        if let Some(residuals) = &mut fit.residuals {
            (residuals.rows, residuals.squared_rows) = (sums[0], sums[1]);
            residuals.costs.copy_from_slice(&sums[2..][..targets]);
            residuals.penalties.copy_from_slice(&sums[2 + targets..]);
        }
        Ok(fit)
    }
}

/// The initial coefficients and the residual sums, each either whole or empty.
fn split_options(options: &[f64], features: usize, targets: usize) -> Option<(&[f64], &[f64])> {
    let Some((&count, rest)) = options.split_first() else { return Some((&[], &[])) };
    let count = [0, features * targets].into_iter().find(|&size| size as f64 == count)?;
    let (initial, sums) = rest.split_at_checked(count)?;
    (!rest.is_empty() && [0, 2 + targets + features].contains(&sums.len()))
        .then_some((initial, sums))
}
