use alloc::vec;
use alloc::vec::Vec;

use hankel_spectral::{FilterBank, FilterStream};
use online_ls::LeastSquares;

use crate::channel::Channel;
use crate::features::Features;
use crate::options::Options;
use crate::order::OrderSelector;
use crate::penalty::RelativePenalty;
use crate::predictor::{check_input, check_length, check_observation};
use crate::{Error, MAX_MAGNITUDE, ObservedRange, Predictor, SlipBuilder};

/// The paper's Algorithm 1: ridge regression of each observation on the current input and on the
/// earlier observations and inputs, seen through k spectral filters. For real data, build it with
/// [`practical`](SlipBuilder::practical).
///
/// - A missing observation is replaced by its prediction, as [`ObservedRange`] confines it.
///   It changes no coefficient of its output. Inputs may be missing only if they are
///   [held](SlipBuilder::hold_missing_inputs).
/// - Past the horizon it keeps predicting and learning at the same cost; [`FilterBank`] says how the
///   filters continue.
/// - No call of [`Predictor`] allocates.
#[derive(Clone, Debug)]
pub struct Slip {
    pub(crate) options: Options,
    pub(crate) stream: FilterStream,
    pub(crate) fit: LeastSquares,
    pub(crate) features: Features,
    /// The outputs, then the inputs.
    pub(crate) channels: Vec<Channel>,
    pub(crate) ranges: Vec<ObservedRange>,
    pub(crate) penalty: Option<RelativePenalty>,
    /// One for each output, or none.
    pub(crate) selectors: Vec<OrderSelector>,
    /// From the origins, as `sample` is.
    prediction: Vec<f64>,
    /// The step being learned: its outputs, then its inputs.
    sample: Vec<f64>,
}

impl Slip {
    /// Starts the settings of a predictor with these numbers of inputs and outputs.
    pub fn builder(inputs: usize, outputs: usize) -> SlipBuilder {
        SlipBuilder::new(inputs, outputs)
    }

    pub(crate) fn new(
        options: Options,
        stream: FilterStream,
        fit: LeastSquares,
        penalty: Option<RelativePenalty>,
    ) -> Self {
        let (channels, outputs) = (stream.channels(), fit.targets());
        let selectors = if options.select_order { outputs } else { 0 };
        Self {
            features: Features::new(&options, stream.bank().count(), channels - outputs, outputs),
            channels: vec![Channel::new(options.intercept); channels],
            ranges: vec![ObservedRange::default(); outputs],
            selectors: (0..selectors).map(|_| OrderSelector::new(fit.features())).collect(),
            prediction: vec![0.0; outputs],
            sample: vec![0.0; channels],
            options,
            stream,
            fit,
            penalty,
        }
    }

    /// The filters, which can be cloned cheaply for other streams.
    pub fn bank(&self) -> &FilterBank {
        self.stream.bank()
    }

    /// The ridge penalty α.
    pub fn regularization(&self) -> f64 {
        self.penalty.as_ref().map_or(self.fit.regularization(), |penalty| penalty.regularization)
    }

    /// One output's row of the paper's Θ̂: for each filter in turn, its coefficients on the outputs
    /// and then on the inputs; next, those on the current input.
    ///
    /// Any [lags](SlipBuilder::lags) follow, newest first and laid out as the filters are, and last
    /// any [intercept](SlipBuilder::intercept). They are those of the fit on all the features, even
    /// where [an order is selected](SlipBuilder::select_order).
    ///
    /// # Errors
    ///
    /// [`Error::LeastSquares`] for no such output.
    pub fn coefficients(&self, output: usize) -> Result<Vec<f64>, Error> {
        Ok(self.features.in_documented_order(&self.fit.coefficients(output)?))
    }

    #[inline]
    fn write_features(&mut self, input: &[f64]) -> Result<(), Error> {
        if self.options.hold_missing_inputs {
            check_observation("input", self.inputs(), input)?;
        } else {
            check_input("input", self.inputs(), input)?;
        }
        let outputs = self.outputs();
        let places = self.features.input_mut().iter_mut().zip(&mut self.sample[outputs..]);
        for ((feature, kept), (&value, channel)) in
            places.zip(input.iter().zip(&self.channels[outputs..]))
        {
            *kept = if value.is_nan() { channel.last } else { channel.centre(value) };
            *feature = *kept;
        }
        self.features.set_filtered(self.stream.features());
        Ok(())
    }

    /// Whether [`step_plainly`](Self::step_plainly) can take this step. It says no to bad values
    /// too, which leaves their refusal to the general path.
    #[inline(always)]
    fn is_plain(&self, input: &[f64], observation: &[f64]) -> bool {
        self.options == Options::default()
            && (input.len(), observation.len()) == (self.inputs(), self.outputs())
            && input.iter().chain(observation).all(|value| value.abs() <= MAX_MAGNITUDE)
    }

