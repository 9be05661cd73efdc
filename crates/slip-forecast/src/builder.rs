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
    /// Unless given, these follow `learn_poles`.
    find_seasons: Option<bool>,
    use_nonlinear_terms: Option<bool>,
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
        ForecasterBuilder {
            settings: Settings::new(inputs, outputs),
            find_seasons: None,
            use_nonlinear_terms: None,
        }
    }

    /// The season it was given.
    pub fn season(&self) -> Option<usize> {
        self.settings().season
    }

    /// Whether it learns poles.
    pub fn learns_poles(&self) -> bool {
        self.settings().learn_poles
    }

    /// Whether its regressions see the spectral filters.
    pub fn uses_filters(&self) -> bool {
        self.settings().use_filters
    }

    /// The most features in any one regression.
    pub fn feature_budget(&self) -> usize {
        self.settings().feature_budget
    }

    /// Whether it looks for seasons.
    pub fn finds_seasons(&self) -> bool {
        self.settings().find_seasons
    }

    /// Whether it adds a nonlinear expert where that pays.
    pub fn uses_nonlinear_terms(&self) -> bool {
        self.settings().use_nonlinear_terms
    }

    /// The floor it was given.
    pub fn min(&self) -> Option<f64> {
        self.settings().min
    }

    /// The ceiling it was given.
    pub fn max(&self) -> Option<f64> {
        self.settings().max
    }

    /// The turn at which its outputs wrap.
    pub fn angle(&self) -> Option<f64> {
        self.settings().angle
    }

    /// Whether an input may act within its own step.
    pub fn has_feedthrough(&self) -> bool {
        self.settings().feedthrough
    }

    /// How readily it raises alarms.
    pub fn alarm_sensitivity(&self) -> f64 {
        self.settings().alarm_sensitivity
    }
}

impl ForecasterBuilder {
    /// The number of steps after which the outputs tend to repeat, such as 24 for hourly data with a
    /// daily rhythm. It is trusted from its second cycle, and gets no weight if it turns out not to
    /// help. Other seasons are still found.
    pub fn season(mut self, steps: usize) -> Self {
        self.settings.season = Some(steps);
        self
    }

    /// Whether to learn the system's poles; the default is yes.
    ///
    /// Searching allocates, and makes some steps a few hundred times slower than the rest. Turning it
    /// off also turns off the searches for seasons and nonlinear terms, unless they are asked for.
    /// With all three off no step after the 17th allocates; the price is slower learning of long
    /// memories and lightly damped oscillations.
    pub fn learn_poles(mut self, learn_poles: bool) -> Self {
        self.settings.learn_poles = learn_poles;
        self
    }

    /// Whether to look for seasons in the stream; the default is as for
    /// [`learn_poles`](Self::learn_poles). One is found after three or four cycles.
    pub fn find_seasons(mut self, find_seasons: bool) -> Self {
        self.find_seasons = Some(find_seasons);
        self
    }

    /// Whether to add a nonlinear expert where it pays; the default is as for
    /// [`learn_poles`](Self::learn_poles).
    pub fn use_nonlinear_terms(mut self, use_nonlinear_terms: bool) -> Self {
        self.use_nonlinear_terms = Some(use_nonlinear_terms);
        self
    }

    /// The least that any output's predictions and intervals may be. Without it, a floor is learned
    /// where the data show one. An observation below it is still learned.
    pub fn min(mut self, min: f64) -> Self {
        self.settings.min = Some(min);
        self
    }

    /// The most that they may be, likewise.
    pub fn max(mut self, max: f64) -> Self {
        self.settings.max = Some(max);
        self
    }

    /// Makes the outputs angles that wrap at this turn, such as 360. Predictions lie from 0 to a turn,
    /// or within half a turn of 0 once a value has been negative. An interval may reach past those ends.
    pub fn angle(mut self, turn: f64) -> Self {
        self.settings.angle = Some(turn);
        self
    }

    /// Whether an input may act within its own step; the default is yes. Say no for a log from a closed
    /// loop, where the controller sets the input from the same step's output.
    pub fn feedthrough(mut self, feedthrough: bool) -> Self {
        self.settings.feedthrough = feedthrough;
        self
    }

    /// How readily an [`alarm`](Forecaster::alarm) is raised, from 0.01 to 100; the default is 1.
    /// A stream that the model fits has at most this many false alarms in 20,000 rows. More also sees
    /// smaller faults, and sooner.
    pub fn alarm_sensitivity(mut self, sensitivity: f64) -> Self {
        self.settings.alarm_sensitivity = sensitivity;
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
    /// [`Error::Setting`] for no outputs, a season under 2, a budget, bound, angle or sensitivity out
    /// of range, or an angle with a bound;
    /// [`Error::TooLarge`] past [`MAX_CHANNELS`](crate::MAX_CHANNELS) or
    /// [`MAX_SEASONAL_VALUES`](crate::MAX_SEASONAL_VALUES), or where the outputs
    /// times the square of the budget pass 20 million.
    pub fn build(mut self) -> Result<Forecaster, Error> {
        self.settings.find_seasons = self.find_seasons.unwrap_or(self.settings.learn_poles);
        self.settings.use_nonlinear_terms =
            self.use_nonlinear_terms.unwrap_or(self.settings.learn_poles);
        self.settings.check()?;
        Forecaster::fresh(self.settings, shared_bank()?, FAMILIES)
    }
}
