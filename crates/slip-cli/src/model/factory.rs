//! Makes a model for each series, afresh or from its saved form.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use slip::{Predictor, Slip, SlipBuilder};
use slip_baselines::{LastValue, OnlineEm, Wave, truncated};
use slip_forecast::{Forecaster, ForecasterBuilder};
use slip_series::{Estimate, Events, Model, Request, Step};
use slip_table::COLUMN_BREAK;

use super::settings::Settings;
use crate::args::Method;
use crate::calendar::Calendar;
use crate::error::{Error, Result};
use crate::limits::FORECAST_VALUES;
use crate::memory;
use crate::table::{Lengths, Table};

/// The most values that a model learns only to be weighed.
const TRIAL_VALUES: u64 = 8_192;

pub struct Factory {
    settings: Settings,
    inputs: usize,
    outputs: usize,
    past_inputs: usize,
    key_columns: usize,
    events: Option<Arc<Events>>,
    /// If models are to have components, whether those are named after the calendar.
    components: Option<bool>,
    lengths: Option<Lengths>,
    /// An untrained model for each horizon. Its clones share its filters.
    prototypes: Mutex<HashMap<u64, Arc<Prototype>>>,
}

type Prototype = OnceLock<Result<Model>>;

impl Factory {
    /// Fails at once if the settings do not suit the table.
    pub fn new(settings: Settings, table: &Table, calendar: &Calendar) -> Result<Self> {
        calendar.check(&settings)?;
        let (inputs, outputs) = (table.columns.inputs.len(), table.columns.outputs.len());
        let lengths = table.lengths.clone().filter(|_| settings.needs_length());
        let factory = Self {
            settings,
            inputs,
            outputs,
            past_inputs: table.past_inputs,
            key_columns: table.columns.keys.len(),
            events: calendar.events.clone(),
            components: None,
            lengths,
            prototypes: Mutex::default(),
        };
        // The prototype, and its first copy.
        memory::check_model(2 * factory.model_bytes())?;
        let longest = factory.lengths.as_ref().and_then(|lengths| lengths.values().max().copied());
        factory.for_length(longest)?;
        Ok(factory)
    }

    pub fn with_components(self, is_dated: bool) -> Result<Self> {
        match self.method() {
            Method::Auto => Ok(Self { components: Some(is_dated), ..self }),
            _ => {
                Err(Error::Usage("--components needs --method auto: drop one or the other".into()))
            }
        }
    }

    /// Gives a model the events of its key, and components if they are wanted.
    pub fn complete(&self, model: Model, key: &str) -> Model {
        let key = Vec::from_iter(key.splitn(self.key_columns, COLUMN_BREAK).map(str::trim));
        let model = self.events.iter().fold(model, |model, it| model.with_events(it.clone(), &key));
        match self.components {
            Some(is_dated) => model.with_components(is_dated),
            None => model.without_components(),
        }
    }

    pub fn method(&self) -> Method {
        self.settings.method
    }

    /// Roughly what one model takes.
    pub fn model_bytes(&self) -> u64 {
        self.settings.model_bytes(self.inputs - self.past_inputs, self.outputs + self.past_inputs)
    }

    /// The forecaster would refuse too, but only after all the learning.
    pub fn check_forecast(&self, steps: usize, request: &Request) -> Result<()> {
        let outputs = self.outputs;
        let mut most = FORECAST_VALUES / outputs;
        if self.method() == Method::Auto {
            most = most.min(slip_forecast::MAX_FORECAST_WORK / outputs.pow(2));
        }
        if steps > most {
            return Err(Error::Usage(format!(
                "--steps {steps} is past the limit of {most} for {outputs} outputs: ask for fewer of either"
            )));
        }
        if !self.has_intervals() && request.width() > 1 {
            return Err(Error::Usage(
                "quantiles, chances and samples need --method auto: drop one or the other".into(),
            ));
        }
        let longest = self.lengths.as_ref().and_then(|lengths| lengths.values().max().copied());
        self.for_length(longest)?.check_forecast(steps, request).map_err(Error::usage)?;
        // The library holds about as much of a forecast as the program does.
        let each = 2 * size_of::<Estimate>() + request.width() * size_of::<f64>();
        // It also holds some twenty members' forecasts of one output.
        let members = 20 * size_of::<f64>() * usize::from(self.has_intervals());
        memory::check_forecast(self.model_bytes() + (steps * (outputs * each + members)) as u64)
    }

    /// For a run that keeps every model, and whose series have been counted.
    pub fn check_all_fit(&self, table: &Table) -> Result<()> {
        let Some(lengths) = &table.lengths else { return Ok(()) };
        let width = self.inputs + self.outputs;
        let rows = lengths.values().sum::<u64>() / lengths.len().max(1) as u64;
        let rows = rows.min(TRIAL_VALUES / width as u64);
        memory::check_learned(lengths.len(), self.model_bytes(), rows * width as u64, || {
            let (mut model, mut rng) = (self.build("")?, ChaCha8Rng::seed_from_u64(0));
            for _ in 0..rows {
                model.take(&Step::new(&Vec::from_iter((0..width).map(|_| rng.random()))), None)?;
            }
            Ok(model)
        })
    }

