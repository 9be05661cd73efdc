//! Every output's rule, run on their own predictions.

use faer::Mat;
use slip::Error;

use crate::experts::rule::Rule;
use crate::features::Features;
use crate::numeric::LIMIT;

#[derive(Clone)]
pub(super) struct Rollout {
    rules: Vec<Rule>,
    features: Features,
    /// The outputs and then the inputs of the step that was predicted.
    sample: Vec<f64>,
}

impl Rollout {
    pub fn new(features: &Features, rules: Vec<Rule>) -> Self {
        Self {
            sample: vec![0.0; rules.len() + features.inputs().len()],
            rules,
            features: features.clone(),
        }
    }

    pub fn predict(&mut self, inputs: &[f64]) -> &[f64] {
        self.features.inputs_mut().copy_from_slice(inputs);
        self.sample[self.rules.len()..].copy_from_slice(inputs);
        for (value, rule) in self.sample.iter_mut().zip(&mut self.rules) {
            *value = rule.value(&self.features);
        }
        &self.sample
    }

    /// Takes the prediction as observed.
    pub fn advance(&mut self) -> Result<(), Error> {
        // Written so that NaN, from an overflow in an unstable rule, is caught too.
        self.sample.iter_mut().for_each(|value| *value = LIMIT.min(value.max(-LIMIT)));
        self.rules.iter_mut().for_each(|rule| rule.advance(&self.sample));
        self.features.push(&self.sample)
    }
}

/// Follows each independent component of one step's error through the rules.
pub(super) struct Shocks {
    shocked: Vec<Rollout>,
    variances: Vec<f64>,
    /// What each component was on the latest rows, ending with the last.
    pasts: Vec<Vec<f64>>,
}

impl Shocks {
    /// `start` has predicted the step. The errors have these deviations, and `factor` is the Cholesky factor of their correlation.
    /// `errors` has each output's latest ones, with NaN for none.
    pub fn new(
        start: &Rollout,
        factor: &Mat<f64>,
        deviations: &[f64],
        errors: &[Vec<f64>],
    ) -> Self {
        let mut shocked = vec![start.clone(); deviations.len()];
        for (component, rollout) in shocked.iter_mut().enumerate() {
            for (index, deviation) in deviations.iter().enumerate().skip(component) {
                rollout.sample[index] += factor[(index, component)] * deviation;
            }
        }
        let (rows, mut pasts) =
            (errors.iter().map(Vec::len).max().unwrap_or(0), Vec::<Vec<f64>>::new());
        for (index, (errors, deviation)) in errors.iter().zip(deviations).enumerate() {
            let mut past = vec![0.0; rows - errors.len()];
            past.extend(
                errors.iter().map(|error| if error.is_nan() { 0.0 } else { error / deviation }),
            );
            for (component, earlier) in pasts.iter().enumerate() {
                past.iter_mut()
                    .zip(earlier)
                    .for_each(|(rest, part)| *rest -= factor[(index, component)] * part);
            }
            pasts.push(past.iter().map(|rest| rest / factor[(index, index)]).collect());
        }
        Self { shocked, variances: vec![0.0; deviations.len()], pasts }
    }

    /// An output's present response to each component, with that component's past.
    pub fn responses(&self, output: usize, calm: f64) -> impl Iterator<Item = (f64, &[f64])> {
        let response = move |rollout: &Rollout| rollout.sample[output] - calm;
        self.shocked.iter().map(response).zip(self.pasts.iter().map(Vec::as_slice))
    }

    /// The summed squares of an output's responses so far.
    pub fn variance(&self, output: usize) -> f64 {
        self.variances[output]
    }

    /// Moves on to the step whose outputs and inputs, without the shock, are `calm`.
    pub fn advance(&mut self, calm: &[f64]) -> Result<(), Error> {
        let inputs = &calm[self.variances.len()..];
        for rollout in &mut self.shocked {
            rollout.advance()?;
            let responses = rollout.predict(inputs).iter().zip(calm);
            for (variance, (shocked, calm)) in self.variances.iter_mut().zip(responses) {
                *variance += (shocked - calm).powi(2);
            }
        }
        Ok(())
    }
}
