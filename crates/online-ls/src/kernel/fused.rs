use pulp::{Arch, Simd, WithSimd, bytemuck};

use super::absorb::Absorb;
use super::solve::substitute;
use super::{Row, load, magnitude, mul_add, vectors, vectors_mut};
use crate::Error;
use crate::factor::{Block, Factor, TILE, Tile};

/// The most blocks of a row that stay in registers.
const MAX_BLOCKS: usize = 6;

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
    /// The row must fit in registers, with its targets in one block. Forgetting would lift the bound
    /// on the leverage.
    #[inline]
    pub fn suits(factor: &Factor) -> bool {
        let block = factor.features / TILE;
        block < MAX_BLOCKS
            && factor.features + factor.targets <= (block + 1) * TILE
            && factor.forgetting == 1.0
            && factor.regularization >= 1.0 / TAME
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

/// What passes from one panel to the next.
struct Sweep {
    /// The targets in their lanes. The row holds minus the predictions there, untouched by them.
    targets: Block,
    /// The lanes of the last block that are not padding.
    last_lanes: usize,
    columns_left: usize,
    /// g, of the last column done.
    total: f64,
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
        let mut sweep = Sweep {
            targets: Block::default(),
            last_lanes: features.len() % TILE + targets.len(),
            columns_left: features.len(),
            total: 1.0,
        };
        for (lane, &target) in sweep.targets.0[features.len() % TILE..].iter_mut().zip(targets) {
            *lane = target;
        }

        let (mut tiles, mut rest) = (factor.tiles.as_mut_slice(), row.solved.0.as_mut_slice());
        for inverse_pivots in &mut factor.inverse_pivots.0 {
            let panel;
            (panel, tiles) = tiles.split_at_mut(rest.len());
            let finished = match rest.len() {
                1 => sweep.panel::<S, 1>(simd, panel, rest, inverse_pivots),
                2 => sweep.panel::<S, 2>(simd, panel, rest, inverse_pivots),
                3 => sweep.panel::<S, 3>(simd, panel, rest, inverse_pivots),
                4 => sweep.panel::<S, 4>(simd, panel, rest, inverse_pivots),
                5 => sweep.panel::<S, 5>(simd, panel, rest, inverse_pivots),
                _ => sweep.panel::<S, MAX_BLOCKS>(simd, panel, rest, inverse_pivots),
            };
            if !finished {
                break;
            }
            rest = &mut rest[1..];
        }

        if sweep.columns_left > 0 {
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
            Absorb::<true> { factor, row, weight: 1.0 / sweep.total }.with_simd(simd);
        }
        Ok(true)
    }
}

impl Sweep {
    /// Does a panel of `BLOCKS` tiles column by column, and says whether all eight were done.
    #[inline(always)]
    fn panel<S: Simd, const BLOCKS: usize>(
        &mut self,
        simd: S,
        tiles: &mut [Tile],
        rest: &mut [Block],
        inverse_pivots: &mut Block,
    ) -> bool {
        let (tiles, rest) = (&mut tiles[..BLOCKS], &mut rest[..BLOCKS]);
        let mut remainders = [[simd.splat_f64s(0.0); TILE]; BLOCKS];
        for (remainder, block) in remainders.iter_mut().zip(&*rest) {
            remainder[..TILE / S::F64_LANES].copy_from_slice(vectors::<S>(block));
        }
        // Written out, because a lane can be read from a register only at a constant index.
        let finished = self.column::<S, BLOCKS, 0>(simd, tiles, &mut remainders, inverse_pivots)
            && self.column::<S, BLOCKS, 1>(simd, tiles, &mut remainders, inverse_pivots)
            && self.column::<S, BLOCKS, 2>(simd, tiles, &mut remainders, inverse_pivots)
            && self.column::<S, BLOCKS, 3>(simd, tiles, &mut remainders, inverse_pivots)
            && self.column::<S, BLOCKS, 4>(simd, tiles, &mut remainders, inverse_pivots)
            && self.column::<S, BLOCKS, 5>(simd, tiles, &mut remainders, inverse_pivots)
            && self.column::<S, BLOCKS, 6>(simd, tiles, &mut remainders, inverse_pivots)
            && self.column::<S, BLOCKS, 7>(simd, tiles, &mut remainders, inverse_pivots);
        for (remainder, block) in remainders.iter().zip(rest) {
            vectors_mut::<S>(block).copy_from_slice(&remainder[..TILE / S::F64_LANES]);
        }
        finished
    }

    /// Does column `J`, unless it is past the features or the row dominates it.
    #[inline(always)]
    fn column<S: Simd, const BLOCKS: usize, const J: usize>(
        &mut self,
        simd: S,
        tiles: &mut [Tile],
        remainders: &mut [[S::f64s; TILE]; BLOCKS],
        inverse_pivots: &mut Block,
    ) -> bool {
        let first_part = J / S::F64_LANES;
        let p: f64 = bytemuck::cast_slice(&[remainders[0][first_part]])[J % S::F64_LANES];
        let scaled = p * inverse_pivots.0[J];
        let total = mul_add::<S>(scaled, p, self.total);
        if (BLOCKS == 1 && self.columns_left == 0) || total > 2.0 * self.total {
            return false;
        }
        let gain = scaled / total;
        inverse_pivots.0[J] = mul_add::<S>(-scaled, gain, inverse_pivots.0[J]);
        (self.total, self.columns_left) = (total, self.columns_left - 1);

        let (p, gain) = (simd.splat_f64s(p), simd.splat_f64s(gain));
        #[expect(
            clippy::needless_range_loop,
            reason = "constant indices keep remainders in registers"
        )]
        for block in 0..BLOCKS {
            for part in if block == 0 { first_part } else { 0 }..TILE / S::F64_LANES {
                if block == BLOCKS - 1 && part > 0 && part * S::F64_LANES >= self.last_lanes {
                    break;
                }
                let entries = &mut vectors_mut::<S>(&mut tiles[block][J])[part];
                let mut remainder =
                    simd.negate_mul_add_e_f64s(p, *entries, remainders[block][part]);
                remainders[block][part] = remainder;
                if block == BLOCKS - 1 {
                    remainder = simd.add_f64s(remainder, vectors::<S>(&self.targets)[part]);
                }
                *entries = simd.mul_add_e_f64s(gain, remainder, *entries);
            }
        }
        true
    }
}
