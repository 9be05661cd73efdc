//! Forecasts from past origins, kept whole, beside what then came.

use std::ops::Range;

use super::past::Past;
use crate::score::nearest;
use crate::time::Instant;
use crate::timeline::along;
use crate::{Batch, Error, Forecast, Request, Row, Series};

/// A forecast from an origin in the past. The values are step by step, and output by output within each;
/// like the forecast, they are running totals if those were requested. NaN stands for nothing.
/// Angles are moved by whole turns, so that differences from the values that came are the errors.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hindcast {
    /// What the series would have said had its rows ended at the origin, given the inputs that came.
    pub forecast: Forecast,
    /// For each step, the index in the batch of the row that it is for.
    pub rows: Vec<Option<usize>>,
    /// The values that came.
    pub actual: Vec<f64>,
    /// The last value, repeated.
    pub naive: Vec<f64>,
    /// The last season, repeated: the one that was given, or else the best that has been found.
    pub seasonal_naive: Vec<f64>,
    /// For each output, the divisor of MASE: the past's mean change over the given season, or one step.
    pub scales: Vec<f64>,
}

/// Some of a batch's rows.
struct Slice<'a, B: ?Sized>(&'a B, Range<usize>);

impl<B: Batch + ?Sized> Batch for Slice<'_, B> {
    fn rows(&self) -> usize {
        self.1.len()
    }

    fn row(&self, index: usize) -> Row<'_> {
        self.0.row(self.1.start + index)
    }
}

impl Series {
    /// Learns a batch up to each origin in turn, and forecasts from there. An origin is the number of the
    /// batch's rows that may be seen, with a request.
    ///
    /// ```
    /// use slip_series::{Clock, Forecaster, Model, Request, Series, time::DAY};
    ///
    /// let rows = Vec::from_iter((0..70).map(|day| ("", day * DAY, [(day % 7) as f64])));
    /// let mut series = Series::new(Clock::dates(), Model::new(Forecaster::new(0, 1)?));
    /// let weeks = series.hindcasts(&rows[..], 7, [56, 63].map(|seen| (seen, Request::default())))?;
    /// assert!((weeks[1].forecast.estimates[3].mean - weeks[1].actual[3]).abs() < 0.1);
    /// # Ok::<(), slip_series::Error>(())
    /// ```
    ///
    /// # Errors
    /// For an origin that lies before the one before it or past the batch's end, and as
    /// [`update`](Self::update) and [`forecast`](Self::forecast).
    pub fn hindcasts(
        &mut self,
        batch: &(impl Batch + ?Sized),
        steps: usize,
        origins: impl IntoIterator<Item = (usize, Request)>,
    ) -> Result<Vec<Hindcast>, Error> {
        let season = self.model().forecaster().and_then(|it| it.season());
        let (mut pasts, mut learned) =
            (vec![Past::new(season, self.model().turn); self.model().outputs()], 0);
        let hindcast = |(seen, request): (usize, Request)| {
            if !(learned..=batch.rows()).contains(&seen) {
                let allowed = "rising numbers of rows, up to the batch's";
                let what = "the origin";
                return Err(slip::Error::Setting { what, value: seen as f64, allowed }.into());
            }
            self.model().check_forecast(steps, &request)?;
            let new = Slice(batch, std::mem::replace(&mut learned, seen)..seen);
            self.update(&new, None, |step, model| {
                let observed = &step.values[model.inputs()..];
                pasts.iter_mut().zip(observed).for_each(|(past, &value)| past.add(value));
            })?;
            self.hindcast(batch, self.coming_rows(batch, seen, steps, &request), &pasts, &request)
        };
        origins.into_iter().map(hindcast).collect()
    }

    /// For each step the row that lies nearest to its time; or if rows are counted, the next.
    fn coming_rows(
        &self,
        batch: &(impl Batch + ?Sized),
        seen: usize,
        steps: usize,
        request: &Request,
    ) -> Vec<Option<usize>> {
        let (clock, mut later) = (self.clock(), seen..batch.rows());
        let times = along(self.timeline().grid_for(clock, request), steps + 1).into_iter();
        let times: Option<Vec<Instant>> =
            [self.timeline().latest()].into_iter().chain(times).collect();
        let Some(times) = times.filter(|_| clock.follows_calendar() || clock.step().is_some())
        else {
            return (0..steps).map(|_| later.next()).collect();
        };
        let mut later = later.filter_map(|row| Some((row, batch.row(row).time?))).peekable();
        let nearest = |near: &[Instant]| {
            let [from, to] = [near[0], near[2]].map(|other| other.midpoint(near[1]));
            let rows = std::iter::from_fn(|| later.next_if(|it| it.1 <= to));
            rows.filter(|it| it.1 > from).min_by_key(|it| it.1.abs_diff(near[1])).map(|it| it.0)
        };
        times.windows(3).map(nearest).collect()
    }

    fn hindcast(
        &self,
        batch: &(impl Batch + ?Sized),
        rows: Vec<Option<usize>>,
        pasts: &[Past],
        request: &Request,
    ) -> Result<Hindcast, Error> {
        let model = self.model();
        let (inputs, outputs) = (model.inputs(), model.outputs());
        let value = |step: usize, column: usize| batch.row(rows[step]?).values.get(column).copied();
        let known =
            (0..rows.len()).flat_map(|step| (0..model.known_inputs()).map(move |it| (step, it)));
        let known = Vec::from_iter(known.map(|(step, it)| value(step, it).unwrap_or(f64::NAN)));
        let forecast = self.forecast(rows.len(), &known, request)?;
        let column = |of: &dyn Fn(usize, usize) -> Option<f64>| {
            let places = 0..rows.len() * outputs;
            let mut values =
                Vec::from_iter(places.map(|at| of(at / outputs, at % outputs).unwrap_or(f64::NAN)));
            for at in (outputs..values.len()).filter(|_| request.is_cumulative) {
                values[at] += values[at - outputs];
            }
            values
        };
        let end = batch.rows().checked_sub(1).and_then(|last| batch.row(last).time);
        let is_zero = |step: usize| {
            self.clock().has_absent_zeros()
                && forecast.times[step].is_some_and(|time| Some(time) < end)
        };
        let seasons =
            Vec::from_iter((0..outputs).map(|output| pasts[output].season(model, output)));
        let last = |output: usize, season, step| pasts[output].last_season(season, step + 1);
        let actual = column(&|step, output| {
            let value = value(step, inputs + output).or(is_zero(step).then_some(0.0))?;
            Some(nearest(value, forecast.estimates[step * outputs + output].mean, model.turn))
        });
        let repeated = |season: usize, step: usize, output: usize| {
            let value = last(output, season, step).or(last(output, 1, step))?;
            Some(nearest(value, actual[step * outputs + output], model.turn))
        };
        Ok(Hindcast {
            naive: column(&|step, output| repeated(1, step, output)),
            seasonal_naive: column(&|step, output| {
                repeated(seasons[output].unwrap_or(1), step, output)
            }),
            actual,
            scales: pasts.iter().map(Past::scale).collect(),
            forecast,
            rows,
        })
    }
}
