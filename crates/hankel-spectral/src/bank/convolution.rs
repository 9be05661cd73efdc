//! Exact online convolution with any taps, with no delay.
//!
//! The first lags are summed directly. The lags from b to 2b form a level, for b doubling from
//! there. A level needs no sample newer than b steps, so once in b steps one FFT of size 2b per
//! filter gives its share of the next b outputs: O(log b) a step, and O(log² T) over all levels.

use std::sync::Arc;

use pulp::{Arch, Simd, WithSimd};
use realfft::num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::aligned::{Aligned, LINE, padded};
use super::kernel::Weights;

/// Lags summed directly, which together cost about as much as one level.
const DIRECT_LAGS: usize = 128;

const SIZED: &str = "the buffers are cut to the plan's sizes and the spectrum is a real signal's";

/// Taps made ready for streams.
pub(super) struct Convolution {
    /// Filter by filter.
    #[cfg(feature = "serde")]
    pub taps: Vec<f64>,
    pub direct: Weights,
    levels: Vec<Level>,
}

/// The lags from `block` to twice that.
struct Level {
    block: usize,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    /// `block + 1` frequencies for each filter, with the FFT's scaling folded in.
    spectra: Vec<Complex64>,
}

/// What one stream keeps.
#[derive(Clone)]
pub(super) struct ConvolutionState {
    /// Pushes so far, modulo the period.
    pub position: usize,
    /// For each channel a ring of one period, newest first. It is stored twice in a row, so that
    /// the latest samples are always one slice.
    pub history: Vec<f64>,
    /// For each feature a ring of what the levels have added to its coming values.
    pub pending: Vec<f64>,
    sums: Aligned,
    workspace: Workspace,
}

#[derive(Clone)]
struct Workspace {
    signal: Vec<f64>,
    spectrum: Vec<Complex64>,
    product: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Convolution {
    /// `taps` holds `filters` filters of equal length, one after another.
    pub fn new(taps: Vec<f64>, filters: usize) -> Self {
        let len = taps.len() / filters;
        let direct = Weights::from_fn(filters, len.min(DIRECT_LAGS), |j, lag| taps[j * len + lag]);
        let blocks = (0..).map(|level| DIRECT_LAGS << level).take_while(|&block| block < len);
        let mut planner = RealFftPlanner::new();
        let levels = blocks.map(|block| Level::new(&mut planner, block, &taps, len)).collect();
        Self {
            #[cfg(feature = "serde")]
            taps,
            direct,
            levels,
        }
    }

    pub fn uses_fft(&self) -> bool {
        !self.levels.is_empty()
    }

    /// The largest block: the length of a ring of pending values.
    pub fn reach(&self) -> usize {
        self.levels.last().map_or(0, |level| level.block)
    }

    /// The number of samples remembered.
    pub fn period(&self) -> usize {
        self.direct.inputs().max(2 * self.reach())
    }

    /// Rings of pending values lie a line more than their length apart: at a power of two, they
    /// would all compete for one set of the cache.
    pub fn pending_stride(&self) -> usize {
        if self.uses_fft() { self.reach() + LINE } else { 0 }
    }

    pub fn values_per_channel(&self) -> usize {
        let filters = self.direct.filters();
        2 * self.period() + filters * self.pending_stride() + padded(filters)
    }

    pub fn state(&self, channels: usize) -> ConvolutionState {
        let (filters, reach) = (self.direct.filters(), self.reach());
        let scratch = |l: &Level| l.forward.get_scratch_len().max(l.inverse.get_scratch_len());
        let complex = |len| vec![Complex64::default(); len];
        ConvolutionState {
            position: 0,
            history: vec![0.0; channels * 2 * self.period()],
            pending: vec![0.0; channels * filters * self.pending_stride()],
            sums: Aligned::zeros(channels * padded(filters)),
            workspace: Workspace {
                signal: vec![0.0; 2 * reach],
                spectrum: complex(reach + 1),
                product: complex(reach + 1),
                scratch: complex(self.levels.iter().map(scratch).max().unwrap_or(0)),
            },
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
        let (period, channels) = (self.period(), sample.len());
        let newest = period - 1 - state.position;
        for (ring, &value) in state.history.chunks_exact_mut(2 * period).zip(sample) {
            (ring[newest], ring[newest + period]) = (value, value);
        }
        let recent = (&state.history[newest..], 2 * period);
        arch.dispatch(Direct { weights: &self.direct, channels, recent, sums: &mut state.sums });
        let row = padded(self.direct.filters());
        for (filter, features) in features.chunks_exact_mut(channels).enumerate() {
            for (channel, feature) in features.iter_mut().enumerate() {
                *feature += state.sums[channel * row + filter];
            }
        }
        if self.uses_fft() {
            let due = state.pending[state.position % self.reach()..].iter_mut();
            for (feature, due) in features.iter_mut().zip(due.step_by(self.pending_stride())) {
                *feature += std::mem::take(due);
            }
            self.run_levels(state, channels, newest);
        }
        state.position = if newest == 0 { 0 } else { state.position + 1 };
    }

    /// Runs each level whose block the latest push completed.
    fn run_levels(&self, state: &mut ConvolutionState, channels: usize, newest: usize) {
        let (pushed, stride) = (state.position + 1, self.pending_stride());
        for level in self.levels.iter().take_while(|level| pushed.is_multiple_of(level.block)) {
            for (channel, ring) in state.history.chunks_exact(2 * self.period()).enumerate() {
                level.convolve(&ring[newest..], &mut state.workspace, |filter, outputs| {
                    let start = (filter * channels + channel) * stride + pushed % self.reach();
                    state.pending[start..].iter_mut().zip(outputs).for_each(|(sum, x)| *sum += x);
                });
            }
        }
    }
}

impl Level {
    fn new(planner: &mut RealFftPlanner<f64>, block: usize, taps: &[f64], len: usize) -> Self {
        let size = 2 * block;
        let forward = planner.plan_fft_forward(size);
        let mut spectra = vec![Complex64::default(); taps.len() / len * (block + 1)];
        for (filter, spectrum) in taps.chunks(len).zip(spectra.chunks_mut(block + 1)) {
            let mut signal: Vec<f64> =
                filter[block..size.min(len)].iter().map(|tap| tap / size as f64).collect();
            signal.resize(size, 0.0);
            forward.process(&mut signal, spectrum).expect(SIZED);
        }
        Self { block, forward, inverse: planner.plan_fft_inverse(size), spectra }
    }

    /// Overlap-save: from the latest samples, newest first, each filter's next `block` outputs.
    fn convolve(&self, recent: &[f64], space: &mut Workspace, mut emit: impl FnMut(usize, &[f64])) {
        let block = self.block;
        let signal = &mut space.signal[..2 * block];
        let (spectrum, product) = (&mut space.spectrum[..=block], &mut space.product[..=block]);
        signal.iter_mut().rev().zip(recent).for_each(|(slot, &value)| *slot = value);
        self.forward.process_with_scratch(signal, spectrum, &mut space.scratch).expect(SIZED);
        for (filter, response) in self.spectra.chunks_exact(block + 1).enumerate() {
            for ((product, x), h) in product.iter_mut().zip(&*spectrum).zip(response) {
                *product = x * h;
            }
            self.inverse.process_with_scratch(product, signal, &mut space.scratch).expect(SIZED);
            emit(filter, &signal[block..]);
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
