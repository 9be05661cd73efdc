use pulp::Arch;

use crate::error::check_setting;
use crate::factor::Factor;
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
}

impl LeastSquaresBuilder {
    pub(crate) fn new(features: usize, targets: usize) -> Self {
        Self { features, targets, regularization: 1e-8, forgetting: 1.0, max_vector_lanes: 8 }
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

    /// Caps the vector width chosen at run time: 1 is portable, 2 NEON, 4 AVX2 and 8 AVX-512.
    pub fn max_vector_lanes(mut self, lanes: usize) -> Self {
        self.max_vector_lanes = lanes;
        self
    }

    /// Makes the problem, with all coefficients zero.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] for no features, no targets or a setting outside its range;
    /// [`Error::TooLarge`] past [`MAX_COLUMNS`].
    pub fn build(self) -> Result<LeastSquares, Error> {
        self.check()?;
        let factor = Factor::new(self.features, self.targets, self.regularization, self.forgetting);
        Ok(LeastSquares::new(factor, widest_arch(self.max_vector_lanes)))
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
