//! Forecasts of a frame's series from origins in their past.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use slip_series::Hindcast;
use slip_series::time::Instant;

use crate::estimates::Estimates;
use crate::frame::{Frame, Notes, Table, notes_of};
use crate::pool;
use crate::refusal::Result;
use crate::request::Request;
use crate::series::check_size;
use crate::times::Masked;

/// By series, origin and step.
#[derive(IntoPyObject)]
pub struct Tested<'py> {
    estimates: Estimates,
    /// For each output: the value, the two naive forecasts, and the scale.
    beside: Bound<'py, PyArray1<f64>>,
    times: Option<Masked<'py>>,
    notes: Notes,
}

/// `seen` has, for each series and origin, the rows that may be seen. There is a forecast wherever those
/// are some, and not all.
#[pyfunction]
pub fn backtest_series<'py>(
    table: Table<'py>,
    steps: usize,
    seen: PyReadonlyArray2<'py, i64>,
    request: Request,
) -> PyResult<Tested<'py>> {
    let (frame, pools) = (Frame::copy(&table)?.without_alarms(), request.learns_pool());
    let (request, seen) =
        (request.checked(&frame.fresh, steps)?, seen.as_array().mapv(|it| it as usize));
    check_size(steps.saturating_mul(seen.len()), &frame.fresh, &request)?;
    let (all, notes) = table.work(move |watch| {
        let at_origin = |origin: usize| {
            let (mut request, seen) = (request.clone(), |number| seen[[number, origin]]);
            request.pool = pools.then(|| pool::of(&frame, watch, seen)).transpose()?;
            Ok(request)
        };
        let requests = (0..seen.ncols()).map(at_origin).collect::<Result<Vec<_>>>()?;
        let (all, mut notes) = frame.each(watch, |number| {
            let (mut series, rows) = (frame.opened(number)?, frame.rows_of(number, watch));
            let origins = seen.row(number).into_iter().copied().zip(requests.iter().cloned());
            let origins = origins.filter(|it| (1..rows.range.len()).contains(&it.0));
            let all = series.hindcasts(&rows, steps, origins)?.into_iter();
            let kept = all.map(|it| columns(it, frame.times.get(rows.range.clone())));
            Ok((Vec::from_iter(kept), notes_of(&series, steps)))
        })?;
        notes.extend(requests.last().and_then(pool::note));
        Ok((all, notes))
    })?;
    let (estimates, beside, times): (Vec<_>, Vec<_>, Vec<_>) = all.into_iter().flatten().collect();
    let py = table.y.py();
    Ok(Tested {
        estimates: Estimates::joined(estimates),
        beside: beside.concat().into_pyarray(py),
        times: table.times.map(|column| column.write(py, &times.concat())),
        notes,
    })
}

/// `times` are those of the series' rows. A step that has a row has its time.
fn columns(
    test: Hindcast,
    times: Option<&[Instant]>,
) -> (Estimates, Vec<f64>, Vec<Option<Instant>>) {
    let Hindcast { forecast, rows, actual, naive, seasonal_naive, scales, .. } = test;
    let beside = |at: usize| [actual[at], naive[at], seasonal_naive[at], scales[at % scales.len()]];
    let time = |(row, due): (&Option<usize>, &Option<Instant>)| {
        row.zip(times).map(|(row, times)| times[row]).or(*due)
    };
    let times = rows.iter().zip(&forecast.times).map(time).collect();
    (Estimates::of_forecast(forecast), (0..actual.len()).flat_map(beside).collect(), times)
}
