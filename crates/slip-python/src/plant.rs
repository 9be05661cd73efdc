//! Identified models, and smoothing.

use lds_identify::Error::{NoFit, TooFewRows};
use lds_identify::faer::MatRef;
use lds_identify::{Focus, Identifier, MAX_VALUES};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use slip_series::panel::Finished;
use slip_series::{Panel, Recording};

use crate::frame::{Frame, Notes, Table, named};
use crate::refusal::{Refusal, Result};
use crate::rows::Floats;
use crate::task::Watch;

/// A series' steps, and their length and unit if they keep to one.
type Recorded = (Recording, Option<(f64, &'static str)>);

/// Python's `_identify.Asked`.
#[derive(FromPyObject)]
pub struct Asked {
    inputs: Vec<String>,
    outputs: Vec<String>,
    order: Option<usize>,
    delays: Vec<(usize, usize)>,
    feedthrough: bool,
    for_prediction: bool,
    step: Option<f64>,
}

impl Asked {
    fn identifier(&self) -> Identifier {
        let focus = if self.for_prediction { Focus::Prediction } else { Focus::Simulation };
        let new =
            Identifier::new(&self.inputs, &self.outputs).feedthrough(self.feedthrough).focus(focus);
        let delayed = self.delays.iter().fold(new, |it, &(input, steps)| it.delay(input, steps));
        self.order.into_iter().fold(delayed, Identifier::order)
    }

    fn record(&self, frame: &Frame, number: usize, watch: &Watch) -> Result<(Recorded, Notes)> {
        let mut panel = Panel::new(frame.clock.clone(), self.recording());
        panel.update(&frame.rows_of(number, watch))?;
        let (notes, mut recorded) = (named(panel.notes()).collect(), (self.recording(), None));
        let digest = |it: Finished<Recording>| Ok((it.job, it.timeline.step(&frame.clock)));
        panel.finish(1, digest, |kept| {
            recorded = kept;
            Ok(())
        })?;
        Ok((recorded, notes))
    }

    fn recording(&self) -> Recording {
        Recording::new(self.inputs.len(), self.outputs.len(), MAX_VALUES)
    }
}

type Rows<T> = Vec<Vec<T>>;

fn by_rows<T, U>(matrix: MatRef<T>, cell: impl Fn(usize, usize) -> U) -> Rows<U> {
    (0..matrix.nrows()).map(|i| (0..matrix.ncols()).map(|j| cell(i, j)).collect()).collect()
}

#[pyclass(frozen, module = "slip_forecast._native")]
#[derive(Debug)]
pub struct Plant(lds_identify::Model);

#[pymethods]
impl Plant {
    #[staticmethod]
    fn from_toml(text: &str) -> Result<Self> {
        Ok(Self(lds_identify::Model::from_toml(text)?))
    }

    fn to_toml(&self) -> String {
        self.0.to_toml()
    }

    /// A, B, C and D.
    fn with_delays(&self) -> Result<Vec<Rows<f64>>> {
        let system = self.0.system_with_delays()?;
        let all =
            [system.transition(), system.control(), system.observation(), system.feedthrough()];
        Ok(all.map(|matrix| by_rows(matrix, |i, j| matrix[(i, j)])).into())
    }

    fn simulate(&self, x: Floats) -> Result<Vec<f64>> {
        Ok(self.0.simulate(&x.as_array().to_vec())?)
    }
}

#[pyclass(frozen, module = "slip_forecast._native")]
#[derive(Debug)]
pub struct Identified(lds_identify::Identified);

#[pymethods]
impl Identified {
    fn plant(&self) -> Plant {
        Plant(self.0.model().clone())
    }

    /// As JSON.
    fn report(&self) -> String {
        serde_json::to_string(&self.0.report()).expect("a report is numbers and text")
    }

    /// Each value with its error.
    fn step_response(&self, steps: usize) -> Result<Vec<Rows<(f64, f64)>>> {
        let steps = self.0.step_response(steps)?;
        Ok(steps
            .iter()
            .map(|it| by_rows(it.value.as_ref(), |i, j| (it.value[(i, j)], it.error[(i, j)])))
            .collect())
    }

    /// The real and the imaginary part, and the error.
    fn frequency_response(&self, radians: f64) -> Result<Rows<(f64, f64, f64)>> {
        let it = self.0.frequency_response(radians)?;
        Ok(by_rows(it.value.as_ref(), |i, j| {
            (it.value[(i, j)].re, it.value[(i, j)].im, it.error[(i, j)])
        }))
    }
}

/// Of the table's one series, with the notes on its times.
#[pyfunction]
pub fn identify_series(table: Table, asked: Asked) -> PyResult<(Identified, Notes)> {
    let (frame, identifier) = (Frame::copy(&table)?, asked.identifier());
    identifier.check().map_err(Refusal::from)?;
    table.work(move |watch| {
        let (mut all, mut notes) =
            frame.each(watch, |number| asked.record(&frame, number, watch))?;
        let (rows, step) = all.pop().unwrap_or((asked.recording(), None));
        notes.extend((step.is_none() && !frame.times.is_empty()).then_some(("uneven".into(), 0)));
        let (length, unit) = step.or(asked.step.map(|step| (step, ""))).unwrap_or((1.0, "steps"));
        Ok((
            Identified(identifier.step(length, unit).identify(rows.inputs(), rows.outputs())?),
            notes,
        ))
    })
}

type Smoothed<'py> = (Bound<'py, PyArray1<f64>>, Notes, Vec<(usize, String)>);

/// For each row and output the mean and its interval; the notes on the times; and the first row of
/// each series with an output that has no results, and why.
#[pyfunction]
pub fn smooth_series<'py>(table: Table<'py>, asked: Asked, level: f64) -> PyResult<Smoothed<'py>> {
    let (py, frame, identifier) = (table.y.py(), Frame::copy(&table)?, asked.identifier());
    slip_series::Level::new(level).map_err(Refusal::from)?;
    let (cells, notes, refused) = table.work(move |watch| {
        let (all, notes) = frame.each(watch, |number| {
            let ((rows, _), notes) = asked.record(&frame, number, watch)?;
            Ok(((identifier.smooth(rows.inputs(), rows.outputs()), rows.lines().to_vec()), notes))
        })?;
        let (width, mut refused) = (3 * asked.outputs.len(), vec![]);
        let mut cells = vec![f64::NAN; frame.starts[all.len()] * width];
        for ((smoothed, lines), &first) in all.into_iter().zip(&frame.starts) {
            if let Err(refusal @ (TooFewRows { .. } | NoFit)) = &smoothed {
                refused.push((first, refusal.to_string()));
                continue;
            }
            let smoothed = smoothed?;
            refused.extend(smoothed.refusals().first().map(|it| (first, it.1.to_string())));
            let pairs = smoothed.means().iter().zip(smoothed.intervals(level)?);
            let found =
                Vec::from_iter(pairs.flat_map(|(&mean, (lower, upper))| [mean, lower, upper]));
            for (line, found) in lines.iter().zip(found.chunks(width)) {
                line.iter().for_each(|&line| {
                    cells[line as usize * width..][..width].copy_from_slice(found)
                });
            }
        }
        Ok((cells, notes, refused))
    })?;
    Ok((cells.into_pyarray(py), notes, refused))
}
