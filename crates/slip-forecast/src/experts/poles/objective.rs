//! How well a set of poles predicts the window, and which way to move them.
//!
//! This is variable projection: the coefficients are solved for, which leaves a function of the poles.

use faer::Mat;

use super::filter::{PoleFilter, Section};
use super::gram::{self, Regression};
use crate::experts::contract::Study;
use crate::history::History;
use crate::job::Meter;
use crate::root::{self, Root};
use crate::settings::Settings;

/// A pole must decay this many times within the window. Slower ones would pile up on the unit
/// circle, where their transients can memorize the noise.
const DECAYS_IN_WINDOW: f64 = 2.0;

pub(crate) const MAX_ORDER: usize = 12;
const MAX_FEATURES: usize = 64;

/// The observations that each parameter needs.
const ROWS_PER_PARAMETER: usize = 5;

/// What a pole counts for, beside its transient, which is always chosen and pays for most of it.
const POLE_PARAMETERS: f64 = 0.3;

/// The part of the penalty that the inputs are let off in the last refinement.
const INPUT_REBATE: f64 = 0.65;

/// A set of poles with its best choice of features.
#[derive(Clone, Debug)]
pub(crate) struct Trial {
    pub roots: Vec<Root>,
    pub chosen: Vec<usize>,
    /// An estimate of minus twice the log-likelihood of predicting the window one step at a time.
    pub cost: f64,
    /// The Gauss–Newton step, by the states of each section, and the fall in cost it promises.
    step: Vec<f64>,
    pub promise: f64,
    pub residuals: Vec<f64>,
}

pub(crate) struct Objective<'a> {
    settings: &'a Settings,
    channels: Vec<usize>,
    history: &'a History,
    meter: &'a Meter,
    root_weights: Vec<f64>,
    observed: usize,
    /// Row-major: the features and then the target.
    design: Vec<f64>,
    /// Row-major: the derivatives and then the residual.
    slopes: Vec<f64>,
    evaluations: usize,
    /// The part of the penalty that the inputs' features are let off.
    input_rebate: f64,
}

impl<'a> Objective<'a> {
    /// `None` if the window holds too little of the output, which is the first of the channels.
    pub fn new(study: &'a Study, channels: Vec<usize>) -> Option<Self> {
        let Study { settings, history, meter, .. } = study;
        let root_weights: Vec<f64> =
            history.rows().map(|row| row.weight(channels[0]).sqrt()).collect();
        let observed = root_weights.iter().filter(|&&weight| weight > 0.0).count();
        let (design, slopes) = (vec![], vec![]);
        let objective = Self {
            settings,
            channels,
            history,
            meter,
            root_weights,
            observed,
            design,
            slopes,
            evaluations: 0,
            input_rebate: 0.0,
        };
        (objective.max_order() > 0).then_some(objective)
    }

    pub fn evaluations(&self) -> usize {
        self.evaluations
    }

    pub fn max_order(&self) -> usize {
        let features = (self.observed / ROWS_PER_PARAMETER)
            .min(MAX_FEATURES)
            .min(self.settings.feature_budget);
        let channels = self.channels.len();
        (features.saturating_sub(channels) / (channels + 1)).min(MAX_ORDER)
    }

    pub fn max_radius(&self) -> f64 {
        1.0 - DECAYS_IN_WINDOW / self.history.len() as f64
    }

    /// Makes inputs cheaper, once the poles are chosen. The full penalty guards the search against
    /// chance finds; an input is no find, and is worth keeping on weaker evidence.
    pub fn favour_inputs(&mut self) {
        self.input_rebate = INPUT_REBATE;
    }

    /// The cost of one more parameter, as in Schwarz's criterion.
    pub fn penalty(&self) -> f64 {
        (self.observed as f64).ln()
    }

