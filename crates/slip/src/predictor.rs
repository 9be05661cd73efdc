use alloc::boxed::Box;

use crate::Error;

/// The largest magnitude of an input or observation. It leaves room for sums over any horizon.
pub const MAX_MAGNITUDE: f64 = 1e75;

/// Anything that predicts a stream one step ahead.
///
/// Each step has an input x (empty if there are none), which is known in advance, and an observation
/// y, which is predicted from x and the earlier steps. NaN in an observation means missing. A call
/// that returns an error leaves the predictor as it was. A `Box` of a predictor, or a `&mut` to one, is
/// a predictor too.
///
/// # Example: score any predictor
///
/// ```
/// use slip::{Error, Predictor, Slip};
///
/// fn last_error(model: &mut dyn Predictor, series: &[f64]) -> Result<f64, Error> {
///     let mut prediction = [0.0];
///     for &value in series {
///         model.step(&[], &[value], &mut prediction)?;
///     }
///     Ok(series[series.len() - 1] - prediction[0])
/// }
///
/// let mut model = Slip::builder(0, 1).build()?;
/// assert!(last_error(&mut model, &[1.0; 100])?.abs() < 1e-3);
/// # Ok::<(), Error>(())
/// ```
pub trait Predictor: core::fmt::Debug + Send {
    /// The length of an input (the paper's n).
    fn inputs(&self) -> usize;

    /// The length of an observation and of a prediction (the paper's m).
    fn outputs(&self) -> usize;

    /// Predicts the next observation. It learns nothing, so it can be repeated with other inputs;
    /// `&mut` only lends it working space.
    ///
    /// # Errors
    ///
    /// [`Error::Dimension`] for a wrong length, and [`Error::NotFinite`] for an infinite value.
    fn predict(&mut self, input: &[f64], prediction: &mut [f64]) -> Result<(), Error>;

    /// Learns from one step and moves on to the next. It needs no [`predict`](Self::predict) first.
    ///
    /// # Errors
    ///
    /// As [`predict`](Self::predict).
    fn observe(&mut self, input: &[f64], observation: &[f64]) -> Result<(), Error>;

    /// [`predict`](Self::predict) and then [`observe`](Self::observe), doing their shared work once.
    ///
    /// # Errors
    ///
    /// As [`predict`](Self::predict).
    fn step(
        &mut self,
        input: &[f64],
        observation: &[f64],
        prediction: &mut [f64],
    ) -> Result<(), Error> {
        self.predict(input, prediction)?;
        self.observe(input, observation)
    }

    /// Whether the next prediction of this output means anything. A predictor that has yet to see
    /// the output may say no, and then writes zero.
    fn has_prediction(&self, output: usize) -> bool {
        output < self.outputs()
    }
}

/// Passes every method on, the provided ones too, so that a predictor's own versions are used.
macro_rules! forward_predictor {
    ($pointer:ty) => {
        impl<P: Predictor + ?Sized> Predictor for $pointer {
            fn inputs(&self) -> usize {
                (**self).inputs()
            }

            fn outputs(&self) -> usize {
                (**self).outputs()
            }

            fn predict(&mut self, input: &[f64], prediction: &mut [f64]) -> Result<(), Error> {
                (**self).predict(input, prediction)
            }

            fn observe(&mut self, input: &[f64], observation: &[f64]) -> Result<(), Error> {
                (**self).observe(input, observation)
            }

            fn step(
                &mut self,
                input: &[f64],
                observation: &[f64],
                prediction: &mut [f64],
            ) -> Result<(), Error> {
                (**self).step(input, observation, prediction)
            }

            fn has_prediction(&self, output: usize) -> bool {
                (**self).has_prediction(output)
            }
        }
    };
}

forward_predictor!(Box<P>);
forward_predictor!(&mut P);

/// Checks a slice's length, for implementors of [`Predictor`].
///
/// # Errors
///
/// [`Error::Dimension`], naming `what`.
#[inline]
pub fn check_length(what: &'static str, expected: usize, values: &[f64]) -> Result<(), Error> {
    let found = values.len();
    if found == expected { Ok(()) } else { Err(Error::Dimension { what, expected, found }) }
}

/// Checks values of which none may be missing, for implementors of [`Predictor`].
///
/// # Errors
///
/// [`Error::Dimension`] or [`Error::NotFinite`], naming `what`.
#[inline]
pub fn check_input(what: &'static str, expected: usize, values: &[f64]) -> Result<(), Error> {
    check_length(what, expected, values)?;
    refuse_first(what, values, |value| value.is_nan() || value.abs() > MAX_MAGNITUDE)
}

/// Checks values in which NaN means missing, for implementors of [`Predictor`].
///
/// # Errors
///
/// [`Error::Dimension`] or [`Error::NotFinite`], naming `what`.
#[inline]
pub fn check_observation(what: &'static str, expected: usize, values: &[f64]) -> Result<(), Error> {
    check_length(what, expected, values)?;
    refuse_first(what, values, |value| value.abs() > MAX_MAGNITUDE)
}

#[inline]
fn refuse_first(
    what: &'static str,
    values: &[f64],
    bad: impl Fn(f64) -> bool,
) -> Result<(), Error> {
    match values.iter().position(|&value| bad(value)) {
        Some(index) => Err(Error::NotFinite { what, index, value: values[index] }),
        None => Ok(()),
    }
}
