//! The two passes of a step: [`Solve`] only reads the factor, and [`Absorb`] rotates the row in.
//!
//! With p = L⁻¹f and g_j = 1/weight + Σ_{i≤j} p_i²/d_i, adding a row to Z = L D Lᵀ multiplies d_j by
//! g_j / g_{j−1} and adds p_j / (d_j g_j) times the row's remainder to column j. These are Givens
//! rotations without square roots. Every g_j is a sum of positive terms, so nothing cancels, and
//! the divisions are independent of one another.

use pulp::{Simd, WithSimd};

use crate::Error;
use crate::error::check_values;
use crate::factor::{Block, Blocks, Factor, TILE, Tile};

/// A row on its way through the factor.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    /// The features, then the targets once they are known.
    pub values: Blocks,
    /// p = L⁻¹f, then minus each target's prediction.
    pub solved: Blocks,
    /// Σ_{i<j} p_i²/d_i at place j.
    pub leverage_before: Blocks,
    /// fᵀZ⁻¹f.
    pub leverage: f64,
}

impl Row {
    pub fn new(features: usize, targets: usize) -> Self {
        let values = Blocks::zeros(features + targets);
        let leverage_before = Blocks::zeros(features);
        Self { solved: values.clone(), values, leverage_before, leverage: 0.0 }
    }
}

#[inline(always)]
fn vectors<S: Simd>(block: &Block) -> &[S::f64s] {
    S::as_simd_f64s(&block.0).0
}

#[inline(always)]
fn vectors_mut<S: Simd>(block: &mut Block) -> &mut [S::f64s] {
    S::as_mut_simd_f64s(&mut block.0).0
}

#[inline(always)]
fn splat_each<S: Simd>(simd: S, block: &Block) -> [S::f64s; TILE] {
    let mut splats = [simd.splat_f64s(0.0); TILE];
    for (splat, &value) in splats.iter_mut().zip(&block.0) {
        *splat = simd.splat_f64s(value);
    }
    splats
}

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
        check_values("features", features)?;
        load(row, features);

        let mut tiles = factor.tiles.as_slice();
        let mut leverage = 0.0;
        let panels = factor.inverse_pivots.0.iter().zip(&mut row.leverage_before.0);
        for (index, (inverse_pivots, leverage_before)) in panels.enumerate() {
            let (head, below) = row.solved.0.split_at_mut(index + 1);
            let panel;
            (panel, tiles) = tiles.split_at(below.len() + 1);

            let solved = solve_diagonal::<S>(&panel[0], head[index]);
            head[index] = solved;
            let multipliers = splat_each(simd, &solved);
            for (tile, rest) in panel[1..].iter().zip(below) {
                for (part, rest) in vectors_mut::<S>(rest).iter_mut().enumerate() {
                    for (column, &multiplier) in tile.iter().zip(&multipliers) {
                        let entries = vectors::<S>(column)[part];
                        *rest = simd.negate_mul_add_e_f64s(multiplier, entries, *rest);
                    }
                }
            }
            for j in 0..TILE {
                leverage_before.0[j] = leverage;
                leverage = mul_add::<S>(solved.0[j] * inverse_pivots.0[j], solved.0[j], leverage);
            }
        }
        row.leverage = leverage;
        Ok(())
    }
}

#[inline(always)]
fn load(row: &mut Row, features: &[f64]) {
    let (whole, tail) = features.as_chunks::<TILE>();
    let mut whole = whole.iter();
    let mut tail = Some(tail);
    for (values, solved) in row.values.0.iter_mut().zip(&mut row.solved.0) {
        let mut block = Block::default();
        if let Some(chunk) = whole.next() {
            block.0 = *chunk;
        } else if let Some(tail) = tail.take() {
            for (j, entry) in block.0.iter_mut().enumerate() {
                *entry = tail.get(j).copied().unwrap_or(0.0);
            }
        }
        (*values, *solved) = (block, block);
    }
}

/// The portable path must not fuse: without the instruction that is a library call.
#[inline(always)]
fn mul_add<S: Simd>(a: f64, b: f64, c: f64) -> f64 {
    if S::IS_SCALAR { a * b + c } else { a.mul_add(b, c) }
}

/// In scalars, because each column waits for the last and a lane shuffle would double the wait.
#[inline(always)]
fn solve_diagonal<S: Simd>(tile: &Tile, mut rest: Block) -> Block {
    for (j, column) in tile.iter().enumerate() {
        for i in j + 1..TILE {
            rest.0[i] = mul_add::<S>(-rest.0[j], column.0[i], rest.0[i]);
        }
    }
    rest
}

