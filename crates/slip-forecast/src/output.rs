//! Everything that predicts one output.

use crate::envelope::Envelope;
use crate::gate::{Case, Gate, Ruling};
use crate::health::{FULL_WEIGHT, Review};
use crate::jumps::Jumps;
use crate::ladder::Ladder;
use crate::mixture::{LANES, LAST_VALUE, Mixture, POLES, Verdict, Votes, Yardsticks};
use crate::plan::{self, Recipe, Settings};
use crate::poles::{self, PolePredictor};
use crate::pool::Pool;
use crate::spread::{CLIP, LEAST_VARIANCE, Spread};
use crate::{Error, warm_up};

/// The errors needed before their spread is trusted.
const YOUNG: u64 = 12;

/// The gate's variance is at least this share of the last value's. On low-noise data, setting a good
/// value aside costs far more than letting in a bad one that is no larger than the usual moves.
const LEAST_WILD_MOVE: f64 = 0.16;

/// A squared spike past this many variances is a fault or a marker, even if it keeps to the season.
const LOUDEST_SEASON: f64 = 1e5;

/// A saturated ladder with less weight than this learns only one row in eight.
const UNUSED: f64 = 0.01;

/// What became of one step of one output.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Outcome {
    /// The observation, or the prediction that stands in for it.
    pub value: f64,
    /// How much a later fit should count this step: 0 for a stand-in.
    pub weight: f64,
    pub surprise: Option<f64>,
    pub wild: bool,
    /// The true value of the step before, if that was wrongly set aside.
    pub amendment: Option<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub index: usize,
    pub recipes: Vec<Recipe>,
    pub ladders: Vec<Ladder>,
    pub poles: Option<PolePredictor>,
    pub mixture: Mixture,
    pub spread: Spread,
    pub gate: Gate,
    pub envelope: Envelope,
    /// The missing steps just past.
    pub gap: u64,
    /// The observations in a row that came straight after a gap.
    pub after_gaps: u64,
    pub jumps: Jumps,
    has_season: bool,
    pub votes: Votes,
    pub verdict: Verdict,
    /// The variance of this step's error over that of one with no gap before it.
    gap_inflation: f64,
}

impl Output {
    pub fn new(settings: &Settings, index: usize) -> Result<Self, Error> {
        let recipes = plan::recipes(settings, index);
        let mut count = POLES + poles::RUNGS;
        let mut ladders = vec![];
        for recipe in &recipes {
            ladders.push(Ladder::new(recipe.rungs.clone(), recipe.forgetting, count)?);
            count += recipe.rungs.len();
        }
        let count = count.next_multiple_of(LANES);
        Ok(Self {
            index,
            recipes,
            ladders,
            poles: None,
            mixture: Mixture::new(count),
            spread: Spread::default(),
            gate: Gate::default(),
            envelope: Envelope::default(),
            gap: 0,
            after_gaps: 0,
            jumps: Jumps::default(),
            has_season: settings.season.is_some(),
            votes: Votes::new(count),
            verdict: Verdict::default(),
            gap_inflation: 1.0,
        })
    }

    /// Whether it has been observed at all.
    #[inline]
    pub fn has_begun(&self) -> bool {
        self.envelope.steps > 0
    }

    /// Predicts the step whose inputs are in the pool. `drive` is as for [`Envelope::confine`].
    pub fn predict(&mut self, pool: &Pool, drive: f64) -> Result<(), Error> {
        let last_value = pool.latest(self.index);
        self.spread.file_latest();
        self.votes.open(last_value);
        for (ladder, recipe) in self.ladders.iter_mut().zip(&self.recipes) {
            if self.envelope.steps >= recipe.reach {
                for (feature, &place) in ladder.features_mut().iter_mut().zip(&recipe.features) {
                    *feature = pool.values[place];
                }
                ladder.vote(last_value, &mut self.votes)?;
            }
        }
        if let Some(poles) = &mut self.poles {
            poles.vote(pool.inputs(), &mut self.votes)?;
        }

        let (variance, one_step) = (self.spread.variance, self.envelope.moves[0].value);
        self.verdict = self.mixture.combine(&self.votes, variance / one_step);
        self.gap_inflation = 1.0;
        if self.gap > 0 {
            let ahead = self.gap.saturating_add(1);
            self.verdict.prediction = self.envelope.confine(self.verdict.prediction, ahead, drive);
            // The last value's loss over the gap bounds ours, and is known for any length of gap.
            self.gap_inflation += (self.envelope.wander(ahead) - one_step).max(0.0) / variance;
        }
        Ok(())
    }

    /// The standard deviation of the error of the latest prediction, once there is one to go by.
    #[inline]
    pub fn deviation(&self) -> Option<f64> {
        let inflation = self.verdict.leverage * self.gap_inflation;
        (self.spread.count > 0).then(|| (self.spread.variance * inflation).sqrt())
    }

    /// The variance of a step's error some way ahead.
    pub fn shock_variance(&self) -> f64 {
        self.spread.lasting_variance() + self.jumps.variance
    }

