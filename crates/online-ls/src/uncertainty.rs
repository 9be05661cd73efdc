//! The residual variance and the coefficients' covariance.

use alloc::vec;
use alloc::vec::Vec;

use crate::{Error, LeastSquares};

/// With fewer degrees of freedom, the residuals are the regularization's and not the noise's.
const MIN_FREEDOM: f64 = 0.5;

impl LeastSquares {
    /// An estimate of σ², where a row of weight w has noise of variance σ² / w.
    ///
    /// It is Σ w r² / (n − p), for the residuals r of the current coefficients on the n rows of
    /// positive weight. A weight is a precision here: it does not count toward n.
    ///
    /// - p is the effective number of coefficients, the trace of the hat matrix. A feature that only
    ///   the regularization determines counts for nothing. The penalties are not part of the sum.
    /// - Under forgetting, a row's discount d multiplies its weight, and n − p becomes
    ///   Σ d − p Σ d² / Σ d. That is nearly unbiased for constant coefficients and a memory well
    ///   above p rows. What the floor under the pivots adds to the penalty stays in the sum.
    ///
    /// Its time grows with the cube of the number of features.
    ///
    /// # Errors
    ///
    /// [`Error::ResidualsNotTracked`], [`Error::TooFewRows`], [`Error::ResultOverflow`], or
    /// [`Error::TooLarge`] for no such target.
    pub fn residual_variance(&self, target: usize) -> Result<f64, Error> {
        let coefficients = self.coefficients(target)?;
        let sums = self.residuals.as_deref().ok_or(Error::ResidualsNotTracked)?;
        let (mut squares, mut fitted) = (sums.costs[target], 0.0);
        let mut column = vec![0.0; self.features()];
        for (feature, &penalty) in sums.penalties.iter().enumerate() {
            self.factor.invert_column(feature, &mut column);
            let spread: f64 = (feature..self.features())
                .map(|row| column[row] * self.factor.inverse_pivots[row] * column[row])
                .sum();
            let left_to_rows = |penalty: f64| 1.0 - (penalty * spread).min(1.0);
            let moved = coefficients[feature] - self.initial_coefficient(target, feature);
            // The bound is exact, and keeps a huge penalty from magnifying rounding.
            squares -= (penalty * moved * moved).min(left_to_rows(penalty) * sums.costs[target]);
            // Forgetting wears the penalty away, but the floor under the pivots takes its place.
            fitted += left_to_rows(penalty.max(self.regularization()));
        }
        let freedom =
            if sums.rows > 0.0 { sums.rows - fitted * sums.squared_rows / sums.rows } else { 0.0 };
        // The sums have been discounted once more than the latest row deserves.
        if freedom < MIN_FREEDOM * self.forgetting() {
            return Err(Error::TooFewRows { freedom: freedom.max(0.0) / self.forgetting() });
        }
        let variance = squares / freedom;
        check_result("the residual variance", &[variance])?;
        Ok(variance.max(0.0))
    }

    /// The covariance of one target's coefficients, features × features: the
    /// [residual variance](Self::residual_variance) times [Z⁻¹](Self::unscaled_covariance).
    ///
    /// It is the posterior covariance when the regularization is read as a prior. Under forgetting
    /// it allows for drift, and is about twice the spread that constant coefficients would show.
    ///
    /// ```
    /// let mut fit = online_ls::LeastSquares::builder(1, 1).track_residuals(true).build()?;
    /// for y in [1.0, 2.0, 6.0] {
    ///     fit.update(&[1.0], &[y])?;
    /// }
    /// // The sample variance, and the squared standard error of the mean.
    /// assert!((fit.residual_variance(0)? - 7.0).abs() < 1e-6);
    /// assert!((fit.coefficient_covariance(0)?[0] - 7.0 / 3.0).abs() < 1e-6);
    /// # Ok::<(), online_ls::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`residual_variance`](Self::residual_variance).
    pub fn coefficient_covariance(&self, target: usize) -> Result<Vec<f64>, Error> {
        self.scaled_inverse(self.residual_variance(target)?)
    }

    /// Z⁻¹, features × features and symmetric: the coefficients' covariance for a noise variance
    /// of 1. It needs no tracking of residuals.
    ///
    /// It is the Z of the next row's [`leverage`](Self::leverage), so under forgetting the latest
    /// row has been discounted once.
    ///
    /// # Errors
    ///
    /// [`Error::ResultOverflow`].
    pub fn unscaled_covariance(&self) -> Result<Vec<f64>, Error> {
        self.scaled_inverse(1.0)
    }

    /// `scale` L⁻ᵀ D⁻¹ L⁻¹.
    fn scaled_inverse(&self, scale: f64) -> Result<Vec<f64>, Error> {
        let size = self.features();
        let mut matrix = vec![0.0; size * size];
        for (feature, column) in matrix.chunks_exact_mut(size).enumerate() {
            self.factor.invert_column(feature, column);
        }
        let mut weighted = vec![0.0; size];
        for i in 0..size {
            for k in i..size {
                weighted[k] = matrix[i * size + k] * self.factor.inverse_pivots[k];
            }
            // Column j of L⁻¹ starts at place j, so the results overwrite nothing still needed.
            for j in i..size {
                let terms = weighted[j..].iter().zip(&matrix[j * size..][j..size]);
                let entry = scale * terms.map(|(a, b)| a * b).sum::<f64>();
                (matrix[i * size + j], matrix[j * size + i]) = (entry, entry);
            }
        }
        check_result("the covariance", &matrix)?;
        Ok(matrix)
    }
}

fn check_result(what: &'static str, values: &[f64]) -> Result<(), Error> {
    if values.iter().all(|value| value.is_finite()) {
        Ok(())
    } else {
        Err(Error::ResultOverflow { what })
    }
}
