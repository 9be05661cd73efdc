//! What the forecaster has learned, for people to read.

use lds_identify::poles::Root;

use crate::ensemble::Ensemble;
use crate::experts::contract::Kind;
use crate::features::Periods;
use crate::mixture::LAST_VALUE;
use crate::settings::Settings;

/// A learned pole of the system, or a conjugate pair of them: one way in which the output moves when
/// left to itself. With several outputs, the others count as given, like inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pole(Root);

impl Pole {
    /// The steps over which the motion dies down by a factor of e; infinite if it does not.
    pub fn time_constant(&self) -> f64 {
        self.0.time_constant()
    }

    /// The steps to one oscillation: 2 for a negative pole, and `None` for a positive one.
    pub fn period(&self) -> Option<f64> {
        (self.0.is_pair() || self.0.re < 0.0)
            .then(|| std::f64::consts::TAU / self.0.im.atan2(self.0.re))
    }
}

/// What is known about one output.
///
/// # Example: find a period
///
/// ```
/// # use rand::{RngExt, SeedableRng};
/// use slip_forecast::{Forecaster, Predictor};
///
/// # let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
/// let mut forecaster = Forecaster::new(0, 1)?;
/// for t in 0..3000 {
///     let tide = (std::f64::consts::TAU * f64::from(t) / 12.42).sin();
///     forecaster.observe(&[], &[tide + rng.random_range(-2.0..2.0)])?;
/// }
/// let period = forecaster.insight(0).and_then(|insight| insight.poles()[0].period());
/// assert!(period.is_some_and(|period| (period - 12.42).abs() < 0.1));
/// # Ok::<(), slip_forecast::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Insight {
    seasons: Vec<f64>,
    poles: Vec<Pole>,
    forecast_memory: Option<f64>,
    weights: Vec<(Kind, f64)>,
    dead_times: Vec<(usize, usize)>,
}

impl Insight {
    /// The seasons in use, in steps and shortest first: the given one, and those that were found.
    pub fn seasons(&self) -> &[f64] {
        &self.seasons
    }

    /// The learned poles, slowest first. There are none before the first fit, with poles turned off,
    /// or where none pays for itself.
    pub fn poles(&self) -> &[Pole] {
        &self.poles
    }

    /// How far back the past informs the next step: the time constant of the slowest pole of the
    /// predictor itself (the paper's G). Noisy measurements lengthen it, up to the system's own.
    pub fn forecast_memory(&self) -> Option<f64> {
        self.forecast_memory
    }

    /// The weight that each kind of predictor has earned, heaviest first. They add up to 1.
    pub fn weights(&self) -> &[(Kind, f64)] {
        &self.weights
    }

    /// What acts on the output after a dead time of 8 steps or more, each with that time, roughly.
    /// They are numbered from 0 through the inputs, and on through the outputs.
    pub fn dead_times(&self) -> &[(usize, usize)] {
        &self.dead_times
    }

    pub(crate) fn of(ensemble: &Ensemble, periods: Periods, settings: &Settings) -> Self {
        let mut seasons: Vec<f64> = periods.into_iter().flatten().collect();
        seasons.sort_by(f64::total_cmp);
        let experts = || ensemble.experts().map(|(expert, _)| expert);
        let memories =
            experts().flat_map(|expert| expert.memory()).map(|root| root.time_constant());
        let mut poles: Vec<Pole> =
            experts().flat_map(|expert| expert.system_poles()).map(Pole).collect();
        poles.sort_by(|a, b| b.0.radius().total_cmp(&a.0.radius()));

        let mut weights =
            vec![(Kind::LastValue, ensemble.mixture().earned(LAST_VALUE..LAST_VALUE + 1))];
        for (expert, places) in ensemble.experts() {
            let weight = ensemble.mixture().earned(places);
            match weights.iter_mut().find(|(listed, _)| *listed == expert.kind()) {
                Some((_, total)) => *total += weight,
                None => weights.push((expert.kind(), weight)),
            }
        }
        let total: f64 = weights.iter().map(|(_, weight)| weight).sum();
        weights.iter_mut().for_each(|(_, weight)| *weight /= total.max(f64::MIN_POSITIVE));
        weights.sort_by(|a, b| b.1.total_cmp(&a.1));
        let leading = ensemble.experts().filter(|it| ensemble.mixture().earned(it.1.clone()) > 0.5);
        let dead_times = leading.flat_map(|(expert, _)| expert.dead_times());
        let renumbered =
            |(channel, steps)| ((channel + settings.inputs) % settings.channels(), steps);
        let dead_times = dead_times.map(renumbered).collect();
        Self { seasons, poles, forecast_memory: memories.reduce(f64::max), weights, dead_times }
    }
}
