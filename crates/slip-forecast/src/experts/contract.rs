//! All that the rest of the forecaster knows of an expert.

use std::panic::{RefUnwindSafe, UnwindSafe};

use dyn_clone::DynClone;
use lds_identify::poles::Meter;
use lds_identify::poles::Root;
use slip::Error;

use super::rule::Draft;
use crate::archive::Archive;
use crate::features::{Feature, Features, Layout, Periods, Regression};
use crate::history::History;
use crate::job::Task;
use crate::mixture::PredictionsMut;
pub(crate) use crate::observation::Observation;
use crate::settings::Settings;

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
    /// Regression on a season's harmonics or on earlier seasons, and smoothing of the change from
    /// them.
    Seasonal,
    /// Regression on learned poles.
    Poles,
    /// Exponential smoothing of a level or a trend.
    Smoothing,
    /// Regression on lags and on powers, products and saturations of them.
    Nonlinear,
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
            Self::Smoothing => "smoothing",
            Self::Nonlinear => "nonlinear",
        })
    }
}

/// The output that an expert is to predict.
#[derive(Clone, Copy)]
pub(crate) struct Brief<'a> {
    pub settings: &'a Settings,
    pub output: usize,
    pub periods: Periods,
}

impl Brief<'_> {
    /// A feature's place, if it has one.
    pub fn place(&self, feature: Feature) -> Option<usize> {
        Layout::new(self.settings).place(feature, self.output, &self.periods)
    }

    /// Saves the features at these places by name.
    pub fn persist_features(&self, places: &[usize], archive: &mut Archive) {
        archive.field("features", &mut Layout::new(self.settings).names(places, &self.periods));
    }

    /// The places of the features that a record names. `None` if any is unknown.
    pub fn saved_places(&self, archive: &Archive) -> Option<Vec<usize>> {
        let names: String = archive.peek("features")?;
        Layout::new(self.settings).places(&names, self.output, &self.periods)
    }
}

/// One or more *predictors* of an output's next value. Each step calls [`predict`](Self::predict),
/// then [`learn`](Self::learn) if there is something to learn, then [`advance`](Self::advance).
pub(crate) trait Expert: DynClone + Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Tells it from the others of its family, in this release and in later ones.
    fn name(&self) -> &str;

    fn kind(&self) -> Kind;

    fn predictors(&self) -> usize;

    /// May be repeated with other inputs. A predictor may abstain.
    fn predict(&mut self, features: &Features, predictions: &mut PredictionsMut);

    fn learn(&mut self, weighted: &Observation, predictions: &PredictionsMut);

    /// Moves any memory of its own one step on, even while it rests. `sample` has every channel,
    /// and the features have yet to take it in.
    fn advance(&mut self, _features: &Features, _sample: &[f64]) {}

    /// The leverage of the row that it last predicted. A row unlike any before, such as a first
    /// promotion, explains a large error and must be learned from.
    fn novelty(&self) -> f64 {
        1.0
    }

    /// The part of its squared error that further rows could still take off.
    fn promise(&self) -> f64 {
        0.0
    }

    /// Whether it could not speak until a season had come round, and is then likely to be the best.
    fn awaits_a_cycle(&self) -> bool {
        self.kind() == Kind::Seasonal
    }

    /// Whether its error one step ahead flatters it, as tracking the recent past does.
    fn is_short_sighted(&self) -> bool {
        false
    }

    /// The season whose features it reads.
    fn season(&self) -> Option<f64> {
        None
    }

    /// One like it that has learned nothing, for a stream that starts with this sample. Without
    /// that its forecasts cannot be tested, and so it has no part in them.
    fn untrained(&self, _brief: &Brief, _first: &[f64]) -> Option<Box<dyn Expert>> {
        None
    }

    /// Adds its predictors, frozen and each counted by its share, to a rule that forecasts will run.
    fn roll(&self, _shares: &[f64], _draft: &mut Draft) -> Result<(), Error> {
        Ok(())
    }

    /// The poles through which it sees the past.
    fn memory(&self) -> &[Root] {
        &[]
    }

    /// The poles that it takes the system to have.
    fn system_poles(&self) -> Vec<Root> {
        vec![]
    }

    /// The channels that it reads after a dead time, each with that time.
    fn dead_times(&self) -> Vec<(usize, usize)> {
        vec![]
    }

    /// Saves or loads all that it is and has learned.
    fn persist(&mut self, brief: &Brief, archive: &mut Archive);
}

dyn_clone::clone_trait_object!(Expert);

pub(crate) type Experts = Vec<Box<dyn Expert>>;

/// A family's name, and an expert's within it.
pub(crate) type Name = (&'static str, String);

/// What a search may read. It stays as it was when the search began.
pub(crate) struct Context {
    pub settings: Settings,
    pub history: History,
    /// For each output, the [`memory`](Expert::memory) of its present experts.
    pub memories: Vec<Vec<Root>>,
    /// For each output, its present experts.
    pub members: Vec<Vec<Name>>,
    pub meter: Meter,
}

/// Experts, each with the output that it is for.
pub(crate) type Proposals = Vec<(usize, Box<dyn Expert>)>;

/// Looks through the history for a family's experts, which are then trained on it and replace
/// those that it found before.
#[derive(Clone, Copy)]
pub(crate) struct Search {
    /// When to look first, if at all.
    pub first_step: fn(&Settings) -> Option<u64>,
    pub propose: fn(&Context) -> Task<'_, Proposals>,
}

/// One sort of expert: how to make them, find them and load them.
#[derive(Clone, Copy)]
pub(crate) struct Family {
    /// Stands in saved states.
    pub name: &'static str,
    /// The untrained experts that an output should always have.
    pub permanent: fn(&Brief) -> Result<Experts, Error>,
    /// The untrained regressions that its experts of all outputs share.
    pub shared: fn(&Settings) -> Result<Vec<Regression>, Error>,
    pub search: Option<Search>,
    /// An expert of the shape that a record describes, for [`Expert::persist`] to fill. `None` if the
    /// record is not understood.
    pub shaped_like: fn(&Brief, &Archive) -> Option<Box<dyn Expert>>,
}
