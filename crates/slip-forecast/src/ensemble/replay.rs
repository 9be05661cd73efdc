//! Trains experts that join in mid-stream on the history, as if they had been there.

use lds_identify::poles::Meter;
use slip::Error;

use super::members::Member;
use crate::experts::contract::{Expert, Family, Observation};
use crate::features::Features;
use crate::history::{History, Row};
use crate::mixture::{Mixture, Predictions};
use crate::numeric::LEAST_VARIANCE;
use crate::outliers::{CLIP, Variance};
use crate::settings::Settings;

/// The weight of a newcomer that did just as well as the mixture.
const PRIOR_WEIGHT: f64 = 0.01;

/// The variance by which rows are scored follows a hundred of them.
const RATE: f64 = 0.01;

/// The work of replaying one row, for each of a trainee's predictors and for the trainee itself.
const REPLAY_WORK: usize = 100;

/// Experts in training, and the features that run through the history with them.
pub(super) struct Training {
    pub features: Features,
    trainees: Vec<Trainee>,
    /// The rows of the history that they have seen, and the first that is scored.
    replayed: usize,
    first_scored: usize,
}

impl Training {
    /// At the start of the history, which leads up to `present`. Of its first `rows`, the last
    /// quarter is scored, as in the mixture's own losses.
    pub fn new(
        settings: &Settings,
        present: &Features,
        history: &History,
        rows: usize,
    ) -> Result<Self, Error> {
        let first_step = present.steps().saturating_sub(history.len() as u64);
        let features = Features::new(settings, present.bank(), first_step)?;
        Ok(Self { features, trainees: vec![], replayed: 0, first_scored: (3 * rows).div_ceil(4) })
    }

    pub fn add(
        &mut self,
        output: usize,
        family: &'static Family,
        experts: impl IntoIterator<Item = Box<dyn Expert>>,
    ) {
        self.trainees.extend(experts.into_iter().map(|new| Trainee::new(output, family, new)));
    }

    /// Replays all of this history, a little at each step.
    pub async fn run(&mut self, history: &History, meter: &Meter) -> Result<(), Error> {
        let work = self.trainees.iter().map(|each| REPLAY_WORK * (1 + each.losses.len())).sum();
        for row in history.rows().take_while(|_| work > 0) {
            meter.spend(work).await;
            self.replay(row)?;
        }
        self.replayed = history.len();
        Ok(())
    }

    /// Replays the rows that it has not seen, up to this one.
    pub fn catch_up(&mut self, history: &History, end: usize) -> Result<(), Error> {
        history.rows().take(end).skip(self.replayed).try_for_each(|row| self.replay(row))
    }

    fn replay(&mut self, row: Row) -> Result<(), Error> {
        let inputs = self.features.inputs_mut();
        inputs.copy_from_slice(&row.sample[row.sample.len() - inputs.len()..]);
        for trainee in &mut self.trainees {
            trainee.learn(&self.features, row, self.replayed >= self.first_scored);
        }
        self.replayed += 1;
        self.features.push(row.sample)
    }

    /// The share of an output's squared error that its best trainee leaves. The present error counts as
    /// one more row, since the best of many is flattered by a few.
    pub fn remaining_error(&self, output: usize) -> f64 {
        let own = self.trainees.iter().filter(|trainee| trainee.output == output);
        own.map(|it| (it.least_ratio() * it.scored + 1.0) / (it.scored + 1.0)).fold(1.0, f64::min)
    }

    /// Takes out the experts of an output.
    pub fn take_members(&mut self, output: usize, mixture: &Mixture) -> Vec<Member> {
        let own = self.trainees.extract_if(.., |trainee| trainee.output == output);
        own.map(|trainee| trainee.into_member(mixture)).collect()
    }
}

/// An expert in training.
struct Trainee {
    output: usize,
    family: &'static Family,
    expert: Box<dyn Expert>,
    predictions: Predictions,
    /// Of the errors that the mixture made at the time.
    errors: Variance,
    /// Over the rows that are scored: their number, and the squared errors of the mixture and of
    /// each predictor, in variances.
    scored: f64,
    rival_loss: f64,
    losses: Vec<f64>,
}

impl Trainee {
    fn new(output: usize, family: &'static Family, expert: Box<dyn Expert>) -> Self {
        let (predictions, losses) =
            (Predictions::new(1 + expert.predictors()), vec![0.0; expert.predictors()]);
        let errors = Variance::default();
        Self { output, family, expert, predictions, errors, scored: 0.0, rival_loss: 0.0, losses }
    }

    fn learn(&mut self, features: &Features, row: Row, is_scored: bool) {
        let (value, last_value) = (row.sample[self.output], features.latest(self.output));
        let (weight, error) = (row.weight(self.output), row.error(self.output));
        if weight > 0.0 {
            self.predictions.open(last_value);
            let mut own = self.predictions.part(1..1 + self.losses.len());
            self.expert.predict(features, &mut own);
            if is_scored && !error.is_nan() {
                self.errors.update(error * error, RATE);
                let loss = |error: f64| (error * error / self.errors.get()).min(CLIP * CLIP);
                for (predictor, total) in self.losses.iter_mut().enumerate() {
                    *total += loss(value - own.prediction(predictor).unwrap_or(last_value));
                }
                (self.scored, self.rival_loss) = (self.scored + 1.0, self.rival_loss + loss(error));
            }
            self.expert
                .learn(&Observation { value, last_value, weight, move_variance: None }, &own);
        }
        self.expert.advance(features, row.sample);
    }

    /// Of a loss to the mixture's.
    fn ratio(&self, loss: f64) -> f64 {
        (loss + LEAST_VARIANCE) / (self.rival_loss + LEAST_VARIANCE)
    }

    fn least_ratio(&self) -> f64 {
        self.ratio(self.losses.iter().copied().fold(f64::MAX, f64::min))
    }

    /// Its predictors start with the weights that their likelihood beside the mixture's has earned.
    fn into_member(self, mixture: &Mixture) -> Member {
        let (ratio, best) = (|loss: f64| self.ratio(loss), self.least_ratio());
        let odds = |ratio: f64| ratio.powf(-self.scored / 2.0);
        let weight = (PRIOR_WEIGHT * odds(best)).min(1.0);
        let merit = |&loss: &f64| mixture.newcomer(ratio(loss), weight * odds(ratio(loss) / best));
        let merits = self.losses.iter().map(merit).collect();
        Member::new(self.family, self.expert, merits)
    }
}
