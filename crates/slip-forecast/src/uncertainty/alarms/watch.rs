//! Watches one output: runs its tests, and raises one alarm for each incident that they show.

use super::alarm::{Alarm, Incident};
use super::bets::{Bets, Driver, Round};
use super::bursts::{Bursts, SHORT};
use super::gauge::{Gauge, Tolerance};
use super::mean::{FIRST_ERRORS, Scale};
use super::onset::Onset;
use super::rules::{CLIP, REST, Rules};
use super::tail::Tail;
use crate::archive::{Archive, Persist};
use crate::numeric::{LEAST_VARIANCE, TINY};

/// The rows in a long running mean.
const LONG: f64 = 32.0;
/// A season that changes by less than this share is the same one, measured better.
const SAME_SEASON: f64 = 0.02;

/// One row of one output, in units.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reading {
    pub value: f64,
    pub error: f64,
    /// The error of the weighting that expects one predictor to stay the best.
    pub steady_error: f64,
    /// The standard deviation that was expected of the error, and the leverage of the row's inputs.
    pub deviation: f64,
    pub novelty: f64,
    /// The least move that the output can make.
    pub tick: f64,
    pub was_set_aside: bool,
    /// The longest season in use, in steps, and the usual value at this phase of it. A prediction
    /// follows a wrong day within a few rows, while that goes on expecting the usual one.
    pub season: Option<(f64, Option<f64>)>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Watch {
    rows: f64,
    last_value: f64,
    last_deviation: f64,
    season: f64,
    /// The running means of the value, short and long, and of the error.
    levels: [f64; 2],
    bias: f64,
    /// That of the error's square, which follows louder noise well before the limits do.
    loudness: f64,
    scale: Scale,
    /// On the error less the bias, the short level less the long, the short level, the bias, and the
    /// value less the season's.
    gauges: [Gauge; 5],
    tail: Tail,
    bursts: Bursts,
    /// Whether there were bursts before the present incident, so that a loud spell is nothing new.
    was_bursty: bool,
    bets: Bets,
    /// The steps until the incident is over: for the tests of what is sudden, and for all. A fault
    /// that lasts keeps only the latter, so its end or a spike upon it can still raise an alarm.
    rests: [f64; 2],
    onset: Option<Onset>,
    /// The latest steady error, and its usual deviation, if there was one.
    pub latest: Option<[f64; 2]>,
}

impl Watch {
    pub fn new(inputs: usize) -> Self {
        Self { bets: Bets::new(inputs), ..Self::default() }
    }

    pub fn rows(&self) -> f64 {
        self.rows
    }

    /// Whether what begins at this step is no part of an earlier incident.
    pub fn is_calm(&self, step: f64) -> bool {
        step > self.rests[1]
    }

    /// Counts an incident that showed elsewhere as its own.
    pub fn disturb(&mut self, step: f64) {
        self.rests[1] = step + REST;
    }

    pub fn odds(&self, rules: &Rules) -> f64 {
        self.bursts.odds(rules)
    }

    #[inline]
    pub fn observe(
        &mut self,
        reading: &Reading,
        inputs: &[Driver],
        rules: &Rules,
    ) -> Option<Incident> {
        let round = self.round(reading, rules)?;
        let odds_before = self.bets.louder.lead();
        let distances = self.check_limits(reading, &round, inputs.is_empty(), rules);
        let won = self.bets.play(&round, inputs, self.bursts.odds(rules), rules);
        self.latest = Some([round.steady_error, round.usual]);
        let is_new = self.is_new(&distances, won, rules.step);

        if let Some(onset) = &mut self.onset {
            let mut incident = onset.follow(round.error, round.change, round.usual, rules.step)?;
            self.onset = None;
            // The bet is ahead only if values seldom repeat.
            if incident.alarm == Alarm::Shift && round.change == 0.0 && self.bets.stuck.lead() > 2.0
            {
                incident.alarm = Alarm::Stuck;
            }
            return Some(incident);
        }
        if !is_new {
            return None;
        }
        let ((incident, odds), size) =
            (self.bets.likeliest(rules.step), (round.error / round.usual).abs());
        let distance = distances.into_iter().flatten().next();
        let is_explained = odds * odds > rules.odds || distance.is_none();
        if size > CLIP && (distances[0].is_some() || !is_explained) {
            // Louder noise seldom opens with a very large error.
            let odds = odds_before.max(1.0) * rules.normal_reach / size;
            self.onset = Some(Onset::new(rules.step, round.error, reading.was_set_aside, odds));
            return None;
        }
        let shift = distance.filter(|_| !is_explained);
        Some(shift.map_or(incident, |size| Incident { alarm: Alarm::Shift, age: 0, size }))
    }

