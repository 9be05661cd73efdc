//! Series with times: many at once for frames, or one resumed from its state for a stream.

use std::ops::Range;

use pyo3::prelude::*;
use rayon::prelude::*;
use slip::Error;
use slip_forecast::Level;
use slip_table::Instant;

use crate::clock::{Clock, Times};
use crate::engine::Engine;
use crate::estimates::Estimates;
use crate::model::{Model, to_level};
use crate::refusal::{Refusal, Result};
use crate::rows::{Floats, Matrix, Row, Rows, is_too_large};
use crate::task::{Stop, interruptible};
use crate::timeline::{MAX_GAP, Misfit, Timeline};

/// The most values that one call forecasts, over all series. They take about 5 GB on their way.
const MAX_FORECAST_VALUES: usize = 50_000_000;

struct Series {
    engine: Engine,
    timeline: Timeline,
}

impl Series {
    /// Takes the missing steps that lead up to a row, and offers the calendar's seasons.
    fn approach(&mut self, clock: &Clock, gap: u64, row: Row, stop: &Stop) -> Result<()> {
        if gap > 0 {
            let (y, x) = (vec![f64::NAN; row.y.len()], vec![f64::NAN; row.x.len()]);
            for _ in 0..gap {
                stop.check()?;
                self.engine.predict(&x, Some(&y), &mut Vec::new())?;
            }
        }
        let forecaster = self.engine.forecaster()?;
        if forecaster.finds_seasons() {
            for season in self.timeline.seasons(clock, forecaster.steps()) {
                // A season too long to hold, or one too many, is only a suggestion not taken.
                self.engine.suggest_season(season).ok();
            }
        }
        Ok(())
    }
}

/// Python's `_frames.Table`: rows in order of series and time, and where each series starts.
#[derive(FromPyObject)]
pub struct Table<'py> {
    model: PyRef<'py, Model>,
    y: Floats<'py>,
    x: Floats<'py>,
    starts: Vec<usize>,
    times: Option<Times<'py>>,
}

/// A [`Table`] that needs no GIL.
struct Panel {
    fresh: Engine,
    rows: Rows,
    series: Vec<Range<usize>>,
    times: Option<(Clock, Vec<Instant>)>,
}

impl Panel {
    fn copy(table: &Table) -> Result<Self> {
        let fresh = table.model.0.clone();
        let rows = Rows::copy(fresh.predictor(), &table.y, &table.x)?;
        let ends = table.starts.iter().skip(1).chain([&rows.count]);
        let series = table.starts.iter().zip(ends).map(|(&start, &end)| start..end).collect();
        let times = table.times.as_ref().map(Times::read).transpose()?;
        Ok(Self { fresh, rows, series, times })
    }

    fn clock(&self) -> Option<&Clock> {
        self.times.as_ref().map(|(clock, _)| clock)
    }

    fn learn(
        &self,
        index: usize,
        level: Option<Level>,
        stop: &Stop,
    ) -> Result<(Series, Estimates)> {
        let mut series = Series { engine: self.fresh.clone(), timeline: Timeline::default() };
        let mut estimates = Estimates::default();
        for index in self.series[index].clone() {
            stop.check()?;
            let row = self.rows.row(index);
            if let Some((clock, times)) = &self.times {
                let gap = match series.timeline.advance(clock, times[index]) {
                    Ok(gap) => gap,
                    Err(Misfit::Late) if !clock.has_step() => 0,
                    Err(misfit) => return Err(refuse_time(misfit, &clock.spell(times[index]))),
                };
                series.approach(clock, gap, row, stop)?;
            }
            series.engine.step(row, level, &mut estimates)?;
        }
        Ok((series, estimates))
    }

    /// Learns each series, on all cores, and gathers what `finish` makes of them in order.
    fn map(
        &self,
        level: Option<Level>,
        stop: &Stop,
        finish: impl Fn(usize, Series, Estimates) -> Result<Outcome> + Sync,
    ) -> Result<Outcome> {
        let work = |index| {
            let (series, estimates) = self.learn(index, level, stop)?;
            let has_gaps = self.clock().is_some_and(|clock| series.timeline.has_gaps(clock));
            Ok(Outcome { has_gaps, ..finish(index, series, estimates)? })
        };
        let outcomes: Vec<Outcome> = match self.series.len() {
            1 => vec![work(0)?],
            // Rayon's global pool would hang in a child that `multiprocessing` has forked.
            count => rayon::ThreadPoolBuilder::new()
                .build()
                .map_err(|error| Refusal(format!("{error}: set RAYON_NUM_THREADS lower")))?
                .install(|| (0..count).into_par_iter().map(work).collect::<Result<_>>())?,
        };
        let mut all = Outcome::default();
        for outcome in outcomes {
            all.estimates.append(outcome.estimates);
            all.times.extend(outcome.times);
            all.has_gaps |= outcome.has_gaps;
        }
        Ok(all)
    }
}

