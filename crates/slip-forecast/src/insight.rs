//! What the forecaster has learned, for people to read.

use crate::Forecaster;
use crate::mixture::LAST_VALUE;
use crate::poles::{PolePredictor, Root};

/// A kind of predictor in the mixture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// Repeating the last value.
    LastValue,
    /// Regression on up to 32 lags.
    Lags,
    /// Regression on a few lags and the spectral filters.
    Spectral,
    /// Regression that forgets, and so follows a system that changes.
    Drifting,
    /// Regression on the season's harmonics or on earlier seasons.
    Seasonal,
    /// Regression on learned poles.
    Poles,
}

impl std::fmt::Display for Kind {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(match self {
            Self::LastValue => "last value",
            Self::Lags => "lags",
            Self::Spectral => "spectral filters",
            Self::Drifting => "drifting",
            Self::Seasonal => "seasonal",
            Self::Poles => "learned poles",
        })
    }
}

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
#[derive(Clone, Debug, PartialEq)]
pub struct Insight {
    poles: Vec<Pole>,
    forecast_memory: Option<f64>,
    weights: Vec<(Kind, f64)>,
}

impl Insight {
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
}

impl Forecaster {
    /// What has been learned about an output, or `None` if there is no such output.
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
    pub fn insight(&self, output: usize) -> Option<Insight> {
        let model = self.models.get(output)?;
        let learned = model.poles.as_ref();
        let time_constants =
            learned.iter().flat_map(|poles| &poles.roots).map(|root| root.time_constant());
        let forecast_memory = time_constants.reduce(f64::max);
        let roots = learned.and_then(PolePredictor::system_roots).unwrap_or_default();
        let mut poles: Vec<Pole> = roots.into_iter().map(Pole).collect();
        poles.sort_by(|a, b| b.0.radius().total_cmp(&a.0.radius()));

        let mut weights = vec![(Kind::LastValue, model.mixture.earned(LAST_VALUE..LAST_VALUE + 1))];
        let fixed = model.recipes.iter().map(|recipe| recipe.kind).zip(&model.ladders);
        for (kind, ladder) in
            fixed.chain(model.poles.iter().map(|poles| (Kind::Poles, &poles.ladder)))
        {
            let weight = model.mixture.earned(ladder.votes());
            match weights.iter_mut().find(|(listed, _)| *listed == kind) {
                Some((_, total)) => *total += weight,
                None => weights.push((kind, weight)),
            }
        }
        let total: f64 = weights.iter().map(|(_, weight)| weight).sum();
        weights.iter_mut().for_each(|(_, weight)| *weight /= total.max(f64::MIN_POSITIVE));
        weights.sort_by(|a, b| b.1.total_cmp(&a.1));
        Some(Insight { poles, forecast_memory, weights })
    }
}
