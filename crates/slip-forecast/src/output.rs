//! One output's stages, and the one way that an observation takes through them.

use slip::Error;

use crate::archive::Archive;
use crate::experts::contract::{Brief, Family, Lesson};
use crate::features::Pool;
use crate::history::Trace;
use crate::mixture::{Blend, Noise};
use crate::roster::Roster;
use crate::scale::{Envelope, Units};
use crate::screen::{Expectation, Screen, Status};
use crate::uncertainty::{Interval, Jumps, Level, Spread};

/// What became of one step, in units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outcome {
    /// The observation, or the prediction that stands in for it.
    pub value: f64,
    pub trace: Trace,
    /// The true value of the step before, if that was wrongly set aside.
    pub amendment: Option<f64>,
}

impl Outcome {
    /// A step that teaches nothing.
    pub fn untaught(value: f64, error: f64) -> Self {
        Self { value, trace: Trace { weight: 0.0, error }, amendment: None }
    }
}

/// What the user can ask about the latest step, in the user's units.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Report {
    pub prediction: f64,
    /// The standard deviation of its error, once there is one to go by.
    pub deviation: Option<f64>,
    pub surprise: Option<f64>,
    pub is_wild: bool,
}

#[derive(Clone)]
pub(crate) struct Output {
    index: usize,
    units: Units,
    envelope: Envelope,
    screen: Screen,
    roster: Roster,
    spread: Spread,
    jumps: Jumps,
    report: Report,
    blend: Blend,
    /// The variance of this step's error over that of one with no gap before it.
    gap_inflation: f64,
}

impl Output {
    /// With no experts yet.
    pub fn new(index: usize) -> Self {
        let (units, envelope, screen, spread, jumps, report, blend) = Default::default();
        let roster = Roster::empty();
        Self {
            index,
            units,
            envelope,
            screen,
            roster,
            spread,
            jumps,
            report,
            blend,
            gap_inflation: 1.0,
        }
    }

    pub fn units(&self) -> &Units {
        &self.units
    }

    pub fn envelope(&self) -> &Envelope {
        &self.envelope
    }

    pub fn roster(&self) -> &Roster {
        &self.roster
    }

    pub fn roster_mut(&mut self) -> &mut Roster {
        &mut self.roster
    }

    pub fn spread(&self) -> &Spread {
        &self.spread
    }

    pub fn jumps(&self) -> &Jumps {
        &self.jumps
    }

    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Keeps what another said of the latest observation.
    pub fn take_over_report(&mut self, other: &Self) {
        self.report = other.report;
    }

    /// The missing steps just past.
    pub fn gap(&self) -> u64 {
        self.screen.gap()
    }

    /// The latest prediction, in units.
    pub fn prediction(&self) -> f64 {
        self.blend.prediction
    }

    /// Whether it has been observed at all.
    #[inline]
    pub fn has_begun(&self) -> bool {
        self.envelope.steps() > 0
    }

    #[inline]
    pub fn interval(&self, level: Level) -> Option<Interval> {
        let half_width = self.report.deviation? * self.spread.shape().quantile(level.get());
        Some(Interval::around(self.report.prediction, half_width))
    }

    /// Predicts the step whose inputs are in the pool. `drive` is as for [`Envelope::confine`].
    #[inline]
    pub fn predict(&mut self, pool: &Pool, drive: f64) -> Result<(), Error> {
        self.spread.file_latest();
        let (variance, one_step) = (self.spread.variance(), self.envelope.move_variance());
        self.blend = self.roster.predict(pool, pool.latest(self.index), variance / one_step)?;
        self.gap_inflation = 1.0;
        if self.gap() > 0 {
            let ahead = self.gap() + 1;
            self.blend.prediction = self.envelope.confine(self.blend.prediction, ahead, drive);
            // The last value's loss over the gap bounds ours, and is known for any length of gap.
            self.gap_inflation += (self.envelope.wander(ahead) - one_step).max(0.0) / variance;
        }
        self.report.prediction = self.units.outward(self.blend.prediction);
        self.report.deviation = self.deviation().map(|deviation| self.units.scale() * deviation);
        Ok(())
    }

