//! What is asked about the coming steps, and the answer.

use std::sync::Arc;

use slip::{MAX_MAGNITUDE, check_observation};
use slip_forecast::known::{self, Adviser};
use slip_forecast::{Forecaster, Level, MAX_FORECAST_WORK, MAX_PATH_STEPS, MAX_SAMPLED_VALUES};

use crate::time::{Instant, Moment};
use crate::{Error, Estimate, Excerpt, Model, Pool};

/// The most quantiles in one [`Request`].
pub const MAX_QUANTILES: usize = 1_000;

/// What a forecast should hold beside its means. A [`Level`] converts into one that asks for intervals.
///
/// ```
/// use slip_series::{Forecaster, Level, Model, Request};
///
/// let mut model = Model::new(Forecaster::new(0, 1)?);
/// for sold in [3.0, 0.0, 5.0, 2.0, 4.0, 1.0, 3.0, 6.0] {
///     model.step(&[], Some(&[sold]), None)?;
/// }
/// let mut request = Request::default();
/// (request.quantiles, request.is_cumulative) = (vec![Level::new(0.9)?], true);
/// let totals = model.forecast(7, &[], request)?;
/// assert!(totals.quantiles[6] > totals.estimates[6].mean);
/// # Ok::<(), slip_series::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// Of the intervals. A predictor that has none gives NaN.
    pub level: Option<Level>,
    /// The levels of the quantiles.
    pub quantiles: Vec<Level>,
    /// Whether everything speaks of the running totals from the first step.
    pub is_cumulative: bool,
    /// Asks for the chance of having been above this value by each step.
    pub above: Option<f64>,
    /// The same, for below.
    pub below: Option<f64>,
    /// The number of paths to draw.
    pub samples: Option<usize>,
    /// The same seed draws the same paths.
    pub seed: u64,
    /// What other series have taught. Only a forecaster, of no angles, can use it.
    pub pool: Option<Arc<Pool>>,
}

impl From<Level> for Request {
    fn from(level: Level) -> Self {
        Self { level: Some(level), ..Self::default() }
    }
}

impl From<&Self> for Request {
    fn from(request: &Self) -> Self {
        request.clone()
    }
}

impl Request {
    /// The numbers that a forecast holds for each step of each output.
    pub fn width(&self) -> usize {
        let chances = self.above.iter().chain(&self.below).count();
        (1 + self.quantiles.len() + chances).saturating_add(self.samples.unwrap_or(0))
    }
}

/// The coming steps of a series. What was not requested is empty, and NaN stands for nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Forecast {
    /// One for each step; `None` if the clock has no step and the latest times keep to none. Empty
    /// from a [`Model`], which has no clock.
    pub times: Vec<Option<Instant>>,
    /// Step by step, and output by output within each.
    pub estimates: Vec<Estimate>,
    /// For each estimate in turn, one for each level.
    pub quantiles: Vec<f64>,
    /// One chance for each estimate.
    pub above: Vec<f64>,
    /// One chance for each estimate.
    pub below: Vec<f64>,
    /// For each path in turn, one value for each estimate.
    pub samples: Vec<f64>,
    /// For each estimate in turn, as [`Model::components`].
    pub components: Vec<f64>,
}

