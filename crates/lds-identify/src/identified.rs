//! A model with all that the rows tell of how far to trust it.

use faer::{Mat, c64};

use crate::error::{check, check_limit};
use crate::fit::lower::Ended;
use crate::fit::plant::Plant;
use crate::fit::simulation::Chosen;
use crate::fit::uncertainty::Uncertainty;
use crate::fit::{Aim, Predictor};
use crate::identifier::Rows;
use crate::{Error, Finding, Identifier, MAX_VALUES, Model, Report, Validation, findings};

/// A model with its standard errors, its fit on held-out rows, and what its user should know.
#[derive(Clone, Debug)]
pub struct Identified {
    model: Model,
    validation: Validation,
    findings: Vec<Finding>,
    pub(crate) rows: usize,
    plant: Plant,
    uncertainty: Uncertainty,
}

/// From each input to each output, as outputs × inputs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Response<T> {
    /// The estimate.
    pub value: Mat<T>,
    /// Its standard error; of a complex number, the root of the sum of both parts' variances. It takes
    /// the dead times and any given order as right, and is infinite for an input that never moved.
    pub error: Mat<f64>,
}

impl Identified {
    pub(crate) fn new(
        asked: &Identifier,
        rows: Rows,
        predictor: &Predictor,
        chosen: Chosen,
    ) -> Result<Self, Error> {
        let (record, timing) = (predictor.record(), &predictor.timing);
        let Ended { plant, state } = chosen.whole;
        let fitted = predictor.innovations(plant.clone());
        let is_chosen = chosen.aim == Aim::Prediction && asked.order.is_none();
        let rivals = if is_chosen { predictor.richer() } else { vec![] };
        let mut identified = Self {
            model: Model::new(asked, &rows, &fitted, &timing.delays, &state)?,
            validation: Validation::new(
                &chosen.held_out,
                record,
                &rows.outputs,
                timing.first_row(),
            ),
            findings: vec![],
            rows: rows.record.rows(),
            uncertainty: Uncertainty::of(&plant, record, chosen.aim, rivals).ok_or(Error::NoFit)?,
            plant,
        };
        identified.findings = findings::of(&identified, asked, &rows.record, predictor)?;
        Ok(identified)
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Its fit on the rows that were held out.
    pub fn validation(&self) -> &Validation {
        &self.validation
    }

    /// What a user should know before trusting it. Each shows as a sentence.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Its poles, zeros, gains, fits and findings, as plain data.
    pub fn report(&self) -> Report {
        Report::new(self)
    }

    /// The outputs' final change when an input rises by 1. An integrator has none, and what is given
    /// for it is then large and very uncertain.
    pub fn gains(&self) -> Response<f64> {
        let Response { value, error } = self.at_frequency(0.0);
        Response {
            value: Mat::from_fn(value.nrows(), value.ncols(), |i, j| value[(i, j)].re),
            error,
        }
    }

    /// The outputs' change at each of so many steps, from the one at which an input rises by 1. The dead
    /// times are in it.
    ///
    /// # Errors
    ///
    /// If it would hold more than [`MAX_VALUES`] numbers, or overflows.
    pub fn step_response(&self, steps: usize) -> Result<Vec<Response<f64>>, Error> {
        let (inputs, p) = (self.model.inputs(), self.model.outputs().len());
        let size = inputs.len() * p;
        check_limit(
            "the number of steps times inputs times outputs",
            steps.saturating_mul(size.max(1)),
            MAX_VALUES,
        )?;
        let measure = |plant: &Plant| {
            Vec::from_iter(plant.step_response().take(steps).flat_map(|it| by_columns(&it)))
        };
        let (values, errors) =
            (measure(&self.plant), self.uncertainty.errors(&self.plant, measure));
        if values.iter().any(|value| !value.is_finite()) {
            return Err(lds_sim::Error::Overflow { what: "the step response" }.into());
        }
        let at = |step: usize| {
            let delayed = |all: &[f64], i: usize, j: usize| {
                step.checked_sub(inputs[j].delay).map_or(0.0, |step| all[step * size + j * p + i])
            };
            self.outward(|i, j| (delayed(&values, i, j), delayed(&errors, i, j)))
        };
        Ok((0..steps).map(at).collect())
    }

    /// The response to a sine of this frequency, with the dead times in its phase.
    ///
    /// # Errors
    ///
    /// If the frequency is not finite.
    pub fn frequency_response(&self, radians_per_step: f64) -> Result<Response<c64>, Error> {
        check(radians_per_step.is_finite(), "the frequency", radians_per_step, "a finite number")?;
        Ok(self.at_frequency(radians_per_step))
    }

    fn at_frequency(&self, radians: f64) -> Response<c64> {
        // A hair outside the circle, so that a pole right on it gives no NaN.
        let z = c64::from_polar(1.0 + 1e-14, radians);
        let parts = |plant: &Plant| {
            by_columns(&plant.transfer(z)).into_iter().flat_map(|it| [it.re, it.im]).collect()
        };
        let (values, errors) =
            (self.plant.transfer(z), self.uncertainty.errors(&self.plant, parts));
        self.outward(|i, j| {
            let (lag, at) = (self.model.inputs()[j].delay as f64, 2 * (j * values.nrows() + i));
            (values[(i, j)] * c64::cis(-radians * lag), errors[at].hypot(errors[at + 1]))
        })
    }

    /// From standard units.
    fn outward<T: std::ops::Mul<f64, Output = T>>(
        &self,
        at: impl Fn(usize, usize) -> (T, f64),
    ) -> Response<T> {
        let (inputs, outputs) = (self.model.inputs(), self.model.outputs());
        let scale = |i: usize, j: usize| {
            (inputs[j].deviation > 0.0).then(|| outputs[i].deviation / inputs[j].deviation)
        };
        let error =
            |i, j| scale(i, j).map_or(f64::INFINITY, |scale| at(i, j).1.min(f64::MAX) * scale);
        Response {
            value: Mat::from_fn(outputs.len(), inputs.len(), |i, j| {
                at(i, j).0 * scale(i, j).unwrap_or(0.0)
            }),
            error: Mat::from_fn(outputs.len(), inputs.len(), error),
        }
    }
}

fn by_columns<T: Copy>(matrix: &Mat<T>) -> Vec<T> {
    matrix.col_iter().flat_map(|column| column.iter().copied()).collect()
}
