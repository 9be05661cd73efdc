//! From rows to a plant, all in standard units.
//!
//! `timing` finds the dead times. A long regression (`arx`) is cut to each order (`reduce`) and brought
//! to the greatest likelihood (`refine`), and `order` picks among those. `simulation` then checks that
//! this predictor also runs well on its own.

mod arx;
mod autoregression;
pub(crate) mod kalman;
pub(crate) mod lower;
mod noise;
pub(crate) mod order;
pub(crate) mod plant;
pub(crate) mod products;
pub(crate) mod record;
mod reduce;
mod refine;
mod sensitivity;
pub(crate) mod simulation;
mod timing;
pub(crate) mod uncertainty;

use kalman::Innovations;
use plant::{Plant, spectral_radius};
use record::Record;
use refine::Fit;
pub(crate) use sensitivity::Aim;
use simulation::{Chosen, Contest};
pub(crate) use timing::Timing;

use crate::poles::Root;

const ROUNDS: usize = 3;

/// What the user has fixed.
#[derive(Clone, Debug)]
pub(crate) struct Given {
    pub order: Option<usize>,
    pub delays: Vec<Option<usize>>,
    pub may_be_direct: bool,
}

/// The best predictor one step ahead.
pub(crate) struct Predictor {
    pub timing: Timing,
    /// With its inputs delayed, from the first row at which all are known.
    pub record: Record,
    pub fit: Fit,
    poles: Vec<Root>,
    /// The feedthrough that pays in a regression. A predictor of many states may do without it.
    is_direct: Vec<bool>,
}

impl Predictor {
    pub fn find(raw: &Record, given: &Given) -> Option<Self> {
        let completed = raw.completed();
        let rough = Timing::rough(&completed, &given.delays, given.may_be_direct)?;
        let mut timing = rough.clone().trimmed(&completed, &given.delays)?;
        let (mut first, is_direct) = (timing.first_row(), timing.is_direct.clone());
        let poles = arx::learned_poles(&timing.apply(&completed, first));
        let search = |timing: &Timing, first: usize| {
            let record = timing.apply(raw, first);
            let fit = order::best(&record, &poles, given.order)?;
            Some((order::criterion(&fit, &record), fit))
        };
        let (criterion, mut fit) = search(&timing, first)?;
        // The lags of a smooth input stand in for each other, and so can pass for a dead time.
        if timing.delays != rough.delays
            && let Some(untrimmed) = search(&rough, first).filter(|it| it.0 < criterion)
        {
            (timing, fit) = (rough, untrimmed.1);
        }
        // States that only hold a response back are a dead time that the regressions missed, and a
        // state may be there only to make up for one that is too long.
        let later = timing.lengthened(raw, &given.delays, &fit.plant).map(|it| (it, given.order));
        let is_delayed = timing
            .delays
            .iter()
            .zip(&given.delays)
            .any(|(&steps, given)| steps > 0 && given.is_none());
        let lower = (is_delayed && given.order.is_none() && fit.plant.order() > 1)
            .then(|| (timing.clone(), Some(fit.plant.order() - 1)));
        for (mut other, order) in later.into_iter().chain(lower) {
            let Some(mut rival) = order::best(&other.apply(raw, first), &poles, order) else {
                continue;
            };
            other.settle(raw, first, &given.delays, &mut rival);
            let record = other.apply(raw, first);
            if order::criterion(&rival, &record) < order::criterion(&fit, &record) {
                (timing, fit) = (other, rival);
            }
        }
        // A new timing may call for another order, and that order for another timing.
        for _ in 0..ROUNDS {
            let moved = timing.settle(raw, first, &given.delays, &mut fit);
            if !moved && timing.first_row() == first {
                break;
            }
            first = timing.first_row();
            fit = search(&timing, first)?.1;
        }
        Some(Self { record: timing.apply(raw, timing.first_row()), timing, fit, poles, is_direct })
    }

    pub fn choose(&self, order: Option<usize>, is_for_simulation: bool) -> Chosen {
        let Self { record, poles, fit, timing, is_direct } = self;
        let has_feedback = timing.is_feedback.contains(&true);
        let contest = Contest { record, poles, is_direct, order, has_feedback };
        let winner = (is_for_simulation && record.inputs > 0).then(|| contest.run(fit)).flatten();
        winner.unwrap_or_else(|| Chosen::predictor(fit.plant.clone(), record))
    }

    pub fn richer(&self) -> Vec<(Plant, f64)> {
        order::richer(&self.record, &self.poles, &self.fit).unwrap_or_default()
    }

    /// With K at zero unless it pays. Even white noise gets one state, whose gain is then chance.
    pub fn without_idle_gain(&self) -> Plant {
        let Fit { plant, noise } =
            Fit::new(self.fit.plant.clone().with_gain_times(0.0), &self.record, Aim::Prediction);
        let saved = order::penalty(&self.record) * (2 * plant.order() * plant.outputs()) as f64;
        let is_idle =
            noise.cost < self.fit.noise.cost + saved && spectral_radius(plant.transition()) < 1.0;
        if is_idle { plant } else { self.fit.plant.clone() }
    }

    /// A plant of these rows, with the size of its innovations.
    pub fn innovations(&self, plant: Plant) -> Innovations {
        let Fit { plant, noise } = Fit::new(plant, &self.record, Aim::Prediction);
        Innovations { plant, root: noise.root() }.for_one_step(&self.record)
    }
}
