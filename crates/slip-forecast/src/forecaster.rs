use slip::{FilterBank, check_length, check_observation};

use crate::envelope::Range;
use crate::output::{Outcome, Output};
use crate::plan::Settings;
use crate::poles::{History, PolePredictor};
use crate::pool::Pool;
use crate::spread::Spread;
use crate::units::Units;
use crate::{Error, ForecasterBuilder, Interval, Level, Predictor, warm_up};

/// The steps over which the outputs' errors are correlated with one another.
const CORRELATION_MEMORY: u64 = 2000;

/// An online predictor with nothing to tune: a mixture of regressions on lags, spectral filters,
/// seasons and learned poles, weighted by how well each has predicted.
///
/// It takes the stream through [`Predictor`]. NaN is a missing value: a missing observation is
/// replaced by its prediction and teaches nothing, and a missing input holds its last value.
#[derive(Clone, Debug)]
pub struct Forecaster {
    pub(crate) settings: Settings,
    /// For the outputs and then the inputs, like every list of channels here.
    pub(crate) units: Vec<Units>,
    pub(crate) input_ranges: Vec<Range>,
    pub(crate) pool: Pool,
    pub(crate) models: Vec<Output>,
    /// The mean products of the outputs' standardized errors: the lower triangle, by rows.
    pub(crate) error_products: Vec<f64>,
    pub(crate) history: Option<History>,
    /// The first rows as they were given, until they have been looked over.
    pub(crate) first_rows: Vec<f64>,
    /// Whether the models' predictions are for the inputs now in the pool.
    prepared: bool,
    /// Each output's latest prediction and its deviation, in the user's units.
    latest: Vec<Option<(f64, f64)>>,
    /// The spreads that go with `latest`, if the models have been replaced since.
    superseded: Vec<Spread>,
    outcomes: Vec<Outcome>,
    sample: Vec<f64>,
}

impl Forecaster {
    /// A forecaster with the default settings.
    ///
    /// # Errors
    ///
    /// As [`ForecasterBuilder::build`].
    pub fn new(inputs: usize, outputs: usize) -> Result<Self, Error> {
        Self::builder(inputs, outputs).build()
    }

    /// Starts the settings, to give a season or to bound the time of a step.
    pub fn builder(inputs: usize, outputs: usize) -> ForecasterBuilder {
        ForecasterBuilder::new(inputs, outputs)
    }

    pub(crate) fn with_bank(settings: Settings, bank: &FilterBank) -> Result<Self, Error> {
        let Settings { inputs, outputs, .. } = settings;
        let channels = inputs + outputs;
        Ok(Self {
            settings,
            units: vec![Units::default(); channels],
            input_ranges: vec![Range::default(); inputs],
            pool: Pool::new(&settings, bank)?,
            models: (0..outputs)
                .map(|index| Output::new(&settings, index))
                .collect::<Result<_, _>>()?,
            error_products: vec![0.0; outputs * (outputs + 1) / 2],
            history: settings.learn_poles.then(|| History::new(channels, outputs)),
            first_rows: vec![],
            prepared: false,
            latest: vec![None; outputs],
            superseded: vec![],
            outcomes: vec![Outcome::default(); outputs],
            sample: vec![0.0; channels],
        })
    }

    /// The season it was given.
    pub fn season(&self) -> Option<usize> {
        self.settings.season
    }

    /// Whether it learns poles.
    pub fn learns_poles(&self) -> bool {
        self.settings.learn_poles
    }

    /// The interval around the prediction that the latest [`predict`](Predictor::predict),
    /// [`step`](Predictor::step) or [`observe`](Predictor::observe) made, sized by errors made before
    /// learning. `None` until the output has been observed twice, or if there is no such output.
    #[inline]
    pub fn interval(&self, output: usize, level: Level) -> Option<Interval> {
        let (prediction, deviation) = (*self.latest.get(output)?)?;
        let quantile = self
            .superseded
            .get(output)
            .unwrap_or(&self.models[output].spread)
            .quantile(level.get());
        Some(Interval::around(prediction, quantile * deviation))
    }

