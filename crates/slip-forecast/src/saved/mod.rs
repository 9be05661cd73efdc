//! The saved form: one record of named fields, in a checksummed frame.

#[cfg(test)]
mod tests;
mod upgrade;
mod v1;

use slip::{Error, SaveFormat};
use upgrade::{FIRST_VERSION, STEPS, Step};

use crate::archive::{Archive, Fault, Record};
use crate::experts::FAMILIES;
use crate::experts::contract::Family;
use crate::features::shared_bank;
use crate::forecaster::Forecaster;
use crate::settings::Settings;

const FORMAT: SaveFormat = format(STEPS.len());

/// The format after so many upgrade steps.
const fn format(steps: usize) -> SaveFormat {
    SaveFormat::new("forecaster", *b"SLIPCAST", FIRST_VERSION + steps as u32)
}

/// Less than any output's stages take.
const LEAST_OUTPUT_BYTES: usize = 1500;

impl Forecaster {
    /// The whole state, in a [`SaveFormat`] frame with the magic `SLIPCAST`. Its size stops growing
    /// after about 8,500 steps.
    pub fn to_bytes(&self) -> Vec<u8> {
        FORMAT.write(&Archive::save(|archive| self.clone().persist(archive)))
    }

    /// Resumes from [`to_bytes`](Self::to_bytes) of this release or an earlier one. Within a release
    /// it goes on bit for bit on the same machine, and to rounding on any other. Memory use is in
    /// proportion to the bytes given. If it was saved during a search, this call repeats that search's
    /// work so far, so that no step has to.
    ///
    /// # Errors
    ///
    /// Those of [`SaveFormat::read`], and any other if the parts contradict one another.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let mut forecaster = Self::from_bytes_lazily(bytes)?;
        forecaster.search(true).map(|()| forecaster)
    }

    pub(crate) fn from_bytes_lazily(bytes: &[u8]) -> Result<Self, Error> {
        open(bytes, FAMILIES, STEPS)
    }
}

/// The record of any version, as the last of these steps leaves it.
fn read(bytes: &[u8], steps: &[Step]) -> Result<Record, Error> {
    let (mut record, done) = match format(steps.len()).read(bytes) {
        Err(Error::Version { found: 1, .. }) => (v1::import(bytes)?, 0),
        Err(Error::Version { found, newest }) if (FIRST_VERSION..newest).contains(&found) => {
            let done = (found - FIRST_VERSION) as usize;
            (format(done).read(bytes)?, done)
        }
        newest => return newest,
    };
    steps[done..].iter().try_for_each(|step| step(&mut record)).ok_or(Fault::Foreign)?;
    Ok(record)
}

fn open(bytes: &[u8], families: &'static [Family], steps: &[Step]) -> Result<Forecaster, Error> {
    let record = read(bytes, steps)?;
    let mut settings = Settings::new(0, 0);
    let only_settings = record.iter().filter(|(name, _)| *name == "settings");
    let only_settings = only_settings.map(|(name, value)| (name.clone(), value.clone())).collect();
    Archive::load(only_settings, |archive| archive.part("settings", &mut settings))?;
    settings.check()?;
    let season_bytes = size_of::<f64>() * settings.season.unwrap_or(0);
    if settings.outputs * (LEAST_OUTPUT_BYTES + season_bytes) > bytes.len() {
        return Err(Fault::Inconsistent.into());
    }
    Forecaster::load(settings, shared_bank()?, families, record)
}

/// As the bytes of [`Forecaster::to_bytes`].
#[cfg(feature = "serde")]
impl serde::Serialize for Forecaster {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_bytes().serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Forecaster {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_bytes(&Vec::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}
