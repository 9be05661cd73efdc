//! A typed time column as instants on a clock, and back.

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use slip_series::Clock;
use slip_series::jiff::tz::{Offset, TimeZone};
use slip_series::time::{self, Instant, UNIT};

use crate::refusal::{Refusal, Result};

#[derive(FromPyObject)]
enum Ticks<'py> {
    Whole(PyReadonlyArray1<'py, i64>),
    Real(PyReadonlyArray1<'py, f64>),
}

/// Python's `_table.Times`.
#[derive(FromPyObject)]
pub struct Times<'py> {
    ticks: Ticks<'py>,
    nanoseconds: Option<u64>,
    zone: Option<String>,
    offset: i32,
    every: Option<String>,
}

pub type Masked<'py> = (Bound<'py, PyAny>, Bound<'py, PyAny>);

impl Times<'_> {
    fn tick(&self) -> Instant {
        self.nanoseconds.map_or(UNIT, Instant::from)
    }

    pub fn are_dates(&self) -> bool {
        self.nanoseconds.is_some()
    }

    pub fn zone(&self) -> Option<TimeZone> {
        let fixed = || TimeZone::fixed(Offset::from_seconds(self.offset).unwrap_or(Offset::UTC));
        self.zone.as_deref().map(|name| time::zone(name).unwrap_or_else(fixed))
    }

    pub fn clock(&self) -> Result<Clock> {
        let zone = self.zone().unwrap_or(TimeZone::UTC);
        let clock = self.nanoseconds.map_or(Clock::numbers(), |_| Clock::dates().in_zone(zone));
        let Some(text) = &self.every else { return Ok(clock) };
        let clock = text.parse().and_then(|every| clock.every(every));
        clock.map_err(|cause| Refusal(format!("every is {text:?}: {cause}")))
    }

    /// Whether they are dates, or may be Unix times.
    pub fn has_dates(&self, instants: &[Instant]) -> bool {
        self.are_dates() || instants.first().is_none_or(|&it| time::unix_scale(it).is_some())
    }

    /// Whether it names a place, and no database knows when the clocks change there.
    pub fn has_unknown_zone(&self) -> bool {
        self.zone.as_deref().is_some_and(|name| name.contains('/') && time::zone(name).is_none())
    }

    pub fn instants(&self) -> Result<Vec<Instant>> {
        let of_number = |&number: &f64| {
            let refusal =
                || Refusal(format!("the time {number:e} is out of range: use one within ±2e19"));
            // Whole numbers are exact, as they are in a table.
            let whole =
                (number.fract() == 0.0 && number.abs() < 9e18).then(|| number as Instant * UNIT);
            whole.or_else(|| time::from_number(number)).ok_or_else(refusal)
        };
        match &self.ticks {
            Ticks::Whole(ticks) => {
                Ok(ticks.as_array().iter().map(|&at| self.tick() * Instant::from(at)).collect())
            }
            Ticks::Real(ticks) => ticks.as_array().iter().map(of_number).collect(),
        }
    }

    /// The times as ticks of the column's type, and whether each is one.
    pub fn write<'py>(&self, py: Python<'py>, times: &[Option<Instant>]) -> Masked<'py> {
        let (times, tick) = (times.iter().copied(), self.tick());
        let whole = |time: Instant| i64::try_from(time / tick).ok().filter(|_| time % tick == 0);
        match self.ticks {
            Ticks::Whole(_) => with_mask(py, times.map(|time| whole(time?))),
            Ticks::Real(_) => with_mask(py, times.map(|time| Some(time? as f64 / UNIT as f64))),
        }
    }
}

fn with_mask<T: numpy::Element + Default>(
    py: Python<'_>,
    values: impl Iterator<Item = Option<T>>,
) -> Masked<'_> {
    let (is_known, values): (Vec<_>, Vec<_>) =
        values.map(|value| (value.is_some(), value.unwrap_or_default())).unzip();
    (values.into_pyarray(py).into_any(), is_known.into_pyarray(py).into_any())
}
