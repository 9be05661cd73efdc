//! The series of a frame, through a panel.

use std::ops::Range;
use std::sync::Arc;

use pyo3::prelude::*;
use slip_series::panel::{Finished, Task};
use slip_series::time::Instant;
use slip_series::{Batch, Clock, Error, Events, Model, NoteKind, Panel, Row, Steps};

use crate::calendar::Calendar;
use crate::estimates::Estimates;
use crate::refusal::{Refusal, Result};
use crate::request::Request;
use crate::rows::{self, Floats};
use crate::task::{Stop, interruptible};
use crate::times::{Masked, Times};

/// The most values that one call forecasts, over all series. They take about 5 GB on their way.
const MAX_FORECAST_VALUES: usize = 50_000_000;

/// The series in one panel. More would leave the cores idle less often, and take more memory.
const PANEL_SERIES: usize = 4_096;

/// Python's `_table.Table`: rows in order of series and time, and where each series starts.
#[derive(FromPyObject)]
pub struct Table<'py> {
    model: PyRef<'py, crate::model::Model>,
    pub y: Floats<'py>,
    x: Floats<'py>,
    starts: Vec<usize>,
    times: Option<Times<'py>>,
    calendar: Calendar,
    /// Each series' key, if any event needs that.
    keys: Vec<Vec<String>>,
    past_inputs: usize,
    /// If components are wanted, whether they are named after the calendar.
    components: Option<bool>,
}

/// A [`Table`] that needs no GIL.
pub struct Frame {
    pub fresh: Model,
    pub clock: Clock,
    /// Empty if the rows have none.
    pub times: Vec<Instant>,
    values: Vec<f64>,
    /// Each series' first row, and then the number of rows.
    pub starts: Vec<usize>,
    events: Option<Arc<Events>>,
    keys: Vec<Vec<String>>,
    components: Option<bool>,
}

/// What the times drew notes for, each with the first row that did: a kind, or else a whole message.
pub type Notes = Vec<(String, u64)>;

fn of_holidays(lack: Option<Error>) -> Option<(String, u64)> {
    lack.map(|lack| (lack.to_string(), 0))
}

impl Frame {
    pub fn copy(table: &Table) -> Result<Self> {
        let fresh = table.model.0.clone().with_past_inputs(table.past_inputs)?;
        let (values, times) = (rows::joined(&fresh, &table.y, &table.x)?, table.times.as_ref());
        let (clock, instants) = (
            times.map_or(Ok(Clock::numbers()), Times::clock)?,
            times.map_or(Ok(vec![]), Times::instants)?,
        );
        Ok(Self {
            clock: table.calendar.set(clock, times.is_some_and(|it| it.has_dates(&instants)))?,
            times: instants,
            starts: [&table.starts[..], &[values.len() / fresh.last().len()]].concat(),
            events: table.calendar.events()?,
            keys: table.keys.clone(),
            components: table.components,
            fresh,
            values,
        })
    }

    /// Gives a model the events of the series of this number, and components if they are wanted.
    pub fn complete(&self, model: Model, series: usize) -> Model {
        let key = Vec::from_iter(self.keys.get(series).into_iter().flatten().map(String::as_str));
        let model = self.events.iter().fold(model, |model, it| model.with_events(it.clone(), &key));
        match self.components {
            Some(is_dated) => model.with_components(is_dated),
            None => model.without_components(),
        }
    }

    /// Its line is its index.
    pub fn row<'a>(&'a self, index: usize, key: &'a str) -> Row<'a> {
        let width = self.fresh.last().len();
        let values = &self.values[index * width..][..width];
        Row::new(index as u64, key, self.times.get(index).copied(), values)
    }

    /// Learns each series on all cores, and gathers in order what `digest` makes of them.
    pub fn learn<T: Task + Clone + Send, D: Send>(
        &self,
        task: T,
        digest: impl Fn(usize, Finished<T>) -> std::result::Result<D, T::Error> + Sync,
    ) -> Result<(Vec<D>, Notes)>
    where
        Refusal: From<T::Error>,
    {
        let (count, mut all, mut notes) = (self.starts.len() - 1, Vec::new(), Notes::new());
        let work = || {
            for first in (0..count).step_by(PANEL_SERIES) {
                let mut panel = Panel::new(self.clock.clone(), task.clone());
                panel.update(&Part::new(self, first..count.min(first + PANEL_SERIES)))?;
                notes.extend(
                    panel
                        .notes()
                        .iter()
                        .filter_map(|note| Some((named(note.kind)?.into(), note.line))),
                );
                let digest = |series: Finished<T>| digest(first + series.number, series);
                panel.finish(PANEL_SERIES, digest, |kept| {
                    all.push(kept);
                    Ok(())
                })?;
            }
            Ok::<_, Refusal>(())
        };
        // Rayon's global pool would hang in a child that `multiprocessing` has forked.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(usize::from(count < 2)).build();
        pool.map_err(|error| Refusal(format!("{error}: set RAYON_NUM_THREADS lower")))?
            .install(work)?;
        Ok((all, notes))
    }
}

fn named(kind: NoteKind) -> Option<&'static str> {
    match kind {
        NoteKind::Repeated => Some("repeated"),
        NoteKind::Skipped { is_regular: true, .. } => Some("skipped"),
        NoteKind::Absent => Some("absent"),
        NoteKind::PassedOver => Some("passed over"),
        _ => None,
    }
}

