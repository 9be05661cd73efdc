//! One key of a stream on Spark, resumed from its state.

use pyo3::prelude::*;
use slip::SaveFormat;
use slip_forecast::Forecaster;
use slip_series::time::Instant;
use slip_series::{Batch, Error, Model, Row, Series, Timeline};

use crate::estimates::Estimates;
use crate::frame::{Frame, Table};
use crate::refusal::{Refusal, Result};
use crate::request::Request;
use crate::rows::is_too_large;
use crate::task::interruptible;

/// The first form of a state had a forecaster, and beside it the latest times and the latest step's.
const TIMES: SaveFormat = SaveFormat::new("timeline", *b"SLIPTIME", 1);

#[derive(IntoPyObject)]
pub struct Resumed {
    estimates: Estimates,
    /// For each row, why it was not learned.
    skipped: Vec<Option<&'static str>>,
    state: Vec<u8>,
}

/// The rows of a frame at these indices.
struct Chosen<'a>(&'a Frame, &'a [usize]);

impl Batch for Chosen<'_> {
    fn rows(&self) -> usize {
        self.1.len()
    }

    fn row(&self, index: usize) -> Row<'_> {
        self.0.row(self.1[index])
    }
}

fn load(frame: &Frame, state: Option<&[u8]>, times: Option<&[u8]>) -> Result<Series> {
    let (clock, fresh) = (frame.clock.clone(), &frame.fresh);
    let series = match (state, times) {
        (None, _) => Series::new(clock, fresh.clone()),
        (Some(series), None) => Series::from_bytes(clock, series)?,
        (Some(model), Some(times)) => {
            let (recent, step_time): (Vec<Instant>, Instant) = TIMES.read(times)?;
            let damaged = slip::Error::Damaged { reason: "its times are out of order" };
            let timeline = Timeline::after(&recent, step_time).ok_or(damaged)?;
            Series::resumed(clock, timeline, Model::new(Forecaster::from_bytes(model)?))
        }
    };
    let (model, timeline) = (series.model(), series.timeline().clone());
    let (inputs, outputs) = (model.inputs(), model.outputs());
    if [model.known_inputs(), inputs, outputs]
        == [fresh.known_inputs(), fresh.inputs(), fresh.outputs()]
    {
        return Ok(Series::resumed(
            frame.clock.clone(),
            timeline,
            frame.complete(model.clone(), 0),
        ));
    }
    Err(Refusal(format!(
        "the checkpoint's models have {inputs} inputs and {outputs} outputs: name the columns that \
         it began with, or start a new checkpoint"
    )))
}

/// Goes on with one series. A bad row is reported and not refused, since an error would stop the
/// stream again at every restart.
#[pyfunction]
pub fn resume_series(
    table: Table,
    state: Option<&[u8]>,
    times: Option<&[u8]>,
    request: Request,
) -> PyResult<Resumed> {
    let frame = Frame::copy(&table)?;
    let request = request.checked(&frame.fresh, 1)?;
    let mut series = load(&frame, state, times)?;
    interruptible(table.y.py(), move |_| {
        let (rows, mut latest) = (frame.times.len(), series.timeline().latest());
        let (mut estimates, mut skipped, mut chosen) =
            (Estimates::default(), vec![Some("late"); rows], vec![]);
        for (index, row) in (0..rows).map(|index| (index, frame.row(index))) {
            if row.values.iter().any(is_too_large) {
                skipped[index] = Some("not finite");
            } else if row.time > latest {
                latest = row.time;
                chosen.push(index);
            }
        }
        let outcome = series.update(&Chosen(&frame, &chosen), request.level, |step, model| {
            if !step.is_filled {
                skipped[step.line as usize] = None;
                estimates.pad(step.line as usize, model, &request.quantiles);
                estimates.push_step(model, &request.quantiles);
            }
        });
        match outcome {
            // The rows are in order, so all that follow lie further still.
            Err(Error::Row { line, cause }) if matches!(*cause, Error::GapTooLong { .. }) => {
                let rest = skipped[line as usize..].iter_mut().filter(|why| **why == Some("late"));
                rest.for_each(|why| *why = Some("too far ahead"));
            }
            outcome => outcome?,
        }
        estimates.pad(rows, series.model(), &request.quantiles);
        Ok(Resumed { estimates, skipped, state: series.to_bytes()? })
    })
}
