//! The public result of a forecast.

use faer::Mat;
use slip::Error;

use super::margin::{Margin, Spot};
use super::paths::{self, PATHS};
use super::quantiles::Quantiles;
use crate::known::Effect;
use crate::uncertainty::{Interval, Level};

/// The most steps, times outputs, for running totals and the chances of crossing a level.
pub const MAX_PATH_STEPS: usize = 100_000;

/// The most that the samples of one forecast may hold: their number times steps times outputs.
pub const MAX_SAMPLED_VALUES: usize = 10_000_000;

/// The distribution of the next steps, from [`Forecaster::forecast`](crate::Forecaster::forecast).
///
/// Steps and outputs count from 0. An output has no distribution until it has been observed twice.
///
/// ```
/// use slip_forecast::{Forecaster, Level, Predictor};
///
/// let mut forecaster = Forecaster::new(0, 1)?;
/// for day in 0..200 {
///     forecaster.observe(&[], &[f64::from(day * day % 11 + day % 3)])?;
/// }
/// // The stock that lasts a week nine times in ten, and the chance that 55 will not.
/// let totals = forecaster.forecast(7, &[])?.cumulative()?;
/// let stock = totals.quantile(6, 0, Level::new(0.9)?).unwrap();
/// let chance = totals.above(0, 55.0)?[6];
/// assert!(stock >= 46.0 && chance < 0.1); // The week's total is in fact 46.
/// # Ok::<(), slip_forecast::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Forecast {
    pub(super) means: Vec<f64>,
    /// For each output that has a distribution.
    pub(super) margins: Vec<Option<Margin>>,
    /// For each bucket of leads that was tested, the sums of the products of the outputs' errors.
    pub(super) products: Vec<Mat<f64>>,
    /// Of the latest rows, so that two series do not share their samples' luck.
    pub(super) fingerprint: u64,
    /// If it is of running totals, those of each output at each step.
    pub(super) totals: Option<Vec<Vec<Quantiles>>>,
}

impl Forecast {
    /// The number of steps.
    pub fn steps(&self) -> usize {
        self.means.len() / self.margins.len()
    }

    /// The expected outputs at a step; empty past the last step. An output that was never observed
    /// is zero.
    pub fn mean(&self, step: usize) -> &[f64] {
        self.means.chunks_exact(self.margins.len()).nth(step).unwrap_or_default()
    }

    /// The interval of one output at one step. `None` if the output has no distribution, or if there
    /// is no such step or output.
    pub fn interval(&self, step: usize, output: usize, level: Level) -> Option<Interval> {
        let (mean, margin) = (*self.mean(step).get(output)?, self.margins[output].as_ref()?);
        Some(self.total(step, output).map_or_else(
            || margin.interval(step, level),
            |total| {
                let [lower, upper] = level.scores().map(|score| total.at(score));
                Interval { lower: lower.min(mean), upper: upper.max(mean) }
            },
        ))
    }

    /// The value below which one output falls at one step with this probability. It never falls as
    /// the level rises, and it is a whole number if all the output's values have been. `None` where
    /// there is no interval.
    pub fn quantile(&self, step: usize, output: usize, level: Level) -> Option<f64> {
        self.mean(step).get(output)?;
        let margin = self.margins[output].as_ref()?;
        Some(match self.total(step, output).map(|total| total.at(level.score())) {
            Some(total) if margin.is_whole => total.round() + 0.0,
            Some(total) => total,
            None => margin.quantile(step, level),
        })
    }

    /// The steps at these leads, each under the effect that is made of its place among them, its
    /// output and its mean.
    pub(crate) fn select(
        mut self,
        leads: &[usize],
        mut effect: impl FnMut(usize, usize, f64) -> Effect,
    ) -> Self {
        let mut means = Vec::with_capacity(leads.len() * self.margins.len());
        let mut spots = vec![vec![]; self.margins.len()];
        for (at, &lead) in leads.iter().enumerate() {
            for (output, (&mean, margin)) in
                self.mean(lead - 1).iter().zip(&self.margins).enumerate()
            {
                let effect = effect(at, output, mean);
                let limits = margin.as_ref().map(|it| it.limits[usize::from(lead > 1)]);
                let moved = |value| limits.unwrap_or_default().confine(effect.apply(value));
                means.push(moved(mean));
                spots[output].extend(margin.as_ref().map(|margin| {
                    let Spot { centre, size, advised, .. } = margin.steps[lead - 1];
                    Spot {
                        lead,
                        centre: moved(centre),
                        size: effect.doubt * size,
                        mean: moved(mean),
                        advised: effect.doubt * advised,
                    }
                }));
            }
        }
        for (margin, spots) in self.margins.iter_mut().zip(spots) {
            margin.iter_mut().zip([spots]).for_each(|(margin, spots)| margin.steps = spots);
        }
        Self { means, ..self }
    }