    /// Learns from the step that was predicted.
    pub fn observe(&mut self, observation: Option<f64>, drive: f64) -> Outcome {
        let outcome = match observation {
            None if !self.has_begun() => return Outcome::default(),
            Some(value) if !self.has_begun() => Outcome { value, ..Outcome::default() },
            None => {
                self.gap = self.gap.saturating_add(1);
                self.gate.burst = 0;
                Outcome { value: self.stand_in(drive), ..Outcome::default() }
            }
            Some(value) => self.learn(value, drive),
        };
        self.envelope.push(outcome.value, observation.is_some() && !outcome.wild);
        outcome
    }

    fn stand_in(&self, drive: f64) -> f64 {
        self.envelope.confine(self.verdict.prediction, self.gap.max(1), drive)
    }

    fn judge(&mut self, value: f64, error: f64) -> Ruling {
        // The first rows are looked over in hindsight instead, and gaps must not leave any between.
        let wanted = if self.envelope.steps + 2 < warm_up::ROWS as u64 { YOUNG } else { 4 };
        if self.spread.count < wanted {
            self.gate.admit(error);
            return Ruling::Ordinary;
        }
        let variance = self.spread.variance.max(LEAST_WILD_MOVE * self.envelope.moves[0].value);
        // An input unlike any before explains a large error, and must be learned from.
        let novelty = self.ladders[0].settled_leverage();
        let step = value - self.votes.predictions[LAST_VALUE];
        let references = self.ladders.iter().filter_map(Ladder::reference_vote);
        let misses = references.map(|vote| (value - self.votes.predictions[vote]).abs());
        let miss = misses.fold(error.abs().min(step.abs()), f64::min);
        self.gate.judge(Case {
            value,
            error,
            step,
            miss,
            // Without a season a spike cannot be foreseen, and believing it would only cost a second miss.
            may_recur: self.has_season
                && (self.envelope.is_flat() || miss * miss < LOUDEST_SEASON * variance),
            deviation: variance.sqrt(),
            allowance: (novelty * self.gap_inflation).sqrt(),
        })
    }

    fn learn(&mut self, value: f64, drive: f64) -> Outcome {
        let error = value - self.verdict.prediction;
        let square = error * error;
        let surprise = self.deviation().map(|deviation| error / deviation);
        let usual = self.spread.variance * self.gap_inflation;
        let ruling = self.judge(value, error);
        // An error across a gap says little about those of one step, unless they are all there is.
        self.after_gaps = if self.gap > 0 { self.after_gaps.saturating_add(1) } else { 0 };
        if self.gap == 0 || self.after_gaps > 3 || self.spread.count < YOUNG {
            self.spread.update(square / self.verdict.leverage, self.gap_inflation);
        }
        self.gap = 0;
        let last_value = self.votes.predictions[LAST_VALUE];
        let lasting = self.spread.lasting_variance() * self.gap_inflation;
        // Rare events in a flat stream are set aside, but they are all the spread that it has.
        if ruling != Ruling::Wild || self.envelope.is_flat() {
            let jump = square.min((value - last_value).powi(2));
            self.jumps.push(if jump > CLIP * lasting { jump } else { 0.0 }, self.envelope.steps);
        }
        if ruling == Ruling::Wild {
            return Outcome {
                value: self.stand_in(drive),
                surprise,
                wild: true,
                ..Outcome::default()
            };
        }

        let weight = 1.0 / self.gap_inflation;
        let review = |ladder: &Ladder| {
            let vote = ladder.reference_vote().filter(|&vote| self.votes.confidence[vote] > 0.0)?;
            (ruling != Ruling::Recurring).then(|| Review {
                square: weight * (value - self.votes.predictions[vote]).powi(2),
                move_square: (value - last_value).powi(2),
                move_variance: self.envelope.moves[0].value,
            })
        };
        // Multiples of the golden ratio, so that the steps that are learned keep to no period.
        let may_rest = self.envelope.steps.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 61 != 0;
        for ladder in &mut self.ladders {
            let is_resting =
                may_rest && ladder.is_saturated() && self.mixture.earned(ladder.votes()) < UNUSED;
            if !is_resting {
                ladder.learn(value - last_value, review(ladder), weight);
            }
        }
        if let Some(poles) = &mut self.poles {
            poles.learn(value, review(&poles.ladder), weight);
        }

        // Where one rung has been far better than the mixture, the contest is on that rung's scale.
        // A surprise to all alike says little about which is best, so it counts as at most 3 or 7
        // deviations.
        let lead = (3.0 * self.mixture.least_loss()).min(1.0);
        let yardsticks = Yardsticks {
            current: (lead * usual).max(square / 9.0).max(LEAST_VARIANCE),
            lasting: lasting.max(square / 49.0),
            is_telling: !(self.envelope.is_flat() && value == last_value),
        };
        self.mixture.update(&self.votes, value, yardsticks);

        let calm = (FULL_WEIGHT * usual * self.verdict.leverage / square).min(1.0);
        let amendment = if let Ruling::Shift { previous } = ruling { Some(previous) } else { None };
        Outcome { value, weight: weight * calm, surprise, wild: false, amendment }
    }
}
