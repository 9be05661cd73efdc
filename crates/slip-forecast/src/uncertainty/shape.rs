//! The distribution of errors once each is divided by its deviation.

use crate::archive::{Archive, Persist};

/// Standardized errors are counted above 2^(i/4 − 6) for each i below this.
const EDGES: usize = 64;

/// The errors over which the shape is remembered: 100 beyond the 95% point.
const MEMORY: f64 = 2000.0;

/// The errors that the heavy-tailed first guess at the shape is worth.
const PRIOR: f64 = 8.0;

/// The part of the guess that stays for good, to speak for levels beyond any error seen.
const LASTING_GUESS: f64 = 1e-3;

const fn edge(index: usize) -> f64 {
    const QUARTER_OCTAVES: [f64; 4] = [1.0, 1.189_207_115, std::f64::consts::SQRT_2, 1.681_792_831];
    QUARTER_OCTAVES[index % 4] * (1u64 << (index / 4)) as f64 / 64.0
}

/// Each edge, and the first guess at the share of errors above it: that of a Student-t with 2 degrees.
static GRID: std::sync::LazyLock<[[f64; EDGES]; 2]> = std::sync::LazyLock::new(|| {
    let edges = std::array::from_fn(edge);
    [edges, edges.map(|z| 1.0 - z / (2.0 + z * z).sqrt())]
});

#[derive(Clone, Debug)]
pub(crate) struct Shape {
    /// The share of the errors' sizes above each edge.
    survival: [f64; EDGES],
    count: u64,
}

impl Default for Shape {
    fn default() -> Self {
        Self { survival: GRID[1], count: 0 }
    }
}

impl Shape {
    #[inline]
    pub fn push(&mut self, size: f64) {
        self.count += 1;
        let rate = 1.0 / (self.count as f64 + PRIOR).min(MEMORY);
        let [edges, guess] = &*GRID;
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for ((share, &edge), guess) in self.survival.iter_mut().zip(edges).zip(guess) {
                    *share +=
                        rate * (if size > edge { 1.0 } else { LASTING_GUESS * guess } - *share);
                }
            },
        );
    }

    /// The size, in deviations, within which an error stays with this probability.
    pub fn quantile(&self, probability: f64) -> f64 {
        let tail = 1.0 - probability;
        let above = self.survival.partition_point(|&share| share > tail);
        if above == 0 {
            return edge(0) * (probability / (1.0 - self.survival[0])).min(1.0);
        }
        let (start, share) = (edge(above - 1), self.survival[above - 1]);
        match self.survival.get(above) {
            Some(next) => start + (edge(above) - start) * (share / tail).ln() / (share / next).ln(),
            None => start * (share / tail).sqrt(),
        }
    }
}

impl Persist for Shape {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("survival", &mut self.survival[..]);
        archive.field("count", &mut self.count);
    }
}
