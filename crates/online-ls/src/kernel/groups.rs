//! The one-pass sweep for a long row: four columns at a time, with the row in memory.

use pulp::Simd;

use super::{Row, mul_add};
use crate::factor::{Block, Factor, TILE, Tile};

/// Columns rotated together, and the rows in a strip of them. Their multipliers and gains take
/// half of AVX2's 16 registers.
const GROUP: usize = TILE / 2;

/// Rotates `row.solved` in. If it dominates a group, stops before that group and returns g there.
#[inline(always)]
pub(super) fn sweep<S: Simd>(simd: S, factor: &mut Factor, row: &mut Row) -> Option<f64> {
    let (mut tiles, mut rest) = (factor.tiles.as_mut_slice(), row.solved.0.as_mut_slice());
    let (mut pivots, mut targets) =
        (factor.inverse_pivots.0.as_mut_slice(), row.values.0.as_slice());
    let (mut columns, mut total) = (factor.features, 1.0);
    let mut next =
        Rotations::of_group::<S, 0>(simd, &tiles[0], &rest[0], &mut pivots[0], &mut total);
    loop {
        let own;
        (own, tiles) = tiles.split_at_mut(rest.len());
        let strips = (columns + factor.targets).div_ceil(GROUP);
        let mut panel = Panel { tiles: own, rest, targets, plain: columns / GROUP, strips };

        // The next group is solved as soon as it can be, so that the strips hide its divisions.
        let Some(left) = next else { return Some(total) };
        panel.rotate_strip::<S, 0>(simd, &left, 1);
        if columns > GROUP {
            next = Rotations::of_group::<S, 1>(
                simd,
                &panel.tiles[0],
                &panel.rest[0],
                &mut pivots[0],
                &mut total,
            );
        }
        panel.rotate_others::<S, 0>(simd, &left);
        if columns <= GROUP {
            // The diagonal has cleared any predictions that share the last group.
            *half_mut(&mut panel.rest[0], 0) = left.multipliers;
            return None;
        }

        let Some(right) = next else { return Some(total) };
        panel.rotate_strip::<S, 1>(simd, &right, 2);
        if columns > TILE {
            next = Rotations::of_group::<S, 0>(
                simd,
                &tiles[0],
                &panel.rest[1],
                &mut pivots[1],
                &mut total,
            );
        }
        panel.rotate_others::<S, 1>(simd, &right);
        if columns <= TILE {
            *half_mut(&mut panel.rest[0], 1) = right.multipliers;
            return None;
        }
        (rest, pivots, targets) = (&mut rest[1..], &mut pivots[1..], &targets[1..]);
        columns -= TILE;
    }
}

/// What a group of columns takes from the row, and gives back to each column.
#[derive(Clone, Copy)]
struct Rotations {
    multipliers: [f64; GROUP],
    gains: [f64; GROUP],
}

impl Rotations {
    /// Solves the triangle of one half of a diagonal tile, and updates its pivots and g. If the
    /// row would more than double g, it changes nothing.
    #[inline(always)]
    fn of_group<S: Simd, const HALF: usize>(
        simd: S,
        diagonal: &Tile,
        rest: &Block,
        inverse_pivots: &mut Block,
        total: &mut f64,
    ) -> Option<Self> {
        let mut multipliers = *half(rest, HALF);
        let inverse_pivots = half_mut(inverse_pivots, HALF);
        for j in 0..GROUP {
            let column = half(&diagonal[HALF * GROUP + j], HALF);
            for i in j + 1..GROUP {
                multipliers[i] = mul_add::<S>(-multipliers[j], column[i], multipliers[i]);
            }
        }
        let (mut scaled, mut totals, mut gains) = ([0.0; GROUP], [0.0; GROUP], [0.0; GROUP]);
        let mut after = *total;
        for j in 0..GROUP {
            scaled[j] = multipliers[j] * inverse_pivots[j];
            after = mul_add::<S>(scaled[j], multipliers[j], after);
            totals[j] = after;
        }
        if after > 2.0 * *total {
            return None;
        }
        *total = after;
        for (part, inverse) in S::as_mut_simd_f64s(inverse_pivots).0.iter_mut().enumerate() {
            let scaled = S::as_simd_f64s(&scaled).0[part];
            let gain = simd.div_f64s(scaled, S::as_simd_f64s(&totals).0[part]);
            *inverse = simd.negate_mul_add_e_f64s(scaled, gain, *inverse);
            S::as_mut_simd_f64s(&mut gains).0[part] = gain;
        }
        Some(Self { multipliers, gains })
    }

