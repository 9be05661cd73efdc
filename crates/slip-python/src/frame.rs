//! The series of a frame, and work on each of them on all cores.

use std::ops::Range;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use rayon::prelude::*;
use slip_series::time::Instant;
use slip_series::{Batch, Clock, Events, Model, Note, NoteKind, Row, Series, Step};

use crate::calendar::Calendar;
use crate::refusal::{Refusal, Result};
use crate::rows::{self, Floats};
use crate::task::{Watch, watched};
use crate::times::Times;

/// The series that are worked on before an error can end the run.
const TOGETHER: usize = 4_096;

/// Python's `_table.Table`: rows in order of series and time, and where each series starts.
#[derive(FromPyObject)]
pub struct Table<'py> {
    model: PyRef<'py, crate::model::Model>,
    pub y: Floats<'py>,
    x: Floats<'py>,
    starts: Vec<usize>,
    pub times: Option<Times<'py>>,
    calendar: Calendar,
    /// Each series' key, if any event or a pool needs that.
    keys: Vec<Vec<String>>,
    past_inputs: usize,
    /// If components are wanted, whether they are named after the calendar.
    components: Option<bool>,
    /// What each series had learned before these rows, if any had.
    saved: Vec<Option<PyBackedBytes>>,
    progress: Option<Py<PyAny>>,
}

impl Table<'_> {
    /// Runs long work, and tells the table's `progress` of it.
    pub fn work<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Watch) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        watched(self.y.py(), self.progress.as_ref(), work)
    }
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
    pub keys: Vec<Vec<String>>,
    components: Option<bool>,
    saved: Vec<Option<PyBackedBytes>>,
}

/// What the times drew notes for, each with the first row that did: a kind, or else a whole message.
pub type Notes = Vec<(String, u64)>;

/// Of a series that is to be forecast so many steps.
pub fn notes_of(series: &Series, steps: usize) -> Notes {
    let lack = series.model().lacking_holidays(steps).map(|lack| (lack.to_string(), 0));
    named(series.notes()).chain(lack).collect()
}

pub fn named(notes: &[Note]) -> impl Iterator<Item = (String, u64)> {
    let name = |kind| match kind {
        NoteKind::Repeated => Some("repeated"),
        NoteKind::Skipped { is_regular: true, .. } => Some("skipped"),
        NoteKind::Absent => Some("absent"),
        NoteKind::GuessedStep => Some("guessed step"),
        NoteKind::PassedOver => Some("passed over"),
        NoteKind::TooLate => Some("too late"),
        NoteKind::Stray => Some("stray"),
        _ => None,
    };
    notes.iter().filter_map(move |note| Some((name(note.kind)?.into(), note.line)))
}

/// Rayon's global pool would hang in a child that `multiprocessing` has forked.
pub fn on_own_threads<T: Send>(
    is_small: bool,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    let threads = rayon::ThreadPoolBuilder::new().num_threads(usize::from(is_small)).build();
    threads.map_err(|error| Refusal(format!("{error}: set RAYON_NUM_THREADS lower")))?.install(work)
}

impl Frame {
    pub fn copy(table: &Table) -> Result<Self> {
        let fresh = table.model.0.clone().with_past_inputs(table.past_inputs)?;
        let (values, times) = (rows::joined(&fresh, &table.y, &table.x)?, table.times.as_ref());
        let (clock, instants) = (
            times.map_or(Ok(Clock::numbers()), Times::clock)?,
            times.map_or(Ok(vec![]), Times::instants)?,
        );
        let (py, events) = (table.y.py(), table.calendar.events()?);
        if events.is_some() && fresh.forecaster().is_some_and(|it| it.angle().is_some()) {
            return Err(Refusal(
                "events and holidays do not work with angle: give the days as a column of x".into(),
            ));
        }
        Ok(Self {
            clock: table.calendar.set(clock, times.is_some_and(|it| it.has_dates(&instants)))?,
            times: instants,
            starts: [&table.starts[..], &[values.len() / fresh.last().len()]].concat(),
            events,
            keys: table.keys.clone(),
            components: table.components,
            saved: table.saved.iter().map(|it| it.as_ref().map(|it| it.clone_ref(py))).collect(),
            fresh,
            values,
        })
    }

