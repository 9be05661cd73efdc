//! The libraries' predictors, behind one type.

mod cost;
mod forecaster;
mod settings;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

use slip::{Predictor, Slip};
use slip_baselines::{LastValue, OnlineEm, Wave, truncated};
use slip_forecast::Forecaster;

pub use self::forecaster::forecast;
pub use self::settings::Settings;
use crate::args::Method;
use crate::error::{Error, Result};
use crate::table::{Lengths, Table};

#[derive(Clone, Debug)]
pub enum Model {
    Auto(Box<Forecaster>),
    /// Also truncated filtering, which is Algorithm 1 with other filters.
    Slip(Box<Slip>),
    Wave(Box<Wave>),
    Em(Box<OnlineEm>),
    Naive(LastValue),
}

impl Model {
    pub fn predictor(&self) -> &dyn Predictor {
        match self {
            Self::Auto(model) => &**model,
            Self::Slip(model) => &**model,
            Self::Wave(model) => &**model,
            Self::Em(model) => &**model,
            Self::Naive(model) => model,
        }
    }

    #[inline]
    pub fn predictor_mut(&mut self) -> &mut dyn Predictor {
        match self {
            Self::Auto(model) => &mut **model,
            Self::Slip(model) => &mut **model,
            Self::Wave(model) => &mut **model,
            Self::Em(model) => &mut **model,
            Self::Naive(model) => model,
        }
    }

    /// Empty for a model that the last values alone restore.
    pub fn to_bytes(&self) -> Vec<u8> {
        match self {
            Self::Auto(model) => model.to_bytes(),
            Self::Slip(model) => model.to_bytes(),
            Self::Naive(_) => Vec::new(),
            Self::Wave(_) | Self::Em(_) => unreachable!("--state is refused for these methods"),
        }
    }
}

/// Makes a model for each series.
pub struct Factory {
    settings: Settings,
    inputs: usize,
    outputs: usize,
    lengths: Option<Lengths>,
    /// An untrained model for each horizon. Its clones share its filters.
    prototypes: Mutex<HashMap<u64, Arc<Prototype>>>,
}

type Prototype = OnceLock<Result<Mutex<Model>>>;

impl Factory {
    /// Fails at once if the settings do not suit the table.
    pub fn new(settings: Settings, table: &Table) -> Result<Self> {
        let (inputs, outputs) = (table.columns.inputs.len(), table.columns.outputs.len());
        let lengths = table.lengths.clone().filter(|_| settings.needs_length());
        let factory = Self { settings, inputs, outputs, lengths, prototypes: Mutex::default() };
        let longest = factory.lengths.as_ref().and_then(|lengths| lengths.values().max().copied());
        factory.for_length(longest)?;
        Ok(factory)
    }

    pub fn method(&self) -> Method {
        self.settings.method
    }

    /// Roughly what one model takes.
    pub fn model_bytes(&self) -> u64 {
        self.settings.model_bytes(self.inputs, self.outputs)
    }

    pub fn has_intervals(&self) -> bool {
        self.method() == Method::Auto
    }

    pub fn build(&self, key: &str) -> Result<Model> {
        self.for_length(self.lengths.as_ref().and_then(|lengths| lengths.get(key).copied()))
    }

    fn for_length(&self, length: Option<u64>) -> Result<Model> {
        const HELD: &str = "nothing panics while the lock is held";
        let horizon = self.settings.horizon_for(length);
        let prototype = Arc::clone(self.prototypes.lock().expect(HELD).entry(horizon).or_default());
        let made = prototype.get_or_init(|| {
            let refusal =
                |error| Error::Usage(format!("--method {}: {error}", self.method().name()));
            self.make(horizon).map(Mutex::new).map_err(refusal)
        });
        Ok(made.as_ref().map_err(Error::clone)?.lock().expect(HELD).clone())
    }

    fn make(&self, horizon: u64) -> std::result::Result<Model, Box<dyn std::error::Error>> {
        let (inputs, outputs) = (self.inputs, self.outputs);
        let Settings { method, season, no_poles, alpha, order, .. } = self.settings;
        let filters = self.settings.filters_for(horizon) as usize;
        Ok(match method {
            Method::Auto => {
                let mut builder = Forecaster::builder(inputs, outputs).learn_poles(!no_poles);
                if let Some(season) = season {
                    builder = builder.season(season as usize);
                }
                Model::Auto(builder.build()?.into())
            }
            Method::Slip => {
                let builder = Slip::builder(inputs, outputs).horizon(horizon).filters(filters);
                Model::Slip(builder.regularization(alpha).build()?.into())
            }
            Method::Wave => {
                let builder = Wave::builder(inputs, outputs).horizon(horizon).filters(filters);
                Model::Wave(builder.regularization(alpha).build()?.into())
            }
            Method::Truncated => Model::Slip(
                truncated(inputs, outputs, filters)?.regularization(alpha).build()?.into(),
            ),
            Method::Em => {
                Model::Em(OnlineEm::builder(inputs, outputs).states(order as usize).build()?.into())
            }
            Method::Naive => Model::Naive(LastValue::new(inputs, outputs)?),
        })
    }

    /// `last` holds the last known inputs and outputs. The error says why the bytes are of no use.
    pub fn restore(
        &self,
        bytes: &[u8],
        last: &[f64],
    ) -> std::result::Result<Model, Box<dyn std::error::Error>> {
        let mismatch = "it has other columns than the file says";
        if last.len() != self.inputs + self.outputs {
            return Err(mismatch.into());
        }
        let model = match self.method() {
            Method::Auto => Model::Auto(Forecaster::from_bytes(bytes)?.into()),
            Method::Naive => {
                let mut model = LastValue::new(self.inputs, self.outputs)?;
                model.observe(&vec![0.0; self.inputs], &last[self.inputs..])?;
                Model::Naive(model)
            }
            _ => Model::Slip(Slip::from_bytes(bytes)?.into()),
        };
        let size = (model.predictor().inputs(), model.predictor().outputs());
        if size == (self.inputs, self.outputs) { Ok(model) } else { Err(mismatch.into()) }
    }
}