/// The rank-one update by a solved [`Row`] whose targets are filled in. It uses the row up.
///
/// `DOMINANT` is for a row that outweighs all before it in some direction. The short update
/// `l += gain · remainder` then cancels most of `l`, so Gentleman's form, which scales `l` first
/// and costs one more multiplication, takes its place.
pub(crate) struct Absorb<'a, const DOMINANT: bool> {
    pub factor: &'a mut Factor,
    pub row: &'a mut Row,
    pub weight: f64,
}

/// Ones below the diagonal: keeps the update out of the rest of a diagonal tile.
const STRICTLY_LOWER: Tile = {
    let mut tile = [Block([0.0; TILE]); TILE];
    let mut place = 0;
    while place < TILE * TILE {
        if place % TILE > place / TILE {
            tile[place / TILE].0[place % TILE] = 1.0;
        }
        place += 1;
    }
    tile
};

/// One panel's rotations, each value spread over a vector.
struct Rotations<S: Simd> {
    multipliers: [S::f64s; TILE],
    gains: [S::f64s; TILE],
    shrinks: [S::f64s; TILE],
}

impl<const DOMINANT: bool> WithSimd for Absorb<'_, DOMINANT> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { factor, row, weight } = self;
        let base = simd.splat_f64s(1.0 / weight);
        let growth = simd.splat_f64s(1.0 / factor.forgetting);
        let ceiling = simd.splat_f64s(1.0 / factor.regularization);

        let mut tiles = factor.tiles.as_mut_slice();
        for (index, inverse_pivots) in factor.inverse_pivots.0.iter_mut().enumerate() {
            let solved = &row.solved.0[index];
            let (mut gains, mut shrinks) = (Block::default(), Block::default());
            for (part, inverse) in vectors_mut::<S>(inverse_pivots).iter_mut().enumerate() {
                let p = vectors::<S>(solved)[part];
                let scaled = simd.mul_f64s(p, *inverse);
                let before = simd.add_f64s(base, vectors::<S>(&row.leverage_before.0[index])[part]);
                let after = simd.mul_add_e_f64s(scaled, p, before);
                let gain = simd.div_f64s(scaled, after);
                vectors_mut::<S>(&mut gains)[part] = gain;
                let updated = if DOMINANT {
                    let shrink = simd.div_f64s(before, after);
                    vectors_mut::<S>(&mut shrinks)[part] = shrink;
                    simd.mul_f64s(*inverse, shrink)
                } else {
                    simd.negate_mul_add_e_f64s(scaled, gain, *inverse)
                };
                *inverse = simd.min_f64s(simd.mul_f64s(updated, growth), ceiling);
            }
            let rotations = Rotations::<S> {
                multipliers: splat_each(simd, solved),
                gains: splat_each(simd, &gains),
                shrinks: splat_each(simd, &shrinks),
            };

            let (head, below) = row.values.0.split_at_mut(index + 1);
            let panel;
            (panel, tiles) = tiles.split_at_mut(below.len() + 1);
            rotate::<S, DOMINANT, true>(simd, &rotations, &mut panel[0], &mut head[index]);
            for (tile, rest) in panel[1..].iter_mut().zip(below) {
                rotate::<S, DOMINANT, false>(simd, &rotations, tile, rest);
            }
        }
    }
}

#[inline(always)]
fn rotate<S: Simd, const DOMINANT: bool, const DIAGONAL: bool>(
    simd: S,
    rotations: &Rotations<S>,
    tile: &mut Tile,
    rest: &mut Block,
) {
    for (part, rest) in vectors_mut::<S>(rest).iter_mut().enumerate() {
        let mut remainder = *rest;
        for (j, column) in tile.iter_mut().enumerate() {
            let entries = &mut vectors_mut::<S>(column)[part];
            let mut gain = rotations.gains[j];
            if DIAGONAL {
                gain = simd.mul_f64s(gain, vectors::<S>(&STRICTLY_LOWER[j])[part]);
            }
            let next = simd.negate_mul_add_e_f64s(rotations.multipliers[j], *entries, remainder);
            *entries = if DOMINANT {
                simd.mul_add_e_f64s(gain, remainder, simd.mul_f64s(rotations.shrinks[j], *entries))
            } else {
                simd.mul_add_e_f64s(gain, next, *entries)
            };
            remainder = next;
        }
        *rest = remainder;
    }
}
