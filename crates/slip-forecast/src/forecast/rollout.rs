//! The mixture frozen into one linear system, and run on its own predictions.

use crate::output::Output;
use crate::poles::PoleFilter;
use crate::pool::Pool;
use crate::{Error, Forecaster, dot};

/// One output's next value as a linear function of the pool and of its pole filter.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    /// Places in the pool, and their coefficients.
    pooled: Vec<(usize, f64)>,
    poles: Vec<f64>,
    pole_share: f64,
}

impl Rule {
    /// `shares` has a weight for each vote, and adds up to 1.
    pub fn new(model: &Output, pool: &Pool, shares: &[f64]) -> Result<Self, Error> {
        let (mut poles, mut pole_share) = (vec![], 0.0);
        if let Some(predictor) = &model.poles {
            poles = predictor.blend(shares, &model.votes)?;
            pole_share = shares[predictor.ladder.votes()].iter().sum();
        }
        let mut dense = vec![0.0; pool.values.len()];
        dense[pool.layout.lag(1, model.index)] = 1.0 - pole_share;
        for (ladder, recipe) in model.ladders.iter().zip(&model.recipes) {
            for (&place, coefficient) in recipe.features.iter().zip(ladder.blend(shares)?) {
                dense[place] += coefficient;
            }
        }
        let pooled = dense.into_iter().enumerate().filter(|&(_, c)| c != 0.0).collect();
        Ok(Self { pooled, poles, pole_share })
    }
}

/// A copy of everything that the rules read.
#[derive(Clone, Debug)]
pub(crate) struct Rollout<'a> {
    rules: &'a [Rule],
    pool: Pool,
    filters: Vec<Option<PoleFilter>>,
    features: Vec<f64>,
    /// The outputs and then the inputs of the step that was predicted.
    pub sample: Vec<f64>,
}

impl<'a> Rollout<'a> {
    pub fn new(forecaster: &Forecaster, rules: &'a [Rule]) -> Self {
        let filters =
            forecaster.models.iter().map(|model| Some(model.poles.as_ref()?.filter.clone()));
        let sample = vec![0.0; forecaster.pool.layout.channels];
        Self {
            rules,
            pool: forecaster.pool.clone(),
            filters: filters.collect(),
            features: vec![],
            sample,
        }
    }

    /// Fills `sample` with the prediction for these inputs.
    pub fn predict(&mut self, inputs: &[f64]) {
        self.pool.inputs_mut().copy_from_slice(inputs);
        self.sample[self.rules.len()..].copy_from_slice(inputs);
        for ((value, rule), filter) in self.sample.iter_mut().zip(self.rules).zip(&self.filters) {
            *value = rule.pooled.iter().map(|&(place, c)| c * self.pool.values[place]).sum();
            if let Some(filter) = filter {
                self.features.resize(filter.features(), 0.0);
                let base = filter.write(inputs, &mut self.features);
                *value += rule.pole_share * base + dot(&rule.poles, &self.features);
            }
        }
    }

    /// Takes `sample` as observed.
    pub fn advance(&mut self) -> Result<(), Error> {
        // Written so that NaN, from an overflow in an unstable rule, is caught too.
        let limit = crate::units::LIMIT;
        self.sample.iter_mut().for_each(|value| *value = limit.min(value.max(-limit)));
        self.filters.iter_mut().flatten().for_each(|filter| filter.push(&self.sample));
        self.pool.push(&self.sample)
    }
}
