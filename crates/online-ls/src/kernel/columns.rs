//! The one-pass sweep for a short row: column by column, with the row in registers.

use pulp::{Simd, bytemuck};

use super::{Row, mul_add, vectors, vectors_mut};
use crate::factor::{Block, Factor, TILE, Tile};

/// The most blocks of a row that stay in registers.
const MAX_BLOCKS: usize = 6;

/// The row must fit in registers, with its targets in one block.
#[inline(always)]
pub(super) fn suit(factor: &Factor) -> bool {
    let block = factor.features / TILE;
    // On a microcontroller this sweep, written out as it is, would only fill the flash.
    !cfg!(target_os = "none")
        && block < MAX_BLOCKS
        && factor.features + factor.targets <= (block + 1) * TILE
}

/// Rotates `row.solved` in. If it dominates a column, stops before that column and returns g there.
#[inline(always)]
pub(super) fn sweep<S: Simd>(simd: S, factor: &mut Factor, row: &mut Row) -> Option<f64> {
    let mut sweep = Sweep {
        targets: &row.values.0[factor.features / TILE],
        last_lanes: factor.features % TILE + factor.targets,
        columns_left: factor.features,
        total: 1.0,
    };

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

    (sweep.columns_left > 0).then_some(sweep.total)
}

/// What passes from one panel to the next.
struct Sweep<'a> {
    /// The targets in their lanes. The row holds minus the predictions there, untouched by them.
    /// A copy, filled at varying lanes, would keep this whole struct out of the registers.
    targets: &'a Block,
    /// The lanes of the last block that are not padding.
    last_lanes: usize,
    columns_left: usize,
    /// g, of the last column done.
    total: f64,
}

impl Sweep<'_> {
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

        // Written out too: a loop is unrolled too late for some builds to keep the row in registers.
        let rotation = (simd.splat_f64s(p), simd.splat_f64s(gain));
        self.block::<S, BLOCKS, J, 0>(simd, tiles, remainders, rotation);
        self.block::<S, BLOCKS, J, 1>(simd, tiles, remainders, rotation);
        self.block::<S, BLOCKS, J, 2>(simd, tiles, remainders, rotation);
        self.block::<S, BLOCKS, J, 3>(simd, tiles, remainders, rotation);
        self.block::<S, BLOCKS, J, 4>(simd, tiles, remainders, rotation);
        self.block::<S, BLOCKS, J, 5>(simd, tiles, remainders, rotation);
        true
    }

    /// Updates column `J` and the row in block `B`, if the panel has that block.
    #[expect(clippy::needless_range_loop, reason = "constant indices keep the row in registers")]
    #[inline(always)]
    fn block<S: Simd, const BLOCKS: usize, const J: usize, const B: usize>(
        &self,
        simd: S,
        tiles: &mut [Tile],
        remainders: &mut [[S::f64s; TILE]; BLOCKS],
        (p, gain): (S::f64s, S::f64s),
    ) {
        if B >= BLOCKS {
            return;
        }
        for part in if B == 0 { J / S::F64_LANES } else { 0 }..TILE / S::F64_LANES {
            if B < BLOCKS - 1 || part == 0 || part * S::F64_LANES < self.last_lanes {
                let entries = &mut vectors_mut::<S>(&mut tiles[B][J])[part];
                let mut remainder = simd.negate_mul_add_e_f64s(p, *entries, remainders[B][part]);
                remainders[B][part] = remainder;
                if B == BLOCKS - 1 {
                    remainder = simd.add_f64s(remainder, vectors::<S>(self.targets)[part]);
                }
                *entries = simd.mul_add_e_f64s(gain, remainder, *entries);
            }
        }
    }
}
