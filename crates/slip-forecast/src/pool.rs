//! The fixed features of the past, computed once a step and shared by every regression.

use hankel_spectral::{FilterBank, FilterStream};

use crate::Error;
use crate::plan::Settings;
use crate::season::{self, HARMONICS, PROFILE_TAPS, PROFILES, Profiles};

pub(crate) const LAGS: usize = 32;
pub(crate) const FILTERS: usize = 12;

/// Filters much longer than the data seen so far extrapolate badly; learned poles reach further.
pub(crate) const FILTER_HORIZON: u64 = 1024;

/// Where each feature lies in the pool. Channels are the outputs and then the inputs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub inputs: usize,
    pub channels: usize,
}

impl Layout {
    pub const INTERCEPT: usize = 0;

    pub fn new(settings: &Settings) -> Self {
        Self { inputs: settings.inputs, channels: settings.inputs + settings.outputs }
    }

    pub fn input(self, input: usize) -> usize {
        1 + input
    }

    /// Lag 1 is the latest value. Lag j > 1 is the move that led to lag j − 1: the same span as the
    /// plain lags, but a regression can leave the level out.
    pub fn lag(self, lag: usize, channel: usize) -> usize {
        self.input(self.inputs) + (lag - 1) * self.channels + channel
    }

    pub fn filter(self, filter: usize, channel: usize) -> usize {
        self.lag(LAGS + 1, channel) + filter * self.channels
    }

    pub fn harmonic(self, index: usize) -> usize {
        self.filter(FILTERS, 0) + index
    }

    pub fn profile(self, output: usize, profile: usize, tap: usize) -> usize {
        self.harmonic(2 * HARMONICS) + (output * PROFILES + profile) * PROFILE_TAPS + tap
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Pool {
    pub layout: Layout,
    pub values: Vec<f64>,
    pub stream: FilterStream,
    /// One for each output, if there is a season.
    pub profiles: Vec<Profiles>,
    season: Option<usize>,
    pub steps: u64,
}

impl Pool {
    pub fn new(settings: &Settings, bank: &FilterBank) -> Result<Self, Error> {
        let layout = Layout::new(settings);
        let profiles = settings.season.map_or(vec![], |s| vec![Profiles::new(s); settings.outputs]);
        let mut values = vec![0.0; layout.profile(profiles.len(), 0, 0)];
        values[Layout::INTERCEPT] = 1.0;
        let stream = bank.stream(layout.channels)?;
        Ok(Self { layout, values, stream, profiles, season: settings.season, steps: 0 })
    }

    #[inline]
    pub fn latest(&self, channel: usize) -> f64 {
        self.values[self.layout.lag(1, channel)]
    }

    /// The inputs of the step being predicted.
    #[inline]
    pub fn inputs(&self) -> &[f64] {
        &self.values[self.layout.input(0)..self.layout.lag(1, 0)]
    }

    #[inline]
    pub fn inputs_mut(&mut self) -> &mut [f64] {
        &mut self.values[self.layout.input(0)..self.layout.lag(1, 0)]
    }

    /// Moves one step on. `sample` has a finite value for every channel.
    pub fn push(&mut self, sample: &[f64]) -> Result<(), Error> {
        let layout = self.layout;
        self.stream.push(sample)?;
        self.values[layout.filter(0, 0)..layout.harmonic(0)]
            .copy_from_slice(self.stream.features());

        self.values.copy_within(layout.lag(2, 0)..layout.lag(LAGS, 0), layout.lag(3, 0));
        for (channel, &value) in sample.iter().enumerate() {
            self.values[layout.lag(2, channel)] = value - self.latest(channel);
            self.values[layout.lag(1, channel)] = value;
        }

        if let Some(season) = self.season {
            let seasonal = &mut self.values[layout.harmonic(0)..];
            let (harmonics, taps) = seasonal.split_at_mut(2 * HARMONICS);
            season::write_harmonics(self.steps.wrapping_add(1), season, harmonics);
            let taps = taps.chunks_exact_mut(PROFILES * PROFILE_TAPS);
            for ((profiles, taps), &value) in self.profiles.iter_mut().zip(taps).zip(sample) {
                profiles.push(self.steps, value, taps);
            }
        }
        self.steps = self.steps.saturating_add(1);
        Ok(())
    }

    /// Corrects a channel's latest value in the lags.
    pub fn amend(&mut self, channel: usize, value: f64) {
        self.values[self.layout.lag(2, channel)] += value - self.latest(channel);
        self.values[self.layout.lag(1, channel)] = value;
    }
}