    /// For work that neither gives alarms nor saves the series.
    pub fn without_alarms(mut self) -> Self {
        self.fresh.get_mut().map(slip_forecast::known::drop_alarms);
        self
    }

    /// The number of series.
    pub fn count(&self) -> usize {
        self.starts.len() - 1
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
    pub fn row(&self, index: usize) -> Row<'_> {
        let width = self.fresh.last().len();
        let values = &self.values[index * width..][..width];
        Row::new(index as u64, "", self.times.get(index).copied(), values)
    }

    pub fn rows_of<'a>(&'a self, series: usize, watch: &'a Watch) -> Rows<'a> {
        Rows { frame: self, range: self.starts[series]..self.starts[series + 1], watch }
    }

    /// A series before its rows.
    pub fn opened(&self, number: usize) -> Result<Series> {
        let clock = self.clock.clone();
        let Some(Some(saved)) = self.saved.get(number) else {
            return Ok(Series::new(clock, self.complete(self.fresh.clone(), number)));
        };
        let series = Series::from_bytes(clock.clone(), saved)?;
        let model = self.complete(series.model().clone(), number);
        Ok(Series::resumed(clock, series.timeline().clone(), model))
    }

    /// A series after its rows.
    pub fn learned(&self, number: usize, watch: &Watch) -> Result<Series> {
        let mut series = self.opened(number)?;
        series.update(&self.rows_of(number, watch), None, |step, _| self.tell(step, watch))?;
        Ok(series)
    }

    /// The progress of a lone series is in its rows.
    #[inline]
    pub fn tell(&self, step: &Step, watch: &Watch) {
        if let [_, rows] = self.starts[..] {
            watch.reach(step.line as usize, rows);
        }
    }

    /// What `work` makes of each series, by its number, in order; and the first note of each kind.
    pub fn each<D: Send>(
        &self,
        watch: &Watch,
        work: impl Fn(usize) -> Result<(D, Notes)> + Sync,
    ) -> Result<(Vec<D>, Notes)> {
        let (count, mut all, mut notes) = (self.count(), Vec::new(), Notes::new());
        watch.reach(0, count);
        on_own_threads(count < 2, || {
            for first in (0..count).step_by(TOGETHER) {
                let numbers = (first..count.min(first + TOGETHER)).into_par_iter().with_max_len(1);
                let work =
                    |number| watch.check().and_then(|()| work(number)).inspect(|_| watch.advance());
                // Collected whole, so that the error does not depend on the threads.
                for done in numbers.map(work).collect::<Vec<_>>() {
                    let (kept, mut new) = done?;
                    new.retain(|new| notes.iter().all(|old| old.0 != new.0));
                    all.push(kept);
                    notes.extend(new);
                }
            }
            Ok((all, notes))
        })
    }
}

/// Some of a frame's rows.
pub struct Rows<'a> {
    frame: &'a Frame,
    pub range: Range<usize>,
    watch: &'a Watch,
}

impl Batch for Rows<'_> {
    fn rows(&self) -> usize {
        self.range.len()
    }

    /// Once nobody waits, a row has no values. Its refusal is what ends a long series.
    #[inline]
    fn row(&self, index: usize) -> Row<'_> {
        let mut row = self.frame.row(self.range.start + index);
        row.values = if self.watch.is_abandoned() { &[] } else { row.values };
        row
    }
}

/// The cells of an event's key that none of the table's series has.
#[pyfunction]
pub fn unmatched_event(table: Table) -> Result<Option<Vec<String>>> {
    let keys = table.keys.iter().map(|key| key.iter().map(String::as_str).collect());
    Ok(table.calendar.events()?.and_then(|events| events.unmatched(keys)))
}
