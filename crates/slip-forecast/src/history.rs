//! One bounded window of recent steps, for searches, replays and backtests.

use crate::archive::{Archive, Persist};
use crate::features::Periods;
use crate::settings::Settings;

/// The rows kept. Poles fitted to so many cost about 0.1% of the error variance, and a longer
/// window would be most of a saved state.
pub(crate) const WINDOW: usize = 8192;

/// The cycles of a given season that are kept however long it is, so that forecasts can be tested.
const CYCLES: usize = 3;

/// Old rows are dropped so many at a time, which keeps the window in one slice at little cost.
const SLACK: usize = 256;

/// A weight is kept as the nearest 2^(−code / 4), and this code means zero.
const NO_WEIGHT: u8 = u8::MAX;

/// A number to 8 significant bits, which is plenty for an error: the upper half of an `f32`.
#[derive(Clone, Copy, Default)]
struct Coarse(u16);

impl Coarse {
    #[inline]
    fn new(value: f64) -> Self {
        Self(((value.clamp(-1e38, 1e38) as f32).to_bits().saturating_add(0x8000) >> 16) as u16)
    }

    #[inline]
    fn get(self) -> f64 {
        f32::from_bits(u32::from(self.0) << 16).into()
    }
}

/// The value nearest to this one whose move from the one `before` is an `f32`, which halves a saved
/// state. The error is a few parts in 1e8 of one move, and does not build up. After a move that
/// dwarfs it, the value stays as it is.
#[inline]
fn rounded(before: f64, value: f64) -> f64 {
    let rounded = before + f64::from((value - before) as f32);
    if (rounded - value).abs() <= 1e-5 * value.abs().max(1.0) { rounded } else { value }
}

/// What one output's step leaves in the history, beside its value.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Trace {
    /// How much a fit should count the step: 0 for an imputed value.
    pub weight: f64,
    /// The observation less its prediction, even if it was set aside; NaN if either is missing.
    pub error: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    /// Every channel's value, with imputed values for gaps and outliers.
    pub sample: &'a [f64],
    weights: &'a [u8],
    errors: &'a [Coarse],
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

    /// The value, even if it was set aside.
    pub fn as_observed(&self, output: usize) -> f64 {
        let was_set_aside = self.weights[output] == NO_WEIGHT && !self.error(output).is_nan();
        self.sample[output] + if was_set_aside { self.error(output) } else { 0.0 }
    }

    #[inline]
    pub fn error(&self, output: usize) -> f64 {
        self.errors[output].get()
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
    errors: Vec<Coarse>,
}

impl History {
    pub fn new(settings: &Settings) -> Self {
        let least = if settings.searches() { WINDOW } else { WINDOW / 8 };
        let window = least.max(CYCLES * settings.season.unwrap_or(0));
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

    /// The same channel's value in the row before.
    #[inline]
    fn before(&self, place: usize) -> f64 {
        place.checked_sub(self.channels).map_or(0.0, |place| self.samples[place])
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
        for (place, &value) in (self.len * self.channels..).zip(sample) {
            self.samples[place] = rounded(self.before(place), value);
        }
        for (place, Trace { weight, error }) in (self.len * self.outputs..).zip(traces) {
            self.weights[place] = match weight {
                1.0.. => 0,
                0.0 => NO_WEIGHT,
                _ => ((0.5 - 4.0 * weight.log2()) as u8).min(NO_WEIGHT - 1),
            };
            self.errors[place] = Coarse::new(error);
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

    /// Gives an output's latest value back. It counts as observed, with next to no weight in a fit.
    pub fn amend(&mut self, channel: usize, value: f64) {
        if let Some(row) = self.len.checked_sub(1) {
            self.samples[row * self.channels + channel] = value;
            self.weights[row * self.outputs + channel] = NO_WEIGHT - 1;
        }
    }

    /// An output's least and greatest error within a step of one season before the next row.
    pub fn errors_seasons_ago(&self, output: usize, periods: Periods) -> [f64; 2] {
        let lags = periods
            .into_iter()
            .flatten()
            .flat_map(|period| [-1.0, 0.0, 1.0].map(|slip| (period + slip).round()));
        let rows =
            lags.filter(|&lag| lag > 1.0).filter_map(|lag| self.len.checked_sub(lag as usize));
        let errors = rows.map(|row| self.errors[row * self.outputs + output].get());
        errors.fold([0.0; 2], |[least, greatest], error| [least.min(error), greatest.max(error)])
    }

    /// A copy of the oldest rows.
    pub fn first(&self, len: usize) -> Self {
        Self { len: len.min(self.len), ..self.clone() }
    }

    /// Oldest first.
    #[inline]
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + ExactSizeIterator + Clone {
        let traces =
            self.weights.chunks_exact(self.outputs).zip(self.errors.chunks_exact(self.outputs));
        let rows = self.samples[..self.len * self.channels].chunks_exact(self.channels).zip(traces);
        rows.map(|(sample, (weights, errors))| Row { sample, weights, errors })
    }
}

impl History {
    /// As moves of four bytes each. NaN stands for one that is inexact, whose value is listed apart.
    fn persist_samples(&mut self, archive: &mut Archive) {
        let (mut moves, mut exact) = (vec![], vec![]);
        for (place, &value) in self.samples.iter().enumerate() {
            let mut change = (value - self.before(place)) as f32;
            if (self.before(place) + f64::from(change)).to_bits() != value.to_bits() {
                change = f32::NAN;
                exact.push(value);
            }
            moves.extend(change.to_le_bytes());
        }
        archive.field("moves", &mut moves);
        archive.field("values", &mut exact);
        let mut exact = exact.into_iter();
        self.samples.clear();
        for &bytes in moves.as_chunks().0 {
            let moved = self.before(self.samples.len()) + f64::from(f32::from_le_bytes(bytes));
            let value = Some(moved).filter(|value| value.is_finite()).or_else(|| exact.next());
            archive.require(value.is_some());
            self.samples.push(value.unwrap_or(0.0));
        }
    }
}

impl Persist for History {
    fn persist(&mut self, archive: &mut Archive) {
        let room = self.samples.len() / self.channels;
        self.make_room(self.len);
        let mut errors: Vec<u8> =
            self.errors.iter().flat_map(|error| error.0.to_le_bytes()).collect();
        self.persist_samples(archive);
        archive.field("weights", &mut self.weights);
        archive.field("errors", &mut errors);
        self.errors =
            errors.as_chunks().0.iter().map(|&bytes| Coarse(u16::from_le_bytes(bytes))).collect();
        self.len = self.samples.len() / self.channels;
        archive.require([self.weights.len(), self.errors.len()] == [self.len * self.outputs; 2]);
        archive.require(!self.errors.iter().any(|error| error.get().is_infinite()));
        self.make_room(self.len.max(room));
    }
}
