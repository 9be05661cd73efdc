//! One parity of the matrix: the Cauchy block 1 / (2 (a + b + θ)), and its eigenvectors.

use std::f64::consts::{E, PI};

use super::ode::Tail;

/// The size and shift of a block. Its index `a` stands for the lag `2a + parity`.
#[derive(Clone, Copy)]
pub(crate) struct Geometry {
    /// N, the number of rows.
    pub len: u64,
    /// θ: ½ for the even lags, 3/2 for the odd.
    pub shift: f64,
}

impl Geometry {
    pub fn new(horizon: u64, parity: usize) -> Self {
        Self { len: (horizon + 1 - parity as u64) / 2, shift: 0.5 + parity as f64 }
    }

    /// x, the coordinate in which the block is 1 / (2 (x + x′)).
    pub fn coordinate(self, a: f64) -> f64 {
        a + self.shift / 2.0
    }

    /// M, the coordinate half a step past the last row.
    pub fn edge(self) -> f64 {
        self.coordinate(self.len as f64 - 0.5)
    }

    /// The WKB estimate of τ for eigenvector `index`: τ log(4eN / τ) = π (index + ¼ + θ/2).
    pub fn frequency(self, index: f64) -> f64 {
        let phase = PI * (index + 0.25 + self.shift / 2.0);
        (0..4).fold(1.0, |tau, _| phase / (4.0 * E * self.len as f64 / tau).ln().max(1.0))
    }
}

/// An eigenvector of a block: stored entries, then perhaps a function that gives the rest.
pub(crate) struct Eigenvector {
    pub head: Vec<f64>,
    pub tail: Option<Tail>,
}

impl Eigenvector {
    /// The entry at a row, which within the head must be a whole number.
    #[inline]
    pub fn at(&self, a: f64) -> f64 {
        match &self.tail {
            Some(tail) if a > (self.head.len() - 1) as f64 => tail.at(a),
            _ => self.head[a as usize],
        }
    }

    /// uᵀXu′, the inner product weighted by the coordinate.
    pub fn moment(&self, other: &Self, geometry: Geometry, rule: &SumRule) -> f64 {
        rule.sum(|a| geometry.coordinate(a) * self.at(a) * other.at(a))
    }
}

/// A sum over all rows: term by term over the head, by quadrature over the smooth rest.
pub(crate) struct SumRule {
    pub head: usize,
    /// Rows and weights.
    pub tail: Vec<(f64, f64)>,
}

impl SumRule {
    pub fn exact(len: usize) -> Self {
        Self { head: len, tail: Vec::new() }
    }

    pub fn sum(&self, mut term: impl FnMut(f64) -> f64) -> f64 {
        let head: f64 = (0..self.head).map(|a| term(a as f64)).sum();
        head + self.tail.iter().map(|&(a, weight)| weight * term(a)).sum::<f64>()
    }
}

/// The top eigenpairs of a block.
pub(crate) struct Block {
    pub geometry: Geometry,
    pub rule: SumRule,
    pub vectors: Vec<Eigenvector>,
    pub eigenvalues: Vec<f64>,
}

impl Block {
    /// Normalizes the top eigenvectors, given in order, and finds their eigenvalues.
    ///
    /// With X = diag(x), the block satisfies XH + HX = ½ 11ᵀ, so (σ + σ′) uᵀXu′ = ½ Σu Σu′ for any
    /// two eigenpairs. That gives the first eigenvalue. It also makes the cosine between u and u′
    /// in the inner product of X equal to 2 √(σσ′) / (σ + σ′), which gives each next eigenvalue as
    /// a ratio. Nothing cancels, so an eigenvalue of 1e-60 is as accurate as one of 1.
    pub fn new(geometry: Geometry, rule: SumRule, mut vectors: Vec<Eigenvector>) -> Self {
        for vector in &mut vectors {
            let scale = rule.sum(|a| vector.at(a).powi(2)).sqrt().recip();
            vector.head.iter_mut().for_each(|entry| *entry *= scale);
            vector.tail.iter_mut().for_each(|tail| tail.rescale(scale));
        }
        let moments: Vec<f64> = vectors.iter().map(|u| u.moment(u, geometry, &rule)).collect();
        let mut eigenvalues = vec![rule.sum(|a| vectors[0].at(a)).powi(2) / (4.0 * moments[0])];
        for (j, [u, next]) in vectors.array_windows().enumerate() {
            let cross = u.moment(next, geometry, &rule);
            let cosine = cross / (moments[j] * moments[j + 1]).sqrt();
            let root_ratio = cosine / (1.0 + (1.0 - cosine * cosine).sqrt());
            eigenvalues.push(eigenvalues[j] * root_ratio * root_ratio);
        }
        Self { geometry, rule, vectors, eigenvalues }
    }
}
