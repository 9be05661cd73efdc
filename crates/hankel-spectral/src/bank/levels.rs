//! The distant lags of a convolution, by FFT and with no delay.
//!
//! A level cuts the lags from b on into partitions of b. It needs no sample newer than b steps, so
//! it runs once in b steps and gives its share of the next b outputs, by overlap-save. Its
//! partitions are summed as spectra and share one inverse FFT, and two real filters share a complex
//! one. The next level starts where this one ends, with a block that long.

use std::sync::Arc;

use pulp::{Arch, Simd, WithSimd};
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use super::aligned::LINE;

/// The first level's block, and so the lags left to direct sums.
pub(super) const FIRST_BLOCK: usize = 32;

/// Each block over the one before. More means fewer FFTs, and more products of spectra.
const GROWTH: usize = 4;

/// Consecutive frequencies of a spectrum, split so that products need no shuffles.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Band {
    re: [f64; LINE],
    im: [f64; LINE],
}

/// All lags from [`FIRST_BLOCK`] on.
pub(super) struct Levels {
    /// Each filter's largest tap. The levels hold the filters divided by it, so that a large one
    /// does not spill its rounding into a small partner.
    scales: Vec<f64>,
    /// By rising block.
    levels: Vec<Level>,
}

struct Level {
    block: usize,
    partitions: usize,
    forward: Arc<dyn Fft<f64>>,
    inverse: Arc<dyn Fft<f64>>,
    /// By pair of filters, band and partition, with the FFT's scaling folded in.
    responses: Vec<Band>,
}

/// What one stream keeps. All of it follows from the last [`Levels::period`] samples.
#[derive(Clone)]
pub(super) struct LevelsState {
    levels: Vec<LevelState>,
    signal: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

#[derive(Clone)]
struct LevelState {
    /// The spectra of the latest windows of samples: by channel, band and age.
    windows: Vec<Band>,
    /// What this level and the larger ones add to the coming block: by pair, channel and step.
    outputs: Vec<Complex64>,
}

impl Levels {
    /// `taps` holds filters of length `len`, one after another.
    pub fn new(taps: &[f64], len: usize) -> Self {
        let largest = |filter: &[f64]| {
            filter[FIRST_BLOCK..].iter().fold(f64::MIN_POSITIVE, |most, tap| most.max(tap.abs()))
        };
        let scales: Vec<f64> = taps.chunks(len).map(largest).collect();
        let tap = |filter: usize, lag: usize| match scales.get(filter) {
            Some(scale) if lag < len => taps[filter * len + lag] / scale,
            _ => 0.0,
        };
        let (mut planner, mut levels, mut block) = (FftPlanner::new(), Vec::new(), FIRST_BLOCK);
        while block < len {
            // The last level takes a few more partitions, rather than leave them a level of their own.
            let end = if len <= 2 * GROWTH * block { len } else { GROWTH * block };
            levels.push(Level::new(&mut planner, block..end, scales.len().div_ceil(2), tap));
            block = end;
        }
        Self { scales, levels }
    }

    /// A whole number of every block, and as many samples as the state depends on.
    pub fn period(&self) -> usize {
        self.levels.last().map_or(0, |level| (level.partitions + 2) * level.block)
    }

    pub fn values_per_channel(&self) -> usize {
        let values = |level: &Level| {
            2 * (2 * level.block * level.partitions + self.pairs() * level.output_stride())
        };
        self.levels.iter().map(values).sum()
    }

    pub fn state(&self, channels: usize) -> LevelsState {
        let complex = |len| vec![Complex64::default(); len];
        let most = |of: fn(&Level) -> usize| self.levels.iter().map(of).max().unwrap_or(0);
        let state = |level: &Level| LevelState {
            windows: vec![Band::default(); channels * level.bands()],
            outputs: complex(channels * self.pairs() * level.output_stride()),
        };
        LevelsState {
            levels: self.levels.iter().map(state).collect(),
            signal: complex(most(|level| 2 * level.block)),
            scratch: complex(most(|level| {
                level.forward.get_inplace_scratch_len().max(level.inverse.get_inplace_scratch_len())
            })),
        }
    }

    fn pairs(&self) -> usize {
        self.scales.len().div_ceil(2)
    }

    /// Adds the levels' share to the features of the push at `position`.
    pub fn add(&self, state: &LevelsState, position: usize, channels: usize, features: &mut [f64]) {
        let (due, stride) = (&state.levels[0].outputs[position % FIRST_BLOCK..], FIRST_BLOCK + 1);
        for channel in 0..channels {
            for (pair, scales) in self.scales.chunks(2).enumerate() {
                let both = due[(pair * channels + channel) * stride];
                features[2 * pair * channels + channel] += scales[0] * both.re;
                if let Some(scale) = scales.get(1) {
                    features[(2 * pair + 1) * channels + channel] += scale * both.im;
                }
            }
        }
    }