    /// The window of each related input.
    pub fn inputs(&self) -> impl Iterator<Item = Vec<f64>> {
        let inputs = self.channels.iter().filter(|&&channel| channel >= self.settings.outputs);
        inputs.map(|&channel| self.history.rows().map(|row| row.sample[channel]).collect())
    }

    /// A filter that stands at the start of the window.
    pub fn filter(&self, roots: &[Root]) -> PoleFilter {
        let first = self.history.rows().next().map(|row| row.sample);
        let origins =
            self.channels.iter().map(|&c| first.map_or(0.0, |sample| sample[c])).collect();
        PoleFilter::new(roots, self.channels.clone(), self.settings.outputs, origins)
    }

    /// `None` for too many poles, or a fit that is not a number.
    pub async fn evaluate(&mut self, roots: &[Root]) -> Option<Trial> {
        if root::order(roots) > self.max_order() {
            return None;
        }
        self.evaluations += 1;
        let roots: Vec<Root> = roots.iter().map(|root| root.within(self.max_radius())).collect();
        let mut filter = self.filter(&roots);
        self.meter.spend(self.history.len() * (20 + 4 * filter.features())).await;
        let products = self.fill_design(&mut filter);
        let (chosen, regression, cost) = self.choose_features(&filter, &products);
        let cost = cost + slowness(&roots);
        if !cost.is_finite() {
            return None;
        }

        let width = filter.features() + 1;
        let mut combination = vec![0.0; width];
        combination[width - 1] = 1.0;
        for (&feature, coefficient) in chosen.iter().zip(regression.coefficients()) {
            combination[feature] = -coefficient;
        }
        let rows = self.design.chunks_exact(width);
        let residuals: Vec<f64> = rows.map(|row| crate::numeric::dot(row, &combination)).collect();
        let (step, promise) = self.gauss_newton(&filter, &products, &chosen, &residuals);
        Some(Trial { roots, chosen, cost, step, promise, residuals })
    }

    fn fill_design(&mut self, filter: &mut PoleFilter) -> Mat<f64> {
        let (width, rows) = (filter.features() + 1, self.history.len());
        self.design.resize(rows * width, 0.0);
        let steps = self.history.rows().map(|row| row.sample).zip(&self.root_weights);
        for (row, (sample, &weight)) in self.design.chunks_exact_mut(width).zip(steps) {
            let base = filter.write(&sample[self.settings.outputs..], &mut row[..width - 1]);
            row[width - 1] = sample[self.channels[0]] - base;
            if weight != 1.0 {
                row.iter_mut().for_each(|value| *value *= weight);
            }
            filter.push(sample);
        }
        gram::products(&self.design, &self.design, rows)
    }

    /// Drops each optional group of features that does not pay for itself.
    fn choose_features(
        &self,
        filter: &PoleFilter,
        products: &Mat<f64>,
    ) -> (Vec<usize>, Regression, f64) {
        let count = self.observed as f64;
        let fit = |chosen: Vec<usize>| {
            let regression = Regression::new(|i, j| products[(i, j)], &chosen, filter.features());
            let parameters = chosen.len() as f64 + POLE_PARAMETERS * filter.order() as f64;
            let of_inputs = chosen.iter().filter(|&&feature| filter.is_of_input(feature)).count();
            let paying = parameters - self.input_rebate * of_inputs as f64;
            let penalty = self.penalty() * paying * count / (count - parameters);
            let cost = count * regression.residual_square.ln() + penalty;
            (chosen, regression, cost)
        };
        let mut best = fit((0..filter.features()).collect());
        for group in filter.optional_groups() {
            let rest: Vec<usize> = best.0.iter().copied().filter(|f| !group.contains(f)).collect();
            if rest.len() < best.0.len() {
                let smaller = fit(rest);
                if smaller.2 < best.2 {
                    best = smaller;
                }
            }
        }
        best
    }

