//! Kalman filters in continuous time, for rows that come at uneven times.
//!
//! Each follows a level, its slope and its curvature, of which one is a random walk. Every other
//! expert counts rows, and takes what a longer gap adds for noise.

use slip::Error;

use super::contract::{Brief, Expert, Experts, Family, Kind, Observation};
use crate::archive::Archive;
use crate::features::Features;
use crate::mixture::PredictionsMut;
use crate::numeric::{LIMIT, dot};

pub(super) const FAMILY: Family = Family {
    name: "uneven",
    permanent,
    shared: |_| Ok(vec![]),
    search: None,
    shaped_like: |brief, _| permanent(brief).ok()?.pop(),
};

/// For each filter: which of the three walks, and its variance over a usual gap, in variances of the
/// measurement's noise. Below a walking level the slope is a constant drift.
const FILTERS: [(usize, f64); 10] = [
    (0, 0.1),
    (0, 100.0),
    (1, 1e-7),
    (1, 1e-3),
    (1, 0.1),
    (1, 100.0),
    (2, 1e-4),
    (2, 1e-2),
    (2, 1.0),
    (2, 1000.0),
];

/// The variance of a state of which nothing is known. More would round its first updates away.
const UNKNOWN: f64 = 1e6;

/// A gap counts as at most so many usual ones, since the variances grow with its fifth power.
const LONGEST: f64 = 30.0;

type Matrix = [[f64; 3]; 3];

#[derive(Clone)]
struct Uneven {
    output: usize,
    /// The mean gap, which is the filters' unit of time, and the gaps behind it.
    usual: f64,
    gaps: f64,
    states: [[f64; 3]; FILTERS.len()],
    covariances: [Matrix; FILTERS.len()],
}

fn permanent(brief: &Brief) -> Result<Experts, Error> {
    let unknown = |(walk, _): (usize, f64)| {
        [[UNKNOWN, 0.0, 0.0], [0.0, UNKNOWN, 0.0], [0.0, 0.0, UNKNOWN * f64::from(walk == 2)]]
    };
    let (states, covariances) = (Default::default(), FILTERS.map(unknown));
    let expert = Uneven { output: brief.output, usual: 0.0, gaps: 0.0, states, covariances };
    Ok(if brief.settings.is_uneven { vec![Box::new(expert)] } else { vec![] })
}

impl Uneven {
    /// In usual gaps. One that is not known is a usual one.
    fn gap(&self, features: &Features) -> f64 {
        features.gap().filter(|_| self.gaps > 0.0).map_or(1.0, |gap| gap / self.usual).min(LONGEST)
    }

    /// Moves the unit of time toward the mean gap, and restates the slopes and curvatures in it.
    fn rescale(&mut self, gap: f64) {
        self.gaps += 1.0;
        let usual = self.usual + (gap - self.usual) / self.gaps.min(1000.0);
        let ratio = if self.gaps > 1.0 { (usual / self.usual).min(LONGEST) } else { 1.0 };
        let powers = [1.0, ratio, ratio * ratio];
        self.usual = usual;
        for (state, covariance) in self.states.iter_mut().zip(&mut self.covariances) {
            *state = std::array::from_fn(|i| state[i] * powers[i]);
            *covariance = matrix(|i, j| covariance[i][j] * powers[i] * powers[j]);
        }
    }
}

fn matrix(entry: impl Fn(usize, usize) -> f64) -> Matrix {
    std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j)))
}

fn transition(gap: f64) -> Matrix {
    [[1.0, gap, gap * gap / 2.0], [0.0, 1.0, gap], [0.0, 0.0, 1.0]]
}

/// What a unit random walk in state `walk` adds over a gap to the covariance of two states.
fn diffusion(walk: usize, gap: f64, i: usize, j: usize) -> f64 {
    walk.checked_sub(i).zip(walk.checked_sub(j)).map_or(0.0, |(a, b)| {
        gap.powi((a + b + 1) as i32) / ((a + b + 1) * a.max(1) * b.max(1)) as f64
    })
}

impl Expert for Uneven {
    fn name(&self) -> &str {
        "uneven"
    }

    fn kind(&self) -> Kind {
        Kind::Smoothing
    }

    fn predictors(&self) -> usize {
        FILTERS.len()
    }

    fn predict(&mut self, features: &Features, predictions: &mut PredictionsMut) {
        if self.gaps > 3.0 && keeps!("uneven times") {
            let [ahead, ..] = transition(self.gap(features));
            predictions.write(self.states.iter().map(|state| (dot(&ahead, state), 1.0)));
        }
    }

    /// It learns as it advances, so that it keeps up while it rests.
    fn learn(&mut self, _: &Observation, _: &PredictionsMut) {}

    fn advance(&mut self, features: &Features, sample: &[f64]) {
        let gap = self.gap(features);
        let (moves, filters) = (transition(gap), self.states.iter_mut().zip(&mut self.covariances));
        for ((state, covariance), (walk, rate)) in filters.zip(FILTERS) {
            let half = matrix(|i, j| dot(&moves[i], &covariance[j]));
            // One triangle serves for both, so that rounding cannot make it lopsided.
            let prior = matrix(|i, j| {
                dot(&half[i.min(j)], &moves[i.max(j)]) + rate * diffusion(walk, gap, i, j)
            });
            let (moved, total) = (moves.map(|row| dot(&row, state)), prior[0][0].max(0.0) + 1.0);
            let error = sample[self.output] - moved[0];
            *state = std::array::from_fn(|i| {
                (moved[i] + prior[0][i] / total * error).clamp(-LIMIT, LIMIT)
            });
            *covariance = matrix(|i, j| {
                (prior[i][j] - prior[0][i] * prior[0][j] / total).clamp(-LIMIT, LIMIT)
            });
        }
        features.gap().into_iter().for_each(|gap| self.rescale(gap));
    }

    fn persist(&mut self, _: &Brief, archive: &mut Archive) {
        archive.field("gaps", &mut [&mut self.usual, &mut self.gaps]);
        archive.field("states", self.states.as_flattened_mut());
        archive.field("covariances", self.covariances.as_flattened_mut().as_flattened_mut());
        archive.require(self.gaps == 0.0 || (self.gaps >= 1.0 && self.usual > 0.0));
    }
}