    /// The whole of Algorithm 1's step, which is short enough to feel the options' bookkeeping.
    #[inline(always)]
    fn step_plainly(
        &mut self,
        input: &[f64],
        observation: &[f64],
        prediction: &mut [f64],
    ) -> Result<(), Error> {
        let (kept_outputs, kept_inputs) = self.sample.split_at_mut(observation.len());
        for ((feature, kept), &value) in
            self.features.input_mut().iter_mut().zip(kept_inputs).zip(input)
        {
            (*feature, *kept) = (value, value);
        }
        self.features.set_filtered(self.stream.features());
        self.fit.step(&self.features.values, observation, prediction)?;
        for ((kept, range), &value) in
            kept_outputs.iter_mut().zip(&mut self.ranges).zip(observation)
        {
            *kept = range.fill(value, value);
        }
        Ok(self.stream.push(&self.sample)?)
    }

    /// Leaves the row pending in the regression.
    fn predict_row(&mut self) -> Result<(), Error> {
        self.fit.predict(&self.features.values, &mut self.prediction)?;
        for (output, selector) in self.selectors.iter_mut().enumerate() {
            self.prediction[output] =
                selector.predict(&self.fit, output, self.channels[output].last)?;
        }
        Ok(())
    }

    /// Predicts the row and learns it. A missing observation's target is its own prediction.
    fn learn_row(&mut self, observation: &[f64]) -> Result<(), Error> {
        let outputs = observation.len();
        for ((target, channel), &value) in
            self.sample.iter_mut().zip(&self.channels).zip(observation)
        {
            *target = channel.centre(value);
        }
        let missing = observation.iter().filter(|value| value.is_nan()).count();
        // Rows with made-up lags would bias a fit of little noise for as long as it remembers them.
        let is_early = self.features.unknown_lags > 0;
        if missing == 0 && !is_early && self.selectors.is_empty() {
            self.fit.step(&self.features.values, &self.sample[..outputs], &mut self.prediction)?;
        } else {
            self.predict_row()?;
            if missing == outputs {
                return Ok(());
            }
            if is_early {
                self.features.unknown_lags -= 1;
                return Ok(());
            }
            for (target, predicted) in self.sample.iter_mut().zip(&self.prediction) {
                if target.is_nan() {
                    *target = predicted.clamp(-MAX_MAGNITUDE, MAX_MAGNITUDE);
                }
            }
            self.fit.learn(&self.sample[..outputs], 1.0)?;
            for (output, selector) in self.selectors.iter_mut().enumerate() {
                if !observation[output].is_nan() {
                    selector.learn(self.sample[output], self.fit.forgetting());
                }
            }
        }
        if let Some(penalty) = &mut self.penalty {
            penalty.follow(&self.features.values, &mut self.fit);
        }
        Ok(())
    }

    /// Adds the step to the past, with stand-ins for what is missing, and puts the prediction back
    /// in the data's own terms.
    fn remember(&mut self, input: &[f64], observation: &[f64]) -> Result<(), Error> {
        let (outputs, inputs) = self.channels.split_at_mut(observation.len());
        for (output, (channel, &value)) in outputs.iter_mut().zip(observation).enumerate() {
            let predicted = channel.uncentre(self.prediction[output]);
            let centred = channel.centre(self.ranges[output].fill(value, predicted));
            channel.advance(value, centred);
            (self.sample[output], self.prediction[output]) = (centred, predicted);
        }
        for ((channel, &value), &centred) in
            inputs.iter_mut().zip(input).zip(&self.sample[observation.len()..])
        {
            channel.advance(value, centred);
        }
        self.features.push_lag(&self.sample);
        Ok(self.stream.push(&self.sample)?)
    }
}

impl Predictor for Slip {
    fn inputs(&self) -> usize {
        self.channels.len() - self.outputs()
    }

    fn outputs(&self) -> usize {
        self.ranges.len()
    }

    fn predict(&mut self, input: &[f64], prediction: &mut [f64]) -> Result<(), Error> {
        check_length("prediction", self.outputs(), prediction)?;
        self.write_features(input)?;
        self.predict_row()?;
        for ((value, &centred), channel) in
            prediction.iter_mut().zip(&self.prediction).zip(&self.channels)
        {
            *value = channel.uncentre(centred);
        }
        Ok(())
    }

    fn observe(&mut self, input: &[f64], observation: &[f64]) -> Result<(), Error> {
        check_observation("observation", self.outputs(), observation)?;
        self.write_features(input)?;
        self.learn_row(observation)?;
        self.remember(input, observation)
    }

    fn step(
        &mut self,
        input: &[f64],
        observation: &[f64],
        prediction: &mut [f64],
    ) -> Result<(), Error> {
        check_length("prediction", self.outputs(), prediction)?;
        if self.is_plain(input, observation) {
            return self.step_plainly(input, observation, prediction);
        }
        self.observe(input, observation)?;
        prediction.copy_from_slice(&self.prediction);
        Ok(())
    }

    fn has_prediction(&self, output: usize) -> bool {
        output < self.outputs() && self.channels[output].origin.is_some()
    }
}
