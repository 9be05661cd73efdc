use std::sync::LazyLock;

use slip::FilterBank;

use crate::plan::Settings;
use crate::pool::{FILTER_HORIZON, FILTERS};
use crate::{Error, Forecaster, MAX_CHANNELS, MAX_SEASONAL_VALUES};

/// The settings of a [`Forecaster`], none of which is needed.
#[derive(Clone, Debug)]
#[must_use]
pub struct ForecasterBuilder {
    settings: Settings,
}

impl ForecasterBuilder {
    pub(crate) fn new(inputs: usize, outputs: usize) -> Self {
        let settings = Settings {
            inputs,
            outputs,
            season: None,
            learn_poles: true,
            use_filters: true,
            feature_budget: 192,
        };
        Self { settings }
    }

    /// The number of steps after which the outputs tend to repeat, such as 24 for hourly data with a
    /// daily rhythm. A season that turns out not to help gets no weight.
    pub fn season(mut self, steps: usize) -> Self {
        self.settings.season = Some(steps);
        self
    }

    /// Whether to learn the system's poles; the default is yes.
    ///
    /// A refit makes a rare step thousands of times slower than the rest, and allocates. Turn this
    /// off under a deadline: the price is slower learning of long memories and lightly damped
    /// oscillations.
    pub fn learn_poles(mut self, learn_poles: bool) -> Self {
        self.settings.learn_poles = learn_poles;
        self
    }

    /// Whether the regressions see the spectral filters; the default is yes. Turn them off, and the
    /// poles too, to see what long memory is worth on your data.
    pub fn use_filters(mut self, use_filters: bool) -> Self {
        self.settings.use_filters = use_filters;
        self
    }

    /// The most features in any one regression, from 32 to 1,024; the default is 192.
    ///
    /// A step's time and memory for each output grow at most as its square, however wide the data.
    /// Wide data gets fewer lags, and then each output sees only the first inputs and the outputs
    /// nearest to it in order.
    pub fn feature_budget(mut self, features: usize) -> Self {
        self.settings.feature_budget = features;
        self
    }

    /// Makes the forecaster.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] for no outputs, a season under 2 or a budget out of range;
    /// [`Error::TooLarge`] past [`MAX_CHANNELS`] or [`MAX_SEASONAL_VALUES`], or where the outputs
    /// times the square of the budget pass 20 million.
    pub fn build(self) -> Result<Forecaster, Error> {
        check(&self.settings)?;
        Forecaster::with_bank(self.settings, shared_bank()?)
    }
}

/// The filters of every forecaster, computed once.
pub(crate) fn shared_bank() -> Result<&'static FilterBank, Error> {
    static BANK: LazyLock<Result<FilterBank, hankel_spectral::Error>> =
        LazyLock::new(|| FilterBank::spectral(FILTER_HORIZON, FILTERS));
    Ok(BANK.as_ref().map_err(Clone::clone)?)
}

pub(crate) fn check(settings: &Settings) -> Result<(), Error> {
    let refuse =
        |what, value: usize, allowed| Err(Error::Setting { what, value: value as f64, allowed });
    let Settings { inputs, outputs, season, feature_budget, .. } = *settings;
    if outputs == 0 {
        return refuse("the output count", 0, "at least 1");
    }
    if let Some(season @ 0..2) = season {
        return refuse("the season", season, "at least 2 steps, or no season");
    }
    if !(32..=1024).contains(&feature_budget) {
        return refuse("the feature budget", feature_budget, "32 to 1024");
    }
    let sizes = [
        ("the number of inputs and outputs", inputs.saturating_add(outputs), MAX_CHANNELS),
        ("the season", season.unwrap_or(0), MAX_SEASONAL_VALUES / outputs),
        ("the feature budget for so many outputs", feature_budget, (20_000_000 / outputs).isqrt()),
    ];
    match sizes.into_iter().find(|(_, found, limit)| found > limit) {
        Some((what, found, limit)) => Err(Error::TooLarge { what, found, limit }),
        None => Ok(()),
    }
}
