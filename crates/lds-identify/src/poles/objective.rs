//! How well a set of poles predicts the window, and which way to move them.
//!
//! This is variable projection: the coefficients are solved for, which leaves a function of the poles.

use faer::Mat;

use super::Meter;
use super::circle;
use super::filter::PoleFilter;
use super::gram::long_dot;
use super::gram::{self, Regression};
use super::root::{self, Root};
use super::slowness::{slowness, slowness_slopes};
use super::trial::Trial;

/// A pole must decay this many times within the window. Slower ones would pile up on the unit
/// circle, where their transients can memorize the noise.
const DECAYS_IN_WINDOW: f64 = 2.0;

pub const MAX_ORDER: usize = 12;
const MAX_FEATURES: usize = 64;

/// The observations that each parameter needs.
const ROWS_PER_PARAMETER: usize = 5;

/// What a pole adds to the number of parameters. Its transient is counted among the features, but
/// soon fades, so most of that is given back. Less finds weaker modes, and then false ones.
const POLE_PARAMETERS: f64 = -0.9;

/// What a pole on the unit circle saves. More would hold slow decays there too.
const PIN_REBATE: f64 = 6.0;

/// The rows that are worked through at a time.
const BLOCK: usize = 128;

/// The rows to which poles are fitted.
#[derive(Debug)]
pub struct Window<'a> {
    /// Each row's outputs and then its inputs, with no gaps.
    pub samples: Vec<&'a [f64]>,
    pub outputs: usize,
    pub most_features: usize,
}

#[derive(Debug)]
pub struct Objective<'a> {
    window: Window<'a>,
    channels: Vec<usize>,
    pub meter: &'a Meter,
    root_weights: Vec<f64>,
    observed: usize,
    /// Row-major: the features and then the target.
    design: Vec<f64>,
    evaluations: usize,
    /// Whether the number of poles is settled.
    is_finishing: bool,
}

impl<'a> Objective<'a> {
    /// `None` if the window holds too little of the output, which is the first of the channels.
    /// `weights` are those of its rows.
    pub fn new(
        window: Window<'a>,
        channels: Vec<usize>,
        weights: impl Iterator<Item = f64>,
        meter: &'a Meter,
    ) -> Option<Self> {
        let root_weights: Vec<f64> = weights.map(f64::sqrt).collect();
        let observed = root_weights.iter().filter(|&&weight| weight > 0.0).count();
        let objective = Self {
            window,
            channels,
            meter,
            root_weights,
            observed,
            design: vec![],
            evaluations: 0,
            is_finishing: false,
        };
        (objective.max_order() > 0).then_some(objective)
    }

    pub fn evaluations(&self) -> usize {
        self.evaluations
    }

    /// It takes megabytes, and there is an objective for each output.
    pub fn free_design(&mut self) {
        self.design = vec![];
    }

    pub fn max_order(&self) -> usize {
        let features =
            (self.observed / ROWS_PER_PARAMETER).min(MAX_FEATURES).min(self.window.most_features);
        let channels = self.channels.len();
        (features.saturating_sub(channels) / (channels + 1)).min(MAX_ORDER)
    }

    pub fn max_radius(&self) -> f64 {
        1.0 - DECAYS_IN_WINDOW / self.window.samples.len() as f64
    }

    /// Once the poles are chosen, the unit circle is tried.
    pub fn finish(&mut self) {
        self.is_finishing = true;
    }

    /// The cost of one more parameter, as in Schwarz's criterion.
    pub fn penalty(&self) -> f64 {
        (self.observed as f64).ln()
    }

    pub fn other_outputs(&self) -> impl Iterator<Item = usize> {
        self.channels[1..].iter().copied().filter(|&channel| channel < self.window.outputs)
    }

    /// Whether a trial has chosen any of a channel's past.
    pub fn draws_on(&self, trial: &Trial, channel: usize) -> bool {
        let order = root::order(&trial.roots);
        trial.chosen.iter().any(|feature| self.channels.get(feature / order) == Some(&channel))
    }

    /// The window of each related input.
    pub fn inputs(&self) -> impl Iterator<Item = Vec<f64>> {
        let inputs = self.channels.iter().filter(|&&channel| channel >= self.window.outputs);
        inputs.map(|&channel| self.window.samples.iter().map(|sample| sample[channel]).collect())
    }

    /// A filter that stands at the start of the window.
    pub fn filter(&self, roots: &[Root]) -> PoleFilter {
        let first = self.window.samples.first();
        let origins =
            self.channels.iter().map(|&c| first.map_or(0.0, |sample| sample[c])).collect();
        PoleFilter::new(roots, self.channels.clone(), self.window.outputs, origins)
    }

