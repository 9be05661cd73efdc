//! Forecasts from rolling origins, scored lead by lead.

mod hindcast;
mod past;
mod trial;

use std::collections::HashMap;

pub use hindcast::Hindcast;
pub use trial::{Lead, Trial};

use crate::panel::Task;
use crate::{Batch, Clock, Error, Level, Model, Panel, Steps};

/// Its multiples fall evenly and never repeat, so origins favour no phase of any season.
const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;

/// How far to forecast in a backtest, from how many origins, and by what to score it.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Backtest {
    steps: usize,
    level: Level,
    origins: u64,
    season: Option<usize>,
}

impl Backtest {
    /// Forecasts of so many steps, with intervals at this level.
    pub fn new(steps: usize, level: Level) -> Self {
        Self { steps, level, origins: 100, season: None }
    }

    /// The most origins in the second half of each series; the default is 100.
    pub fn origins(self, origins: u64) -> Self {
        Self { origins, ..self }
    }

    /// The season by whose changes the MASE is scaled, and which the seasonal rival repeats. Without
    /// one the scale is that of single steps, and the rival repeats the best that has been found.
    pub fn season(self, season: Option<usize>) -> Self {
        Self { season, ..self }
    }

    /// For a series that will have so many rows.
    ///
    /// # Errors
    /// As [`Trial::new`].
    pub fn trial(&self, model: Model, rows: u64) -> Result<Trial, Error> {
        Trial::new(self, model, origins(rows, self.origins))
    }
}

/// One in each of `most` equal stretches of the second half. The first is at its very start, from
/// where the longest leads can be scored.
fn origins(rows: u64, most: u64) -> impl Iterator<Item = u64> {
    let (first, span) = (rows / 2, rows - rows / 2);
    let count = most.min(span);
    let start = move |index: u64| (u128::from(index) * u128::from(span) / u128::from(count)) as u64;
    (0..count).map(move |index| {
        let length = (start(index + 1) - start(index)) as f64;
        first + start(index) + ((index as f64 * GOLDEN_RATIO).fract() * length) as u64
    })
}

/// Backtests a copy of the model on each series of the batch, on all cores. The model knows the
/// coming inputs. Gives each key and its [`Trial::leads`], in order of appearance.
///
/// ```
/// use slip_series::{Backtest, Clock, Forecaster, Level, Model, backtest, time::DAY};
///
/// let rows = Vec::from_iter((0..200).map(|day| ("shop", day * DAY, [(day % 7) as f64])));
/// let (model, plan) = (Model::new(Forecaster::new(0, 1)?), Backtest::new(3, Level::new(0.9)?));
/// let (_, leads) = &backtest(Clock::dates(), &model, &rows[..], plan)?[0];
/// assert!(leads[2].model.mae() < 0.1 * leads[2].naive.mae());
/// # Ok::<(), slip_series::Error>(())
/// ```
///
/// # Errors
/// As [`Panel::update`] and [`Trial::new`].
pub fn backtest(
    clock: Clock,
    model: &Model,
    batch: &(impl Batch + ?Sized),
    plan: Backtest,
) -> Result<Vec<(String, Vec<Lead>)>, Error> {
    let mut lengths = HashMap::new();
    (0..batch.rows()).for_each(|index| *lengths.entry(batch.row(index).key).or_default() += 1);
    let (mut panel, mut all) = (Panel::new(clock, Trials { plan, model, lengths }), Vec::new());
    panel.update(batch)?;
    let together = panel.resident();
    let digest = |mut series: crate::panel::Finished<Trials>| {
        series.job.finish()?;
        Ok((series.key, series.job.leads().into()))
    };
    panel.finish(together, digest, |scored| {
        all.push(scored);
        Ok(())
    })?;
    Ok(all)
}

struct Trials<'a> {
    plan: Backtest,
    model: &'a Model,
    lengths: HashMap<&'a str, u64>,
}

impl Task for Trials<'_> {
    type Job = Trial;
    type Answers = ();
    type Error = Error;

    fn widths(&self) -> [usize; 2] {
        self.model.widths()
    }

    fn job_bytes(&self) -> u64 {
        self.model.job_bytes()
    }

    fn start(&self, key: &str, _: usize) -> Result<Trial, Error> {
        self.plan.trial(self.model.for_key(key), self.lengths[key])
    }

    fn run(&self, trial: &mut Trial, steps: &Steps) -> Result<(), Error> {
        steps.iter().try_for_each(|step| trial.take(step, |_, _| ()))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn origins_meet_every_phase_of_a_season_as_long_as_their_spacing() {
        let origins = Vec::from_iter(super::origins(4_800, 100));
        assert!(origins.is_sorted_by(|a, b| a < b) && origins[0] == 2_400 && origins[99] < 4_800);
        assert!((0..24).all(|phase| origins.iter().any(|origin| origin % 24 == phase)));
    }
}
