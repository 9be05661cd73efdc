//! What is known of a step beside its inputs, in terms that hold no dates.
//!
//! `slip-series` speaks to the forecaster through this module. It is public for that crate alone, and
//! any release may change it.

use slip::Error;

use crate::forecaster::Forecaster;
use crate::horizon::Forecast;

/// What an occasion, such as a holiday, does to one output at one step: the value is `factor` times
/// what it would have been, plus `offset`. The experts learn, and predict, what it would have been.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Effect {
    pub factor: f64,
    pub offset: f64,
    /// The error's deviation over that of an ordinary step.
    pub doubt: f64,
    /// Whether the value says too little of an ordinary step to be learned.
    pub masks: bool,
    /// Whether it may raise no alarm.
    pub excuses: bool,
}

impl Effect {
    pub const NONE: Self =
        Self { factor: 1.0, offset: 0.0, doubt: 1.0, masks: false, excuses: false };

    /// The output is zero, whatever it would have been.
    pub(crate) const SHUT: Self = Self { factor: 0.0, doubt: 0.0, masks: true, ..Self::NONE };

    #[inline]
    pub fn apply(&self, plain: f64) -> f64 {
        self.factor * plain + self.offset
    }

    /// The inverse of [`apply`](Self::apply), or NaN if it masks.
    #[inline]
    pub(crate) fn remove(&self, value: f64) -> f64 {
        if self.masks { f64::NAN } else { (value - self.offset) / self.factor }
    }

    /// The factor by which it raises the variance of the value without it.
    #[inline]
    pub(crate) fn inflation(&self) -> f64 {
        (self.doubt / self.factor).powi(2).max(1.0)
    }
}

impl Default for Effect {
    fn default() -> Self {
        Self::NONE
    }
}

/// Where a step lies in the cycles that people keep.
#[derive(Clone, Copy, Debug, Default)]
pub struct Phase {
    /// The step of its day, from 0.
    pub slot: u32,
    /// From 0 to 6.
    pub weekday: u8,
    /// The part of its year that has passed.
    pub year: f32,
}

/// The phases of the stored rows, oldest first, and then of the coming steps.
#[derive(Clone, Debug)]
pub struct Phases {
    pub all: Vec<Phase>,
    /// The slots in a day, and the days from one step to the next, on average.
    pub slots: usize,
    pub days: f64,
}

/// What is known of the coming steps.
#[derive(Clone, Debug, Default)]
pub struct Outlook {
    /// The steps that are wanted, counted from 1, in order. One may be wanted twice.
    pub leads: Vec<usize>,
    /// For each of those in turn, one for each output; or none.
    pub effects: Vec<Effect>,
    /// Up to the last of the leads.
    pub phases: Option<Phases>,
}

/// A second opinion on one step, in the user's units and without any effect.
#[derive(Clone, Copy, Debug)]
pub struct Advice {
    /// The value from which its errors are measured, their size, and its mean.
    pub centre: f64,
    pub size: f64,
    pub mean: f64,
    pub sketch: Sketch,
    /// Whether the value cannot be negative.
    pub is_amount: bool,
}

/// A distribution in brief: its quantiles at these levels, whose normal scores are −1.2, 0 and 1.2.
pub type Sketch = [f64; 3];
pub const SKETCHED: Sketch = [0.115, 0.5, 0.885];

/// Of some [`knots`].
pub fn sketch(knots: &[f64]) -> Sketch {
    crate::horizon::sketch_of(knots)
}

/// Adds, in a unit, the pinball loss of a forecast that has moved toward advice by each weight.
#[inline]
pub fn add_losses(losses: &mut ByWeight, value: f64, own: Sketch, advice: &Advice, unit: f64) {
    let least = if advice.is_amount { 0.0 } else { f64::MIN };
    for ((level, own), other) in SKETCHED.into_iter().zip(own).zip(advice.sketch) {
        for (loss, weight) in losses.iter_mut().zip(WEIGHTS) {
            let error = value - (own + weight * (other - own)).max(least);
            *loss += (level - f64::from(error < 0.0)) * error / unit;
        }
    }
}

/// The weights that advice may be given.
pub const WEIGHTS: ByWeight = [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0];

/// One number for each of the [`WEIGHTS`].
pub type ByWeight = [f64; 11];

