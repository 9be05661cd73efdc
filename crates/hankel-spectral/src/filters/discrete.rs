//! The discrete solver: the exact recurrence over every row.

use std::f64::consts::FRAC_1_SQRT_2;

use super::block::{Block, Eigenvector, Geometry, SumRule};
use super::shooting::{Recurrence, frequencies};
use crate::error::Result;

pub(super) fn solve(geometry: Geometry, count: usize) -> Result<Block> {
    let len = geometry.len as usize;
    if len == 1 {
        let only = Eigenvector { head: vec![1.0], tail: None };
        return Ok(Block::new(geometry, SumRule::exact(1), vec![only]));
    }
    // The stiffness peaks at N / √2. Deep eigenvectors oscillate there and die away towards both
    // ends, so each shot runs in the direction in which the solution outgrows its rounding errors.
    let meeting = ((len as f64 * FRAC_1_SQRT_2) as usize).min(len - 2);
    let mismatch = |frequency, index| {
        let recurrence = Recurrence::new(geometry, frequency, meeting);
        let forward = recurrence.shoot_forward(|_, _| ());
        recurrence.mismatch(forward, recurrence.shoot_backward(|_, _| ()), index)
    };
    let eigenvector = |frequency| {
        let recurrence = Recurrence::new(geometry, frequency, meeting);
        let mut head = vec![0.0; len];
        let forward = recurrence.shoot_forward(|a, value| head[a] = value);
        let backward = recurrence.shoot_backward(|a, value| head[a] = value);
        let scale = recurrence.join(forward, backward);
        head[meeting + 1..].iter_mut().for_each(|entry| *entry *= scale);
        Eigenvector { head, tail: None }
    };
    let vectors = frequencies(geometry, count, mismatch)?.into_iter().map(eigenvector).collect();
    Ok(Block::new(geometry, SumRule::exact(len), vectors))
}
