//! Reads the values of options. Each error shows the right form.

use slip_forecast::Level;

/// A whole number within limits, which may be written as 1e6 or 1_000_000.
pub fn count(least: u64, most: u64) -> impl Fn(&str) -> Result<u64, String> + Clone {
    move |text| match text.replace('_', "").parse::<f64>() {
        Ok(value) if value.fract() == 0.0 && (least as f64..=most as f64).contains(&value) => {
            Ok(value as u64)
        }
        _ => Err(format!("give a whole number from {least} to the limit of {most}")),
    }
}

pub fn level(text: &str) -> Result<Level, &'static str> {
    let level = text.parse().ok().and_then(|level| Level::new(level).ok());
    level.ok_or("give a fraction between 0 and 1, such as 0.95 for 95%")
}

pub fn quantile(text: &str) -> Result<Level, &'static str> {
    level(text.trim()).or(Err("give fractions between 0 and 1, such as 0.1,0.5,0.9"))
}

pub fn positive(text: &str) -> Result<f64, &'static str> {
    let value = text.parse().ok().filter(|&value: &f64| value > 0.0 && value.is_finite());
    value.ok_or("give a positive number, such as 1e-8")
}

pub fn turn(text: &str) -> Result<f64, &'static str> {
    positive(text).or(Err("give a whole turn, such as 360 or 6.283185307"))
}

pub fn forgetting(text: &str) -> Result<f64, &'static str> {
    let factor = text.parse().ok().filter(|factor| (0.01..=1.0).contains(factor));
    factor.ok_or("give a factor from 0.01 to 1, such as 0.999")
}

pub fn bound(text: &str) -> Result<f64, &'static str> {
    let bound = text.parse().ok().filter(|bound: &f64| bound.abs() <= slip::MAX_MAGNITUDE);
    bound.ok_or("give a number within ±1e75, such as 0 or -2.5")
}

pub fn sensitivity(text: &str) -> Result<f64, &'static str> {
    let factor = text.parse().ok().filter(|factor| (0.01..=100.0).contains(factor));
    factor.ok_or("give a number from 0.01 to 100, such as 2 for more alarms")
}