/// Some of a frame's series, whose keys are their numbers.
struct Part<'a> {
    frame: &'a Frame,
    starts: &'a [usize],
    keys: Vec<String>,
}

impl<'a> Part<'a> {
    fn new(frame: &'a Frame, series: Range<usize>) -> Self {
        let starts = &frame.starts[series.start..=series.end];
        Self { frame, starts, keys: series.map(|number| number.to_string()).collect() }
    }
}

impl Batch for Part<'_> {
    fn rows(&self) -> usize {
        self.starts[self.keys.len()] - self.starts[0]
    }

    fn row(&self, index: usize) -> Row<'_> {
        let index = self.starts[0] + index;
        self.frame.row(index, &self.keys[self.starts.partition_point(|&start| start <= index) - 1])
    }
}

#[derive(Clone, Copy)]
struct Learning<'a> {
    frame: &'a Frame,
    stop: &'a Stop,
    /// If the rows' estimates are kept, what is asked of them.
    kept: Option<&'a slip_series::Request>,
}

impl Task for Learning<'_> {
    /// The model, its series' first row, and the estimates from there on.
    type Job = (Model, usize, Estimates);
    type Answers = ();
    type Error = Refusal;

    fn widths(&self) -> [usize; 2] {
        self.frame.fresh.widths()
    }

    /// All rows are at hand, so every series is put off, and has a model only for a moment.
    fn job_bytes(&self) -> u64 {
        u64::MAX
    }

    fn start(&self, key: &str, _: usize) -> Result<Self::Job> {
        let (frame, series) = (self.frame, key.parse().expect("a key is a number"));
        Ok((
            frame.complete(frame.fresh.clone(), series),
            frame.starts[series],
            Estimates::default(),
        ))
    }

    fn run(&self, (model, first, estimates): &mut Self::Job, steps: &Steps) -> Result<()> {
        for step in steps.iter() {
            self.stop.check()?;
            model.take(&step, self.kept.and_then(|request| request.level))?;
            if let Some(request) = self.kept.filter(|_| !step.is_filled) {
                estimates.pad(step.line as usize - *first, model, &request.quantiles);
                estimates.push_step(model, &request.quantiles);
            }
        }
        Ok(())
    }
}

/// The estimates of every row, and the notes.
#[pyfunction]
pub fn predict_series(table: Table, request: Request) -> PyResult<(Estimates, Notes)> {
    let frame = Frame::copy(&table)?;
    let request = request.checked(&frame.fresh, 1)?;
    interruptible(table.y.py(), move |stop| {
        let (all, mut notes) = frame.learn(
            Learning { frame: &frame, stop, kept: Some(&request) },
            |number, series| {
                let (model, first, mut estimates) = series.job;
                estimates.pad(frame.starts[number + 1] - first, &model, &request.quantiles);
                Ok((estimates, model.lacking_holidays(0)))
            },
        )?;
        let (all, lacks): (Vec<_>, Vec<_>) = all.into_iter().unzip();
        notes.extend(lacks.into_iter().find_map(of_holidays));
        Ok((Estimates::joined(all), notes))
    })
}

/// The estimates of the coming steps, the notes, and the times to come.
#[pyfunction]
pub fn forecast_series<'py>(
    table: Table<'py>,
    steps: usize,
    future: Floats<'py>,
    request: Request,
) -> PyResult<(Estimates, Notes, Option<Masked<'py>>)> {
    let (py, frame) = (future.py(), Frame::copy(&table)?);
    let (model, rows) = (&frame.fresh, steps.saturating_mul(table.starts.len()));
    let request = request.checked(model, steps)?;
    let (found, limit) =
        (rows.saturating_mul(model.outputs() * request.width()), MAX_FORECAST_VALUES);
    if found > limit {
        let what = match request.width() {
            1 => "the number of series times steps times outputs",
            _ => {
                "the number of series times steps times outputs times quantiles, chances or samples"
            }
        };
        return Err(Refusal::from(slip::Error::TooLarge { what, found, limit }).into());
    }
    let (future, width) = (future.as_array().to_vec(), steps * model.known_inputs());
    slip::check_length("future", table.starts.len() * width, &future).map_err(Refusal::from)?;
    let (all, mut notes) = interruptible(py, move |stop| {
        frame.learn(Learning { frame: &frame, stop, kept: None }, |number, series| {
            let (model, coming) = (&series.job.0, (steps, &future[number * width..][..width]));
            let mut forecast = series.timeline.forecast(&frame.clock, model, coming, &request)?;
            let times = std::mem::take(&mut forecast.times);
            Ok((Estimates::of_forecast(forecast), times, model.lacking_holidays(steps)))
        })
    })?;
    let (estimates, times, lacks): (Vec<_>, Vec<_>, Vec<_>) = all.into_iter().collect();
    notes.extend(lacks.into_iter().find_map(of_holidays));
    notes.extend(
        table.times.as_ref().filter(|it| it.has_unknown_zone()).map(|_| ("zone".into(), 0)),
    );
    Ok((
        Estimates::joined(estimates),
        notes,
        table.times.map(|column| column.write(py, &times.concat())),
    ))
}