    /// Runs each level whose block is complete after `pushed` samples. The samples of channel `c`
    /// start, newest first, at `recent[c * stride]`.
    pub fn run(
        &self,
        arch: Arch,
        state: &mut LevelsState,
        pushed: usize,
        (recent, stride): (&[f64], usize),
    ) {
        let LevelsState { levels: states, signal, scratch } = state;
        let due = self.levels.iter().take_while(|level| pushed.is_multiple_of(level.block)).count();
        for (index, level) in self.levels[..due].iter().enumerate().rev() {
            let (own, larger) = states.split_at_mut(index + 1);
            let LevelState { windows, outputs } = &mut own[index];
            let signal = &mut signal[..2 * level.block];
            for (windows, recent) in windows.chunks_mut(level.bands()).zip(recent.chunks(stride)) {
                level.take_window(recent, windows, signal, scratch);
            }
            let mut rows = outputs.chunks_mut(level.output_stride()).enumerate();
            for responses in level.responses.chunks(level.bands()) {
                for (windows, (row, outputs)) in windows.chunks(level.bands()).zip(&mut rows) {
                    arch.dispatch(Product { responses, windows, spectrum: signal });
                    level.inverse.process_with_scratch(signal, scratch);
                    let own = &signal[level.block..];
                    match self.levels.get(index + 1).zip(larger.first()) {
                        Some((next, state)) => {
                            let shares =
                                &state.outputs[row * next.output_stride() + pushed % next.block..];
                            for ((sum, own), share) in outputs.iter_mut().zip(own).zip(shares) {
                                *sum = own + share;
                            }
                        }
                        None => outputs[..level.block].copy_from_slice(own),
                    }
                }
            }
        }
    }
}

impl Level {
    fn new(
        planner: &mut FftPlanner<f64>,
        lags: std::ops::Range<usize>,
        pairs: usize,
        tap: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let (block, size) = (lags.start, 2 * lags.start);
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let partitions = lags.len().div_ceil(block);
        let mut responses = vec![Band::default(); pairs * size / LINE * partitions];
        for (pair, bands) in responses.chunks_mut(size / LINE * partitions).enumerate() {
            for (partition, first) in lags.clone().step_by(block).enumerate() {
                let both = |lag| Complex64::new(tap(2 * pair, lag), tap(2 * pair + 1, lag));
                let mut signal: Vec<_> =
                    (first..first + block).map(|lag| both(lag) / size as f64).collect();
                signal.resize(size, Complex64::default());
                forward.process(&mut signal);
                split(&signal, bands[partition..].iter_mut().step_by(partitions));
            }
        }
        Self { block, partitions, forward, inverse, responses }
    }

    /// The bands of one pair's responses, and of one channel's windows.
    fn bands(&self) -> usize {
        2 * self.block / LINE * self.partitions
    }

    /// At a power of two apart, the rows of outputs would compete for a few sets of the cache.
    fn output_stride(&self) -> usize {
        self.block + 1
    }

    /// Ages a channel's windows, and puts first that of the latest two blocks of samples.
    fn take_window(
        &self,
        recent: &[f64],
        windows: &mut [Band],
        signal: &mut [Complex64],
        scratch: &mut [Complex64],
    ) {
        signal.iter_mut().rev().zip(recent).for_each(|(slot, &value)| *slot = value.into());
        self.forward.process_with_scratch(signal, scratch);
        windows.copy_within(..windows.len() - 1, 1);
        split(signal, windows.iter_mut().step_by(self.partitions));
    }
}

fn split<'a>(spectrum: &[Complex64], bands: impl Iterator<Item = &'a mut Band>) {
    for (band, values) in bands.zip(spectrum.as_chunks::<LINE>().0) {
        *band = Band { re: values.map(|value| value.re), im: values.map(|value| value.im) };
    }
}

/// The sum over partitions of each response times the window of its age.
struct Product<'a> {
    responses: &'a [Band],
    windows: &'a [Band],
    spectrum: &'a mut [Complex64],
}

impl WithSimd for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let lines = self.spectrum.as_chunks_mut::<LINE>().0;
        let partitions = self.windows.len() / lines.len();
        let bands =
            self.responses.chunks_exact(partitions).zip(self.windows.chunks_exact(partitions));
        for (line, (responses, windows)) in lines.iter_mut().zip(bands) {
            let mut sum = Band::default();
            for (response, window) in responses.iter().zip(windows) {
                let (re, im) =
                    (S::as_mut_simd_f64s(&mut sum.re).0, S::as_mut_simd_f64s(&mut sum.im).0);
                for (part, (re, im)) in re.iter_mut().zip(im).enumerate() {
                    let [a, b, c, d] = [&response.re, &response.im, &window.re, &window.im].map(
                        #[inline(always)]
                        |values| S::as_simd_f64s(values).0[part],
                    );
                    *re = simd.negate_mul_add_e_f64s(b, d, simd.mul_add_e_f64s(a, c, *re));
                    *im = simd.mul_add_e_f64s(b, c, simd.mul_add_e_f64s(a, d, *im));
                }
            }
            for (i, value) in line.iter_mut().enumerate() {
                *value = Complex64::new(sum.re[i], sum.im[i]);
            }
        }
    }
}
