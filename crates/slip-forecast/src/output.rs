//! One output's stages, and the one way that an observation takes through them.

use slip::MAX_MAGNITUDE;

use crate::archive::Archive;
use crate::ensemble::Ensemble;
use crate::experts::contract::{Brief, Family, Observation};
use crate::features::Features;
use crate::history::{History, Trace};
use crate::known::{Effect, Plain};
use crate::mixture::{Blend, Noise};
use crate::numeric::LIMIT;
use crate::outliers::{Expectation, Screen, Status, weight_in_history};
use crate::report::Report;
use crate::scale::{Bounds, Envelope, Gates, Inputs, Limits, Units};
use crate::settings::Settings;
use crate::uncertainty::{Circumstances, Incident, Interval, Level, Reading, Uncertainty};

/// Differences below this share of a value are rounding.
const ROUNDING: f64 = 1e-12;

/// Seasons that leave under this share of the squared error make the errors so far a poor guide.
const BREAKTHROUGH: f64 = 0.4;

/// What all the outputs of one step share.
#[derive(Clone, Copy)]
pub(crate) struct Step<'a> {
    pub settings: &'a Settings,
    pub features: &'a Features,
    pub history: &'a History,
    /// As for [`Envelope::confine`].
    pub drive: f64,
    /// The inputs that act, in the user's units; empty where no input may shut an output.
    pub acting: &'a [f64],
}

impl<'a> Step<'a> {
    /// Of the inputs that the features hold.
    #[inline]
    pub fn new(
        settings: &'a Settings,
        inputs: &Inputs,
        features: &'a Features,
        history: &'a History,
    ) -> Self {
        Self { settings, features, history, drive: inputs.drive(features.inputs()), acting: &[] }
    }

    #[inline]
    pub fn acted_on_by(self, acting: &'a [f64]) -> Self {
        Self { acting, ..self }
    }
}

/// What became of one step, in units.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Outcome {
    /// Of the observation or, with no weight, of the prediction that takes its place.
    pub weighted: Observation,
    pub trace: Trace,
    /// The true value of the step before, if that was wrongly set aside.
    pub amendment: Option<f64>,
    /// For the alarms, if there was a value and a prediction of it.
    pub reading: Option<Reading>,
}

#[derive(Clone, Default)]
pub(crate) struct Output {
    index: usize,
    units: Units,
    envelope: Envelope,
    bounds: Bounds,
    screen: Screen,
    ensemble: Ensemble,
    uncertainty: Uncertainty,
    report: Report,
    blend: Blend,
    /// The variance that a gap before this step adds to its error.
    gap_variance: f64,
    gates: Gates,
    /// On this step: the effect that was announced, the one that holds, and the prediction without it.
    expected: Effect,
    effect: Effect,
    plain: Plain,
}

impl Output {
    /// With no experts yet.
    pub fn new(index: usize) -> Self {
        Self { index, ..Self::default() }
    }

    /// Whether every value has been a whole number.
    pub fn is_whole(&self) -> bool {
        self.bounds.is_whole()
    }

    pub fn units(&self) -> &Units {
        &self.units
    }

    pub fn envelope(&self) -> &Envelope {
        &self.envelope
    }

    pub fn ensemble(&self) -> &Ensemble {
        &self.ensemble
    }

    pub fn ensemble_mut(&mut self) -> &mut Ensemble {
        &mut self.ensemble
    }

    pub fn uncertainty(&self) -> &Uncertainty {
        &self.uncertainty
    }

    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Keeps what another said of the latest observation, and was told of the next.
    pub fn take_over_report(&mut self, other: &Self) {
        (self.report, self.expected) = (other.report, other.expected);
    }

    /// Forgets what was made of the latest observation.
    #[inline]
    pub fn clear_report(&mut self) {
        (self.report.surprise, self.report.is_outlier, self.report.incident) = (None, false, None);
    }

    pub fn expect(&mut self, effect: Effect) {
        self.expected = effect;
    }

    /// Reports the step that was predicted as if it had no effect.
    pub fn drop_effect(&mut self) {
        if std::mem::take(&mut self.effect) != Effect::NONE {
            self.report.prediction = self.plain.value;
            self.report.deviation = self.uncertainty.deviation().map(|it| self.units.scale() * it);
        }
    }

    pub fn plain(&self) -> Plain {
        self.plain
    }

    #[inline]
    pub fn has_gates(&self) -> bool {
        self.gates.are_watched()
    }

