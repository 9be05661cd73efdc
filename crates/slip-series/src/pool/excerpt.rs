//! What one series brings to a pool.

use serde::{Deserialize, Serialize};
use slip::SaveFormat;
use slip_forecast::known;

use crate::calendar::{DAY, EventEvidence, SEED, WEEK, hash};
use crate::time::Moment;
use crate::{Clock, Error, Model, Timeline};

const FORMAT: SaveFormat = SaveFormat::new("excerpt", *b"SLIPEXCP", 1);

/// The latest rows that a series teaches by: five years of days, or twelve weeks of hours.
const ROWS: usize = 2_048;

/// The inputs that the regression sees.
const INPUTS: usize = 4;

/// The latest rows of one series, from which a [`Pool`](super::Pool) learns.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Excerpt {
    /// The seconds in a step, if the rows are dated.
    pub(super) step: Option<f64>,
    /// Seconds on the local clock; or with no dates, the numbers of the steps.
    pub(super) times: Vec<i64>,
    pub(super) inputs: Vec<Vec<f64>>,
    pub(super) outputs: Vec<Output>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Output {
    /// NaN where missing, and on the days of events.
    pub values: Vec<f64>,
    /// The shortest that the series has found.
    pub season: Option<usize>,
    pub events: EventEvidence,
}

impl Excerpt {
    /// Of a model that has learned a timeline's rows. `None` unless it is a forecaster, of no angles,
    /// that has had a row.
    pub fn new(clock: &Clock, timeline: &Timeline, model: &Model) -> Option<Self> {
        let mut whole = Self::ahead(model, (timeline.position(clock), &[]), (0, &[]), None)?;
        let old = whole.rows().saturating_sub(ROWS);
        whole.times = whole.times.split_off(old);
        let outputs = whole.outputs.iter_mut().map(|it| &mut it.values);
        outputs.chain(&mut whole.inputs).for_each(|values| *values = values.split_off(old));
        for (output, it) in whole.outputs.iter_mut().enumerate() {
            it.events = model.event_evidence(output);
        }
        Some(whole)
    }

    /// Of all the stored rows, with the times and inputs of so many steps after them. The first of those
    /// has this `position`, or they have these moments. One row shows no step, and takes the usual one.
    pub(crate) fn ahead(
        model: &Model,
        (position, moments): (i64, &[Moment]),
        (steps, inputs): (usize, &[f64]),
        usual_step: Option<f64>,
    ) -> Option<Self> {
        let forecaster = model.forecaster().filter(|it| it.angle().is_none())?;
        let rows = Some(known::stored(forecaster) as i64).filter(|&rows| rows > 0)?;
        let usual_step = usual_step.filter(|_| model.stored_times().next().is_some());
        let step = model
            .step_seconds()
            .or(moments.first().and(usual_step))
            .filter(|_| moments.len() == steps);
        let (times, has_event): (Vec<_>, Vec<_>) = match step {
            Some(_) => {
                model.stored_times().chain(moments.iter().map(|it| (it.local, false))).unzip()
            }
            None => (position - rows..position + steps as i64).map(|time| (time, false)).unzip(),
        };
        let output = |output: usize| {
            let mut values = known::observed(forecaster, output);
            values.iter_mut().zip(&has_event).filter(|it| *it.1).for_each(|it| *it.0 = f64::NAN);
            let seasons =
                forecaster.insight(output).map(|it| it.seasons().to_vec()).unwrap_or_default();
            let season = seasons.iter().map(|it| it.round() as usize).min();
            Output { values, season, events: EventEvidence::default() }
        };
        let (width, first) = (model.known_inputs(), model.prediction.len());
        let input = |input: usize| {
            let mut values = known::channel(forecaster, first + input);
            for &value in inputs.iter().skip(input).step_by(width) {
                values.push(if value.is_nan() { values[values.len() - 1] } else { value });
            }
            values
        };
        let (inputs, outputs) =
            ((0..width.min(INPUTS)).map(input), (0..model.outputs()).map(output));
        Some(Self { step, times, inputs: inputs.collect(), outputs: outputs.collect() })
    }

    /// For another process, in a [`SaveFormat`] frame with the magic `SLIPEXCP`.
    pub fn to_bytes(&self) -> Vec<u8> {
        FORMAT.write(self)
    }

    /// From [`to_bytes`](Self::to_bytes).
    ///
    /// # Errors
    /// Those of [`SaveFormat::read`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let it: Self = FORMAT.read(bytes)?;
        let mut columns = it.outputs.iter().map(|it| &it.values).chain(&it.inputs);
        let is_sound = columns.all(|values| values.len() == it.times.len())
            && it.rows() > 0
            && it.times.iter().all(|time| time.unsigned_abs() <= 1 << 60);
        let damaged = slip::Error::Damaged { reason: "its parts do not fit together" };
        is_sound.then_some(it).ok_or(damaged.into())
    }

    pub(super) fn rows(&self) -> usize {
        self.outputs.first().map_or(0, |it| it.values.len())
    }

    /// The seconds in a week at which its latest steps lie, rising; none if it has every step. `None`
    /// unless it spans weeks enough to tell.
    pub(super) fn timetable(&self) -> Option<Vec<i64>> {
        let (step, last) = (self.step.filter(|&it| it <= DAY as f64)?, *self.times.last()?);
        let week = self.times.iter().filter(|&&time| time > last - WEEK);
        let mut times = Vec::from_iter(week.map(|time| time.rem_euclid(WEEK)));
        times.sort_unstable();
        times.dedup();
        let lacks_steps = (times.len() + 1) as f64 * step <= WEEK as f64;
        (self.times[0] < last - 3 * WEEK).then(|| if lacks_steps { times } else { vec![] })
    }

    pub(super) fn widths(&self) -> [usize; 2] {
        [self.inputs.len(), self.outputs.len()]
    }

    /// Puts excerpts in an order that is their own.
    pub(super) fn digest(&self) -> u64 {
        hash(SEED, self.to_bytes())
    }
}

impl Output {
    /// The rows that were observed, and their values.
    pub fn observed(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.values.iter().copied().enumerate().filter(|it| !it.1.is_nan())
    }

    /// Whether no value is negative.
    pub fn is_amount(&self) -> bool {
        self.observed().all(|it| it.1 >= 0.0)
    }
}
