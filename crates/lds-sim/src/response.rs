//! How a system answers its inputs, noise aside.

use faer::linalg::solvers::Solve;
use faer::{Mat, c64};

use crate::balance::{Balanced, balanced};
use crate::error::check_limit;
use crate::{Error, MAX_NUMBERS, System, poles};

/// faer pads each column to a multiple of this many numbers, and a matrix's header is no larger.
const PADDING: usize = 8;

impl System {
    /// The eigenvalues of A, by falling modulus; of a conjugate pair, the upper one first.
    ///
    /// # Errors
    ///
    /// [`Error::Inaccurate`] if the iteration does not converge, and [`Error::Overflow`].
    pub fn poles(&self) -> Result<Vec<c64>, Error> {
        poles::of(self.transition())
    }

    /// The outputs, from a zero state, when one input is held at 1 from step 0 on.
    ///
    /// Each step has a matrix of outputs × inputs: D, then C B + D, then C A B + C B + D.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] if the result needs more than 1 GiB, and [`Error::Overflow`].
    pub fn step_response(&self, steps: usize) -> Result<Vec<Mat<f64>>, Error> {
        let each = self.outputs().next_multiple_of(PADDING) * self.inputs() + PADDING;
        check_limit("the number of steps of the response", steps, MAX_NUMBERS / each)?;
        let mut state = Mat::<f64>::zeros(self.states(), self.inputs());
        let mut response = Vec::with_capacity(steps);
        for _ in 0..steps {
            let output = self.observation() * &state + self.feedthrough();
            if !output.is_all_finite() {
                return Err(Error::Overflow { what: "the step response" });
            }
            response.push(output);
            state = self.transition() * &state + self.control();
        }
        Ok(response)
    }

    /// C (z I − A)⁻¹ B + D at z = exp(i `radians_per_step`), outputs × inputs.
    ///
    /// Zero gives the static gain, and π the gain at half the sampling rate.
    ///
    /// # Errors
    ///
    /// If the frequency is not finite, [`Error::AtPole`] if z is within rounding of a pole, even
    /// one that the inputs or the outputs miss, and [`Error::Overflow`].
    pub fn frequency_response(&self, radians_per_step: f64) -> Result<Mat<c64>, Error> {
        if !radians_per_step.is_finite() {
            let (what, allowed) = ("the frequency", "a finite number of radians per step");
            return Err(Error::Setting { what, value: radians_per_step, allowed });
        }
        let (states, (sin, cos)) = (self.states(), radians_per_step.sin_cos());
        // The solver chooses its pivots by size, which units would otherwise decide.
        let Balanced { units, core } = balanced(self.transition(), 1.0);
        // Real parts above imaginary ones, which spares the build faer's complex kernels.
        let shifted = Mat::from_fn(2 * states, 2 * states, |i, j| {
            let (row, column) = (i % states, j % states);
            let diagonal = f64::from(row == column);
            match (i < states, j < states) {
                (true, false) => -sin * diagonal,
                (false, true) => sin * diagonal,
                _ => cos * diagonal - core[(row, column)],
            }
        });
        let inverse = shifted.partial_piv_lu().solve(Mat::<f64>::identity(2 * states, states));
        let inverse = Mat::from_fn(2 * states, states, |i, j| {
            inverse[(i, j)] * (units[j] / units[i % states])
        });
        let (real, imaginary) = inverse.split_at_row(states);
        // Moving A's diagonal entry by one over the inverse's would make z a pole, in any units.
        let is_clear = |i| real[(i, i)].hypot(imaginary[(i, i)]) < 0.25 / f64::EPSILON;
        if !(0..states).all(is_clear) {
            return Err(Error::AtPole { radians_per_step });
        }
        let real = self.observation() * real * self.control() + self.feedthrough();
        let imaginary = self.observation() * imaginary * self.control();
        if !(real.is_all_finite() && imaginary.is_all_finite()) {
            return Err(Error::Overflow { what: "the frequency response" });
        }
        let entry = |i, j| c64::new(real[(i, j)], imaginary[(i, j)]);
        Ok(Mat::from_fn(self.outputs(), self.inputs(), entry))
    }
}