    /// The input that shuts all these outputs. The experts then see it unchanged, since they predict
    /// what the outputs would have been.
    pub fn shared_gate(outputs: &[Self], acting: &[f64]) -> Option<usize> {
        let gate = outputs.first()?.gates.shut_by(acting);
        gate.filter(|_| outputs[1..].iter().all(|output| output.gates.shut_by(acting) == gate))
    }

    /// The effect that holds on a step with this `plain` prediction, given the one that is expected.
    #[inline]
    pub fn effect(&self, plain: f64, expected: Effect, step: Step) -> (Effect, Plain) {
        let gate = self.gates.shut_by(step.acting);
        let effect = match (gate, step.settings.angle) {
            (Some(_), _) => Effect::SHUT,
            (_, Some(turn)) => {
                let turns = plain / turn + if self.bounds.has_negatives() { 0.5 } else { 0.0 };
                Effect { offset: -turn * turns.floor(), ..expected }
            }
            _ => expected,
        };
        (effect, Plain { value: plain, gate })
    }

    /// An effect on the step that was predicted. The doubt that it brings adds to that of a gap before
    /// the step, and does not multiply it.
    #[inline]
    pub fn after_gap(&self, effect: Effect) -> Effect {
        if self.gap_variance == 0.0 || effect.doubt <= effect.factor {
            return effect;
        }
        let gap = self.gap_variance / self.uncertainty.spread().variance();
        let doubt = ((effect.doubt.powi(2) + gap * effect.factor.powi(2)) / (1.0 + gap)).sqrt();
        Effect { doubt, ..effect }
    }

    /// The missing steps just past.
    pub fn gap(&self) -> u64 {
        self.screen.gap()
    }

    /// Whether it has been observed at all.
    #[inline]
    pub fn has_begun(&self) -> bool {
        self.envelope.steps() > 0
    }

    #[inline]
    pub fn interval(&self, level: Level) -> Option<Interval> {
        let Report { prediction, deviation, limits, .. } = self.report;
        let [below, above] = self.uncertainty.shape().reaches(level);
        Some(Interval::within(
            prediction - below * deviation?,
            prediction + above * deviation?,
            limits,
        ))
    }

    #[inline]
    pub fn quantile(&self, level: Level) -> Option<f64> {
        let Report { prediction, deviation, limits, is_whole, .. } = self.report;
        Some(limits.admit(
            prediction + deviation? * self.uncertainty.shape().quantile(level.get()),
            is_whole,
        ))
    }

    /// What has stopped for good stays where it is, unless an input may move it.
    #[inline]
    fn is_stuck(&self, drive: f64) -> bool {
        self.envelope.ticks().is_stuck() && drive == 0.0 && keeps!("stuck outputs")
    }

    /// Holds a value predicted `ahead` steps on to what the output can be expected to do.
    pub fn confine(&self, value: f64, ahead: u64, drive: f64) -> f64 {
        if self.is_stuck(drive) {
            self.ensemble.predictions().last_value()
        } else {
            self.envelope.confine(value, ahead, drive)
        }
    }

    /// Narrows its band at once, if a search has just found seasons that explain most of its errors.
    pub fn heed_new_seasons(&mut self) {
        if let Some(share) = self.ensemble.remaining_error.take()
            && share < BREAKTHROUGH
            && keeps!("variance: narrowed by a new season")
        {
            self.uncertainty.narrow(share);
        }
    }

    /// Predicts the step whose inputs the features hold.
    #[inline]
    pub fn predict(&mut self, step: Step) {
        let (variance, one_step) =
            (self.uncertainty.spread().variance(), self.envelope.move_variance());
        self.blend = self.ensemble.predict(
            step.features,
            step.features.latest(self.index),
            variance / one_step,
        );
        let is_second_cycle =
            step.features.begins_second_cycle(self.index) && !step.settings.is_frozen;
        if is_second_cycle && keeps!("second cycle: new variances") {
            self.uncertainty.start_anew();
        }
        self.gap_variance = 0.0;
        if self.gap() > 0 || self.is_stuck(step.drive) {
            self.blend.prediction = self.confine(self.blend.prediction, self.gap() + 1, step.drive);
            // The last value's loss over the gap bounds ours, and is known for any length of gap.
            self.gap_variance = (self.envelope.wander(self.gap() + 1) - one_step).max(0.0);
        }
        let (ticks, settings) = (self.envelope.ticks(), step.settings);
        let deviation = self.uncertainty.predict(Circumstances {
            level: self.envelope.position(self.blend.prediction),
            phase: step.features.phase(self.index),
            leverage: self.blend.leverage,
            gap_inflation: 1.0 + self.gap_variance / variance,
            resolution: ticks.resolution(),
            margin: self.envelope.margin(1, step.drive),
        });
        let limits = match settings.angle {
            None => self.bounds.limits(settings.min, settings.max, ticks.is_flat()),
            Some(_) => Limits::default(),
        };
        let plain = limits.confine(self.units.outward(self.blend.prediction));
        (self.effect, self.plain) = self.effect(plain, self.after_gap(self.expected), step);
        (self.report.limits, self.report.is_whole) = (limits, self.bounds.is_whole());
        self.report.prediction = limits.confine(self.effect.apply(plain));
        let scale = self.units.scale() * self.effect.doubt;
        self.report.deviation = deviation.map(|deviation| scale * deviation);
    }

