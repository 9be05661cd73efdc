//! The linear-quadratic regulator, as the Kalman predictor of the transposed system.

use faer::{Mat, MatRef};

use crate::error::check_length;
use crate::{Error, System, covariance};

/// The state feedback of least quadratic cost, from [`System::lqr`].
#[derive(Clone, Debug)]
pub struct Regulator {
    gain: Mat<f64>,
    cost_to_go: Mat<f64>,
}

impl Regulator {
    /// The gain, inputs × states. The best input is −gain · state.
    pub fn gain(&self) -> MatRef<'_, f64> {
        self.gain.as_ref()
    }

    /// X, states × states. Without noise, all the steps from a state h on cost hᵀ X h.
    pub fn cost_to_go(&self) -> MatRef<'_, f64> {
        self.cost_to_go.as_ref()
    }
}

impl System {
    /// The stabilizing feedback with the least sum of hᵀ `state_cost` h + xᵀ `input_cost` x over
    /// all steps. Only A and B enter, and either cost may be singular.
    ///
    /// ```
    /// use lds_sim::{System, faer::mat};
    ///
    /// let tank = System::builder(mat![[1.0]], mat![[1.0]]).control(mat![[1.0]]).build()?;
    /// let regulator = tank.lqr(mat![[1.0]].as_ref(), mat![[2.0]].as_ref())?;
    /// assert!((regulator.gain()[(0, 0)] - 0.5).abs() < 1e-14);
    /// assert!((regulator.cost_to_go()[(0, 0)] - 2.0).abs() < 1e-14);
    /// # Ok::<(), lds_sim::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the system has no input, or a cost has the wrong size or is not finite, symmetric and
    /// positive semidefinite; [`Error::Unstabilizable`] or [`Error::MarginalRegulator`] if no best
    /// feedback is stable; [`Error::IllConditioned`] and [`Error::Overflow`].
    pub fn lqr(
        &self,
        state_cost: MatRef<'_, f64>,
        input_cost: MatRef<'_, f64>,
    ) -> Result<Regulator, Error> {
        if self.inputs() == 0 {
            let what = "the input count of a system to regulate";
            return Err(Error::Setting { what, value: 0.0, allowed: "at least 1, by setting B" });
        }
        check_length("each column of the state cost", self.states(), state_cost.nrows())?;
        check_length("each row of the state cost", self.states(), state_cost.ncols())?;
        check_length("each column of the input cost", self.inputs(), input_cost.nrows())?;
        check_length("each row of the input cost", self.inputs(), input_cost.ncols())?;
        let validated = |what, cost| covariance::validated(what, cost).map_err(in_terms_of_control);
        let (transition, control) = (self.transition().transpose(), self.control().transpose());
        let dual = System::builder(transition.to_owned(), control.to_owned())
            .process_noise(validated("the state cost", state_cost)?)
            .measurement_noise(validated("the input cost", input_cost)?)
            .build()?;
        let steady = dual.steady_state().map_err(in_terms_of_control)?;
        Ok(Regulator {
            gain: steady.predictor_gain().transpose().to_owned(),
            cost_to_go: steady.state_covariance().to_owned(),
        })
    }
}

fn in_terms_of_control(error: Error) -> Error {
    match error {
        Error::Undetectable => Error::Unstabilizable,
        Error::Marginal => Error::MarginalRegulator,
        Error::NotCovariance { what, variance } => Error::NegativeCost { what, cost: variance },
        other => other,
    }
}
