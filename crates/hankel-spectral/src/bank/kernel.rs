//! The product of a fixed matrix with a few vectors: nearly all the arithmetic of a push.
//!
//! Filters lie across the vector lanes and each input is broadcast. No sum crosses lanes, so every
//! instruction set with fused multiply-add gives the same bits.

#[cfg(target_os = "none")]
use libm::fma;
use pulp::{Arch, Simd};

use super::aligned::{Aligned, LINE, padded};

/// Filters summed at once. For two channels their sums fill 12 of AVX2's 16 registers.
const PANEL: usize = 3 * LINE;

/// The widest instruction set of this machine that has at most `max_lanes` lanes.
pub(super) fn instruction_set(max_lanes: usize) -> Arch {
    match max_lanes {
        8.. => Arch::new(),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        4.. => pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
        #[cfg(target_arch = "aarch64")]
        2.. => Arch::new(),
        _ => Arch::Scalar,
    }
}

/// The weight of each input in each filter, stored panel by panel and within a panel by input.
pub(super) struct Weights {
    filters: usize,
    inputs: usize,
    panels: Aligned,
}

impl Weights {
    pub fn from_fn(filters: usize, inputs: usize, weight: impl Fn(usize, usize) -> f64) -> Self {
        let mut weights =
            Self { filters, inputs, panels: Aligned::zeros(padded(filters) * inputs) };
        for filter in 0..filters {
            for input in 0..inputs {
                let position = weights.position(filter, input);
                weights.panels[position] = weight(filter, input);
            }
        }
        weights
    }

    pub fn filters(&self) -> usize {
        self.filters
    }

    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// The weights filter by filter, without padding.
    #[cfg(feature = "serde")]
    pub fn to_vec(&self) -> alloc::vec::Vec<f64> {
        let weight = |i| self.panels[self.position(i / self.inputs, i % self.inputs)];
        (0..self.filters * self.inputs).map(weight).collect()
    }

    fn position(&self, filter: usize, input: usize) -> usize {
        let first = filter - filter % PANEL;
        first * self.inputs + input * (padded(self.filters) - first).min(PANEL) + filter % PANEL
    }

    /// Weighs the inputs of each channel. Those of channel `c` start at `inputs[c * stride]`, and
    /// its sums go to row `c` of `sums`, whose rows are padded to whole lines.
    #[inline(always)]
    pub fn apply<S: Simd>(
        &self,
        simd: S,
        channels: usize,
        (inputs, stride): (&[f64], usize),
        sums: &mut [f64],
    ) {
        let row = padded(self.filters);
        let of = |channel: usize| &inputs[channel * stride..][..self.inputs];
        for pair in 0..channels / 2 {
            let first = 2 * pair;
            self.apply_to(simd, [of(first), of(first + 1)], &mut sums[first * row..]);
        }
        if channels % 2 == 1 {
            self.apply_to(simd, [of(channels - 1)], &mut sums[(channels - 1) * row..]);
        }
    }

    #[inline(always)]
    fn apply_to<S: Simd, const C: usize>(&self, simd: S, inputs: [&[f64]; C], sums: &mut [f64]) {
        let row = padded(self.filters);
        let mut first = 0;
        while first < row {
            let (panel, sums) = (&self.panels[first * self.inputs..], &mut sums[first..]);
            match (self.filters - first).div_ceil(LINE / 2) {
                1 => tile::<S, C, 4, 8>(simd, panel, inputs, sums, row),
                2 => tile::<S, C, 8, 8>(simd, panel, inputs, sums, row),
                3 => tile::<S, C, 12, 16>(simd, panel, inputs, sums, row),
                4 => tile::<S, C, 16, 16>(simd, panel, inputs, sums, row),
                5 => tile::<S, C, 20, PANEL>(simd, panel, inputs, sums, row),
                _ => tile::<S, C, PANEL, PANEL>(simd, panel, inputs, sums, row),
            }
            first += PANEL;
        }
    }
}

/// `WIDTH` filters of a panel `STRIDE` wide, on `C` channels. The sizes are constants so that the
/// sums stay in registers.
#[inline(always)]
fn tile<S: Simd, const C: usize, const WIDTH: usize, const STRIDE: usize>(
    simd: S,
    panel: &[f64],
    inputs: [&[f64]; C],
    sums: &mut [f64],
    row: usize,
) {
    let mut totals = [[0.0; STRIDE]; C];
    let panel = &panel.as_chunks::<STRIDE>().0[..inputs[0].len()];
    for i in 0..panel.len() {
        let (weights, last_weights) = S::as_simd_f64s(&panel[i][..WIDTH]);
        // Each weight serves every channel at once, so that it holds no register beside the sums.
        for (part, &weight) in weights.iter().enumerate() {
            for channel in 0..C {
                let total = &mut S::as_mut_simd_f64s(&mut totals[channel]).0[part];
                *total = simd.mul_add_e_f64s(weight, simd.splat_f64s(inputs[channel][i]), *total);
            }
        }
        for channel in 0..C {
            let input = inputs[channel][i];
            let last_totals = S::as_mut_simd_f64s(&mut totals[channel][..WIDTH]).1;
            // Only AVX-512 leaves half a vector, which compiles to one narrower instruction.
            for (total, weight) in last_totals.iter_mut().zip(last_weights) {
                *total = fma(*weight, input, *total);
            }
        }
    }
    for (channel, total) in totals.iter().enumerate() {
        sums[channel * row..][..STRIDE].copy_from_slice(total);
    }
}

#[cfg(not(target_os = "none"))]
#[inline(always)]
fn fma(a: f64, b: f64, c: f64) -> f64 {
    a.mul_add(b, c)
}
