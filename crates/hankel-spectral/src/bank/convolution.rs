//! Exact online convolution with any taps, with no delay.
//!
//! The first lags are summed directly, and the rest left to levels of FFTs. A target without an
//! operating system has no FFT, and sums them all.

use alloc::vec;
use alloc::vec::Vec;

use pulp::{Arch, Simd, WithSimd};

use super::aligned::{Aligned, padded};
use super::kernel::Weights;
#[cfg(not(target_os = "none"))]
use super::levels::{FIRST_BLOCK, Levels, LevelsState};

/// The longest filters that are summed directly all the way, so that every push costs the same.
#[cfg(not(target_os = "none"))]
const MAX_DIRECT_LAGS: usize = 128;

/// Taps made ready for streams.
pub(super) struct Convolution {
    /// Filter by filter.
    #[cfg(feature = "serde")]
    pub taps: Vec<f64>,
    direct: Weights,
    /// The number of samples remembered: at least the filters' length, and less than twice it.
    pub period: usize,
    #[cfg(not(target_os = "none"))]
    levels: Option<Levels>,
}

/// What one stream keeps.
#[derive(Clone)]
pub(super) struct ConvolutionState {
    /// Pushes so far, modulo the period.
    pub position: usize,
    /// For each channel a ring of one period, newest first. It is stored twice in a row, so that
    /// the latest samples are always one slice.
    pub history: Vec<f64>,
    sums: Aligned,
    #[cfg(not(target_os = "none"))]
    levels: Option<LevelsState>,
}

impl Convolution {
    /// `taps` holds `filters` filters of equal length, one after another.
    pub fn new(taps: Vec<f64>, filters: usize) -> Self {
        let len = taps.len() / filters;
        let (direct_lags, period) = (len, len);
        #[cfg(not(target_os = "none"))]
        let levels = (len > MAX_DIRECT_LAGS).then(|| Levels::new(&taps, len));
        #[cfg(not(target_os = "none"))]
        let (direct_lags, period) =
            levels.as_ref().map_or((direct_lags, period), |levels| (FIRST_BLOCK, levels.period()));
        Self {
            direct: Weights::from_fn(filters, direct_lags, |j, lag| taps[j * len + lag]),
            #[cfg(feature = "serde")]
            taps,
            period,
            #[cfg(not(target_os = "none"))]
            levels,
        }
    }

    pub fn uses_fft(&self) -> bool {
        self.period > self.direct.inputs()
    }

    pub fn values_per_channel(&self) -> usize {
        let values = 2 * self.period + padded(self.direct.filters());
        #[cfg(not(target_os = "none"))]
        let values = values + self.levels.as_ref().map_or(0, Levels::values_per_channel);
        values
    }

    pub fn state(&self, channels: usize) -> ConvolutionState {
        ConvolutionState {
            position: 0,
            history: vec![0.0; channels * 2 * self.period],
            sums: Aligned::zeros(channels * padded(self.direct.filters())),
            #[cfg(not(target_os = "none"))]
            levels: self.levels.as_ref().map(|levels| levels.state(channels)),
        }
    }

    /// Advances the state and adds to the features.
    pub fn push(
        &self,
        arch: Arch,
        state: &mut ConvolutionState,
        sample: &[f64],
        features: &mut [f64],
    ) {
        let (period, channels) = (self.period, sample.len());
        let newest = period - 1 - state.position;
        for (ring, &value) in state.history.chunks_exact_mut(2 * period).zip(sample) {
            (ring[newest], ring[newest + period]) = (value, value);
        }
        let recent = (&state.history[newest..], 2 * period);
        arch.dispatch(Direct { weights: &self.direct, channels, recent, sums: &mut state.sums });
        let row = padded(self.direct.filters());
        for (channel, sums) in state.sums.chunks_exact(row).enumerate() {
            for (features, sum) in features.chunks_exact_mut(channels).zip(sums) {
                features[channel] += sum;
            }
        }
        #[cfg(not(target_os = "none"))]
        if let Some((levels, kept)) = self.levels.as_ref().zip(state.levels.as_mut()) {
            levels.add(kept, state.position, channels, features);
            levels.run(arch, kept, state.position + 1, recent);
        }
        state.position = if newest == 0 { 0 } else { state.position + 1 };
    }

    /// Brings a fresh state to where rings of past samples, of any one length, say that it was.
    /// With rings of this convolution's own period, the state is the same to the last bit.
    #[cfg(feature = "serde")]
    pub fn replay(&self, arch: Arch, state: &mut ConvolutionState, rings: &[f64], position: usize) {
        let channels = state.history.len() / (2 * self.period);
        let len = rings.len() / channels;
        let mut sample = vec![0.0; channels];
        let mut unused = vec![0.0; channels * self.direct.filters()];
        state.position = position % self.period;
        for step in position..position + len {
            for (value, ring) in sample.iter_mut().zip(rings.chunks(len)) {
                *value = ring[len - 1 - step % len];
            }
            self.push(arch, state, &sample, &mut unused);
        }
    }
}

struct Direct<'a> {
    weights: &'a Weights,
    channels: usize,
    recent: (&'a [f64], usize),
    sums: &'a mut [f64],
}

impl WithSimd for Direct<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        self.weights.apply(simd, self.channels, self.recent, self.sums);
    }
}
