//! How errors spread from one step to those after it.

use faer::{Mat, Side};

use super::rollout::{Rollout, Rule};
use crate::{Error, Forecaster};

/// Follows each independent component of one step's error through the rules.
pub(super) struct Shocks<'a> {
    calm: Rollout<'a>,
    shocked: Vec<Rollout<'a>>,
    inputs: Vec<f64>,
    /// For each output, the summed squares of the responses so far.
    pub variances: Vec<f64>,
}

impl<'a> Shocks<'a> {
    pub fn new(forecaster: &Forecaster, rules: &'a [Rule]) -> Result<Self, Error> {
        let outputs = rules.len();
        let product = |i: usize, j: usize| {
            forecaster.error_products[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)]
        };
        let correlation =
            Mat::from_fn(outputs, outputs, |i, j| match product(i, i) * product(j, j) {
                _ if i == j => 1.0 + 1e-9,
                0.0 => 0.0,
                squares => product(i, j) / squares.sqrt(),
            });
        let factor = correlation
            .llt(Side::Lower)
            .map_or_else(|_| Mat::identity(outputs, outputs), |llt| llt.L().to_owned());

        let inputs = forecaster.pool.inputs().to_vec();
        let mut calm = Rollout::new(forecaster, rules);
        calm.predict(&inputs);
        let mut shocked = vec![calm.clone(); outputs];
        for (component, rollout) in shocked.iter_mut().enumerate() {
            for (index, model) in forecaster.models.iter().enumerate().skip(component) {
                rollout.sample[index] += factor[(index, component)] * model.shock_variance().sqrt();
            }
        }
        Ok(Self { calm, shocked, inputs, variances: vec![0.0; outputs] })
    }

    pub fn advance(&mut self) -> Result<(), Error> {
        self.calm.advance()?;
        self.calm.predict(&self.inputs);
        for rollout in &mut self.shocked {
            rollout.advance()?;
            rollout.predict(&self.inputs);
            for ((variance, shocked), calm) in
                self.variances.iter_mut().zip(&rollout.sample).zip(&self.calm.sample)
            {
                *variance += (shocked - calm).powi(2);
            }
        }
        Ok(())
    }
}
