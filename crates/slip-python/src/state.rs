//! The program's state file, to and from the saved series of Python's `Panel`.

use std::fs::File;
use std::io::BufReader;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use slip_forecast::Forecaster;
use slip_series::jiff::Timestamp;
use slip_series::jiff::tz::TimeZone;
use slip_series::state::{self, Fault, Reader, records};
use slip_series::time::{self, DAY, Instant, UNIT};
use slip_series::{Clock, Model, Series};

use crate::refusal::{Refusal, Result};
use crate::times::Times;

/// A series' key, its saved form, the spelling of its latest time, and that time's offset from UTC.
type Stored<'py> = (Vec<String>, Bound<'py, PyBytes>, String, i32);

fn opened(saved: &[u8]) -> Result<Series> {
    Ok(Series::from_bytes(Clock::numbers(), saved)?)
}

/// The run's record as JSON, and the series if they are forecasters.
#[pyfunction]
pub fn read_state(py: Python<'_>, path: PathBuf) -> PyResult<(String, Vec<Stored<'_>>)> {
    let refusal = |fault: Fault| Refusal(format!("the state file {} {fault}", path.display()));
    let file = File::open(&path)?;
    let length = file.metadata()?.len();
    let (run, mut reader) = Reader::open(BufReader::new(file), length).map_err(refusal)?;
    let (json, mut all) = (serde_json::to_string(&run).expect("it was read from JSON"), vec![]);
    if !run.model.iter().any(|flag| flag == "--method=auto") {
        return Ok((json, all));
    }
    let (inputs, outputs) = (run.columns.inputs.len(), run.columns.outputs.len());
    for _ in 0..run.series {
        py.check_signals()?;
        let (records::Series { key, times: timeline, steps, last }, bytes) =
            reader.series().map_err(refusal)?;
        let model = state::resumed(steps, &last, |_| Ok(Model::from_forecaster_bytes(&bytes)?))
            .map_err(refusal)?;
        let widths = [model.known_inputs(), model.inputs(), model.outputs(), key.len()];
        if widths != [inputs - run.past_inputs, inputs, outputs, run.columns.keys.len().max(1)] {
            return Err(refusal(Fault::SENSELESS).into());
        }
        let (label, offset) = (timeline.label().into(), state::offset(&timeline));
        let saved = Series::resumed(Clock::numbers(), timeline, model).to_bytes();
        all.push((key, PyBytes::new(py, &saved.map_err(Refusal::from)?), label, offset));
    }
    reader.finish().map_err(refusal)?;
    Ok((json, all))
}

/// Hands `write` the bytes of a state file, piece by piece. `run` is its record as JSON.
#[pyfunction]
pub fn write_state(
    write: Bound<'_, PyAny>,
    run: &str,
    series: Vec<(Vec<String>, PyBackedBytes)>,
    times: Option<Times<'_>>,
) -> PyResult<()> {
    let run: records::Run = serde_json::from_str(run).map_err(|it| Refusal(it.to_string()))?;
    write.call1((state::head(&run),))?;
    for (key, saved) in series {
        write.py().check_signals()?;
        let series = opened(&saved)?;
        let mut timeline = series.timeline().clone();
        // The program spells the coming times as the latest one is, and finds the zone there.
        if let (Some(times), Some(latest), "") = (&times, timeline.latest(), timeline.label()) {
            timeline = state::labelled(timeline, spelled(latest, times).unwrap_or_default());
        }
        write.call1((state::series(key, timeline, series.model()),))?;
    }
    Ok(())
}

fn spelled(latest: Instant, times: &Times) -> Option<String> {
    if !times.are_dates() {
        let is_whole = latest % UNIT == 0;
        return Some(if is_whole {
            (latest / UNIT).to_string()
        } else {
            (latest as f64 / UNIT as f64).to_string()
        });
    }
    let (civil, stamp) = (time::to_civil(latest)?, Timestamp::from_nanosecond(latest).ok()?);
    Some(match times.zone() {
        None if latest % DAY == 0 => civil.date().to_string(),
        None => civil.to_string(),
        Some(zone) if zone == TimeZone::UTC => stamp.to_string(),
        Some(zone) => {
            let name = zone.iana_name().map(|name| format!("[{name}]")).unwrap_or_default();
            format!("{}{name}", stamp.display_with_offset(zone.to_offset(stamp)))
        }
    })
}

/// The forecaster in a saved series, in its own saved form.
#[pyfunction]
pub fn saved_forecaster(saved: &[u8]) -> Result<Option<Vec<u8>>> {
    Ok(opened(saved)?.model().forecaster().map(Forecaster::to_bytes))
}
