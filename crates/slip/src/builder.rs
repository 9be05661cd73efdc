use hankel_spectral::FilterBank;
use online_ls::{LeastSquares, MAX_COLUMNS};

use crate::{Error, ObservedRange, Slip};

/// The paper's experiments use this many filters.
const DEFAULT_FILTERS: usize = 20;

/// The settings of a [`Slip`]. The defaults are those of the paper's experiments.
#[derive(Clone, Debug)]
#[must_use]
pub struct SlipBuilder {
    inputs: usize,
    outputs: usize,
    horizon: u64,
    filters: Option<usize>,
    regularization: f64,
    bank: Option<FilterBank>,
    max_vector_lanes: Option<usize>,
}

impl SlipBuilder {
    pub(crate) fn new(inputs: usize, outputs: usize) -> Self {
        Self {
            inputs,
            outputs,
            horizon: 10_000,
            filters: None,
            regularization: 1e-8,
            bank: None,
            max_vector_lanes: None,
        }
    }

    /// The length T of the filters: the stream's length if you know it, or else a few times the
    /// longest memory you expect. The default is 10,000. The stream may run past it.
    pub fn horizon(mut self, horizon: u64) -> Self {
        self.horizon = horizon;
        self
    }

    /// The number k of filters. The default is 20, or the horizon if that is less. Too few bias the
    /// prediction; each one more adds a coefficient to learn for every channel.
    pub fn filters(mut self, filters: usize) -> Self {
        self.filters = Some(filters);
        self
    }

    /// The ridge penalty α, in the data's units squared. The default, 1e-8, only keeps the first
    /// steps solvable on data of order one.
    pub fn regularization(mut self, regularization: f64) -> Self {
        self.regularization = regularization;
        self
    }

    /// Ready filters, in place of [`horizon`](Self::horizon) and [`filters`](Self::filters): your own,
    /// or one bank shared by many streams.
    ///
    /// ```
    /// use slip::{FilterBank, Slip};
    ///
    /// let two_lags = FilterBank::from_taps(&[[1.0, 0.0], [0.0, 1.0]])?;
    /// assert_eq!(Slip::builder(0, 1).bank(two_lags).build()?.coefficients(0)?.len(), 2);
    /// # Ok::<(), slip::Error>(())
    /// ```
    pub fn bank(mut self, bank: FilterBank) -> Self {
        self.bank = Some(bank);
        self
    }

    /// Caps the vector width chosen at run time: 1 is portable, 2 NEON, 4 AVX2 and 8 AVX-512.
    /// Unless this is set, a given [`bank`](Self::bank) keeps its own cap.
    pub fn max_vector_lanes(mut self, lanes: usize) -> Self {
        self.max_vector_lanes = Some(lanes);
        self
    }

    /// Computes the filters, unless they were given, and makes the predictor.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] for no outputs; [`Error::Filters`] for k = 0, k > T or filters that do not
    /// fit in memory; [`Error::LeastSquares`] for α ≤ 0; [`Error::TooLarge`] for more than 4,096
    /// features, of which there are k (inputs + outputs) + inputs.
    pub fn build(self) -> Result<Slip, Error> {
        if self.outputs == 0 {
            return Err(Error::Setting {
                what: "the output count",
                value: 0.0,
                allowed: "at least 1",
            });
        }
        let filters = match &self.bank {
            Some(bank) => bank.count(),
            None => self.filters.unwrap_or(self.horizon.min(DEFAULT_FILTERS as u64) as usize),
        };
        let channels = self.inputs.saturating_add(self.outputs);
        let features = filters.saturating_mul(channels).saturating_add(self.inputs);
        if features > MAX_COLUMNS {
            let what = "the feature count, filters x (inputs + outputs) + inputs,";
            return Err(Error::TooLarge { what, found: features, limit: MAX_COLUMNS });
        }
        let mut bank = match self.bank {
            Some(bank) => bank,
            None => FilterBank::spectral(self.horizon, filters)?,
        };
        let mut fit =
            LeastSquares::builder(features, self.outputs).regularization(self.regularization);
        if let Some(lanes) = self.max_vector_lanes {
            (bank, fit) = (bank.max_vector_lanes(lanes), fit.max_vector_lanes(lanes));
        }
        let (fit, stream) = (fit.build()?, bank.stream(channels)?);
        Ok(Slip::new(self.inputs, stream, fit, vec![ObservedRange::default(); self.outputs]))
    }
}
