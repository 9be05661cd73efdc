use alloc::vec::Vec;

use crate::factor::TILE;
use crate::{Error, LeastSquares};

/// What a [`LeastSquares`] has learned, in a form that is the same on every machine.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct SavedLeastSquares {
    targets: u32,
    regularization: f64,
    forgetting: f64,
    inverse_pivots: Vec<f64>,
    /// L below its diagonal, column by column, with the targets as its last rows.
    lower: Vec<f64>,
}

fn below_diagonal(features: usize, targets: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..features)
        .flat_map(move |column| (column + 1..features + targets).map(move |row| (row, column)))
}

impl LeastSquares {
    /// The saved form. A pending row is not part of it.
    pub fn save(&self) -> SavedLeastSquares {
        let factor = &self.factor;
        let entries = below_diagonal(factor.features, factor.targets);
        SavedLeastSquares {
            targets: factor.targets as u32,
            regularization: factor.regularization,
            forgetting: factor.forgetting,
            inverse_pivots: (0..factor.features).map(|j| factor.inverse_pivots[j]).collect(),
            lower: entries.map(|(row, column)| factor.lower(row, column)).collect(),
        }
    }

    /// Resumes from a saved form: bit for bit where the vector width is the same.
    ///
    /// # Errors
    ///
    /// [`Error::Damaged`], or the builder's errors if the saved settings are out of range.
    pub fn restore(saved: SavedLeastSquares) -> Result<Self, Error> {
        let (features, targets) = (saved.inverse_pivots.len(), saved.targets as usize);
        let builder = Self::builder(features, targets)
            .regularization(saved.regularization)
            .forgetting(saved.forgetting);
        builder.check()?;
        if saved.lower.len() != features * (features - 1) / 2 + features * targets {
            return Err(Error::Damaged { reason: "the factor has the wrong size" });
        }
        let pivots_are_sound = saved.inverse_pivots.iter().all(|&v| v.is_finite() && v >= 0.0);
        if !(pivots_are_sound && saved.lower.iter().all(|value| value.is_finite())) {
            return Err(Error::Damaged { reason: "the factor holds an impossible number" });
        }

        let mut fit = builder.build()?;
        for (column, &value) in saved.inverse_pivots.iter().enumerate() {
            fit.factor.inverse_pivots[column] = value;
        }
        for ((row, column), &value) in below_diagonal(features, targets).zip(&saved.lower) {
            let tile = fit.factor.tile_index(row, column / TILE);
            fit.factor.tiles[tile][column % TILE].0[row % TILE] = value;
        }
        Ok(fit)
    }
}
