//! Trains experts that join in mid-stream on the history, as if they had been there.

use super::seats::Member;
use crate::experts::contract::{Expert, Family, Lesson};
use crate::features::Pool;
use crate::history::Row;
use crate::mixture::{Mixture, Votes};
use crate::numeric::{CLIP, LEAST_VARIANCE, Variance};

/// The weight of a newcomer that did just as well as the mixture.
const PRIOR_WEIGHT: f64 = 0.01;

/// The variance by which rows are scored follows a hundred of them.
const RATE: f64 = 0.01;

/// An expert in training.
pub(super) struct Recruit {
    pub output: usize,
    family: &'static Family,
    expert: Box<dyn Expert>,
    votes: Votes,
    /// Of the errors that the mixture made at the time.
    errors: Variance,
    /// Over the rows that are scored: their number, and the squared errors of the mixture and of
    /// each vote, in variances.
    scored: f64,
    rival_loss: f64,
    losses: Vec<f64>,
}

impl Recruit {
    pub fn new(output: usize, family: &'static Family, expert: Box<dyn Expert>) -> Self {
        let (votes, losses) = (Votes::new(1 + expert.votes()), vec![0.0; expert.votes()]);
        let errors = Variance::default();
        Self { output, family, expert, votes, errors, scored: 0.0, rival_loss: 0.0, losses }
    }

    pub fn votes(&self) -> usize {
        self.losses.len()
    }

    pub fn learn(&mut self, pool: &Pool, row: Row, is_scored: bool) {
        let (value, last_value) = (row.sample[self.output], pool.latest(self.output));
        let (weight, error) = (row.weight(self.output), row.error(self.output));
        if weight > 0.0 {
            self.votes.open(last_value);
            let mut ballot = self.votes.ballot(1..1 + self.losses.len());
            self.expert.vote(pool, &mut ballot);
            if is_scored && !error.is_nan() {
                self.errors.update(error * error, RATE);
                let loss = |error: f64| (error * error / self.errors.get()).min(CLIP * CLIP);
                for (vote, total) in self.losses.iter_mut().enumerate() {
                    *total += loss(value - ballot.prediction(vote).unwrap_or(last_value));
                }
                (self.scored, self.rival_loss) = (self.scored + 1.0, self.rival_loss + loss(error));
            }
            self.expert.learn(&Lesson { value, last_value, weight, move_variance: None }, &ballot);
        }
        self.expert.advance(pool, row.sample);
    }

    /// Its votes start with the weights that their likelihood beside the mixture's has earned.
    pub fn into_member(self, mixture: &Mixture) -> Member {
        let ratio = |loss: f64| (loss + LEAST_VARIANCE) / (self.rival_loss + LEAST_VARIANCE);
        let odds = |ratio: f64| ratio.powf(-self.scored / 2.0);
        let best = ratio(self.losses.iter().copied().fold(f64::MAX, f64::min));
        let weight = (PRIOR_WEIGHT * odds(best)).min(1.0);
        let standing =
            |&loss: &f64| mixture.newcomer(ratio(loss), weight * odds(ratio(loss) / best));
        let standings = self.losses.iter().map(standing).collect();
        Member { earned: weight, ..Member::new(self.family, self.expert, standings) }
    }
}
