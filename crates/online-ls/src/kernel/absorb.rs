use pulp::{Simd, WithSimd};

use super::{Row, splat_each, vectors, vectors_mut};
use crate::factor::{Factor, TILE, Tile};

/// The rank-one update by a solved [`Row`] whose targets are filled in. It uses the row up.
///
/// `DOMINANT` is for a row that outweighs all before it in some direction. The short update
/// `l += gain · remainder` then cancels most of `l`, so Gentleman's form, which scales `l` first
/// and costs one more multiplication, takes its place.
pub(crate) struct Absorb<'a, const DOMINANT: bool> {
    pub factor: &'a mut Factor,
    pub row: &'a mut Row,
    pub weight: f64,
    pub forgetting: f64,
}

/// One panel's rotations, each value spread over a vector.
struct Rotations<S: Simd> {
    multipliers: [S::f64s; TILE],
    gains: [S::f64s; TILE],
    shrinks: [S::f64s; TILE],
}

impl<const DOMINANT: bool> WithSimd for Absorb<'_, DOMINANT> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        self.update_pivots(simd);
        let Self { factor, row, .. } = self;
        let (mut tiles, mut rest) = (factor.tiles.as_mut_slice(), row.values.0.as_mut_slice());
        for (solved, [gains, shrinks]) in row.solved.0.iter().zip(&row.rotations) {
            let rotations = Rotations::<S> {
                multipliers: splat_each(simd, solved),
                gains: splat_each(simd, gains),
                shrinks: splat_each(simd, shrinks),
            };
            let panel;
            (panel, tiles) = tiles.split_at_mut(rest.len());
            // Solve rounded exactly as this does, so the unit diagonal clears each solved lane to
            // zero, and the diagonal tile needs no mask.
            for (tile, rest) in panel.iter_mut().zip(rest.iter_mut()) {
                for (part, rest) in vectors_mut::<S>(rest).iter_mut().enumerate() {
                    *rest = rotations.apply::<DOMINANT>(simd, tile, part, *rest);
                }
            }
            if DOMINANT {
                (0..TILE).for_each(|j| panel[0][j].0[j] = 1.0);
            }
            rest = &mut rest[1..];
        }
    }
}

impl<const DOMINANT: bool> Absorb<'_, DOMINANT> {
    /// All panels first, so that their divisions overlap.
    #[inline(always)]
    fn update_pivots<S: Simd>(&mut self, simd: S) {
        let Self { factor, row, weight, forgetting } = self;
        let base = simd.splat_f64s(1.0 / *weight);
        let growth = simd.splat_f64s(1.0 / *forgetting);
        let ceiling = simd.splat_f64s(1.0 / factor.regularization);

        let known = row.solved.0.iter().zip(&row.leverage_before.0);
        let wanted = factor.inverse_pivots.0.iter_mut().zip(&mut row.rotations);
        for ((solved, leverage_before), (inverse_pivots, [gains, shrinks])) in known.zip(wanted) {
            for (part, inverse) in vectors_mut::<S>(inverse_pivots).iter_mut().enumerate() {
                let p = vectors::<S>(solved)[part];
                let scaled = simd.mul_f64s(p, *inverse);
                let before = simd.add_f64s(base, vectors::<S>(leverage_before)[part]);
                let after = simd.mul_add_e_f64s(scaled, p, before);
                let gain = simd.div_f64s(scaled, after);
                vectors_mut::<S>(gains)[part] = gain;
                let updated = if DOMINANT {
                    let shrink = simd.div_f64s(before, after);
                    vectors_mut::<S>(shrinks)[part] = shrink;
                    simd.mul_f64s(*inverse, shrink)
                } else {
                    simd.negate_mul_add_e_f64s(scaled, gain, *inverse)
                };
                *inverse = simd.min_f64s(simd.mul_f64s(updated, growth), ceiling);
            }
        }
    }
}

impl<S: Simd> Rotations<S> {
    /// Updates one vector's worth of a tile's rows, and returns what is left of the new row there.
    #[inline(always)]
    fn apply<const DOMINANT: bool>(
        &self,
        simd: S,
        tile: &mut Tile,
        part: usize,
        mut remainder: S::f64s,
    ) -> S::f64s {
        for (j, column) in tile.iter_mut().enumerate() {
            let entries = &mut vectors_mut::<S>(column)[part];
            let next = simd.negate_mul_add_e_f64s(self.multipliers[j], *entries, remainder);
            *entries = if DOMINANT {
                simd.mul_add_e_f64s(
                    self.gains[j],
                    remainder,
                    simd.mul_f64s(self.shrinks[j], *entries),
                )
            } else {
                simd.mul_add_e_f64s(self.gains[j], next, *entries)
            };
            remainder = next;
        }
        remainder
    }
}