    #[inline]
    fn deviation(&self) -> Option<f64> {
        let inflation = self.blend.leverage * self.gap_inflation;
        (self.spread.count() > 0).then(|| (self.spread.variance() * inflation).sqrt())
    }

    /// Learns from the step that was predicted. `observed` is in the user's units, or NaN.
    #[inline]
    pub fn observe(&mut self, observed: f64, pool: &Pool, drive: f64) -> Outcome {
        (self.report.surprise, self.report.is_wild) = (None, false);
        let outcome = match (observed.is_nan(), self.has_begun()) {
            (true, false) => return Outcome::untaught(0.0, f64::NAN),
            (true, true) => {
                self.screen.skip();
                Outcome::untaught(self.stand_in(drive), f64::NAN)
            }
            (false, false) => Outcome::untaught(0.0, f64::NAN),
            (false, true) => self.learn(self.units.inward(observed), pool, drive),
        };
        let is_believed = !observed.is_nan() && !self.report.is_wild;
        if is_believed {
            self.units.record(observed);
        } else if self.report.is_wild {
            self.units.doubt(observed);
        }
        self.envelope.push(outcome.value, is_believed);
        outcome
    }

    fn stand_in(&self, drive: f64) -> f64 {
        self.envelope.confine(self.blend.prediction, self.gap().max(1), drive)
    }

    #[inline]
    fn learn(&mut self, value: f64, pool: &Pool, drive: f64) -> Outcome {
        let (Blend { prediction, leverage }, gap_inflation) = (self.blend, self.gap_inflation);
        let (error, last_value) = (value - prediction, pool.latest(self.index));
        let (variance, steps) = (self.spread.variance(), self.envelope.steps());
        let expected = Expectation {
            votes: self.roster.votes(),
            prediction,
            variance,
            errors: self.spread.count(),
            gap_inflation,
            leverage,
            novelty: self.roster.novelty(),
            is_seasonal: pool.periods(self.index).iter().any(Option::is_some),
        };
        let screened = self.screen.judge(value, &expected, &self.envelope);
        self.report.surprise = self.deviation().map(|deviation| error / deviation);
        self.report.is_wild = screened.status == Status::Wild;

        self.spread.update(error * error / leverage, gap_inflation);
        let lasting = self.spread.lasting_variance() * gap_inflation;
        // Rare events in a flat stream are set aside, but they are all the spread that it has.
        if !self.report.is_wild || self.envelope.is_flat() {
            self.jumps.push((error * error).min((value - last_value).powi(2)), lasting, steps);
        }
        if self.report.is_wild {
            return Outcome::untaught(self.stand_in(drive), error);
        }

        let lesson = Lesson {
            value,
            last_value,
            weight: 1.0 / gap_inflation,
            move_variance: (screened.status != Status::Recurring)
                .then(|| self.envelope.move_variance()),
        };
        let is_telling = !(self.envelope.is_flat() && value == last_value);
        let noise = Noise { current: variance * gap_inflation, lasting, is_telling };
        self.roster.learn(&lesson, error, noise, steps);
        let amendment =
            if let Status::Shift { previous } = screened.status { Some(previous) } else { None };
        Outcome { value, trace: Trace { weight: screened.weight, error }, amendment }
    }

    pub fn persist(&mut self, brief: &Brief, families: &'static [Family], archive: &mut Archive) {
        archive.part("units", &mut self.units);
        archive.part("envelope", &mut self.envelope);
        archive.part("screen", &mut self.screen);
        archive.part("spread", &mut self.spread);
        archive.part("jumps", &mut self.jumps);
        self.roster.persist(brief, families, archive);
        if archive.has("prediction") {
            archive.field("prediction", &mut self.report.prediction);
            archive.field("deviation", &mut self.report.deviation);
            archive.field("surprise", &mut self.report.surprise);
            archive.field("wild", &mut self.report.is_wild);
        }
    }
}
