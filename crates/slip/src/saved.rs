//! The saved forms. Postcard depends on the order and types of their fields: never change them.

use alloc::vec::Vec;

use hankel_spectral::{FilterBank, SavedBank, SavedStream};
use online_ls::{LeastSquares, SavedLeastSquares};

use crate::channel::Channel;
use crate::options::Options;
use crate::penalty::RelativePenalty;
use crate::{Error, MAX_MAGNITUDE, Predictor, SaveFormat, Slip};

const VERSION_1: SaveFormat = SaveFormat::new("SLIP predictor", *b"SLIPALG1", 1);
const VERSION_2: SaveFormat = SaveFormat::new("SLIP predictor", *b"SLIPALG1", 2);

const MISFIT: Error = Error::Damaged { reason: "its parts do not fit together" };

/// The payload of version 1, and the first part of that of version 2.
#[derive(serde::Serialize, serde::Deserialize)]
struct SavedSlip {
    inputs: u32,
    bank: SavedBank,
    stream: SavedStream,
    fit: SavedLeastSquares,
    ranges: Vec<Option<[f64; 2]>>,
}

/// The second part of the payload of version 2.
#[derive(serde::Serialize, serde::Deserialize)]
struct SavedOptions {
    intercept: bool,
    hold_missing_inputs: bool,
    /// Each output's and then each input's origin, and its last value from there.
    channels: Vec<(Option<f64>, f64)>,
    /// By lag and channel.
    lags: Vec<f64>,
    unknown_lags: u32,
    /// The relative α, and each feature's penalty.
    penalty: Option<(f64, Vec<f64>)>,
    /// By output and order, the sums of weighted squared errors and of weights; or none.
    orders: Vec<[f64; 2]>,
}

impl Slip {
    /// The whole state, filters included, in a [`SaveFormat`] frame with the magic `SLIPALG1`. The
    /// version is 1 where that can hold it, and 2 with any option other than forgetting.
    pub fn to_bytes(&self) -> Vec<u8> {
        let saved = SavedSlip {
            inputs: self.inputs() as u32,
            bank: self.bank().save(),
            stream: self.stream.save(),
            fit: self.fit.save(),
            ranges: self.ranges.iter().map(|range| range.0).collect(),
        };
        if self.options == Options::default() {
            VERSION_1.write(&saved)
        } else {
            VERSION_2.write(&(saved, SavedOptions::of(self)))
        }
    }

    /// Resumes from [`to_bytes`](Self::to_bytes): bit for bit on the same machine, and to rounding
    /// on any other or if the vector lanes were capped, as the regression does not save its cap.
    /// Memory use is in proportion to the bytes given, or for filters that convolve by FFT to the
    /// taps times the channels.
    ///
    /// # Errors
    ///
    /// Those of [`SaveFormat::read`], and any other if the parts contradict one another.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        match VERSION_2.read::<(SavedSlip, SavedOptions)>(bytes) {
            Ok((saved, options)) => options.restore(saved),
            Err(Error::Version { found: 1, .. }) => {
                VERSION_1.read::<SavedSlip>(bytes)?.restore(Options::default(), None)
            }
            Err(error) => Err(error),
        }
    }
}

impl SavedSlip {
    fn restore(self, options: Options, penalty: Option<RelativePenalty>) -> Result<Slip, Error> {
        let stream = FilterBank::restore(self.bank)?.restore_stream(self.stream)?;
        let fit = LeastSquares::restore(self.fit)?;
        let (inputs, outputs) = (self.inputs as usize, self.ranges.len());
        let consistent = fit.targets() == outputs
            && stream.channels().checked_sub(outputs) == Some(inputs)
            && fit.features() == options.features(stream.bank().count(), inputs, outputs)
            && self.ranges.iter().flatten().flatten().all(|end| end.abs() <= MAX_MAGNITUDE);
        if !consistent {
            return Err(MISFIT);
        }
        let mut slip = Slip::new(options, stream, fit, penalty);
        slip.ranges.iter_mut().zip(self.ranges).for_each(|(range, ends)| range.0 = ends);
        Ok(slip)
    }
}

impl SavedOptions {
    fn of(slip: &Slip) -> Self {
        Self {
            intercept: slip.options.intercept,
            hold_missing_inputs: slip.options.hold_missing_inputs,
            channels: slip.channels.iter().map(|channel| (channel.origin, channel.last)).collect(),
            lags: slip.features.values[slip.features.lags.clone()].to_vec(),
            unknown_lags: slip.features.unknown_lags as u32,
            penalty: slip.penalty.clone().map(|penalty| (penalty.regularization, penalty.applied)),
            orders: slip.selectors.iter().flat_map(|selector| &selector.records).copied().collect(),
        }
    }

    fn restore(self, saved: SavedSlip) -> Result<Slip, Error> {
        if !self.is_in_range() {
            return Err(Error::Damaged { reason: "it holds an impossible number" });
        }
        let options = Options {
            intercept: self.intercept,
            relative_regularization: self.penalty.is_some(),
            lags: self.lags.len().checked_div(self.channels.len()).ok_or(MISFIT)?,
            hold_missing_inputs: self.hold_missing_inputs,
            select_order: !self.orders.is_empty(),
        };
        let penalty = self.penalty.map(|(regularization, applied)| {
            RelativePenalty::new(regularization, 0).map(|new| RelativePenalty { applied, ..new })
        });
        let mut slip = saved.restore(options, penalty.transpose()?)?;

        let features = slip.fit.features();
        let consistent = self.channels.len() == slip.channels.len()
            && self.lags.len() == slip.features.lags.len()
            && self.unknown_lags as usize <= options.lags
            && self.orders.len() == slip.selectors.len() * (features + 1)
            && slip.penalty.as_ref().is_none_or(|penalty| penalty.applied.len() == features);
        if !consistent {
            return Err(MISFIT);
        }
        slip.channels =
            self.channels.iter().map(|&(origin, last)| Channel { origin, last }).collect();
        slip.features.values[slip.features.lags.clone()].copy_from_slice(&self.lags);
        slip.features.unknown_lags = self.unknown_lags as usize;
        for (selector, records) in slip.selectors.iter_mut().zip(self.orders.chunks(features + 1)) {
            selector.records.copy_from_slice(records);
        }
        Ok(slip)
    }

    fn is_in_range(&self) -> bool {
        let mut origins = self.channels.iter().filter_map(|channel| channel.0);
        let mut centred = self.channels.iter().map(|channel| &channel.1).chain(&self.lags);
        let penalties = self.penalty.iter().flat_map(|penalty| &penalty.1);
        origins.all(|origin| origin.abs() <= MAX_MAGNITUDE)
            && centred.all(|value| value.abs() <= 2.0 * MAX_MAGNITUDE)
            && penalties.chain(self.orders.as_flattened()).all(|sum| (0.0..=f64::MAX).contains(sum))
    }
}

/// As the bytes of [`Slip::to_bytes`], so that a model inside your own type keeps its version and
/// its checksum, and every digit in a text format.
impl serde::Serialize for Slip {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_bytes().serialize(serializer)
    }
}

impl<'de> serde::Deserialize<'de> for Slip {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_bytes(&Vec::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}
