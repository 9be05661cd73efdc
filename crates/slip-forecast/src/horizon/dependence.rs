//! How errors go together, from step to step and from output to output.

use faer::{Mat, Side};
use lds_identify::poles::gram::{self, Regression};

use crate::numeric::dot;

/// What a path remembers of its errors: the latest two, and the mean of all. With the mean among
/// them, the variance of a total comes out as it was measured.
const MEMORY: usize = 3;
pub(super) type Memory = [f64; MEMORY];

/// The cases that the bucket before is worth.
const CARRIED: f64 = 4.0;

/// An error counts as at most so many times the mean size, and as zero if there is none.
#[inline]
pub(super) fn tamed(error: f64, size: f64) -> f64 {
    if error.is_nan() { 0.0 } else { error.clamp(-5.0 * size, 5.0 * size) }
}

/// Takes in the error at a lead.
#[inline]
pub(super) fn remember(memory: Memory, error: f64, lead: usize) -> Memory {
    [error, memory[0], memory[2] + (error - memory[2]) / lead as f64]
}

/// The regression of a standardized error on the memory of those before it.
#[derive(Clone, Debug)]
pub(super) struct Persistence {
    /// The mean products of the memory and the error, which comes last.
    products: [[f64; MEMORY + 1]; MEMORY + 1],
}

impl Persistence {
    /// As at the second step of a random walk.
    pub fn untested() -> Self {
        let mut products = [[0.0; MEMORY + 1]; MEMORY + 1];
        (0..=MEMORY).for_each(|at| products[at][at] = 1.0);
        (products[MEMORY][0], products[0][MEMORY]) = (0.7, 0.7);
        Self { products }
    }

    /// Each case is a memory, and the error that followed.
    pub fn learn(&mut self, cases: &[(Memory, f64)]) {
        let mut products = [[0.0; MEMORY + 1]; MEMORY + 1];
        for &([a, b, c], error) in cases {
            for (row, own) in products.iter_mut().zip([a, b, c, error]) {
                row.iter_mut().zip([a, b, c, error]).for_each(|(it, other)| *it += own * other);
            }
        }
        let total = products[MEMORY][MEMORY];
        let rate = cases.len() as f64 / (cases.len() as f64 + CARRIED);
        for (own, new) in self
            .products
            .as_flattened_mut()
            .iter_mut()
            .zip(products.as_flattened())
            .filter(|_| total > 0.0)
        {
            *own += rate * (new / total - *own);
        }
    }
}

/// Draws normal scores, lead after lead, that go together as the errors did.
#[derive(Default)]
pub(super) struct Chain {
    /// Of the memory. It is followed exactly, so that every score has a variance of 1.
    covariance: [Memory; MEMORY],
    lead: usize,
}

impl Chain {
    /// As [`next`](Self::next), for the first lead.
    pub fn start(&mut self) -> (Memory, f64) {
        self.next(&Persistence::untested())
    }

    /// The next lead's score is these times the memory, plus this times fresh noise.
    pub fn next(&mut self, persistence: &Persistence) -> (Memory, f64) {
        let fit = Regression::new(|i, j| persistence.products[i][j], &[0, 1, 2], MEMORY);
        let slopes = fit.coefficients();
        let with_memory = self.covariance.map(|row| dot(&row, &slopes));
        let scale = 1.0 / (dot(&with_memory, &slopes).max(0.0) + fit.residual_square).sqrt();
        self.lead += 1;
        // The covariances of the new memory with each part of the old, and with the score.
        let with_old =
            [0, 1, 2].map(|at| remember(self.covariance[at], scale * with_memory[at], self.lead));
        let with_score = remember(with_memory.map(|it| scale * it), 1.0, self.lead);
        self.covariance =
            [0, 1, 2].map(|at| remember(with_old.map(|row| row[at]), with_score[at], self.lead));
        ([0, 1, 2].map(|at| scale * slopes[at]), scale * fit.residual_square.sqrt())
    }
}

/// The sums of the products of the outputs' errors, which come in rows. NaN is none.
pub(super) fn products(errors: impl Iterator<Item = f64>, outputs: usize) -> Mat<f64> {
    if outputs == 1 {
        return Mat::identity(1, 1);
    }
    let (mut errors, mut products) = (Vec::from_iter(errors), Mat::zeros(outputs, outputs));
    for output in 0..outputs {
        let own = || errors.iter().skip(output).step_by(outputs).filter(|error| !error.is_nan());
        let size = own().map(|error| error.abs()).sum::<f64>() / own().count().max(1) as f64;
        errors
            .iter_mut()
            .skip(output)
            .step_by(outputs)
            .for_each(|error| *error = tamed(*error, size));
    }
    gram::add_products(&mut products, &errors, &errors);
    products
}

/// The lower Cholesky factor of the correlations that these products show.
pub(super) fn factor(products: &Mat<f64>) -> Mat<f64> {
    let outputs = products.nrows();
    let correlation =
        Mat::from_fn(outputs, outputs, |i, j| match products[(i, i)] * products[(j, j)] {
            _ if i == j => 1.0 + 1e-9,
            0.0 => 0.0,
            squares => products[(i, j)] / squares.sqrt(),
        });
    let factor = correlation.llt(Side::Lower);
    factor.map_or_else(|_| Mat::identity(outputs, outputs), |llt| llt.L().to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chain_gives_every_score_a_variance_of_one() {
        let mut persistence = Persistence::untested();
        persistence.learn(&[
            ([1.0, 0.5, 0.2], 0.9),
            ([-0.3, 1.0, 0.8], 0.4),
            ([0.1, -2.0, 0.5], -1.0),
        ]);
        // Each lead's noise is followed apart, so the squares of its parts in a score add up.
        let (mut chain, mut memories) = (Chain::default(), vec![]);
        for lead in 1..50 {
            let (slopes, fresh) = chain.next(&persistence);
            let mut parts =
                Vec::from_iter(memories.iter().map(|memory: &Memory| dot(&slopes, memory)));
            parts.push(fresh);
            memories.push(Memory::default());
            memories.iter_mut().zip(&parts).for_each(|(it, &part)| *it = remember(*it, part, lead));
            assert!((dot(&parts, &parts) - 1.0).abs() < 1e-12, "{lead}");
        }
    }
}
