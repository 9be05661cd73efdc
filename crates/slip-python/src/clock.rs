//! A typed time column, in the terms of `slip-table`, whose rules the program follows too.

use jiff::Timestamp;
use jiff::tz::{Offset, TimeZone};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use slip_table::{Every, Grid, Instant, TimeFormat, TimeKind};

use crate::refusal::{Refusal, Result};

/// The shortest day that summer time makes, in nanoseconds.
const SHORT_DAY: Instant = 23 * 3_600 * 1_000_000_000;

#[derive(FromPyObject)]
enum Ticks<'py> {
    Whole(PyReadonlyArray1<'py, i64>),
    Real(PyReadonlyArray1<'py, f64>),
}

/// Python's `_times.Times`.
#[derive(FromPyObject)]
pub struct Times<'py> {
    ticks: Ticks<'py>,
    nanoseconds: Option<u64>,
    zone: Option<String>,
    offset: i32,
    every: Option<String>,
}

pub struct Clock {
    format: TimeFormat,
    every: Option<Every>,
    zone: TimeZone,
    /// The instants in a tick; `None` for a column of floats.
    tick: Option<Instant>,
}

impl Times<'_> {
    pub fn read(&self) -> Result<(Clock, Vec<Instant>)> {
        let format =
            TimeFormat::plain(self.nanoseconds.map_or(TimeKind::Number, |_| TimeKind::Date));
        let parse = |number: f64| {
            format.parse(&number.to_string()).ok_or_else(|| {
                Refusal(format!("the time {number:e} is out of range: use one within ±2e19"))
            })
        };
        let (tick, times) = match &self.ticks {
            Ticks::Whole(ticks) => {
                let tick = self.nanoseconds.map_or_else(|| parse(1.0), |tick| Ok(tick.into()))?;
                (Some(tick), ticks.as_array().iter().map(|&at| tick * Instant::from(at)).collect())
            }
            Ticks::Real(ticks) => {
                (None, ticks.as_array().iter().copied().map(parse).collect::<Result<_>>()?)
            }
        };
        let zone = self.zone.as_deref().and_then(|name| TimeZone::get(name).ok());
        let offset = Offset::from_seconds(self.offset).unwrap_or(Offset::UTC);
        let zone = zone.unwrap_or(TimeZone::fixed(offset));
        let every = self.every.as_deref().map(|text| parse_every(text, format)).transpose()?;
        Ok((Clock { format, every, zone, tick }, times))
    }
}

fn parse_every(text: &str, format: TimeFormat) -> Result<Every> {
    let refuse = |cause: &dyn std::fmt::Display| Refusal(format!("every is {text:?}: {cause}"));
    let every: Every = text.parse().map_err(|error| refuse(&error))?;
    if every.suits(format) {
        return Ok(every);
    }
    Err(refuse(&"the time column holds dates, so give a unit, such as 15min or 1d"))
}

impl Clock {
    /// The steps of `every` from `start` to `time`, and the last one's own time.
    pub fn nearest(&self, start: Instant, time: Instant) -> Option<(i128, Instant)> {
        Some(self.every?.nearest(self.format, start, time, &self.spell(time)))
    }

    pub fn has_step(&self) -> bool {
        self.every.is_some()
    }

    pub fn grid(&self, recent: &[Instant]) -> Option<Grid> {
        Grid::new(self.format, self.every, recent, &self.spell(*recent.last()?))
    }

    /// The times that follow `latest` on the grid. A table knows only its last offset from UTC, but
    /// a frame knows its zone, so steps of days keep their time of day when the clocks change.
    pub fn after(&self, grid: &Grid, latest: Instant, steps: u64) -> Option<Instant> {
        let (time, _) = grid.after(steps)?;
        if self.format.kind == TimeKind::Number || (time - latest) / i128::from(steps) < SHORT_DAY {
            return Some(time);
        }
        let offset = self.zone.to_offset(Timestamp::from_nanosecond(latest).ok()?);
        let on_the_wall = offset.to_datetime(Timestamp::from_nanosecond(time).ok()?);
        Some(self.zone.to_timestamp(on_the_wall).ok()?.as_nanosecond())
    }

    /// As a table would hold it. `slip-table` reads the offset from this.
    pub fn spell(&self, time: Instant) -> String {
        match Timestamp::from_nanosecond(time) {
            Ok(time) if self.format.kind == TimeKind::Date => {
                time.display_with_offset(self.zone.to_offset(time)).to_string()
            }
            _ => self.format.coordinate(time).to_string(),
        }
    }

    /// The times as ticks of the column's type, and whether each is one.
    pub fn write<'py>(
        &self,
        py: Python<'py>,
        times: &[Option<Instant>],
    ) -> (Bound<'py, PyAny>, Bound<'py, PyAny>) {
        let Some(tick) = self.tick else {
            let exact = |time| self.format.coordinate(time);
            return with_mask(py, times.iter().map(|time| time.map(exact)));
        };
        let whole = |time: Instant| i64::try_from(time / tick).ok().filter(|_| time % tick == 0);
        with_mask(py, times.iter().map(|time| time.and_then(whole)))
    }
}

fn with_mask<T: numpy::Element + Default>(
    py: Python<'_>,
    values: impl Iterator<Item = Option<T>>,
) -> (Bound<'_, PyAny>, Bound<'_, PyAny>) {
    let (is_known, values): (Vec<_>, Vec<_>) =
        values.map(|value| (value.is_some(), value.unwrap_or_default())).unzip();
    (values.into_pyarray(py).into_any(), is_known.into_pyarray(py).into_any())
}
