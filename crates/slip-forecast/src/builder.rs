use slip::Error;

use crate::experts::FAMILIES;
use crate::features::shared_bank;
use crate::forecaster::Forecaster;
use crate::settings::Settings;

/// The settings of a [`Forecaster`], none of which is needed.
#[derive(Clone, Debug)]
#[must_use]
pub struct ForecasterBuilder {
    settings: Settings,
}

impl Forecaster {
    /// A forecaster with the default settings.
    ///
    /// # Errors
    ///
    /// As [`ForecasterBuilder::build`].
    pub fn new(inputs: usize, outputs: usize) -> Result<Self, Error> {
        Self::builder(inputs, outputs).build()
    }

    /// Starts the settings, to give a season or to bound the time of a step.
    pub fn builder(inputs: usize, outputs: usize) -> ForecasterBuilder {
        ForecasterBuilder { settings: Settings::new(inputs, outputs) }
    }
}

impl ForecasterBuilder {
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
    /// [`Error::TooLarge`] past [`MAX_CHANNELS`](crate::MAX_CHANNELS) or
    /// [`MAX_SEASONAL_VALUES`](crate::MAX_SEASONAL_VALUES), or where the outputs
    /// times the square of the budget pass 20 million.
    pub fn build(self) -> Result<Forecaster, Error> {
        self.settings.check()?;
        Forecaster::fresh(self.settings, shared_bank()?, FAMILIES)
    }
}
