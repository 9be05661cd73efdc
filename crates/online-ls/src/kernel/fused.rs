use pulp::{Arch, Simd, WithSimd};

use super::absorb::Absorb;
use super::solve::substitute;
use super::{Row, columns, groups, load, magnitude};
use crate::Error;
use crate::factor::{Block, Factor, TILE};

/// A refusal halfway would leave the first columns learned. Features under this and a
/// regularization over its inverse keep the leverage under 1e90, so the pass does not refuse.
const TAME: f64 = 1e30;

/// Predicts and learns a row of weight 1 in one pass, with two multiply-adds an entry for the
/// three of the separate kernels. The predictions are [`super::Solve`]'s, bit for bit.
pub(crate) struct Fused<'a> {
    pub factor: &'a mut Factor,
    pub row: &'a mut Row,
    pub features: &'a [f64],
    pub targets: &'a [f64],
}

impl Fused<'_> {
    /// Forgetting would lift the bound on the leverage.
    #[inline]
    pub fn suits(factor: &Factor) -> bool {
        factor.forgetting == 1.0 && factor.regularization >= 1.0 / TAME
    }

    /// False, with nothing done, if the features are not tame.
    ///
    /// With AVX-512 this takes its 32 registers but only four lanes: every column waits for a lane
    /// to be read, which takes longer from eight, and less of each vector is padding.
    #[inline]
    pub fn run(self, arch: Arch) -> Result<bool, Error> {
        #[cfg(target_arch = "x86_64")]
        if let Arch::V4(simd) = arch {
            return simd.vectorize(
                #[inline(always)]
                || self.with_simd(*simd),
            );
        }
        arch.dispatch(self)
    }
}

impl WithSimd for Fused<'_> {
    type Output = Result<bool, Error>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { factor, row, features, targets } = self;
        if !(..=TAME).contains(&magnitude(simd, features)) {
            return Ok(false);
        }
        load(simd, features, &mut row.solved.0);
        // Either sweep leaves minus the predictions after the features in `solved`. The targets
        // wait apart, so that they cannot round the predictions.
        row.values.0[features.len() / TILE] = Block::default();
        for (target, &value) in targets.iter().enumerate() {
            row.values[features.len() + target] = value;
        }
        let stop = if columns::suit(factor) {
            columns::sweep(simd, factor, row)
        } else {
            groups::sweep(simd, factor, row)
        };
        let Some(total) = stop else { return Ok(true) };

        // The row dominates a column. What is left of it is a row of its own, of weight 1 / g,
        // and zero in the columns that are done.
        row.values.0.copy_from_slice(&row.solved.0);
        for (target, value) in targets.iter().enumerate() {
            row.values[features.len() + target] += value;
        }
        substitute(simd, factor, row);
        if !row.leverage.is_finite() {
            return Err(Error::Overflow);
        }
        Absorb::<true> { factor, row, weight: 1.0 / total, forgetting: 1.0 }.with_simd(simd);
        Ok(true)
    }
}
