//! What the user chose, and the limits on it.

use slip::Error;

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
        }
    }

    pub fn channels(&self) -> usize {
        self.inputs + self.outputs
    }

    /// Whether anything studies the history, which allocates.
    pub fn searches(&self) -> bool {
        self.learn_poles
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
    }
}