    /// The latest observation's error in standard deviations, signed: a score for anomalies. `None`
    /// if it was missing or had no interval.
    pub fn surprise(&self, output: usize) -> Option<f64> {
        self.outcomes.get(output)?.surprise
    }

    /// Whether the latest observation was so far off that it was set aside, as if missing. If the
    /// next one bears it out, both are taken as a real change.
    pub fn was_outlier(&self, output: usize) -> bool {
        self.outcomes.get(output).is_some_and(|outcome| outcome.wild)
    }

    /// A copy to predict with, which cannot learn.
    pub(crate) fn without_history(&self) -> Self {
        Self {
            settings: self.settings,
            units: self.units.clone(),
            input_ranges: self.input_ranges.clone(),
            pool: self.pool.clone(),
            models: self.models.clone(),
            error_products: self.error_products.clone(),
            history: None,
            first_rows: vec![],
            prepared: false,
            latest: self.latest.clone(),
            superseded: vec![],
            outcomes: vec![],
            sample: vec![],
        }
    }

    /// An input in units; a missing one is `held`.
    pub(crate) fn input_inward(&self, input: usize, value: f64, held: f64) -> f64 {
        if value.is_nan() { held } else { self.units[self.settings.outputs + input].inward(value) }
    }

    /// How far these inputs reach relative to the range of the earlier ones: at least 1, or 0 if
    /// there are none that move.
    pub(crate) fn drive(&self, inputs: &[f64]) -> f64 {
        let reach = |(range, &value): (&Range, &f64)| match range.width() {
            0.0 => 0.0,
            width => (range.high.max(value) - range.low.min(value)) / width,
        };
        self.input_ranges.iter().zip(inputs).map(reach).fold(0.0, f64::max)
    }

    pub(crate) fn prepare(&mut self, input: &[f64]) -> Result<(), Error> {
        check_observation("input", self.settings.inputs, input)?;
        for (index, &value) in input.iter().enumerate() {
            let value =
                self.input_inward(index, value, self.pool.latest(self.settings.outputs + index));
            let slot = &mut self.pool.inputs_mut()[index];
            self.prepared &= *slot == value;
            *slot = value;
        }
        if !self.prepared {
            let drive = self.drive(self.pool.inputs());
            for ((model, units), latest) in
                self.models.iter_mut().zip(&self.units).zip(&mut self.latest)
            {
                model.predict(&self.pool, drive)?;
                let prediction = units.outward(model.verdict.prediction);
                *latest =
                    model.deviation().map(|deviation| (prediction, units.scale() * deviation));
            }
            self.superseded.clear();
            self.prepared = true;
        }
        Ok(())
    }

    /// Learns the prepared step and moves on.
    fn advance(&mut self, input: &[f64], observation: &[f64]) -> Result<(), Error> {
        self.prepared = false;
        let outputs = self.settings.outputs;
        let drive = self.drive(self.pool.inputs());
        for (index, (model, &value)) in self.models.iter_mut().zip(observation).enumerate() {
            let units = &mut self.units[index];
            let outcome = model.observe((!value.is_nan()).then(|| units.inward(value)), drive);
            // A wild value must not become the unit.
            if outcome.wild {
                units.doubted_unit = (value - units.origin).abs();
            } else if !value.is_nan() {
                units.record(value);
            }
            if let Some(previous) = outcome.amendment {
                self.pool.amend(index, previous);
                self.history.iter_mut().for_each(|history| history.amend(index, previous));
            }
            (self.sample[index], self.outcomes[index]) = (outcome.value, outcome);
        }
        for (index, (&value, &inward)) in input.iter().zip(self.pool.inputs()).enumerate() {
            if !value.is_nan() {
                self.units[outputs + index].record(value);
            }
            self.input_ranges[index].include(inward);
            self.sample[outputs + index] = inward;
        }
        self.correlate_errors();

        self.pool.push(&self.sample)?;
        for poles in self.models.iter_mut().filter_map(|model| model.poles.as_mut()) {
            poles.filter.push(&self.sample);
        }
        if let Some(history) = &mut self.history {
            history.push(&self.sample, self.outcomes.iter().map(|outcome| outcome.weight));
            if history.is_refit_due() {
                for model in &mut self.models {
                    let previous = model.poles.take();
                    model.poles =
                        PolePredictor::refit(&self.settings, model.index, history, previous);
                }
            }
        }
        Ok(())
    }

