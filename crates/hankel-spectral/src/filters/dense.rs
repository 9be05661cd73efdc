//! The dense solver, which shares no mathematics with the other two.

use faer::{Mat, Side};

use super::block::{Block, Eigenvector, Geometry, SumRule};
use crate::error::{Error, Result};

pub(super) fn solve(geometry: Geometry, count: usize) -> Result<Block> {
    let len = geometry.len as usize;
    let eigen = Mat::from_fn(len, len, |a, b| 0.5 / ((a + b) as f64 + geometry.shift))
        .self_adjoint_eigen(Side::Lower)
        .map_err(|_| Error::NoConvergence { what: "the dense eigensolver" })?;
    let eigenpair = |j: usize| {
        let column = eigen.U().col(j);
        let head = column.iter().map(|entry| entry * column[0].signum()).collect();
        // The block is positive definite: a negative eigenvalue is rounding.
        (Eigenvector { head, tail: None }, eigen.S()[j].max(0.0))
    };
    let (vectors, eigenvalues) = (0..len).rev().take(count).map(eigenpair).unzip();
    Ok(Block { geometry, rule: SumRule::exact(len), vectors, eigenvalues })
}
