use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use crate::options::Options;

/// One row of the regression.
#[derive(Clone, Debug)]
pub(crate) struct Features {
    pub values: Vec<f64>,
    filtered: Range<usize>,
    input: Range<usize>,
    /// Newest first, each with the outputs and then the inputs.
    pub lags: Range<usize>,
    /// How many lags still reach back before the stream.
    pub unknown_lags: usize,
    constant: Range<usize>,
}

impl Features {
    pub fn new(options: &Options, filters: usize, inputs: usize, outputs: usize) -> Self {
        let channels = inputs + outputs;
        let sizes = [filters * channels, inputs, options.lags * channels, options.intercept.into()];
        // A selected order keeps the leading features, so there the simplest must lead.
        let sequence = if options.select_order { [3, 1, 2, 0] } else { [0, 1, 2, 3] };
        let (mut places, mut end) = ([0..0, 0..0, 0..0, 0..0], 0);
        for part in sequence {
            places[part] = end..end + sizes[part];
            end += sizes[part];
        }
        let [filtered, input, lags, constant] = places;
        let mut values = vec![0.0; end];
        values[constant.clone()].fill(1.0);
        Self { values, filtered, input, lags, unknown_lags: options.lags, constant }
    }

    #[inline]
    pub fn input_mut(&mut self) -> &mut [f64] {
        &mut self.values[self.input.clone()]
    }

    #[inline]
    pub fn set_filtered(&mut self, filtered: &[f64]) {
        self.values[self.filtered.clone()].copy_from_slice(filtered);
    }

    #[inline]
    pub fn push_lag(&mut self, sample: &[f64]) {
        if !self.lags.is_empty() {
            let lags = &mut self.values[self.lags.clone()];
            lags.copy_within(..lags.len() - sample.len(), sample.len());
            lags[..sample.len()].copy_from_slice(sample);
        }
    }

    /// Puts one value for each feature in the order filters, input, lags, constant.
    pub fn in_documented_order(&self, values: &[f64]) -> Vec<f64> {
        let parts = [&self.filtered, &self.input, &self.lags, &self.constant];
        parts.map(|part| &values[part.clone()]).concat()
    }
}
