use alloc::boxed::Box;
use alloc::vec::Vec;

use pulp::Arch;

use crate::error::{check_length, check_setting, check_values};
use crate::factor::Factor;
use crate::residuals::Residuals;
use crate::{Error, LeastSquares, MAX_COLUMNS};

/// The settings of a [`LeastSquares`] problem.
#[derive(Clone, Debug)]
#[must_use]
pub struct LeastSquaresBuilder {
    features: usize,
    targets: usize,
    regularization: f64,
    forgetting: f64,
    max_vector_lanes: usize,
    initial_coefficients: Option<Vec<f64>>,
    track_residuals: bool,
}

impl LeastSquaresBuilder {
    pub(crate) fn new(features: usize, targets: usize) -> Self {
        Self {
            features,
            targets,
            regularization: 1e-8,
            forgetting: 1.0,
            max_vector_lanes: 8,
            initial_coefficients: None,
            track_residuals: false,
        }
    }

    /// The ridge penalty α on the squared coefficients, from 1e-100 to 1e100.
    ///
    /// The default, 1e-8, only keeps the first rows solvable when the features are of order one.
    pub fn regularization(mut self, regularization: f64) -> Self {
        self.regularization = regularization;
        self
    }

    /// The factor, from 0.01 to 1, by which each learned row discounts the rows before it. The
    /// default, 1, forgets nothing; λ remembers about 1 / (1 − λ) rows.
    ///
    /// No pivot of Z falls below the regularization. A direction that the stream stops exciting
    /// therefore keeps its coefficient, and its gain cannot wind up.
    pub fn forgetting(mut self, forgetting: f64) -> Self {
        self.forgetting = forgetting;
        self
    }

    /// The coefficients to start from, one target's after another's. The default is zeros.
    ///
    /// They are the mean of the prior: the regularization and [`LeastSquares::penalize`] pull
    /// toward them, so a small regularization lets the first rows overrule them. Forgetting
    /// discounts them as it does a row.
    pub fn initial_coefficients(mut self, coefficients: &[f64]) -> Self {
        self.initial_coefficients = Some(coefficients.to_vec());
        self
    }

    /// Whether to keep the sums that [`LeastSquares::residual_variance`] and
    /// [`LeastSquares::coefficient_covariance`] need. The default is not to.
    ///
    /// They need each row's leverage, so `step` and `update` then cost and round as `predict` and
    /// `learn` do.
    pub fn track_residuals(mut self, track: bool) -> Self {
        self.track_residuals = track;
        self
    }

    /// Caps the vector width chosen at run time: 1 is portable, 2 NEON, 4 AVX2 and 8 AVX-512.
    pub fn max_vector_lanes(mut self, lanes: usize) -> Self {
        self.max_vector_lanes = lanes;
        self
    }

    /// Makes the problem, with the initial coefficients.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] for no features, no targets or a setting outside its range;
    /// [`Error::TooLarge`] past [`MAX_COLUMNS`]; [`Error::Dimension`] or [`Error::NotFinite`] for
    /// the initial coefficients.
    pub fn build(self) -> Result<LeastSquares, Error> {
        self.check()?;
        if let Some(initial) = &self.initial_coefficients {
            check_length("initial_coefficients", self.features * self.targets, initial.len())?;
            check_values("initial_coefficients", initial)?;
        }
        let residuals = self
            .track_residuals
            .then(|| Box::new(Residuals::new(self.features, self.targets, self.regularization)));
        let initial = self.initial_coefficients.unwrap_or_default();
        let factor = Factor::new(self.features, self.targets, self.regularization, self.forgetting);
        Ok(LeastSquares::new(factor, initial, residuals, widest_arch(self.max_vector_lanes)))
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let sizes = [("the feature count", self.features), ("the target count", self.targets)];
        for (what, found) in sizes {
            check_setting(what, found as f64, 1.0..=f64::MAX, "at least 1")?;
            if found > MAX_COLUMNS {
                return Err(Error::TooLarge { what, found, limit: MAX_COLUMNS });
            }
        }
        let allowed = "a positive value from 1e-100 to 1e100";
        check_setting("the regularization", self.regularization, 1e-100..=1e100, allowed)?;
        check_setting("the forgetting factor", self.forgetting, 0.01..=1.0, "0.01 to 1")
    }
}

fn widest_arch(max_lanes: usize) -> Arch {
    match Arch::new() {
        #[cfg(target_arch = "x86_64")]
        _ if max_lanes < 4 => Arch::Scalar,
        #[cfg(target_arch = "x86_64")]
        Arch::V4(simd) if max_lanes < 8 => Arch::V3(*simd),
        #[cfg(not(target_arch = "x86_64"))]
        _ if max_lanes < 2 => Arch::Scalar,
        widest => widest,
    }
}