    /// Learns from the step that was predicted. `observed` is in the user's units, or NaN.
    #[inline]
    pub fn observe(&mut self, given: f64, step: Step) -> Outcome {
        self.clear_report();
        let Report { prediction, deviation, .. } = self.report;
        let turn = step.settings.angle.filter(|_| self.has_begun());
        let nearest =
            turn.map_or(given, |turn| given + turn * ((prediction - given) / turn).round());
        let expected = std::mem::take(&mut self.expected);
        if self.plain.gate.is_some() && given != 0.0 {
            self.effect = expected;
        }
        if !given.is_nan() && !step.settings.is_frozen && step.settings.angle.is_none() {
            self.gates.push(step.acting, given);
        }
        let observed = self.effect.remove(nearest).clamp(-MAX_MAGNITUDE, MAX_MAGNITUDE);
        if self.effect.masks && !given.is_nan() {
            let error = nearest - prediction;
            self.report.surprise = deviation.map(|it| if error == 0.0 { 0.0 } else { error / it });
            self.report.surprise.take_if(|surprise| !surprise.is_finite());
            self.bounds.push(given, prediction, None);
        }
        let (value, tick) = (self.units.inward(observed), self.envelope.ticks().resolution());
        let mut outcome = match (observed.is_nan(), self.has_begun()) {
            (true, false) => return self.impute(f64::NAN, step),
            (true, true) => {
                self.screen.skip();
                self.impute(f64::NAN, step)
            }
            (false, false) => self.impute(f64::NAN, step),
            (false, true) => self.learn(value, nearest, step),
        };
        let Report { is_outlier, is_whole, .. } = self.report;
        let (is_believed, learns) = (!observed.is_nan() && !is_outlier, !step.settings.is_frozen);
        if is_believed && learns {
            let free = self.effect.apply(self.units.outward(self.blend.prediction));
            self.bounds.push(given, free, deviation);
        }
        if is_believed {
            self.units.record(observed);
            self.envelope.include(outcome.weighted.value);
        } else if is_outlier {
            self.units.doubt(observed);
        }
        self.envelope.push(outcome.weighted.value, is_believed && learns);
        outcome.reading.take_if(|_| self.effect.excuses);
        if let Some(reading) = &mut outcome.reading {
            // The first move of all sets the unit, so only now can a whole number be put in units.
            let least = if is_whole && given.fract() == 0.0 { 1.0 } else { 0.0 };
            let least = (ROUNDING * observed.abs()).max(least) / self.units.scale();
            reading.tick = if self.units.scale() > 0.0 { tick.max(least.min(LIMIT)) } else { 0.0 };
        }
        outcome
    }

    /// The least move that it makes, as far as is known.
    pub fn tick(&self) -> f64 {
        let is_whole = self.bounds.is_whole() && self.units.scale() > 0.0;
        self.envelope.ticks().resolution().max(if is_whole {
            1.0 / self.units.scale()
        } else {
            0.0
        })
    }

    /// The incident's size is in units.
    pub fn raise(&mut self, incident: Incident) {
        self.report.incident =
            Some(Incident { size: incident.size * self.units.scale(), ..incident });
    }

    /// A step that teaches nothing, whose value is imputed.
    fn impute(&self, error: f64, step: Step) -> Outcome {
        let value = if self.has_begun() {
            self.confine(self.blend.prediction, self.gap().max(1), step.drive)
        } else {
            0.0
        };
        let weighted = Observation {
            value,
            last_value: step.features.latest(self.index),
            ..Observation::default()
        };
        Outcome { weighted, trace: Trace { weight: 0.0, error }, ..Outcome::default() }
    }