    /// Updates the entries where one half of a tile's columns crosses a strip, and the row there.
    #[inline(always)]
    fn apply<S: Simd, const HALF: usize>(
        &self,
        simd: S,
        strip: usize,
        (tile, rest): (&mut Tile, &mut Block),
        targets: Option<&Block>,
    ) {
        for (part, rest) in S::as_mut_simd_f64s(half_mut(rest, strip)).0.iter_mut().enumerate() {
            let mut remainder = *rest;
            for j in 0..GROUP {
                let entries =
                    &mut S::as_mut_simd_f64s(half_mut(&mut tile[HALF * GROUP + j], strip)).0[part];
                let multiplier = simd.splat_f64s(self.multipliers[j]);
                remainder = simd.negate_mul_add_e_f64s(multiplier, *entries, remainder);
                let error = match targets {
                    Some(block) => {
                        simd.add_f64s(remainder, S::as_simd_f64s(half(block, strip)).0[part])
                    }
                    None => remainder,
                };
                *entries = simd.mul_add_e_f64s(simd.splat_f64s(self.gains[j]), error, *entries);
            }
            *rest = remainder;
        }
    }
}

/// Eight columns from the diagonal down, and the row beside them.
struct Panel<'a> {
    tiles: &'a mut [Tile],
    rest: &'a mut [Block],
    targets: &'a [Block],
    /// The number of leading strips that hold no target.
    plain: usize,
    strips: usize,
}

impl Panel<'_> {
    #[inline(always)]
    fn rotate_strip<S: Simd, const HALF: usize>(
        &mut self,
        simd: S,
        rotations: &Rotations,
        strip: usize,
    ) {
        let block = strip / 2;
        if strip < self.plain {
            rotations.apply::<S, HALF>(
                simd,
                strip,
                (&mut self.tiles[block], &mut self.rest[block]),
                None,
            );
        } else if strip < self.strips {
            let targets = Some(&self.targets[block]);
            rotations.apply::<S, HALF>(
                simd,
                strip,
                (&mut self.tiles[block], &mut self.rest[block]),
                targets,
            );
        }
    }

    /// Every strip from the diagonal down but the one just below it.
    #[inline(always)]
    fn rotate_others<S: Simd, const HALF: usize>(&mut self, simd: S, rotations: &Rotations) {
        // The unit diagonal clears each solved lane to zero, so this strip needs no mask.
        self.rotate_strip::<S, HALF>(simd, rotations, HALF);
        if HALF == 1 {
            self.rotate_strip::<S, HALF>(simd, rotations, 3);
        }
        let mut block = HALF + 1;
        while block < self.plain / 2 {
            let (tile, rest) = (&mut self.tiles[block], &mut self.rest[block]);
            rotations.apply::<S, HALF>(simd, 0, (tile, rest), None);
            rotations.apply::<S, HALF>(simd, 1, (tile, rest), None);
            block += 1;
        }
        for strip in 2 * block..self.strips {
            self.rotate_strip::<S, HALF>(simd, rotations, strip);
        }
    }
}

/// The half of its block that a group or a strip of this number takes.
#[inline(always)]
fn half(block: &Block, number: usize) -> &[f64; GROUP] {
    &block.0.as_chunks().0[number % 2]
}

#[inline(always)]
fn half_mut(block: &mut Block, number: usize) -> &mut [f64; GROUP] {
    &mut block.0.as_chunks_mut().0[number % 2]
}
