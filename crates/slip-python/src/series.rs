//! Predicts, learns or forecasts the series of a frame.

use pyo3::prelude::*;
use slip_series::Model;

use crate::estimates::Estimates;
use crate::frame::{Frame, Notes, Table, notes_of};
use crate::pool;
use crate::refusal::{Refusal, Result};
use crate::request::Request;
use crate::rows::Floats;
use crate::times::Masked;

/// The most values that one call forecasts, over all series. They take about 5 GB on their way.
const MAX_FORECAST_VALUES: usize = 50_000_000;

/// Of a result with so many rows.
pub fn check_size(rows: usize, model: &Model, request: &slip_series::Request) -> Result<()> {
    let (found, limit) =
        (rows.saturating_mul(model.outputs() * request.width()), MAX_FORECAST_VALUES);
    let what = match request.width() {
        1 => "the number of series times steps times outputs",
        _ => "the number of series times steps times outputs times quantiles, chances or samples",
    };
    if found > limit { Err(slip::Error::TooLarge { what, found, limit }.into()) } else { Ok(()) }
}

/// The estimates of every row, and the notes.
#[pyfunction]
pub fn predict_series(table: Table, request: Request) -> PyResult<(Estimates, Notes)> {
    let frame = Frame::copy(&table)?;
    let request = request.checked(&frame.fresh, 1)?;
    table.work(move |watch| {
        let (all, notes) = frame.each(watch, |number| {
            let (mut series, rows) = (frame.opened(number)?, frame.rows_of(number, watch));
            let mut estimates = Estimates::default();
            series.update(&rows, request.level, |step, model| {
                frame.tell(step, watch);
                if !step.is_filled {
                    estimates.pad(step.line as usize - rows.range.start, model, &request.quantiles);
                    estimates.push_step(model, &request.quantiles);
                }
            })?;
            estimates.pad(rows.range.len(), series.model(), &request.quantiles);
            Ok((estimates, notes_of(&series, 0)))
        })?;
        Ok((Estimates::joined(all), notes))
    })
}

/// The saved form of each series after its rows, and the notes.
#[pyfunction]
pub fn update_series(table: Table) -> PyResult<(Vec<Py<PyAny>>, Notes)> {
    let frame = Frame::copy(&table)?;
    let (all, notes) = table.work(move |watch| {
        frame.each(watch, |number| {
            let series = frame.learned(number, watch)?;
            Ok((series.to_bytes()?.into_boxed_slice(), notes_of(&series, 0)))
        })
    })?;
    // One by one, so that they are never all held twice.
    let bytes =
        |saved: Box<[u8]>| pyo3::types::PyBytes::new(table.y.py(), &saved).into_any().unbind();
    Ok((all.into_iter().map(bytes).collect(), notes))
}

/// The estimates of the coming steps, the notes, and the times to come.
#[pyfunction]
pub fn forecast_series<'py>(
    table: Table<'py>,
    steps: usize,
    future: Floats<'py>,
    request: Request,
) -> PyResult<(Estimates, Notes, Option<Masked<'py>>)> {
    let (frame, pools) = (Frame::copy(&table)?.without_alarms(), request.learns_pool());
    let mut request = request.checked(&frame.fresh, steps)?;
    check_size(steps.saturating_mul(frame.count()), &frame.fresh, &request)?;
    let (future, width) = (future.as_array().to_vec(), steps * frame.fresh.known_inputs());
    slip::check_length("future", frame.count() * width, &future).map_err(Refusal::from)?;
    let (all, mut notes) = table.work(move |watch| {
        if pools {
            request.pool = Some(pool::of(&frame, watch, |_| usize::MAX)?);
        }
        let (all, mut notes) = frame.each(watch, |number| {
            let (series, coming) = (frame.learned(number, watch)?, &future[number * width..]);
            let mut forecast = series.forecast(steps, &coming[..width], &request)?;
            let times = std::mem::take(&mut forecast.times);
            Ok(((Estimates::of_forecast(forecast), times), notes_of(&series, steps)))
        })?;
        notes.extend(pool::note(&request));
        Ok((all, notes))
    })?;
    let (estimates, times): (Vec<_>, Vec<_>) = all.into_iter().unzip();
    notes.extend(
        table.times.as_ref().filter(|it| it.has_unknown_zone()).map(|_| ("zone".into(), 0)),
    );
    let times = table.times.map(|column| column.write(table.y.py(), &times.concat()));
    Ok((Estimates::joined(estimates), notes, times))
}
