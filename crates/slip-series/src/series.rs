//! One series: a clock and a model.

use slip::{SaveFormat, Slip};
use slip_forecast::Level;

use crate::time::Clock;
use crate::timeline::Notes;
use crate::{Batch, Error, Forecast, Model, Note, Request, Step, Timeline};

/// The payload is the timeline as JSON, the steps, the last values, whether the model is guarded,
/// and the predictor's own saved form.
const FORMAT: SaveFormat = SaveFormat::new("series", *b"SLIPSERS", 1);
type Saved = (String, u64, Vec<f64>, bool, Vec<u8>);

/// A clock and a model. It takes timed rows, whatever their keys, and forecasts with times.
#[derive(Clone, Debug)]
pub struct Series {
    clock: Clock,
    timeline: Timeline,
    model: Model,
    notes: Notes,
}

impl Series {
    /// A series with no rows yet.
    pub fn new(clock: Clock, model: Model) -> Self {
        Self::resumed(clock, Timeline::default(), model)
    }

    /// A series whose model has learned the rows of this timeline.
    pub fn resumed(clock: Clock, mut timeline: Timeline, model: Model) -> Self {
        timeline.steps = model.steps();
        Self { clock, timeline, model, notes: Notes::default() }
    }

    /// With these events, as [`Model::with_events`]. A series that was saved needs them again.
    #[must_use]
    pub fn with_events(self, events: std::sync::Arc<crate::Events>, key: &[&str]) -> Self {
        Self { model: self.model.with_events(events, key), ..self }
    }

    /// Its clock.
    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    /// Where it stands in time.
    pub fn timeline(&self) -> &Timeline {
        &self.timeline
    }

    /// Its model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// What was odd about the times since it was made or loaded.
    pub fn notes(&self) -> &[Note] {
        self.notes.all()
    }

    /// Predicts each new row and then learns it. `inspect` sees every step, filled ones too, with
    /// the model that has just taken it. Intervals are made only if given a level.
    ///
    /// # Errors
    /// [`Error::Row`] or [`Error::MonthsMeant`]. The rows before the one at fault are learned.
    pub fn update(
        &mut self,
        batch: &(impl Batch + ?Sized),
        level: Option<Level>,
        mut inspect: impl FnMut(&Step, &Model),
    ) -> Result<(), Error> {
        let Self { clock, timeline, model, notes } = self;
        let shape = (&*clock, [model.inputs(), model.outputs()]);
        for index in 0..batch.rows() {
            let (row, later) =
                (batch.row(index), (index + 1..batch.rows()).map(|at| batch.row(at)));
            let Some(admitted) = timeline.admit(shape, row, (later, batch.is_open()), notes)?
            else {
                continue;
            };
            let filled = admitted.gap.iter().flat_map(|gap| gap.steps(row.line));
            for step in filled.chain([admitted.step(&row)]) {
                model.take(&step, level)?;
                inspect(&step, model);
            }
        }
        timeline.review(clock, !batch.is_open(), notes);
        Ok(())
    }

    /// The coming steps. `inputs` holds each step's in turn, and is empty if there are none.
    ///
    /// # Errors
    /// As [`Model::forecast`].
    pub fn forecast(
        &self,
        steps: usize,
        inputs: &[f64],
        request: impl Into<Request>,
    ) -> Result<Forecast, Error> {
        self.timeline.forecast(&self.clock, &self.model, (steps, inputs), request)
    }

    /// All but the clock and the events, in a [`SaveFormat`] frame with the magic `SLIPSERS`.
    ///
    /// # Errors
    /// As [`Model::to_bytes`].
    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        let Self { timeline, model, .. } = self;
        let times = serde_json::to_string(timeline).expect("a timeline is numbers and text");
        let saved: Saved =
            (times, model.steps(), model.last().into(), model.is_guarded, model.to_bytes()?);
        Ok(FORMAT.write(&saved))
    }

    /// Resumes from [`to_bytes`](Self::to_bytes), on the clock that the series had. Leading rows up
    /// to its latest time are then passed over.
    ///
    /// # Errors
    /// Those of [`SaveFormat::read`], for the series or its predictor.
    pub fn from_bytes(clock: Clock, bytes: &[u8]) -> Result<Self, Error> {
        let (times, steps, last, is_guarded, predictor): Saved = FORMAT.read(bytes)?;
        let mut model = match Model::from_forecaster_bytes(&predictor) {
            Err(Error::Model(slip::Error::WrongFormat { .. })) => {
                Model::new(Slip::from_bytes(&predictor)?)
            }
            model => model?,
        };
        model.is_guarded = is_guarded;
        let damaged = |_| slip::Error::Damaged { reason: "its times are not understood" };
        let timeline = serde_json::from_str(&times).map_err(damaged)?;
        Ok(Self::resumed(clock, timeline, model.resumed(steps, last)?))
    }
}
