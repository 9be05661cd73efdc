use hankel_spectral::{FilterBank, SavedBank, SavedStream};
use online_ls::{LeastSquares, SavedLeastSquares};

use crate::{Error, MAX_MAGNITUDE, ObservedRange, Predictor, SaveFormat, Slip};

const FORMAT: SaveFormat = SaveFormat::new("SLIP predictor", *b"SLIPALG1", 1);

#[derive(serde::Serialize, serde::Deserialize)]
struct SavedSlip {
    inputs: u32,
    bank: SavedBank,
    stream: SavedStream,
    fit: SavedLeastSquares,
    ranges: Vec<Option<[f64; 2]>>,
}

impl Slip {
    /// The whole state, filters included, in a [`SaveFormat`] frame with the magic `SLIPALG1`.
    pub fn to_bytes(&self) -> Vec<u8> {
        FORMAT.write(&SavedSlip {
            inputs: self.inputs() as u32,
            bank: self.bank().save(),
            stream: self.stream.save(),
            fit: self.fit.save(),
            ranges: self.ranges.iter().map(|range| range.0).collect(),
        })
    }

    /// Resumes from [`to_bytes`](Self::to_bytes): bit for bit on the same machine, and to rounding
    /// on any other or if the vector lanes were capped, as the regression does not save its cap.
    /// Memory use is in proportion to the bytes given.
    ///
    /// # Errors
    ///
    /// Those of [`SaveFormat::read`], and any other if the parts contradict one another.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let saved: SavedSlip = FORMAT.read(bytes)?;
        let stream = FilterBank::restore(saved.bank)?.restore_stream(saved.stream)?;
        let fit = LeastSquares::restore(saved.fit)?;
        let (inputs, filtered) = (saved.inputs as usize, stream.features().len());
        let consistent = fit.targets() == saved.ranges.len()
            && fit.features().checked_sub(filtered) == Some(inputs)
            && filtered == stream.bank().count() * (inputs + fit.targets())
            && saved.ranges.iter().flatten().flatten().all(|end| end.abs() <= MAX_MAGNITUDE);
        if !consistent {
            return Err(Error::Damaged { reason: "its parts do not fit together" });
        }
        Ok(Self::new(inputs, stream, fit, saved.ranges.into_iter().map(ObservedRange).collect()))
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