    /// Up to what the features can absorb, the residual's derivatives by a factor's coefficients are
    /// the residual itself, filtered by that factor. Regressing on them gives the step.
    fn gauss_newton(
        &mut self,
        filter: &PoleFilter,
        products: &Mat<f64>,
        chosen: &[usize],
        residuals: &[f64],
    ) -> (Vec<f64>, f64) {
        let (order, rows) = (filter.order(), residuals.len());
        self.slopes.resize(rows * (order + 1), 0.0);
        let mut states = vec![0.0; order];
        for (row, &residual) in self.slopes.chunks_exact_mut(order + 1).zip(residuals) {
            row[order] = residual;
            let mut place = 0;
            for section in filter.sections() {
                let own = place..place + section.order();
                row[own.clone()]
                    .iter_mut()
                    .zip(&states[own])
                    .for_each(|(slope, &state)| *slope = state);
                section.advance(&mut states[place..], residual + 1e-60);
                place += section.order();
            }
        }
        for (row, &weight) in self.slopes.chunks_exact_mut(order + 1).zip(&self.root_weights) {
            if weight != 1.0 {
                row[..order].iter_mut().for_each(|value| *value *= weight);
            }
        }

        let mixed = gram::products(&self.design, &self.slopes, rows);
        let mut own = gram::products(&self.slopes, &self.slopes, rows);
        let per_cost = own[(order, order)] / (2.0 * self.observed as f64);
        for (i, slope) in filter.sections().iter().flat_map(slowness_slopes).enumerate() {
            own[(order, i)] -= per_cost * slope;
        }
        let width = products.nrows();
        let joint = |i: usize, j: usize| match (i.checked_sub(width), j.checked_sub(width)) {
            (None, None) => products[(i, j)],
            (None, Some(j)) => mixed[(i, j)],
            (Some(i), None) => mixed[(j, i)],
            (Some(i), Some(j)) => own[(i, j)],
        };
        let columns: Vec<usize> = chosen.iter().copied().chain(width..width + order).collect();
        let regression = Regression::new(joint, &columns, width + order);
        let promise =
            self.observed as f64 * (1.0 - regression.residual_square / own[(order, order)]);
        (regression.coefficients().split_off(chosen.len()), promise)
    }
}

/// What it costs to predict before the transients are known, which the fit hides: the logarithm of
/// each pole's memory, once for its transient and twice for the intercept that it resembles. Without
/// it the fit is biased toward the unit circle.
fn slowness(roots: &[Root]) -> f64 {
    let each = |root: &Root| -(root::order(&[*root]) as f64) * (1.0 - root.radius().powi(2)).ln();
    3.0 * roots.iter().map(each).sum::<f64>()
}

/// The derivatives of [`slowness`] along each of a section's states.
fn slowness_slopes(section: &Section) -> impl Iterator<Item = f64> {
    const NUDGE: f64 = 1e-7;
    (0..section.order()).map(move |state| {
        let at = |length: f64| {
            let mut roots = vec![];
            section.moved(&[[1.0, 0.0], [0.0, 1.0]][state], length).push_roots(&mut roots);
            slowness(&roots)
        };
        let slope = (at(NUDGE) - at(-NUDGE)) / (2.0 * NUDGE);
        if slope.is_finite() { slope } else { 0.0 }
    })
}

impl Trial {
    /// The poles after this fraction of the Gauss–Newton step. One that would leave the circle goes
    /// three quarters of the way to it.
    pub fn stepped(&self, length: f64) -> Vec<Root> {
        let mut roots = vec![];
        let mut amounts = self.step.as_slice();
        for section in Section::all(&self.roots) {
            let (mut before, first) = (vec![], roots.len());
            section.moved(amounts, 0.0).push_roots(&mut before);
            section.moved(amounts, length).push_roots(&mut roots);
            let radius = before.iter().map(|root| root.radius()).fold(0.0, f64::max);
            roots[first..].iter_mut().for_each(|root| *root = root.within(0.75 + 0.25 * radius));
            amounts = &amounts[section.order()..];
        }
        roots
    }
}