    fn correlate_errors(&mut self) {
        if self.settings.outputs == 1 {
            return;
        }
        let rate = 1.0 / self.pool.steps.saturating_add(1).min(CORRELATION_MEMORY) as f64;
        // The offset keeps the products of an output that is never wrong from going subnormal.
        let tamed = |outcome: &Outcome| outcome.surprise.unwrap_or(0.0).clamp(-4.0, 4.0) + 1e-50;
        let mut products = self.error_products.iter_mut();
        for (row, outcome) in self.outcomes.iter().enumerate() {
            for (other, product) in self.outcomes[..=row].iter().zip(&mut products) {
                *product += rate * (tamed(outcome) * tamed(other) - *product);
            }
        }
    }

    fn learn(&mut self, input: &[f64], observation: &[f64]) -> Result<(), Error> {
        if self.pool.steps == 0 && observation.iter().all(|value| value.is_nan()) {
            // Nothing has begun, and the start that is looked over should hold values.
            self.outcomes.fill(Outcome::default());
            return Ok(());
        }
        self.advance(input, observation)?;
        if self.pool.steps <= warm_up::ROWS as u64 {
            self.first_rows.extend(observation.iter().chain(input));
        }
        if self.pool.steps == warm_up::ROWS as u64 {
            let mut rows = std::mem::take(&mut self.first_rows);
            if warm_up::drop_wild_values(&mut rows, self.sample.len(), observation.len()) {
                self.start_over(&rows)?;
            }
        } else if self.units.iter().any(Units::are_unfit) {
            self.start_over(&[])?;
        }
        Ok(())
    }

    /// Forgets everything and learns these rows, keeping only the report on the latest step.
    fn start_over(&mut self, rows: &[f64]) -> Result<(), Error> {
        let mut fresh = Self::with_bank(self.settings, self.pool.stream.bank())?;
        for row in rows.chunks_exact(self.sample.len()) {
            let (observation, input) = row.split_at(self.settings.outputs);
            fresh.prepare(input)?;
            fresh.advance(input, observation)?;
        }
        std::mem::swap(self, &mut fresh);
        (self.latest, self.outcomes) = (fresh.latest, fresh.outcomes);
        self.superseded = fresh.models.into_iter().map(|model| model.spread).collect();
        Ok(())
    }
}

impl Predictor for Forecaster {
    fn inputs(&self) -> usize {
        self.settings.inputs
    }

    fn outputs(&self) -> usize {
        self.settings.outputs
    }

    fn predict(&mut self, input: &[f64], prediction: &mut [f64]) -> Result<(), Error> {
        check_length("prediction", self.outputs(), prediction)?;
        self.prepare(input)?;
        for ((value, model), units) in prediction.iter_mut().zip(&self.models).zip(&self.units) {
            *value = units.outward(model.verdict.prediction);
        }
        Ok(())
    }

    fn observe(&mut self, input: &[f64], observation: &[f64]) -> Result<(), Error> {
        check_observation("observation", self.outputs(), observation)?;
        self.prepare(input)?;
        self.learn(input, observation)
    }

    fn step(
        &mut self,
        input: &[f64],
        observation: &[f64],
        prediction: &mut [f64],
    ) -> Result<(), Error> {
        check_observation("observation", self.outputs(), observation)?;
        self.predict(input, prediction)?;
        self.learn(input, observation)
    }

    fn has_prediction(&self, output: usize) -> bool {
        self.models.get(output).is_some_and(Output::has_begun)
    }
}