    /// `None` for too many poles, or a fit that is not a number.
    pub async fn evaluate(&mut self, roots: &[Root]) -> Option<Trial> {
        if root::order(roots) > self.max_order() {
            return None;
        }
        self.evaluations += 1;
        let roots: Vec<Root> = roots.iter().map(|root| root.within(self.max_radius())).collect();
        let mut filter = self.filter(&roots);
        let mut products = self.fill_design(&mut filter).await;
        self.meter.spend(self.channels.len() * filter.features().pow(3) / 2).await;
        let (chosen, mut regression, mut cost) = self.choose_features(&filter, &products);
        cost += slowness(&roots);
        if !cost.is_finite() {
            return None;
        }

        let (width, count) = (filter.features() + 1, self.observed as f64);
        let spread = |regression: &Regression| {
            let mut coefficients = vec![0.0; width - 1];
            chosen
                .iter()
                .zip(regression.coefficients())
                .for_each(|(&feature, value)| coefficients[feature] = value);
            coefficients
        };
        let mut pins = vec![];
        if self.is_finishing && !roots.is_empty() && keeps!("poles: unit circle") {
            self.meter.spend(30 * filter.order().pow(4)).await;
            for mut pin in circle::pins(&filter, &spread(&regression), count) {
                let deviation = (regression.residual_square / count).sqrt();
                pin.iter_mut().for_each(|value| *value *= deviation);
                let pinned =
                    Regression::new(|i, j| products[(i, j)] + pin[i] * pin[j], &chosen, width - 1);
                let change =
                    count * (pinned.residual_square / regression.residual_square).ln() - PIN_REBATE;
                if change < 0.0 {
                    gram::add_products(&mut products, &pin, &pin);
                    (regression, cost) = (pinned, cost + change);
                    pins.push(pin);
                }
            }
        }

        let combination: Vec<f64> =
            spread(&regression).into_iter().map(|value| -value).chain([1.0]).collect();
        let mut residuals = Vec::with_capacity(self.window.samples.len());
        for block in self.design.chunks(BLOCK * width) {
            self.meter.spend(block.len()).await;
            gram::push_dots(&mut residuals, block, &combination);
        }
        // Near-equal poles cost the normal equations their digits, and would pass for a better fit.
        cost +=
            count * (long_dot(&residuals, &residuals) / regression.residual_square).max(1.0).ln();
        let (step, promise) = self.gauss_newton(&filter, &products, &chosen, &residuals).await;
        Some(Trial { roots, chosen, cost, step, promise, residuals, pins })
    }

    async fn fill_design(&mut self, filter: &mut PoleFilter) -> Mat<f64> {
        let width = filter.features() + 1;
        let (mut products, samples) = (Mat::zeros(width, width), &self.window.samples);
        // Every value is written again, so what is there need not be cleared.
        self.design.reserve((samples.len() * width).saturating_sub(self.design.len()));
        self.design.truncate(samples.len() * width);
        let blocks = samples.chunks(BLOCK).zip(self.root_weights.chunks(BLOCK));
        for (start, (samples, weights)) in (0..).step_by(BLOCK * width).zip(blocks) {
            self.meter.spend(BLOCK * (20 + width * (3 + width / 8))).await;
            let end = start + samples.len() * width;
            self.design.resize(self.design.len().max(end), 0.0);
            let block = &mut self.design[start..end];
            gram::vectorized(
                #[inline(always)]
                || filter.write_rows(samples, self.window.outputs, block),
            );
            for (row, weight) in
                block.chunks_exact_mut(width).zip(weights).filter(|it| *it.1 != 1.0)
            {
                row.iter_mut().for_each(|value| *value *= weight);
            }
            gram::add_products(&mut products, block, block);
        }
        products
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
            let penalty = self.penalty() * parameters * count / (count - parameters);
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
    async fn gauss_newton(
        &self,
        filter: &PoleFilter,
        products: &Mat<f64>,
        chosen: &[usize],
        residuals: &[f64],
    ) -> (Vec<f64>, f64) {
        let (order, width) = (filter.order(), products.nrows());
        let (mut mixed, mut own) = (Mat::zeros(width, order + 1), Mat::zeros(order + 1, order + 1));
        // Row-major: the derivatives and then the residual.
        let (mut slopes, mut states) = (vec![], vec![0.0; order]);
        let blocks = residuals.chunks(BLOCK).zip(self.root_weights.chunks(BLOCK));
        for ((residuals, weights), design) in blocks.zip(self.design.chunks(BLOCK * width)) {
            self.meter.spend(BLOCK * (20 + order * (4 + width / 8))).await;
            slopes.resize(residuals.len() * (order + 1), 0.0);
            let rows = slopes.chunks_exact_mut(order + 1).zip(residuals).zip(weights);
            for ((row, &residual), weight) in rows {
                row.iter_mut().zip(&states).for_each(|(slope, state)| *slope = weight * state);
                row[order] = residual;
                let mut place = 0;
                for section in filter.sections() {
                    section.advance(&mut states[place..], residual + 1e-60);
                    place += section.order();
                }
            }
            gram::add_products(&mut mixed, design, &slopes);
            gram::add_products(&mut own, &slopes, &slopes);
        }
        let per_cost = own[(order, order)] / (2.0 * self.observed as f64);
        for (i, slope) in filter.sections().iter().flat_map(slowness_slopes).enumerate() {
            own[(order, i)] -= per_cost * slope;
        }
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