fn refuse_time(misfit: Misfit, time: &str) -> Refusal {
    Refusal(match misfit {
        Misfit::Late => format!(
            "the time {time} falls on the same step as the one before it: aggregate the rows, give \
             a shorter `every`, or if the frame holds several series, pass `by`"
        ),
        Misfit::TooFar => format!(
            "the time {time} is more than {MAX_GAP} steps after the one before it: correct the \
             time, or `every`"
        ),
    })
}

#[derive(Default)]
struct Outcome {
    estimates: Estimates,
    times: Vec<Option<Instant>>,
    has_gaps: bool,
}

/// The estimates of every row, and whether times were skipped.
#[pyfunction]
pub fn predict_series(table: Table, level: Option<f64>) -> PyResult<(Estimates, bool)> {
    let (panel, level) = (Panel::copy(&table)?, to_level(level)?);
    let keep = |_, _, estimates| Ok(Outcome { estimates, ..Outcome::default() });
    let outcome = interruptible(table.y.py(), move |stop| panel.map(level, stop, keep))?;
    Ok((outcome.estimates, outcome.has_gaps))
}

type ComingTimes<'py> = Option<(Bound<'py, PyAny>, Bound<'py, PyAny>)>;

/// The estimates of the coming steps, whether times were skipped, and the times to come.
#[pyfunction]
pub fn forecast_series<'py>(
    table: Table<'py>,
    steps: usize,
    future: Floats<'py>,
    level: Option<f64>,
) -> PyResult<(Estimates, bool, ComingTimes<'py>)> {
    let (py, panel, level) = (future.py(), Panel::copy(&table)?, to_level(level)?);
    panel.fresh.check_steps(steps)?;
    let (model, rows) = (panel.fresh.predictor(), steps.saturating_mul(panel.series.len()));
    let (found, limit) = (rows.saturating_mul(model.outputs()), MAX_FORECAST_VALUES);
    if found > limit {
        let what = "the number of series times steps times outputs";
        return Err(Refusal::from(Error::TooLarge { what, found, limit }).into());
    }
    let future = Matrix::copy("future", &future, rows, model.inputs())?;
    let (outcome, panel) = interruptible(py, move |stop| {
        let outcome = panel.map(None, stop, |index, Series { engine, timeline }, _| {
            let estimates =
                engine.forecast(steps, future.rows(index * steps, steps), level, stop)?;
            let times = panel.clock().map_or(Vec::new(), |clock| timeline.following(clock, steps));
            Ok(Outcome { estimates, times, has_gaps: false })
        })?;
        Ok((outcome, panel))
    })?;
    let times = panel.clock().map(|clock| clock.write(py, &outcome.times));
    Ok((outcome.estimates, outcome.has_gaps, times))
}

#[derive(IntoPyObject)]
pub struct Resumed {
    estimates: Estimates,
    /// For each row, why it was not learned.
    skipped: Vec<Option<&'static str>>,
    model: Vec<u8>,
    timeline: Vec<u8>,
}

/// Goes on with one series. A bad row is reported and not refused, since an error would stop the
/// stream again at every restart.
#[pyfunction]
pub fn resume_series(
    table: Table,
    timeline: Option<&[u8]>,
    level: Option<f64>,
) -> PyResult<Resumed> {
    let (Panel { fresh: engine, rows, times, .. }, level) =
        (Panel::copy(&table)?, to_level(level)?);
    let (clock, times) = times.ok_or_else(|| Refusal("a stream needs a time column".into()))?;
    let timeline = timeline.map(Timeline::from_bytes).transpose()?.unwrap_or_default();
    let mut series = Series { engine, timeline };
    interruptible(table.y.py(), move |stop| {
        let (mut estimates, mut skipped) = (Estimates::default(), Vec::new());
        for (index, time) in times.into_iter().enumerate() {
            stop.check()?;
            let row = rows.row(index);
            let gap = if row.y.iter().chain(row.x).copied().any(is_too_large) {
                Err("not finite")
            } else {
                series.timeline.advance(&clock, time).map_err(|misfit| match misfit {
                    Misfit::Late => "late",
                    Misfit::TooFar => "too far ahead",
                })
            };
            skipped.push(gap.err());
            if let Ok(gap) = gap {
                series.approach(&clock, gap, row, stop)?;
                series.engine.step(row, level, &mut estimates)?;
            } else {
                row.y.iter().for_each(|_| estimates.push_nothing());
            }
        }
        let (model, timeline) = (series.engine.to_bytes(), series.timeline.to_bytes());
        Ok(Resumed { estimates, skipped, model, timeline })
    })
}
