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
        let forward = recurrence.shoot_forward(&mut []);
        recurrence.mismatch(forward, recurrence.shoot_backward(&mut []), index)
    };
    let eigenvector = |frequency| {
        let recurrence = Recurrence::new(geometry, frequency, meeting);
        let mut head = vec![0.0; len];
        let (early, late) = head.split_at_mut(meeting + 1);
        let scale =
            recurrence.join(recurrence.shoot_forward(early), recurrence.shoot_backward(late));
        late.iter_mut().for_each(|entry| *entry *= scale);
        Eigenvector { head, tail: None }
    };
    let vectors = frequencies(geometry, count, mismatch)?.into_iter().map(eigenvector).collect();
    Ok(Block::new(geometry, SumRule::exact(len), vectors))
}
