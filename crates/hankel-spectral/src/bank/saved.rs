//! The saved forms. They hold numbers rather than a recipe, so that a better fit in a later
//! version cannot change a saved model, and they know nothing of the padding in memory.
//!
//! Formats such as postcard depend on the order and types of these fields: never change them.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::aligned::{LINE, padded};
use super::convolution::Convolution;
use super::exponentials::Exponentials;
use super::kernel::Weights;
use super::{FilterBank, FilterStream, Parts};
use crate::error::{Error, Result};
use crate::limits::{MAX_CHANNELS, MAX_FILTERS, MAX_HORIZON, MAX_SAMPLE, MAX_TAP, MAX_TAPS};

/// Several times the modes of any fit.
const MAX_MODES: usize = 1024;

/// Below the slowest mode of the longest horizon.
const MIN_LEAK: f64 = 1e-22;

/// Twice the level at which the slowest mode settles on the largest samples.
const MAX_STATE: f64 = 2.0 * MAX_SAMPLE / MIN_LEAK;

/// More than any weighed sum of states or samples, and far from overflow.
const MAX_SUM: f64 = 1e290;

/// A [`FilterBank`] in a form to serialize.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SavedBank {
    horizon: u64,
    count: u32,
    error: f64,
    max_vector_lanes: u8,
    /// One for each mode; none if the bank only convolves.
    leaks: Vec<f64>,
    /// By filter and mode.
    weights: Vec<f64>,
    /// By filter and lag; none if the bank does not convolve.
    taps: Vec<f64>,
}

/// The state of a [`FilterStream`], without its bank, in a form to serialize. Unless the bank
/// convolves, it takes the same number of bytes at every step in a format such as postcard.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SavedStream {
    channels: u32,
    features: Vec<f64>,
    odd: bool,
    /// By parity, channel and mode.
    states: Vec<f64>,
    /// By parity, channel and filter.
    sums: Vec<f64>,
    position: u32,
    /// By channel and place in the ring.
    history: Vec<f64>,
    /// Sums of the FFT by feature and place, which an older stream may hold. They follow from the
    /// history, so they are neither written nor needed.
    pending: Vec<f64>,
}

impl FilterBank {
    /// The bank in a form to serialize.
    pub fn save(&self) -> SavedBank {
        let modes = self.parts.exponentials.as_ref();
        SavedBank {
            horizon: self.horizon(),
            count: self.count() as u32,
            error: self.error(),
            max_vector_lanes: self.max_lanes as u8,
            leaks: modes.map_or_else(Vec::new, |m| m.leaks[..m.weights.inputs()].to_vec()),
            weights: modes.map_or_else(Vec::new, |m| m.weights.to_vec()),
            taps: self.parts.convolution.as_ref().map_or_else(Vec::new, |c| c.taps.clone()),
        }
    }

    /// The bank that was saved, with its cap on vector lanes.
    ///
    /// # Errors
    ///
    /// If the sizes disagree, or a size or a value is out of range.
    pub fn restore(saved: SavedBank) -> Result<Self> {
        let SavedBank { horizon, count, error, max_vector_lanes, leaks, weights, taps } = saved;
        let (count, modes, lanes) = (count as usize, leaks.len(), usize::from(max_vector_lanes));
        require("bad horizon", (1..=MAX_HORIZON).contains(&horizon))?;
        require("bad number of filters", (1..=MAX_FILTERS).contains(&count))?;
        require("bad error of the filters", (0.0..=1.0).contains(&error))?;
        require("bad cap on vector lanes", (1..=LINE).contains(&lanes))?;
        let leaks_in_range = leaks.iter().all(|leak| (MIN_LEAK..=1.0).contains(leak));
        require("bad list of decay rates", modes <= MAX_MODES && leaks_in_range)?;
        require_values("bad list of weights", &weights, count * modes, MAX_TAP)?;
        let convolves = modes == 0 || !taps.is_empty();
        let tap_count = if convolves { horizon * count as u64 } else { 0 };
        require("bad number of taps", tap_count <= MAX_TAPS)?;
        require_values("bad list of taps", &taps, tap_count as usize, MAX_TAP)?;

        let exponentials = (modes > 0).then(|| {
            Exponentials::new(&leaks, Weights::from_fn(count, modes, |j, q| weights[j * modes + q]))
        });
        let convolution = convolves.then(|| Convolution::new(taps, count));
        let parts = Parts { horizon, count, error, exponentials, convolution };
        Ok(Self::new(parts).max_vector_lanes(lanes))
    }

