//! The sets of forecasting competitions, and their mean absolute scaled error (MASE).

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::json;
use crate::mean::mean;

#[derive(Debug, serde::Deserialize)]
pub struct Competition {
    pub name: String,
    /// The season that scales the errors; 1 for none.
    pub period: usize,
    pub published_mase: BTreeMap<String, f64>,
    pub series: Vec<Case>,
}

/// One series: what a method sees, and what it must forecast.
#[derive(Debug, serde::Deserialize)]
pub struct Case {
    pub id: String,
    #[serde(deserialize_with = "json::values")]
    pub past: Vec<f64>,
    #[serde(deserialize_with = "json::values")]
    pub future: Vec<f64>,
}

/// The JSON files of a folder in order of name, or the one file given.
pub fn files(path: &Path) -> Result<Vec<PathBuf>> {
    let mut files = vec![path.to_owned()];
    if !path.is_file() {
        files = path.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    }
    files.retain(|file| file.extension().is_some_and(|extension| extension == "json"));
    files.sort();
    Ok(files)
}

pub fn load(path: &Path) -> Result<Vec<Competition>> {
    files(path)?.iter().map(|file| read(file)).collect()
}

/// A series with no scale or no future has no MASE, and is left out with a warning.
pub fn read(file: &Path) -> Result<Competition> {
    let mut set: Competition = json::read(file)?;
    ensure!(set.period > 0, "the period of {} is 0; write 1 for no season", file.display());
    set.series.retain(|case| {
        let has_mase = case.scale(set.period) > 0.0 && case.future.iter().any(|y| !y.is_nan());
        if !has_mase {
            eprintln!("{:?} of {:?} has no MASE, and is left out", case.id, set.name);
        }
        has_mase
    });
    ensure!(!set.series.is_empty(), "{} has no series to score", file.display());
    Ok(set)
}

impl Competition {
    /// Of its longest future.
    pub fn steps(&self) -> usize {
        self.series.iter().map(|case| case.future.len()).max().unwrap_or(0)
    }
}

impl Case {
    /// The mean absolute change of the past over one period.
    pub fn scale(&self, period: usize) -> f64 {
        let changes = self.past.iter().skip(period).zip(&self.past).map(|(a, b)| (a - b).abs());
        mean(changes.filter(|change| !change.is_nan()))
    }

    pub fn mase(&self, period: usize, forecast: &[f64]) -> f64 {
        let known = self.future.iter().zip(forecast).filter(|(value, _)| !value.is_nan());
        mean(known.map(|(value, forecast)| (value - forecast).abs())) / self.scale(period)
    }

    /// The latest known value at each step's phase of the period.
    pub fn seasonal_naive(&self, period: usize) -> Vec<f64> {
        let latest = |step: usize| {
            let at_phase = self.past.iter().rev().skip(period - 1 - step % period).step_by(period);
            at_phase.copied().find(|value| !value.is_nan()).unwrap_or(f64::NAN)
        };
        (0..self.future.len()).map(latest).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seasonal_naive_and_its_mase_match_a_worked_example() -> Result<()> {
        let case: Case = serde_json::from_str(
            r#"{"id": "", "past": [1, 10, 2, 14, 3, null], "future": [5, 13, 9]}"#,
        )?;
        assert_eq!(case.scale(2), (1.0 + 4.0 + 1.0) / 3.0);
        assert_eq!(case.seasonal_naive(2), [3.0, 14.0, 3.0]);
        assert_eq!(case.mase(2, &[3.0, 14.0, 3.0]), (2.0 + 1.0 + 6.0) / 3.0 / 2.0);
        assert!(case.mase(2, &[3.0, f64::NAN, 3.0]).is_nan());
        Ok(())
    }
}