    /// Moves the running means on. `None` for the first rows.
    #[inline]
    fn round(&mut self, reading: &Reading, rules: &Rules) -> Option<Round> {
        let Reading { value, deviation, .. } = *reading;
        let change = value - std::mem::replace(&mut self.last_value, value);
        let last_deviation = std::mem::replace(&mut self.last_deviation, deviation);
        // After a gap, or for an input unlike any before, the forecaster has warned of a large error.
        let discount = if deviation > last_deviation { last_deviation / deviation } else { 1.0 };
        let discount = discount.min(1.0 / reading.novelty.sqrt());
        let discount = if keeps!("alarms: excuse of a foreseen error") { discount } else { 1.0 };
        let (error, steady_error) = (discount * reading.error, discount * reading.steady_error);

        let least = reading.tick / CLIP;
        let (usual, sudden_error) = (self.scale.get().max(least), error - self.bias);
        self.rows += 1.0;
        self.bias += sudden_error.clamp(-CLIP * usual, CLIP * usual) / LONG;
        for (level, rows) in self.levels.iter_mut().zip([SHORT, LONG]) {
            *level += (value - *level) / rows.min(self.rows);
        }
        if rules.learns {
            self.scale.push(error);
        }
        let (predicted_change, change) = (change - reading.steady_error, discount * change);
        let round =
            Round { error, steady_error, sudden_error, change, predicted_change, usual, least };
        (self.rows > FIRST_ERRORS).then_some(round)
    }

    /// For each gauge, its distance if that is past a limit. Where inputs move the output, only its
    /// errors can be judged, and not its values.
    #[inline]
    fn check_limits(
        &mut self,
        reading: &Reading,
        round: &Round,
        is_undriven: bool,
        rules: &Rules,
    ) -> [Option<f64>; 5] {
        let deviation = self.gauges[0].deviation().max(round.least).max(LEAST_VARIANCE.sqrt());
        if rules.learns && self.rows > 1.5 * FIRST_ERRORS {
            let error = round.sudden_error / deviation;
            self.bursts.learn(error, rules);
            self.tail.learn(error, rules.step > self.rests[0], rules);
        }
        self.follow_loudness(round.sudden_error, deviation, rules);
        let reach = (!self.bursts.are_there()).then(|| self.tail.reach());
        let tolerance = Tolerance { reach, tick: reading.tick, least: round.least };

        let season = reading.season.filter(|_| is_undriven && keeps!("alarms: seasonal course"));
        if let Some((steps, _)) = season
            && (steps - std::mem::replace(&mut self.season, steps)).abs() > SAME_SEASON * steps
        {
            self.gauges[4] = Gauge::default();
        }
        let [short, long] = self.levels;
        let statistics = [
            Some(round.sudden_error),
            (is_undriven && keeps!("alarms: step of the level")).then_some(short - long),
            (is_undriven && keeps!("alarms: level")).then_some(short),
            keeps!("alarms: bias").then_some(self.bias),
            season.and_then(|(_, usual)| Some(reading.value - usual?)),
        ];
        std::array::from_fn(|at| self.gauges[at].check(statistics[at]?, tolerance, rules))
    }

    /// Louder noise passes for any fault, so it is one incident until the limits have learned it.
    /// Only an error that is large even for that noise begins another.
    #[inline]
    fn follow_loudness(&mut self, error: f64, deviation: f64, rules: &Rules) {
        let (square, variance) = (error * error, deviation * deviation);
        if self.is_calm(rules.step) {
            self.was_bursty = self.bursts.are_there();
        } else if self.loudness > 2.0 * variance
            && !self.was_bursty
            && keeps!("alarms: rest while it is loud")
        {
            self.disturb(rules.step);
            if square < rules.normal_reach.powi(2) * self.loudness {
                self.rests[0] = self.rests[0].max(rules.step);
            }
        }
        let most = CLIP * CLIP * variance.max(self.loudness);
        self.loudness += (square.min(most) - self.loudness) / LONG + TINY;
    }

    /// Whether these tests show an incident that is not the one before.
    #[inline]
    fn is_new(&mut self, distances: &[Option<f64>; 5], won: Option<f64>, step: f64) -> bool {
        let [is_sudden, is_lasting] =
            [&distances[..2], &distances[2..]].map(|gauges| gauges.iter().any(Option::is_some));
        let louder = &self.bets.louder;
        // A large error that louder noise explains began when that did.
        let is_noise = |error: f64| error.abs() < CLIP * louder.incident(Alarm::Noise, step).size;
        let is_louder = louder.has_won() || distances[0].is_some_and(is_noise);
        let sudden =
            if is_louder { Some(louder.earliest(step)) } else { is_sudden.then_some(step) };
        let starts = [sudden, if is_lasting { Some(step) } else { won }];
        let is_new = starts.iter().zip(self.rests).any(|(start, rest)| *start > Some(rest));
        match starts {
            [Some(_), _] => self.rests = [step + REST; 2],
            [None, Some(_)] => self.disturb(step),
            [None, None] => (),
        }
        is_new
    }
}

impl Persist for Watch {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("rows", &mut self.rows);
        archive.field("last", &mut [&mut self.last_value, &mut self.last_deviation]);
        archive.field("season", &mut self.season);
        archive.field("levels", &mut self.levels[..]);
        archive.field("bias", &mut self.bias);
        archive.field("loudness", &mut self.loudness);
        archive.part("scale", &mut self.scale);
        archive.each("gauges", &mut self.gauges, Gauge::persist);
        archive.part("tail", &mut self.tail);
        archive.part("bursts", &mut self.bursts);
        archive.field("was bursty", &mut self.was_bursty);
        archive.part("bets", &mut self.bets);
        archive.field("rests", &mut self.rests[..]);
        if archive.is_loading() {
            self.onset = archive.has("onset").then(Onset::default);
        }
        self.onset.iter_mut().for_each(|onset| archive.part("onset", onset));
    }
}
