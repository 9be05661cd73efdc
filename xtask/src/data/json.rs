//! Reading JSON files.

use std::fs::File;
use std::io::read_to_string;
use std::path::Path;

use anyhow::{Context, Result};
use serde::de::{Deserialize, DeserializeOwned, Deserializer};

/// A file whose name ends in `.gz` is unpacked first.
pub fn read<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let context = || format!("cannot read {}", path.display());
    let file = File::open(path).with_context(context)?;
    let text = match path.extension().is_some_and(|extension| extension == "gz") {
        true => read_to_string(flate2::read::GzDecoder::new(file)),
        false => read_to_string(file),
    };
    serde_json::from_str(&text.with_context(context)?).with_context(context)
}

/// A list of numbers in which `null` is a missing one, NaN.
pub fn values<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<f64>, D::Error> {
    let values = Vec::<Option<f64>>::deserialize(deserializer)?;
    Ok(values.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect())
}
