//! The distribution of errors once each is divided by its deviation.

use super::interval::Level;
use crate::archive::{Archive, Persist};
use crate::numeric::{TINY, vectorized};

/// Standardized errors are counted above 2^(i/4 − 6) for each i below this.
const EDGES: usize = 64;

/// The errors over which the shape is remembered: 100 beyond the 95% point.
const MEMORY: f64 = 2000.0;

/// The errors that the heavy-tailed first guess at the shape is worth.
const PRIOR: f64 = 8.0;

/// The errors that the belief in their symmetry is worth.
const SYMMETRY: f64 = 200.0;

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
    /// Twice the share of the errors below minus each edge, and above each edge.
    survival: [[f64; EDGES]; 2],
    count: u64,
}

impl Default for Shape {
    fn default() -> Self {
        Self { survival: [GRID[1]; 2], count: 0 }
    }
}

impl Shape {
    #[inline]
    pub fn push(&mut self, surprise: f64) {
        self.count += 1;
        let rate = 1.0 / (self.count as f64 + PRIOR).min(MEMORY);
        let [edges, guess] = &*GRID;
        vectorized(
            #[inline(always)]
            || {
                for (side, size) in self.survival.iter_mut().zip([-surprise, surprise]) {
                    for ((share, &edge), guess) in side.iter_mut().zip(edges).zip(guess) {
                        *share +=
                            rate * (if size > edge { 2.0 } else { LASTING_GUESS * guess } - *share);
                    }
                }
            },
        );
    }

    /// How many deviations an interval reaches below and above, with an equal chance beyond each end.
    #[inline]
    pub fn reaches(&self, level: Level) -> [f64; 2] {
        // A narrow interval stays symmetric, or it could not both hold the prediction and be right.
        let lopsided = ((level.get() - 0.5) / 0.3).clamp(0.0, keeps!("lopsided intervals").into());
        [0, 1].map(|side| self.reach(side, 1.0 - level.get(), lopsided))
    }

    /// The error, in deviations, below which this share of them lies.
    pub fn quantile(&self, probability: f64) -> f64 {
        let [below, above] = [0, 1].map(|side| self.share(side, 0, 1.0) / 2.0);
        if probability < below {
            -self.reach(0, 2.0 * probability.max(f64::EPSILON), 1.0)
        } else if probability > 1.0 - above {
            self.reach(1, 2.0 * (1.0 - probability), 1.0)
        } else {
            edge(0) * (2.0 * (probability - below) / (1.0 - above - below).max(TINY) - 1.0).min(1.0)
        }
    }

    /// Twice the share of the errors past an edge, on the side below or above.
    #[inline]
    fn share(&self, side: usize, edge: usize, lopsided: f64) -> f64 {
        let other = 0.5 - 0.5 * lopsided * self.count as f64 / (SYMMETRY + self.count as f64);
        let (own, opposite) = (self.survival[side][edge], self.survival[1 - side][edge]);
        own + other * (opposite - own)
    }

    /// Where that share falls to `tail`.
    #[inline]
    fn reach(&self, side: usize, tail: f64, lopsided: f64) -> f64 {
        let share = |edge: usize| self.share(side, edge, lopsided);
        // The number of edges beyond which more than the tail lies.
        let steps = [32, 16, 8, 4, 2, 1, 1].into_iter();
        let within =
            steps.fold(0, |at, step| if share(at + step - 1) > tail { at + step } else { at });
        match within {
            0 => edge(0) * ((1.0 - tail) / (1.0 - share(0))).clamp(0.0, 1.0),
            EDGES => edge(EDGES - 1) * (share(EDGES - 1) / tail).sqrt(),
            _ => {
                let (start, end) = (share(within - 1), share(within));
                edge(within - 1)
                    + (edge(within) - edge(within - 1)) * (start / tail).ln() / (start / end).ln()
            }
        }
    }
}

impl Persist for Shape {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("below", &mut self.survival[0][..]);
        archive.field("above", &mut self.survival[1][..]);
        archive.field("count", &mut self.count);
    }
}
