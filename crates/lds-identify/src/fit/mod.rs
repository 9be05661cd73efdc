//! From rows to a plant, all in standard units.
//!
//! `timing` finds the dead times. A long regression (`arx`) is cut to each order (`reduce`) and brought
//! to the greatest likelihood (`refine`), and `order` picks among those. `simulation` then checks that
//! this predictor also runs well on its own.

mod arx;
pub(crate) mod autoregression;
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
pub(crate) mod timing;
pub(crate) mod uncertainty;

use kalman::Innovations;
use order::Orders;
use plant::{Plant, spectral_radius};
use record::Record;
use refine::Fit;
pub(crate) use sensitivity::Aim;
use simulation::Chosen;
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
    pub fit: Fit,
    orders: Orders,
    poles: Vec<Root>,
    /// The timing by regressions alone. A predictor of many states may do without its feedthrough.
    trimmed: Timing,
}

/// Another timing that may fit better, and the order at which to try it.
type Rival = fn(&Predictor, &Record, &Given, &Timing) -> Option<(Timing, Option<usize>)>;

/// Each is given the best predictor so far, the rows as they came, and the rough timing.
const RIVALS: [Rival; 3] = [
    // The lags of a smooth input stand in for each other, and so can pass for a dead time.
    |best, _, given, rough| {
        (best.timing.delays != rough.delays).then(|| (rough.clone(), given.order))
    },
    // States that only hold a response back are a dead time that the regressions missed.
    |best, raw, given, _| {
        Some((best.timing.lengthened(raw, &given.delays, &best.fit.plant)?, given.order))
    },
    // A state may be there only to make up for a dead time that is too long.
    |best, _, given, _| {
        let mut delays = best.timing.delays.iter().zip(&given.delays);
        let is_delayed = delays.any(|(&steps, given)| steps > 0 && given.is_none());
        let lower = best.fit.plant.order() - 1;
        (is_delayed && given.order.is_none() && lower > 0)
            .then(|| (best.timing.clone(), Some(lower)))
    },
];

impl Predictor {
    pub fn find(raw: &Record, given: &Given) -> Option<Self> {
        let completed = raw.completed();
        let rough = Timing::rough(&completed, &given.delays, given.may_be_direct)?;
        let trimmed = rough.clone().trimmed(&completed, &given.delays)?;
        let mut first = trimmed.first_row();
        let poles = arx::learned_poles(&trimmed.apply(&completed, first));
        let orders_of = |timing: &Timing, first: usize| {
            Orders::new(timing.apply(raw, first), &timing.is_direct, &poles, given.order)
        };
        let (orders, mut searched) = (orders_of(&trimmed, first)?, trimmed.clone());
        let (fit, timing) = (orders.best(given.order)?, trimmed.clone());
        let mut best = Self { timing, fit, orders, poles: poles.clone(), trimmed };
        for rival in RIVALS {
            let Some((mut timing, order)) = rival(&best, raw, given, &rough) else { continue };
            let fit = match timing == searched {
                true => best.orders.best(order),
                false => orders_of(&timing, first).and_then(|orders| orders.best(order)),
            };
            let Some(mut fit) = fit else { continue };
            timing.settle(raw, first, &given.delays, &mut fit);
            if order::criterion(&fit, best.record()) < order::criterion(&best.fit, best.record()) {
                (best.timing, best.fit) = (timing, fit);
            }
        }
        // A new timing may call for another order, and that order for another timing.
        for _ in 0..ROUNDS {
            let moved = best.timing.settle(raw, first, &given.delays, &mut best.fit);
            let is_settled = !moved && best.timing.first_row() == first;
            if best.timing != searched {
                (searched, first) = (best.timing.clone(), best.timing.first_row());
                best.orders = orders_of(&searched, first)?;
            }
            if is_settled {
                break;
            }
            best.fit = best.orders.best(given.order)?;
        }
        Some(best)
    }

    /// With its inputs delayed, from the first row at which all are known.
    pub fn record(&self) -> &Record {
        &self.orders.record
    }

    pub fn choose(&self, order: Option<usize>, is_for_simulation: bool) -> Chosen {
        let is_challenged = is_for_simulation && self.record().inputs > 0;
        let winner = is_challenged.then(|| simulation::contest(self, order)).flatten();
        winner.unwrap_or_else(|| Chosen::predictor(self.fit.plant.clone(), self.record()))
    }

    pub fn richer(&self) -> Vec<(Plant, f64)> {
        self.orders.richer(&self.fit)
    }

    /// With K at zero unless it pays. Even white noise gets one state, whose gain is then chance.
    pub fn without_idle_gain(&self) -> Plant {
        let Fit { plant, noise } =
            Fit::new(self.fit.plant.clone().with_gain_times(0.0), self.record(), Aim::Prediction);
        let saved = order::penalty(self.record()) * (2 * plant.order() * plant.outputs()) as f64;
        let is_idle =
            noise.cost < self.fit.noise.cost + saved && spectral_radius(plant.transition()) < 1.0;
        if is_idle { plant } else { self.fit.plant.clone() }
    }

    /// A plant of these rows, with the size of its innovations.
    pub fn innovations(&self, plant: Plant) -> Innovations {
        let Fit { plant, noise } = Fit::new(plant, self.record(), Aim::Prediction);
        Innovations { plant, root: noise.root() }.for_one_step(self.record())
    }
}
