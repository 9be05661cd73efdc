//! The best predictor: its order by Schwarz's criterion, and its parameters by maximum likelihood.

use super::arx::{Arx, most_lags};
use super::noise::Noise;
use super::plant::Plant;
use super::record::Record;
use super::reduce::Balanced;
use super::refine::Fit;
use super::sensitivity::Aim::Prediction;
use crate::poles::Root;

/// The order is not raised past these, since a pass takes time with the square of the parameters.
const MOST_ORDER: usize = 40;
const MOST_PARAMETERS: usize = 500;

/// Each parameter needs so many values.
pub(crate) const VALUES_PER_PARAMETER: usize = 4;

/// So many orders in a row may fail to improve on the best before the search turns back.
const PATIENCE: usize = 4;

/// With the first state's.
pub(crate) fn parameters_per_state(record: &Record) -> usize {
    record.inputs + 2 * record.outputs + 1
}

pub(crate) fn most_order(record: &Record) -> usize {
    let parameters = MOST_PARAMETERS.min(record.counted() / VALUES_PER_PARAMETER);
    (parameters / parameters_per_state(record)).clamp(1, MOST_ORDER)
}

/// What Schwarz's criterion charges for a parameter.
pub(crate) fn penalty(record: &Record) -> f64 {
    ((record.counted() / record.outputs).max(8) as f64).ln()
}

pub(crate) fn criterion(fit: &Fit, record: &Record) -> f64 {
    fit.noise.cost + penalty(record) * (fit.plant.order() * parameters_per_state(record)) as f64
}

/// The fits of every order to one record, which all start from one long regression.
pub(crate) struct Orders {
    pub record: Record,
    pub completed: Record,
    /// On lags, or on learned poles and lags if that is better.
    regression: Arx,
}

impl Orders {
    /// For fits of up to the `order` that is given, or else of those that the record can bear.
    pub fn new(
        record: Record,
        is_direct: &[bool],
        poles: &[Root],
        order: Option<usize>,
    ) -> Option<Self> {
        let completed = record.completed();
        let lags = most_lags(&completed).max(order.unwrap_or(1).div_ceil(record.outputs));
        let on = |poles: &[_]| {
            let regression = Arx::new(&completed, is_direct, poles, lags);
            Some((regression.solve(0.0)?.best().0, regression))
        };
        let both = on(&[]).into_iter().chain((!poles.is_empty()).then(|| on(poles)).flatten());
        let regression = both.min_by(|a, b| a.0.total_cmp(&b.0))?.1;
        Some(Self { record, completed, regression })
    }

    /// The regression with at least `order` states, if it has so many.
    fn source(&self, order: usize) -> Option<Balanced> {
        let solved = self.regression.solve(0.0)?;
        // One more lag than pays, so that a mode on the border is still seen.
        let lags = (solved.best().1 + 1).max(order.div_ceil(self.record.outputs));
        self.balanced(solved.plant(lags.min(*self.regression.lags.end())))
    }

    fn balanced(&self, plant: Plant) -> Option<Balanced> {
        let noise = Noise::of(&plant.errors(&self.completed, |_| true), &self.completed, true);
        Balanced::new(plant, &self.completed, true, &noise)
    }

    /// The best of some reductions to one order.
    fn start(&self, sources: &[&Balanced], order: usize) -> Option<Fit> {
        // Lines across gaps are smoother than the outputs, so the gain that suits them is too high.
        let shares: &[f64] = if self.record.has_gaps() { &[1.0, 0.3, 0.0] } else { &[1.0] };
        let sources = sources.iter().filter(|source| source.order() >= order);
        let plants = sources.filter_map(|source| source.truncated(order));
        let plants = plants.flat_map(|plant| {
            shares.iter().map(move |&share| plant.clone().with_gain_times(share))
        });
        let fits = plants.map(|plant| Fit::new(plant.stabilized(true), &self.record, Prediction));
        fits.min_by(|a, b| a.noise.cost.total_cmp(&b.noise.cost))
    }

    /// The same, refined.
    fn of_order(&self, sources: &[&Balanced], order: usize, bar: f64) -> Option<Fit> {
        Some(self.start(sources, order)?.refined(&self.record, Prediction, bar))
            .filter(|fit| fit.noise.cost.is_finite())
    }

    pub fn best(&self, order: Option<usize>) -> Option<Fit> {
        let (record, source) = (&self.record, self.source(order.unwrap_or(1))?);
        if let Some(order) = order {
            return self.of_order(&[&source], order, f64::INFINITY);
        }
        let (most, mut first) = (most_order(record).min(source.order()), (f64::INFINITY, 1));
        for order in 1..=most {
            let Some(fit) = self.start(&[&source], order) else { continue };
            let criterion = criterion(&fit, record);
            if criterion < first.0 {
                first = (criterion, order);
            } else if order >= first.1 + PATIENCE.max(first.1 / 2) {
                break;
            }
        }
        // A reduction is only near the optimum, so the order is settled among refined fits.
        let mut best = self.of_order(&[&source], first.1, f64::INFINITY)?;
        let per_state = penalty(record) * parameters_per_state(record) as f64;
        // By two as well, since half of a resonance is worth nothing.
        let mut changes: &[isize] = &[-1, -2, 1, 2];
        loop {
            let own = self.balanced(best.plant.clone());
            let sources = Vec::from_iter(own.iter().chain([&source]));
            let better = changes.iter().find_map(|&change| {
                let order = best.plant.order().saturating_add_signed(change);
                let bar = best.noise.cost - per_state * change as f64;
                let fit = (1..=most).contains(&order).then(|| self.of_order(&sources, order, bar));
                fit.flatten().filter(|fit| fit.noise.cost < bar)
            });
            let Some(better) = better else { return Some(best) };
            changes = if better.plant.order() < first.1 { &[-1, -2] } else { &[1, 2] };
            best = better;
        }
    }

    /// The fits of one and two more states, each with its weight by Akaike's criterion. Schwarz's drops
    /// weak modes, and these tell what that may have cost (Buckland, Burnham and Augustin, 1997).
    pub fn richer(&self, fit: &Fit) -> Vec<(Plant, f64)> {
        let (record, order) = (&self.record, fit.plant.order());
        let Some(source) = self.source(order + 2) else { return vec![] };
        let with_odds = |more: usize| {
            let even = fit.noise.cost - 2.0 * (more * (parameters_per_state(record) - 1)) as f64;
            let richer = self.of_order(&[&source], order + more, even)?;
            Some((richer.plant, ((even - richer.noise.cost) / 2.0).min(100.0).exp()))
        };
        let all = Vec::from_iter(
            (1..=2).filter(|more| order + more <= most_order(record)).filter_map(with_odds),
        );
        let total = 1.0 + all.iter().map(|it| it.1).sum::<f64>();
        all.into_iter().map(|(plant, odds)| (plant, odds / total)).collect()
    }
}