    /// Of so many outputs alone.
    pub(crate) fn first_outputs(mut self, outputs: usize) -> Self {
        let steps = self.means.chunks_exact(self.margins.len());
        self.means = steps.flat_map(|means| &means[..outputs]).copied().collect();
        self.margins.truncate(outputs);
        self.products.iter_mut().for_each(|products| products.truncate(outputs, outputs));
        self
    }

    /// The first total is the first step, which is known without sampling.
    fn total(&self, step: usize, output: usize) -> Option<&Quantiles> {
        self.totals.as_ref()?[output].get(step).filter(|_| step > 0)
    }

    /// The forecast of the running totals from the first step. All its methods speak of those, and
    /// this one gives it back as it is.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] past [`MAX_PATH_STEPS`].
    pub fn cumulative(mut self) -> Result<Self, Error> {
        self.check_paths()?;
        if self.totals.is_none() {
            let (steps, outputs) = (self.steps(), self.margins.len());
            (outputs..self.means.len()).for_each(|at| self.means[at] += self.means[at - outputs]);
            let totals = |margin| {
                paths::survey(margin, true, steps, |totals| Quantiles::of(&mut totals.to_vec()))
            };
            self.totals =
                Some(self.margins.iter().map(|it| it.as_ref().map_or(vec![], totals)).collect());
        }
        Ok(self)
    }

    /// For each step, the chance that an output has been above a value at that step or an earlier
    /// one. Empty if the output has no distribution, or if there is no such output.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] unless the value is finite, and [`Error::TooLarge`] past [`MAX_PATH_STEPS`].
    pub fn above(&self, output: usize, value: f64) -> Result<Vec<f64>, Error> {
        self.crossing(output, value, 1.0)
    }

    /// The same, for having been below it.
    ///
    /// # Errors
    ///
    /// As [`above`](Self::above).
    pub fn below(&self, output: usize, value: f64) -> Result<Vec<f64>, Error> {
        self.crossing(output, value, -1.0)
    }

    fn crossing(&self, output: usize, value: f64, sign: f64) -> Result<Vec<f64>, Error> {
        if !value.is_finite() {
            return Err(Error::Setting {
                what: "the value to pass",
                value,
                allowed: "a finite number",
            });
        }
        self.check_paths()?;
        let Some(Some(margin)) = self.margins.get(output) else { return Ok(vec![]) };
        let mut has_crossed = [false; PATHS];
        Ok(paths::survey(margin, self.totals.is_some(), self.steps(), |values| {
            has_crossed
                .iter_mut()
                .zip(values)
                .for_each(|(has, it)| *has |= sign * (it - value) > 0.0);
            has_crossed.iter().filter(|has| **has).count() as f64 / PATHS as f64
        }))
    }

    /// Draws paths, whose steps and outputs go together as their errors did. They come path by path,
    /// step by step within each, and output by output within that; NaN stands for an output with no
    /// distribution.
    ///
    /// The same seed gives the same paths after the same rows, and independent ones after other rows.
    /// No path depends on how many follow it.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] for no paths, and [`Error::TooLarge`] past [`MAX_SAMPLED_VALUES`].
    pub fn samples(&self, count: usize, seed: u64) -> Result<Vec<f64>, Error> {
        let (what, limit) = ("the number of samples", MAX_SAMPLED_VALUES / self.means.len().max(1));
        match count {
            0 => Err(Error::Setting { what, value: 0.0, allowed: "at least 1" }),
            _ if count > limit => Err(Error::TooLarge { what, found: count, limit }),
            _ => Ok(paths::sample(self, count, seed)),
        }
    }

    fn check_paths(&self) -> Result<(), Error> {
        let (found, limit) = (self.steps(), MAX_PATH_STEPS / self.margins.len());
        let what = "the number of steps for totals or chances";
        if found > limit { Err(Error::TooLarge { what, found, limit }) } else { Ok(()) }
    }
}