    /// Resumes a stream of this bank. On the machine that saved it, it continues bit for bit. A
    /// convolution replays its history, which takes as long as up to twice the horizon in pushes.
    ///
    /// # Errors
    ///
    /// If the saved sizes are not those of this bank's streams, or a value is out of range.
    pub fn restore_stream(&self, saved: SavedStream) -> Result<FilterStream> {
        let (channels, position) = (saved.channels as usize, saved.position as usize);
        let Shape { filters, modes, summed, period } = Shape::of(self);
        require("bad number of channels", (1..=MAX_CHANNELS).contains(&channels))?;
        // How many samples a convolution remembers depends on the release and on the target.
        let (ring, len) = (saved.history.len() / channels, self.horizon() as usize);
        require("bad history", if period == 0 { ring == 0 } else { ring / len == 1 })?;
        require("bad position of the stream", position < ring.max(1))?;
        let pending = if saved.pending.is_empty() { 0 } else { filters.saturating_mul(ring / 2) };
        for (reason, values, per_channel, max) in [
            ("bad list of features", &saved.features, filters, f64::MAX),
            ("bad list of states", &saved.states, 2 * modes, MAX_STATE),
            ("bad list of weighed states", &saved.sums, 2 * summed, MAX_SUM),
            ("bad history", &saved.history, ring, MAX_SAMPLE),
            ("bad list of pending outputs", &saved.pending, pending, MAX_SUM),
        ] {
            require_values(reason, values, per_channel.saturating_mul(channels), max)?;
        }

        let mut stream = self.stream(channels)?;
        stream.features[..saved.features.len()].copy_from_slice(&saved.features);
        if let Some(state) = &mut stream.modes {
            state.odd = saved.odd;
            spread(&saved.states, modes, &mut state.states, padded(modes));
            spread(&saved.sums, filters, &mut state.sums, padded(filters));
        }
        if let Some((taps, state)) =
            self.parts.convolution.as_ref().zip(stream.convolution.as_mut())
        {
            taps.replay(self.arch, state, &saved.history, position);
        }
        Ok(stream)
    }
}

impl FilterStream {
    /// The stream's state in a form to serialize. Save its [`bank`](Self::bank) too.
    pub fn save(&self) -> SavedStream {
        let Shape { filters, modes, period, .. } = Shape::of(&self.bank);
        let (recursion, rings) = (self.modes.as_ref(), self.convolution.as_ref());
        SavedStream {
            channels: self.channels as u32,
            features: self.features().to_vec(),
            odd: recursion.is_some_and(|s| s.odd),
            states: gather(recursion.map(|s| &*s.states), modes, padded(modes)),
            sums: gather(recursion.map(|s| &*s.sums), filters, padded(filters)),
            position: rings.map_or(0, |s| s.position as u32),
            history: gather(rings.map(|s| &*s.history), period, 2 * period),
            pending: Vec::new(),
        }
    }
}

/// The lengths of the rows of a bank's streams; zero for a part that the bank lacks.
struct Shape {
    filters: usize,
    modes: usize,
    summed: usize,
    period: usize,
}

impl Shape {
    fn of(bank: &FilterBank) -> Self {
        let (modes, taps) = (bank.parts.exponentials.as_ref(), bank.parts.convolution.as_ref());
        Self {
            filters: bank.count(),
            modes: modes.map_or(0, |m| m.weights.inputs()),
            summed: modes.map_or(0, |m| m.weights.filters()),
            period: taps.map_or(0, |taps| taps.period),
        }
    }
}

/// The first `len` values of each row of `stride`.
fn gather(rows: Option<&[f64]>, len: usize, stride: usize) -> Vec<f64> {
    rows.unwrap_or_default().chunks(stride.max(1)).flat_map(|row| &row[..len]).copied().collect()
}

/// The inverse of [`gather`].
fn spread(values: &[f64], len: usize, rows: &mut [f64], stride: usize) {
    for (values, row) in values.chunks(len.max(1)).zip(rows.chunks_mut(stride.max(1))) {
        row[..len].copy_from_slice(values);
    }
}

fn require(reason: &'static str, holds: bool) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Damaged { reason }) }
}

fn require_values(reason: &'static str, values: &[f64], len: usize, max: f64) -> Result<()> {
    require(reason, values.len() == len && values.iter().all(|value| value.abs() <= max))
}
