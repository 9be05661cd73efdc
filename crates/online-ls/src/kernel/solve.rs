use pulp::{Simd, WithSimd};

use super::{Row, load, magnitude, mul_add, splat_each, vectors, vectors_mut};
use crate::error::check_values;
use crate::factor::{Block, Factor, TILE, Tile};
use crate::{Error, MAX_MAGNITUDE};

/// Forward substitution: fills a [`Row`] from its features.
pub(crate) struct Solve<'a> {
    pub factor: &'a Factor,
    pub row: &'a mut Row,
    pub features: &'a [f64],
}

impl WithSimd for Solve<'_> {
    type Output = Result<(), Error>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { factor, row, features } = self;
        if !(..=MAX_MAGNITUDE).contains(&magnitude(simd, features)) {
            check_values("features", features)?;
        }
        load(simd, features, &mut row.values.0);
        load(simd, features, &mut row.solved.0);
        substitute(simd, factor, row);
        Ok(())
    }
}

/// [`Solve`] for the row that is 1 at one feature, and zero at the others and at the targets.
pub(crate) struct SolveUnit<'a> {
    pub factor: &'a Factor,
    pub row: &'a mut Row,
    pub feature: usize,
}

impl WithSimd for SolveUnit<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { factor, row, feature } = self;
        row.values.0.fill(Block::default());
        row.values[feature] = 1.0;
        row.solved.0.copy_from_slice(&row.values.0);
        substitute(simd, factor, row);
    }
}

/// Solves in place for what `row.solved` holds.
#[inline(always)]
pub(super) fn substitute<S: Simd>(simd: S, factor: &Factor, row: &mut Row) {
    let (mut tiles, mut rest) = (factor.tiles.as_slice(), row.solved.0.as_mut_slice());
    let mut leverage = 0.0;
    for (inverse_pivots, before) in factor.inverse_pivots.0.iter().zip(&mut row.leverage_before.0) {
        let (panel, head);
        (panel, tiles) = tiles.split_at(rest.len());
        (head, rest) = rest.split_at_mut(1);

        let solved = solve_diagonal::<S>(&panel[0], &mut head[0]);
        let multipliers = splat_each(simd, &solved);
        for (tile, rest) in panel[1..].iter().zip(rest.iter_mut()) {
            for (part, rest) in vectors_mut::<S>(rest).iter_mut().enumerate() {
                let mut remainder = *rest;
                for (column, &multiplier) in tile.iter().zip(&multipliers) {
                    let entries = vectors::<S>(column)[part];
                    remainder = simd.negate_mul_add_e_f64s(multiplier, entries, remainder);
                }
                *rest = remainder;
            }
        }
        for j in 0..TILE {
            before.0[j] = leverage;
            leverage = mul_add::<S>(solved.0[j] * inverse_pivots.0[j], solved.0[j], leverage);
        }
    }
    row.leverage = leverage;
}

/// In scalars, because each column waits for the last and a lane shuffle would double the wait. Row by
/// row, because the compiler turns a column's updates into shuffles all the same.
#[inline(always)]
fn solve_diagonal<S: Simd>(tile: &Tile, block: &mut Block) -> Block {
    let mut solved = Block::default();
    for i in 0..TILE {
        let mut rest = block.0[i];
        for (known, column) in solved.0[..i].iter().zip(tile) {
            rest = mul_add::<S>(-known, column.0[i], rest);
        }
        (solved.0[i], block.0[i]) = (rest, rest);
    }
    solved
}
