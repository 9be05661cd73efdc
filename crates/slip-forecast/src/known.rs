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
    outlook: &Outlook,
    outputs: usize,
) -> Result<(Forecast, Vec<Plain>), Error> {
    let (forecast, plain) = forecaster.forecast_on(inputs, outlook)?;
    Ok((forecast.first_outputs(outputs), plain))
}