    /// `value` is in units and without its effect, and `given` is neither.
    #[inline]
    fn learn(&mut self, value: f64, given: f64, step: Step) -> Outcome {
        let (spread, ticks) = (self.uncertainty.spread(), self.envelope.ticks());
        let (variance, steps, is_flat) =
            (spread.variance(), self.envelope.steps(), ticks.is_flat());
        let last_value = step.features.latest(self.index);
        let gap_inflation = (1.0 + self.gap_variance / variance) * self.effect.inflation();
        let error = value - self.blend.prediction;
        let novelty = self.ensemble.novelty(self.blend.prediction, variance);
        let expected = Expectation {
            last_value,
            prediction: self.blend.prediction,
            variance,
            errors: spread.count(),
            gap_inflation,
            novelty: if keeps!("outliers: excuse of a novel row") { novelty } else { 1.0 },
            echoes: &|| {
                step.history.errors_seasons_ago(self.index, step.features.periods(self.index))
            },
        };
        let status = self.screen.judge(value, &expected, &self.envelope);
        self.report.is_outlier = status == Status::Outlier;

        // The deviation is that of the prediction which the user got.
        let confined =
            self.effect.apply(self.units.outward(self.blend.prediction)) != self.report.prediction;
        let reported = match confined {
            true => self.units.inward(given) - self.units.inward(self.report.prediction),
            false => error * self.effect.factor,
        } / self.effect.doubt;
        // The first rare event in a flat stream is set aside, but it is all the spread that there is.
        let is_freak = self.report.is_outlier && !is_flat && keeps!("variance: without outliers");
        let surprise = self.uncertainty.surprise(reported);
        // The first move of all has nothing to be measured by, and counts as one tick.
        let is_first_move = self.units.scale() == 0.0 && value != 0.0;
        self.report.surprise =
            surprise.map(|surprise| if is_first_move { value * 12f64.sqrt() } else { surprise });
        let reading = Some(Reading {
            value,
            error: reported,
            steady_error: reported - self.blend.steady_excess,
            deviation: self.uncertainty.deviation().unwrap_or(0.0),
            novelty: if step.settings.inputs > 0 { novelty } else { 1.0 },
            tick: 0.0,
            was_set_aside: self.report.is_outlier,
            season: step.features.seasonal_mean(self.index),
        });
        let learns = !step.settings.is_frozen;
        if learns {
            self.uncertainty.update(reported, is_freak);
        }
        let lasting = self.uncertainty.spread().lasting_variance() * gap_inflation;
        if learns && !is_freak {
            self.uncertainty.note_miss((error * error).min((value - last_value).powi(2)), lasting);
        }
        if self.report.is_outlier {
            return Outcome { reading, ..self.impute(error, step) };
        }

        let move_variance = (status != Status::Recurring).then(|| self.envelope.move_variance());
        let weighted =
            Observation { value, last_value, weight: 1.0 / gap_inflation, move_variance };
        // Judged on the scale of its events, a flat stream favours their mean, and not their absence.
        let least = if is_flat && keeps!("flat streams: scale of their events") {
            self.uncertainty.largest_jump()
        } else {
            0.0
        };
        let noise = Noise {
            current: (variance * gap_inflation).max(least),
            lasting: lasting.max(least),
            is_telling: !(is_flat && value == last_value),
        };
        if learns {
            self.ensemble.learn(&weighted, error, noise, steps);
            if step.features.begins_second_cycle(self.index) && keeps!("second cycle: trust") {
                self.ensemble.begin_second_cycle();
            }
        }
        let amendment = if let Status::Shift { previous } = status {
            Some(previous).filter(|_| keeps!("outliers: giving back a shift"))
        } else {
            None
        };
        let usual = variance * gap_inflation * self.blend.leverage;
        let weight = weighted.weight * weight_in_history(error / usual.sqrt());
        Outcome { weighted, trace: Trace { weight, error }, amendment, reading }
    }

    pub fn persist(&mut self, step: Step, families: &'static [Family], archive: &mut Archive) {
        archive.part("units", &mut self.units);
        archive.part("envelope", &mut self.envelope);
        archive.part("screen", &mut self.screen);
        self.uncertainty.persist(archive);
        if archive.has("gates") {
            archive.part("gates", &mut self.gates);
        }
        let Step { settings, features, history, .. } = step;
        let brief = &Brief { settings, output: self.index, periods: features.periods(self.index) };
        self.ensemble.persist(brief, families, archive);
        if archive.is_loading() && archive.has("retired") {
            self.ensemble.succeed(brief, families, features, history, archive);
        }
        if archive.has("bounds") {
            archive.part("bounds", &mut self.bounds);
            archive.part("report", &mut self.report);
            self.report.is_whole = self.bounds.is_whole();
        } else if self.has_begun() {
            let [low, high] = self.envelope.range().map(|end| self.units.outward(end));
            self.bounds = Bounds::spanning(low, high);
        }
    }
}