/// Forecasts a forecaster's outputs in another way, such as by what other series have taught.
pub trait Adviser {
    /// From the first `origin` stored rows. Leads count from 1. An output that gets none from all the rows
    /// is asked about no further.
    fn advice(&self, output: usize, origin: usize, lead: usize) -> Option<Advice>;

    /// The log odds that each weight is the right one, before the series' own tests.
    fn trust(&self, output: usize) -> ByWeight;

    /// The [`knots`] of the errors of its advice from all the rows, at the lead 2^`bucket`.
    fn errors(&self, output: usize, bucket: usize) -> &[f64];
}

/// The shape of some errors, whose mean size is about 1, and of which so many are independent.
pub fn knots(errors: &mut [f64], independent: f64) -> Vec<f64> {
    crate::horizon::knots_of(errors, independent)
}

/// Spares it the work of alarms, for a run that neither asks for them nor saves it. Nothing else changes.
pub fn drop_alarms(forecaster: &mut Forecaster) {
    forecaster.drop_alarms();
}

/// As [`Forecaster::from_bytes`], but a search under way is taken up only by the next step, if there is one.
pub fn from_bytes_lazily(bytes: &[u8]) -> Result<Forecaster, Error> {
    Forecaster::from_bytes_lazily(bytes)
}

/// Sets the effect on an output at the next step.
#[inline]
pub fn expect(forecaster: &mut Forecaster, output: usize, effect: Effect) {
    forecaster.expect(output, effect);
}

/// Says that times are uneven, and how long after the last step the next one comes, in any fixed unit.
///
/// # Errors
/// None that settings which were accepted can cause.
pub fn expect_gap(forecaster: &mut Forecaster, gap: f64) -> Result<(), Error> {
    forecaster.expect_gap(gap)
}

/// Whether its forecasts take the inputs to act only from the next step, since a controller seems to
/// have set them.
pub fn seems_closed_loop(forecaster: &Forecaster) -> bool {
    forecaster.seems_closed_loop()
}

/// Says that the next row will be predicted and not learned, so that nothing is reported of it.
pub fn pass(forecaster: &mut Forecaster) {
    forecaster.pass();
}

/// The inputs that act in the coming steps, for which these are given.
pub fn acting(forecaster: &Forecaster, given: &[f64]) -> Vec<f64> {
    forecaster.acting(given)
}

/// A channel's latest stored value, as for [`channel`].
pub fn latest(forecaster: &Forecaster, channel: usize) -> f64 {
    forecaster.latest(channel)
}

/// The seasons of each output in turn.
pub fn seasons(forecaster: &Forecaster) -> impl Iterator<Item = f64> {
    forecaster.seasons()
}

/// The number of stored rows.
pub fn stored(forecaster: &Forecaster) -> usize {
    forecaster.stored()
}

/// A channel's stored values, oldest first and without their effects. Outputs come before inputs.
pub fn channel(forecaster: &Forecaster, channel: usize) -> Vec<f64> {
    forecaster.channel(channel)
}

/// An output's stored values as they were observed, outliers too, but without their effects. NaN where
/// missing.
pub fn observed(forecaster: &Forecaster, output: usize) -> Vec<f64> {
    forecaster.observed(output)
}

/// An output's latest prediction without its effect, and the input that shut it, if any did.
pub fn plain(forecaster: &Forecaster, output: usize) -> Plain {
    forecaster.plain(output)
}

/// A prediction without its effect.
#[derive(Clone, Copy, Debug, Default)]
pub struct Plain {
    pub value: f64,
    /// The input that made the prediction zero.
    pub gate: Option<usize>,
}

/// The wanted steps of the first so many outputs; and their means without the effects, for every
/// output. `inputs` has those of each step up to the last that is wanted.
///
/// # Errors
/// As [`Forecaster::forecast`].
pub fn forecast(
    forecaster: &Forecaster,
    inputs: &[f64],
    (outlook, adviser): (&Outlook, Option<&dyn Adviser>),
    outputs: usize,
) -> Result<(Forecast, Vec<Plain>), Error> {
    let (forecast, plain) = forecaster.forecast_on(inputs, outlook, adviser)?;
    Ok((forecast.first_outputs(outputs), plain))
}