    /// Of `--min` and `--max`, or infinite.
    pub fn bounds(&self) -> (f64, f64) {
        let options = &self.settings.options;
        (options.min.unwrap_or(f64::NEG_INFINITY), options.max.unwrap_or(f64::INFINITY))
    }

    pub fn has_intervals(&self) -> bool {
        self.method() == Method::Auto
    }

    pub fn build(&self, key: &str) -> Result<Model> {
        let length = self.lengths.as_ref().and_then(|lengths| lengths.get(key).copied());
        Ok(self.complete(self.for_length(length)?, key))
    }

    fn for_length(&self, length: Option<u64>) -> Result<Model> {
        const HELD: &str = "nothing panics while the lock is held";
        let horizon = self.settings.horizon_for(length);
        let prototype = Arc::clone(self.prototypes.lock().expect(HELD).entry(horizon).or_default());
        let made = prototype.get_or_init(|| {
            let refusal =
                |error| Error::Usage(format!("--method {}: {error}", self.method().name()));
            self.make(horizon).map_err(refusal)
        });
        made.clone()
    }

    fn make(&self, horizon: u64) -> std::result::Result<Model, Box<dyn std::error::Error>> {
        let (inputs, outputs) = (self.inputs, self.outputs);
        let (filters, alpha) =
            (self.settings.filters_for(horizon) as usize, self.settings.options.alpha);
        Ok(match self.method() {
            Method::Auto => self.wrap(self.forecaster()?).with_past_inputs(self.past_inputs)?,
            Method::Slip => self.wrap(self.slip(horizon)?),
            Method::Wave => {
                let builder = Wave::builder(inputs, outputs).horizon(horizon).filters(filters);
                self.wrap(
                    with(builder, alpha, |builder, alpha| builder.regularization(alpha)).build()?,
                )
            }
            Method::Truncated => {
                let builder = truncated(inputs, outputs, filters)?;
                self.wrap(with(builder, alpha, SlipBuilder::regularization).build()?)
            }
            Method::Em => {
                let builder = OnlineEm::builder(inputs, outputs);
                self.wrap(builder.states(self.settings.order() as usize).build()?)
            }
            Method::Naive => self.wrap(LastValue::new(inputs, outputs)?),
        })
    }

    fn wrap(&self, predictor: impl Predictor + Clone + Sync + 'static) -> Model {
        if self.settings.holds_inputs() { Model::new(predictor) } else { Model::guarded(predictor) }
    }

    fn forecaster(&self) -> std::result::Result<Forecaster, slip_forecast::Error> {
        let options = &self.settings.options;
        let mut builder =
            Forecaster::builder(self.inputs - self.past_inputs, self.outputs + self.past_inputs)
                .feedthrough(!options.no_feedthrough)
                .learn_poles(!options.no_poles)
                .find_seasons(!options.no_poles && !options.no_season_search)
                .use_nonlinear_terms(!options.no_poles && !options.no_nonlinear);
        builder = with(builder, options.min, ForecasterBuilder::min);
        builder = with(builder, options.max, ForecasterBuilder::max);
        builder = with(builder, options.angle, ForecasterBuilder::angle);
        builder = with(builder, options.sensitivity, ForecasterBuilder::alarm_sensitivity);
        with(builder, options.season.map(|season| season as usize), ForecasterBuilder::season)
            .build()
    }

    /// The preset comes first, so that single options override it.
    fn slip(&self, horizon: u64) -> std::result::Result<Slip, slip::Error> {
        let options = &self.settings.options;
        let mut builder = Slip::builder(self.inputs, self.outputs).horizon(horizon);
        builder = if options.practical {
            builder.practical()
        } else {
            builder
                .intercept(options.intercept)
                .hold_missing_inputs(self.settings.holds_inputs())
                .relative_regularization(options.relative_alpha)
                .select_order(options.select_order)
        };
        builder = with(builder, options.filters.map(|count| count as usize), SlipBuilder::filters);
        builder = with(builder, options.lags.map(|count| count as usize), SlipBuilder::lags);
        builder = with(builder, options.alpha, SlipBuilder::regularization);
        with(builder, options.forgetting, SlipBuilder::forgetting).build()
    }

    /// `last` holds the last known inputs and outputs. The error says why the bytes are of no use.
    pub fn restore(
        &self,
        bytes: &[u8],
        last: &[f64],
    ) -> std::result::Result<Model, Box<dyn std::error::Error>> {
        let model = match self.method() {
            Method::Auto => Model::from_forecaster_bytes(bytes)?,
            Method::Naive => {
                let mut model = LastValue::new(self.inputs, self.outputs)?;
                model.observe(
                    &vec![0.0; self.inputs],
                    last.get(self.inputs..).unwrap_or_default(),
                )?;
                self.wrap(model)
            }
            _ => self.wrap(Slip::from_bytes(bytes)?),
        };
        let widths = [self.inputs - self.past_inputs, self.inputs, self.outputs];
        match [model.known_inputs(), model.inputs(), model.outputs()] == widths {
            true => Ok(model),
            false => Err("it has other columns than the file says".into()),
        }
    }
}

/// Sets an option, if it was given.
fn with<B, T>(builder: B, value: Option<T>, set: fn(B, T) -> B) -> B {
    match value {
        Some(value) => set(builder, value),
        None => builder,
    }
}
