//! Spectral filters as sums of decaying exponentials, applied by recursion.
//!
//! Filter j at the lag 2a + (j mod 2) is Σ_q w_jq (1 − leak_q)^a. So a channel needs one state per
//! mode q for the even steps and one for the odd steps, and a push advances only one of the two
//! sets. All filters are weighed on that set; those on odd lags are reported one push later.

use pulp::{Arch, Simd, WithSimd};

use super::aligned::{Aligned, LINE, padded};
use super::kernel::Weights;

/// States below this become zero. On a run of zeros they would otherwise decay into subnormal
/// numbers, which are slow on many processors. Even times the least leak, this is a normal number.
const NEGLIGIBLE: f64 = 1e-280;

/// The modes and their weights.
pub(super) struct Exponentials {
    /// The share of a state lost in two steps. Unlike the pole, it keeps its digits when slow.
    pub leaks: Aligned,
    pub weights: Weights,
}

/// What one stream keeps, for the even steps and for the odd.
#[derive(Clone)]
pub(super) struct ModeState {
    /// By parity, channel and padded mode.
    pub states: Aligned,
    /// The weighed states, by parity, channel and padded filter.
    pub sums: Aligned,
    /// Whether the next push goes to the second parity.
    pub odd: bool,
}

impl Exponentials {
    pub fn new(leaks: &[f64], weights: Weights) -> Self {
        // A padding mode forgets at once, and has no weight.
        let mut all = Aligned::zeros(padded(leaks.len()));
        all.fill(1.0);
        all[..leaks.len()].copy_from_slice(leaks);
        Self { leaks: all, weights }
    }

    pub fn values_per_channel(&self) -> usize {
        2 * (self.leaks.len() + padded(self.weights.filters()))
    }

    pub fn state(&self, channels: usize) -> ModeState {
        ModeState {
            states: Aligned::zeros(2 * channels * self.leaks.len()),
            sums: Aligned::zeros(2 * channels * padded(self.weights.filters())),
            odd: false,
        }
    }

    /// Advances the state and overwrites the features, which are padded to whole lines of filters.
    #[inline]
    pub fn push(&self, arch: Arch, state: &mut ModeState, sample: &[f64], features: &mut [f64]) {
        arch.dispatch(Push { modes: self, state, sample, features });
    }
}

struct Push<'a> {
    modes: &'a Exponentials,
    state: &'a mut ModeState,
    sample: &'a [f64],
    features: &'a mut [f64],
}

impl WithSimd for Push<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { modes, state, sample, features } = self;
        let (states, _) = halves(&mut state.states, state.odd);
        let (sums, previous_sums) = halves(&mut state.sums, state.odd);
        state.odd = !state.odd;

        let stride = modes.leaks.len();
        for (channel, &value) in sample.iter().enumerate() {
            advance(simd, &modes.leaks, &mut states[channel * stride..][..stride], value);
        }
        modes.weights.apply(simd, sample.len(), (states, stride), sums);

        match sample.len() {
            1 => interleave::<1>(sums, previous_sums, features),
            2 => interleave::<2>(sums, previous_sums, features),
            channels => {
                let row = padded(modes.weights.filters());
                for channel in 0..channels {
                    let (even, odd) = (&sums[channel * row..], &previous_sums[channel * row..]);
                    for j in (0..modes.weights.filters()).step_by(2) {
                        features[j * channels + channel] = even[j];
                        features[(j + 1) * channels + channel] = odd[j + 1];
                    }
                }
            }
        }
    }
}

/// The half of `both` that belongs to this parity, then the other.
#[inline(always)]
fn halves(both: &mut [f64], odd: bool) -> (&mut [f64], &mut [f64]) {
    let (first, second) = both.split_at_mut(both.len() / 2);
    if odd { (second, first) } else { (first, second) }
}

#[inline(always)]
fn advance<S: Simd>(simd: S, leaks: &[f64], states: &mut [f64], sample: f64) {
    let (states, input) = (S::as_mut_simd_f64s(states).0, simd.splat_f64s(sample));
    for (state, &leak) in states.iter_mut().zip(S::as_simd_f64s(leaks).0) {
        *state = simd.add_f64s(*state, simd.negate_mul_add_e_f64s(leak, *state, input));
    }
    // A larger sample leaves no state tiny but for zero.
    if sample.abs() < NEGLIGIBLE / (f64::EPSILON * f64::EPSILON) {
        let (negligible, zero) = (simd.splat_f64s(NEGLIGIBLE), simd.splat_f64s(0.0));
        for state in states {
            let is_tiny = simd.less_than_f64s(simd.abs_f64s(*state), negligible);
            *state = simd.select_f64s(is_tiny, zero, *state);
        }
    }
}

/// Lays out by filter the even filters of `even` and the odd filters of `odd`. With the sizes
/// constant, a line needs neither loops nor bounds checks.
#[inline(always)]
fn interleave<const C: usize>(even: &[f64], odd: &[f64], features: &mut [f64]) {
    let (even, odd) = (even.as_chunks::<LINE>().0, odd.as_chunks::<LINE>().0);
    let lines = features.as_chunks_mut::<C>().0.as_chunks_mut::<LINE>().0;
    let row = lines.len();
    for (line, by_filter) in lines.iter_mut().enumerate() {
        for channel in 0..C {
            let sources = [&even[channel * row + line], &odd[channel * row + line]];
            for (j, by_channel) in by_filter.iter_mut().enumerate() {
                by_channel[channel] = sources[j % 2][j];
            }
        }
    }
}