impl Model {
    /// Refuses a forecast that would be refused, before any time is spent on the rows.
    ///
    /// # Errors
    /// [`Error::NoDistribution`], [`Error::CannotPool`], and the refusals of [`Forecaster::forecast`] and of its result's
    /// methods. A predictor that is no forecaster may take [`MAX_FORECAST_WORK`] steps times outputs.
    /// Quantiles must differ, may number [`MAX_QUANTILES`], and count as samples do toward
    /// [`MAX_SAMPLED_VALUES`].
    pub fn check_forecast(&self, steps: usize, request: &Request) -> Result<(), Error> {
        let Request { quantiles, is_cumulative, above, below, samples, .. } = request;
        let (outputs, is_forecaster) = (self.outputs().max(1), self.forecaster().is_some());
        if !is_forecaster && (request.width() > 1 || samples.is_some()) {
            return Err(Error::NoDistribution);
        }
        if request.pool.is_some() && self.forecaster().is_none_or(|it| it.angle().is_some()) {
            return Err(Error::CannotPool);
        }
        let has_paths = is_forecaster && (*is_cumulative || above.or(*below).is_some());
        if let Some(value) = self.forecaster().and_then(Forecaster::angle).filter(|_| has_paths) {
            let allowed = "no totals and no chances of passing a value with it";
            return Err(slip::Error::Setting { what: "the angle", value, allowed }.into());
        }
        let draws = MAX_SAMPLED_VALUES / steps.saturating_mul(outputs).max(1);
        for (what, found, limit) in [
            (
                "the number of steps to forecast",
                steps,
                MAX_FORECAST_WORK / self.prediction.len().max(1).pow(1 + u32::from(is_forecaster)),
            ),
            (
                "the number of steps for totals or chances",
                steps * usize::from(has_paths),
                MAX_PATH_STEPS / outputs,
            ),
            ("the number of quantiles", quantiles.len(), draws.min(MAX_QUANTILES)),
            ("the number of samples", samples.unwrap_or(0), draws),
        ] {
            if found > limit {
                return Err(slip::Error::TooLarge { what, found, limit }.into());
            }
        }
        let repeated =
            quantiles.iter().enumerate().find(|(at, level)| quantiles[..*at].contains(level));
        let infinite = above.iter().chain(below).find(|value| !value.is_finite());
        let (what, value, allowed) = match (repeated, infinite, samples) {
            (Some((_, level)), ..) => {
                ("a quantile that is asked for twice", level.get(), "each level once")
            }
            (_, Some(&value), _) => ("the value to pass", value, "a finite number"),
            (.., Some(0)) => ("the number of samples", 0.0, "at least 1"),
            _ => return Ok(()),
        };
        Err(slip::Error::Setting { what, value, allowed }.into())
    }

    /// The coming steps, with no regard to the calendar: [`Timeline::forecast`](crate::Timeline::forecast)
    /// has that. `inputs` holds each step's in turn.
    ///
    /// # Errors
    /// As [`check_forecast`](Self::check_forecast); for inputs of the wrong length or not finite;
    /// and [`Error::Diverges`].
    pub fn forecast(
        &self,
        steps: usize,
        inputs: &[f64],
        request: impl Into<Request>,
    ) -> Result<Forecast, Error> {
        self.forecast_at(steps, (0, &[]), inputs, &request.into())
    }

    /// `moments` are those of the steps, if all are known. `position` is the first one's number among
    /// the steps of all series.
    pub(crate) fn forecast_at(
        &self,
        steps: usize,
        (position, moments): (i64, &[Moment]),
        inputs: &[f64],
        request: &Request,
    ) -> Result<Forecast, Error> {
        self.check_forecast(steps, request)?;
        check_observation("the list of coming inputs", steps * self.known_inputs(), inputs)?;
        let mut forecast = match self.forecaster() {
            Some(forecaster) => {
                self.read(forecaster, steps, (position, moments), inputs, request)?
            }
            None => Forecast { estimates: self.run_on(steps, inputs)?, ..Forecast::default() },
        };
        for at in (self.outputs()..forecast.estimates.len()).filter(|_| request.is_cumulative) {
            let (before, estimate) =
                (forecast.estimates[at - self.outputs()], &mut forecast.estimates[at]);
            estimate.naive += before.naive;
            estimate.mean += if self.forecaster().is_some() { 0.0 } else { before.mean };
        }
        Ok(forecast)
    }

