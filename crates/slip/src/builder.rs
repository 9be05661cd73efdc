use hankel_spectral::FilterBank;
use online_ls::{LeastSquares, MAX_COLUMNS};

use crate::options::Options;
use crate::penalty::{self, RelativePenalty};
use crate::{Error, Slip};

/// The paper's experiments use this many filters.
const DEFAULT_FILTERS: usize = 20;

/// The preset's filters and lags. More of either fit more systems, and cost time with their square.
const PRACTICAL_FILTERS: usize = 12;
const PRACTICAL_LAGS: usize = 16;

/// The preset's relative penalty. More blurs signals with little noise; less lets in rounding.
const PRACTICAL_REGULARIZATION: f64 = 1e-16;

/// The preset remembers about 2,000 steps. Fewer follow a change sooner, and fit with more noise.
const PRACTICAL_FORGETTING: f64 = 0.9995;

/// The settings of a [`Slip`]. The defaults are those of the paper's experiments.
#[derive(Clone, Debug)]
#[must_use]
pub struct SlipBuilder {
    inputs: usize,
    outputs: usize,
    horizon: u64,
    filters: Option<usize>,
    default_filters: usize,
    regularization: f64,
    forgetting: f64,
    options: Options,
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
            default_filters: DEFAULT_FILTERS,
            regularization: 1e-8,
            forgetting: 1.0,
            options: Options::default(),
            bank: None,
            max_vector_lanes: None,
        }
    }

    /// Turns on what a real stream needs: an [`intercept`](Self::intercept), a
    /// [relative penalty](Self::relative_regularization) of 1e-16, 16 [`lags`](Self::lags),
    /// [`forgetting`](Self::forgetting) of 0.9995, [held inputs](Self::hold_missing_inputs) and a
    /// [selected order](Self::select_order), with 12 filters unless you give a number. Later calls
    /// override it.
    ///
    /// # Example: a sensor far from zero, with a reading lost
    ///
    /// ```
    /// use slip::{Predictor, Slip};
    ///
    /// let mut model = Slip::builder(0, 1).practical().build()?;
    /// let mut prediction = [0.0];
    /// for t in 0..200 {
    ///     let pascals = 101_325.0 + (f64::from(t) / 5.0).sin();
    ///     model.step(&[], &[if t == 90 { f64::NAN } else { pascals }], &mut prediction)?;
    ///     assert!(t == 0 || (prediction[0] - pascals).abs() < if t < 50 { 1.0 } else { 1e-3 });
    /// }
    /// # Ok::<(), slip::Error>(())
    /// ```
    pub fn practical(mut self) -> Self {
        self.default_filters = PRACTICAL_FILTERS;
        self.intercept(true)
            .relative_regularization(true)
            .regularization(PRACTICAL_REGULARIZATION)
            .lags(PRACTICAL_LAGS)
            .forgetting(PRACTICAL_FORGETTING)
            .hold_missing_inputs(true)
            .select_order(true)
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

    /// Makes each feature's penalty 1 to 4 times α times its largest square so far, so that the
    /// units of the data do not matter, from 1e-40 up. α may then be at most 1e6.
    ///
    /// A feature that doubles its record costs one more update of the regression in that step, so
    /// the first steps are the slowest: at worst by as many times as there are features.
    pub fn relative_regularization(mut self, relative: bool) -> Self {
        self.options.relative_regularization = relative;
        self
    }

    /// Measures every input and output from its first value, and adds a constant feature, so that
    /// offsets do not matter. An output [has no prediction](crate::Predictor::has_prediction)
    /// until it has been seen.
    pub fn intercept(mut self, intercept: bool) -> Self {
        self.options.intercept = intercept;
        self
    }

    /// Adds this many of the latest values of every output and input as features; by default none.
    /// They fit the quick oscillations that the filters, made for decays, do not. Learning starts
    /// once that many steps have been observed.
    pub fn lags(mut self, lags: usize) -> Self {
        self.options.lags = lags;
        self
    }

    /// The factor, from 0.01 to 1, by which each step discounts what earlier ones taught. The
    /// default, 1, forgets nothing. For a system that changes, λ remembers about 1 / (1 − λ) steps,
    /// which should be many times the number of features.
    pub fn forgetting(mut self, forgetting: f64) -> Self {
        self.forgetting = forgetting;
        self
    }

    /// Takes NaN in an input for that input's last value, where by default it is refused. Before
    /// any value it stands for zero, or with an [`intercept`](Self::intercept) for the first.
    pub fn hold_missing_inputs(mut self, hold: bool) -> Self {
        self.options.hold_missing_inputs = hold;
        self
    }

    /// Predicts each step from as many features as promise the least error, taken in the order
    /// intercept, input, lags, filters; or from none, by the last value. This keeps the first
    /// predictions tame, and spares a short stream the coefficients that it cannot yet afford.
    pub fn select_order(mut self, select: bool) -> Self {
        self.options.select_order = select;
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
    /// [`Error::Setting`] for no outputs, a relative α out of range, or no [`bank`](Self::bank) on
    /// a target without an operating system; [`Error::Filters`] for k = 0, k > T or filters that do
    /// not fit in memory; [`Error::LeastSquares`] for α ≤ 0 or a forgetting factor out of range;
    /// [`Error::TooLarge`] for more than 4,096 features, of which there are
    /// (k + lags) (inputs + outputs) + inputs, and any intercept.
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
            None => self.filters.unwrap_or(self.horizon.min(self.default_filters as u64) as usize),
        };
        let features = self.options.features(filters, self.inputs, self.outputs);
        if features > MAX_COLUMNS {
            let what = match self.options.lags {
                0 => "the feature count, filters x (inputs + outputs) + inputs,",
                _ => "the feature count, (filters + lags) x (inputs + outputs) + inputs,",
            };
            return Err(Error::TooLarge { what, found: features, limit: MAX_COLUMNS });
        }
        let mut bank = match self.bank {
            Some(bank) => bank,
            #[cfg(not(target_os = "none"))]
            None => FilterBank::spectral(self.horizon, filters)?,
            #[cfg(target_os = "none")]
            None => {
                let allowed = "`bank`, with filters that a host has computed and saved";
                return Err(Error::Setting {
                    what: "the count of ready filters",
                    value: 0.0,
                    allowed,
                });
            }
        };
        let relative = self.options.relative_regularization;
        let penalty =
            relative.then(|| RelativePenalty::new(self.regularization, features)).transpose()?;
        let mut fit = LeastSquares::builder(features, self.outputs)
            .regularization(if relative { penalty::FLOOR } else { self.regularization })
            .forgetting(self.forgetting);
        if let Some(lanes) = self.max_vector_lanes {
            (bank, fit) = (bank.max_vector_lanes(lanes), fit.max_vector_lanes(lanes));
        }
        let (fit, stream) = (fit.build()?, bank.stream(self.inputs + self.outputs)?);
        Ok(Slip::new(self.options, stream, fit, penalty))
    }
}
