//! What the user chose, and the limits on it.

use slip::{Error, MAX_MAGNITUDE};

use crate::archive::{Archive, Persist};

/// The most inputs and outputs together. So many outputs take about 400 MB.
pub const MAX_CHANNELS: usize = 512;

/// The most that the season times the number of outputs may be, which takes 100 MB.
pub const MAX_SEASONAL_VALUES: usize = 4_000_000;

/// Channels are the outputs and then the inputs, in every list of them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub inputs: usize,
    pub outputs: usize,
    pub season: Option<usize>,
    pub learn_poles: bool,
    pub use_filters: bool,
    pub feature_budget: usize,
    pub find_seasons: bool,
    pub use_nonlinear_terms: bool,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub alarm_sensitivity: f64,
    pub is_frozen: bool,
    /// The turn at which the outputs wrap.
    pub angle: Option<f64>,
    pub feedthrough: bool,
    /// Whether it has been told of a gap between uneven times.
    pub is_uneven: bool,
}

impl Settings {
    pub fn new(inputs: usize, outputs: usize) -> Self {
        Self {
            inputs,
            outputs,
            season: None,
            learn_poles: true,
            use_filters: true,
            feature_budget: 192,
            find_seasons: true,
            use_nonlinear_terms: true,
            min: None,
            max: None,
            alarm_sensitivity: 1.0,
            is_frozen: false,
            angle: None,
            feedthrough: true,
            is_uneven: false,
        }
    }

    pub fn channels(&self) -> usize {
        self.inputs + self.outputs
    }

    /// Whether anything searches the history, which allocates.
    pub fn searches(&self) -> bool {
        self.learn_poles || self.find_seasons || self.use_nonlinear_terms
    }

    /// At most `most` channels that may inform an output: itself, the first inputs, and the outputs
    /// nearest in order. Inputs take at most half the places if outputs want them too.
    pub fn related_channels(&self, output: usize, most: usize) -> Vec<usize> {
        let mut outputs: Vec<usize> = (0..self.outputs).collect();
        outputs.sort_by_key(|other| other.abs_diff(output));
        let inputs = self.inputs.min(most - self.outputs.min(most.div_ceil(2)));
        outputs.truncate(most - inputs);
        outputs.extend(self.outputs..self.outputs + inputs);
        outputs
    }

    pub fn check(&self) -> Result<(), Error> {
        let refuse = |what, value: usize, allowed| {
            Err(Error::Setting { what, value: value as f64, allowed })
        };
        let Self { inputs, outputs, season, feature_budget, .. } = *self;
        if outputs == 0 {
            return refuse("the output count", 0, "at least 1");
        }
        if let Some(season @ 0..2) = season {
            return refuse("the season", season, "at least 2 steps, or no season");
        }
        if !(32..=1024).contains(&feature_budget) {
            return refuse("the feature budget", feature_budget, "32 to 1024");
        }
        for (what, bound) in [("the minimum", self.min), ("the maximum", self.max)] {
            if let Some(value) =
                bound.filter(|value| !(-MAX_MAGNITUDE..=MAX_MAGNITUDE).contains(value))
            {
                return Err(Error::Setting {
                    what,
                    value,
                    allowed: "a finite number within ±1e75",
                });
            }
        }
        if let Some((value, _)) = self.min.zip(self.max).filter(|(min, max)| min > max) {
            return Err(Error::Setting {
                what: "the minimum",
                value,
                allowed: "at most the maximum",
            });
        }
        if let Some(value) = self.angle {
            let allowed = match self.min.or(self.max) {
                Some(_) => Some("no minimum or maximum with it"),
                None => (!(1e-75..=MAX_MAGNITUDE).contains(&value))
                    .then_some("a whole turn, such as 360"),
            };
            allowed.map_or(Ok(()), |allowed| {
                Err(Error::Setting { what: "the angle", value, allowed })
            })?;
        }
        if !(0.01..=100.0).contains(&self.alarm_sensitivity) {
            let value = self.alarm_sensitivity;
            return Err(Error::Setting {
                what: "the sensitivity of alarms",
                value,
                allowed: "0.01 to 100",
            });
        }
        let sizes = [
            ("the number of inputs and outputs", inputs.saturating_add(outputs), MAX_CHANNELS),
            ("the season", season.unwrap_or(0), MAX_SEASONAL_VALUES / outputs),
            (
                "the feature budget for so many outputs",
                feature_budget,
                (20_000_000 / outputs).isqrt(),
            ),
        ];
        match sizes.into_iter().find(|(_, found, limit)| found > limit) {
            Some((what, found, limit)) => Err(Error::TooLarge { what, found, limit }),
            None => Ok(()),
        }
    }
}

impl Persist for Settings {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("inputs", &mut self.inputs);
        archive.field("outputs", &mut self.outputs);
        let mut season = self.season.unwrap_or(0);
        archive.field("season", &mut season);
        self.season = (season > 0).then_some(season);
        archive.field("learn poles", &mut self.learn_poles);
        archive.field("use filters", &mut self.use_filters);
        archive.field("feature budget", &mut self.feature_budget);
        archive.field("find seasons", &mut self.find_seasons);
        archive.field("use nonlinear terms", &mut self.use_nonlinear_terms);
        archive.field("min", &mut self.min);
        archive.field("max", &mut self.max);
        archive.field("alarm sensitivity", &mut self.alarm_sensitivity);
        archive.field("frozen", &mut self.is_frozen);
        if archive.has("angle") {
            archive.field("angle", &mut self.angle);
            archive.field("feedthrough", &mut self.feedthrough);
            archive.field("uneven", &mut self.is_uneven);
        }
    }
}
