//! The kernels: [`Solve`] only reads the factor, [`Absorb`] rotates a solved row in, and [`Fused`]
//! does both in one pass.
//!
//! With p = L⁻¹f and g_j = 1/weight + Σ_{i≤j} p_i²/d_i, adding a row to Z = L D Lᵀ multiplies d_j by
//! g_j / g_{j−1} and adds p_j / (d_j g_j) times the row's remainder to column j. These are Givens
//! rotations without square roots. Every g_j is a sum of positive terms, so nothing cancels, and
//! no division waits for another.

mod absorb;
mod columns;
mod fused;
mod groups;
mod solve;

use alloc::vec;
use alloc::vec::Vec;

pub(crate) use absorb::Absorb;
pub(crate) use fused::Fused;
use pulp::Simd;
pub(crate) use solve::{Solve, SolveUnit};

use crate::factor::{Block, Blocks, Factor, TILE};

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
    /// Working space for [`Absorb`].
    rotations: Vec<[Block; 2]>,
}

impl Row {
    pub fn new(features: usize, targets: usize) -> Self {
        let (values, leverage_before) =
            (Blocks::zeros(features + targets), Blocks::zeros(features));
        let rotations = vec![Default::default(); leverage_before.0.len()];
        Self { solved: values.clone(), values, leverage_before, leverage: 0.0, rotations }
    }

    /// Each target less its prediction, once the row is solved and its targets are filled in.
    pub fn errors(&self, factor: &Factor) -> impl Iterator<Item = f64> {
        let places = factor.features..factor.features + factor.targets;
        places.map(|place| self.values[place] + self.solved[place])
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

/// Rounds as the vectors do. The portable path must not fuse, which would be a library call.
#[inline(always)]
fn mul_add<S: Simd>(a: f64, b: f64, c: f64) -> f64 {
    if S::IS_SCALAR { a * b + c } else { crate::float::fma(a, b, c) }
}

/// The sum of magnitudes: one comparison clears the usual row, and any NaN shows in it.
#[inline(always)]
fn magnitude<S: Simd>(simd: S, features: &[f64]) -> f64 {
    let (whole, tail) = S::as_simd_f64s(features);
    let mut sum = simd.abs_f64s(simd.partial_load_f64s(tail));
    for &values in whole {
        sum = simd.add_f64s(sum, simd.abs_f64s(values));
    }
    simd.reduce_sum_f64s(sum)
}

/// Copies the features into zero-padded blocks, by whole vectors so that reading them back is quick.
#[inline(always)]
fn load<S: Simd>(simd: S, features: &[f64], blocks: &mut [Block]) {
    let (whole, tail) = S::as_simd_f64s(features);
    let (mut whole, mut tail) = (whole.iter(), simd.partial_load_f64s(tail));
    for block in blocks {
        for vector in vectors_mut::<S>(block) {
            *vector = match whole.next() {
                Some(&values) => values,
                None => core::mem::replace(&mut tail, simd.splat_f64s(0.0)),
            };
        }
    }
}
