//! One bounded window of recent steps, for searches, replays and backtests.

use crate::archive::{Archive, Persist};
use crate::settings::Settings;

/// The rows kept. Poles fitted to so many cost about 0.1% of the error variance, and a longer
/// window would be most of a saved state.
const WINDOW: usize = 8192;

/// Old rows are dropped so many at a time, which keeps the window in one slice at little cost.
const SLACK: usize = 256;

/// A weight is kept as the nearest 2^(−code / 4), and this code means zero.
const NO_WEIGHT: u8 = u8::MAX;

/// What one output's step leaves in the history, beside its value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trace {
    /// How much a fit should count the step: 0 for a stand-in.
    pub weight: f64,
    /// The observation less its prediction, even if it was set aside; NaN if either is missing.
    pub error: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    /// Every channel's value, with stand-ins for the missing and the wild.
    pub sample: &'a [f64],
    weights: &'a [u8],
    errors: &'a [f32],
}

impl Row<'_> {
    #[inline]
    pub fn weight(&self, output: usize) -> f64 {
        match self.weights[output] {
            0 => 1.0,
            NO_WEIGHT => 0.0,
            code => (-f64::from(code) / 4.0).exp2(),
        }
    }

    #[inline]
    pub fn error(&self, output: usize) -> f64 {
        self.errors[output].into()
    }
}

/// The vectors have room for more rows than `len`, so that a clone, too, pushes without allocating.
#[derive(Clone)]
pub(crate) struct History {
    channels: usize,
    outputs: usize,
    window: usize,
    len: usize,
    samples: Vec<f64>,
    weights: Vec<u8>,
    errors: Vec<f32>,
}

impl History {
    pub fn new(settings: &Settings) -> Self {
        let window = if settings.searches() { WINDOW } else { 0 };
        let (channels, outputs) = (settings.channels(), settings.outputs);
        let (samples, weights, errors) = (vec![], vec![], vec![]);
        let mut history = Self { channels, outputs, window, len: 0, samples, weights, errors };
        if !settings.searches() {
            history.make_room(window + SLACK);
        }
        history
    }

    pub fn len(&self) -> usize {
        self.len
    }

    fn make_room(&mut self, rows: usize) {
        fn resize<T: Clone + Default>(values: &mut Vec<T>, len: usize) {
            values.reserve_exact(len.saturating_sub(values.len()));
            values.resize(len, T::default());
            values.shrink_to_fit();
        }
        resize(&mut self.samples, rows * self.channels);
        resize(&mut self.weights, rows * self.outputs);
        resize(&mut self.errors, rows * self.outputs);
    }

    #[inline]
    pub fn push(&mut self, sample: &[f64], traces: impl Iterator<Item = Trace>) {
        if self.samples.len() == self.len * self.channels {
            self.make_room(self.len + self.len.clamp(16, SLACK));
        }
        self.samples[self.len * self.channels..][..self.channels].copy_from_slice(sample);
        for (place, Trace { weight, error }) in (self.len * self.outputs..).zip(traces) {
            self.weights[place] = if weight < 1.0 { (0.5 - 4.0 * weight.log2()) as u8 } else { 0 };
            self.errors[place] = (error as f32).clamp(f32::MIN, f32::MAX);
        }
        self.len += 1;
    }

    /// Drops the rows that have left the window. It waits while a search needs them.
    #[inline]
    pub fn trim(&mut self) {
        if self.len >= self.window + SLACK {
            let (from, to) = (self.len - self.window, self.len);
            self.samples.copy_within(from * self.channels..to * self.channels, 0);
            self.weights.copy_within(from * self.outputs..to * self.outputs, 0);
            self.errors.copy_within(from * self.outputs..to * self.outputs, 0);
            self.len = self.window;
            self.make_room(self.window + SLACK);
        }
    }

    /// Corrects a channel's latest value.
    pub fn amend(&mut self, channel: usize, value: f64) {
        if let Some(row) = self.len.checked_sub(1) {
            self.samples[row * self.channels + channel] = value;
        }
    }

    /// A copy of the oldest rows.
    pub fn first(&self, len: usize) -> Self {
        Self { len: len.min(self.len), ..self.clone() }
    }

    /// Oldest first.
    #[inline]
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + ExactSizeIterator {
        let traces =
            self.weights.chunks_exact(self.outputs).zip(self.errors.chunks_exact(self.outputs));
        let rows = self.samples[..self.len * self.channels].chunks_exact(self.channels).zip(traces);
        rows.map(|(sample, (weights, errors))| Row { sample, weights, errors })
    }
}

impl Persist for History {
    fn persist(&mut self, archive: &mut Archive) {
        let room = self.samples.len() / self.channels;
        self.make_room(self.len);
        let mut errors: Vec<u8> =
            self.errors.iter().flat_map(|error| error.to_le_bytes()).collect();
        archive.field("samples", &mut self.samples);
        archive.field("weights", &mut self.weights);
        archive.field("errors", &mut errors);
        self.errors = errors.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
        self.len = self.samples.len() / self.channels;
        archive.require([self.weights.len(), self.errors.len()] == [self.len * self.outputs; 2]);
        archive.require(!self.errors.iter().any(|error| error.is_infinite()));
        self.make_room(self.len.max(room));
    }
}