    fn read(
        &self,
        forecaster: &Forecaster,
        steps: usize,
        (position, moments): (i64, &[Moment]),
        inputs: &[f64],
        request: &Request,
    ) -> Result<Forecast, Error> {
        let mut known = self.outlook(forecaster, steps, moments);
        let (outputs, width) = (self.outputs(), self.known_inputs());
        // A step that the clocks skip has the inputs of the next, and one that they repeat its first.
        let leads = 1..=known.0.leads.last().copied().unwrap_or(0);
        let wanted =
            Vec::from_iter(leads.map(|lead| known.0.leads.partition_point(|&other| other < lead)));
        let inputs =
            Vec::from_iter(wanted.iter().flat_map(|at| &inputs[at * width..][..width]).copied());
        let series = request.pool.as_ref().and_then(|pool| {
            let moments = Vec::from_iter(wanted.iter().map_while(|&at| moments.get(at).copied()));
            Excerpt::ahead(self, (position, &moments), (wanted.len(), &inputs), pool.step())
        });
        let opinion =
            request.pool.as_ref().zip(series.as_ref()).and_then(|(pool, it)| pool.opinion(it));
        opinion.iter().for_each(|it| self.share_events(&mut known, moments, &it.events()));
        let ((outlook, shares), adviser) = (known, opinion.as_ref().map(|it| it as &dyn Adviser));
        let (leads, (forecast, plain)) =
            (&outlook.leads, known::forecast(forecaster, &inputs, (&outlook, adviser), outputs)?);
        let means = (0..steps * outputs)
            .map(|at| self.blank(at % outputs).mean + forecast.mean(at / outputs)[at % outputs]);
        let mut components = match self.component_names() {
            [] => vec![],
            _ => self.split_forecast(
                forecaster,
                (leads, &inputs),
                (&Vec::from_iter(means), &plain, &shares),
            ),
        };
        let each = components.len() / steps.max(1);
        (each..components.len())
            .filter(|_| request.is_cumulative)
            .for_each(|at| components[at] += components[at - each]);
        let forecast = &if request.is_cumulative { forecast.cumulative()? } else { forecast };
        let places = || (0..steps * outputs).map(|at| (at / outputs, at % outputs));
        let estimate = |(step, output)| {
            let interval = request.level.and_then(|level| forecast.interval(step, output, level));
            let blank = self.blank(output).within(interval);
            Estimate { mean: blank.mean + forecast.mean(step)[output], ..blank }
        };
        let quantiles = |(step, output)| {
            request
                .quantiles
                .iter()
                .map(move |&level| forecast.quantile(step, output, level).unwrap_or(f64::NAN))
        };
        let chances = |value: Option<f64>, of: fn(_, _, _) -> Result<Vec<f64>, slip::Error>| {
            let Some(value) = value else { return Ok::<_, Error>(vec![]) };
            let all = (0..outputs)
                .map(|output| of(forecast, output, value))
                .collect::<Result<Vec<_>, _>>()?;
            Ok(places()
                .map(|(step, output)| all[output].get(step).copied().unwrap_or(f64::NAN))
                .collect())
        };
        Ok(Forecast {
            times: vec![],
            components,
            estimates: places().map(estimate).collect(),
            quantiles: places().flat_map(quantiles).collect(),
            above: chances(request.above, slip_forecast::Forecast::above)?,
            below: chances(request.below, slip_forecast::Forecast::below)?,
            samples: request
                .samples
                .map_or(Ok(vec![]), |count| forecast.samples(count, request.seed))?,
        })
    }

    /// Steps a copy through missing values.
    fn run_on(&self, steps: usize, inputs: &[f64]) -> Result<Vec<Estimate>, Error> {
        let (mut model, missing, width) =
            (self.clone(), vec![f64::NAN; self.outputs()], self.inputs());
        let mut estimates = Vec::with_capacity(steps * self.outputs());
        for step in 0..steps {
            estimates.extend(model.step(&inputs[step * width..][..width], Some(&missing), None)?);
            if !model.prediction.iter().all(|value| value.abs() < MAX_MAGNITUDE) {
                return Err(Error::Diverges { step: step + 1 });
            }
        }
        Ok(estimates)
    }
}
