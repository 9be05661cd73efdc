//! Means over independent runs, with their 99% intervals.

use std::fmt;

use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::statistics::Statistics;

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub mean: f64,
    /// Half the width of the 99% interval.
    pub margin: f64,
}

impl Estimate {
    /// Student's interval. It needs two values.
    pub fn of(values: &[f64]) -> Self {
        let count = values.len() as f64;
        let quantile =
            StudentsT::new(0.0, 1.0, count - 1.0).map_or(f64::NAN, |t| t.inverse_cdf(0.995));
        Self { mean: values.mean(), margin: quantile * values.std_dev() / count.sqrt() }
    }

    pub fn low(self) -> f64 {
        self.mean - self.margin
    }

    pub fn high(self) -> f64 {
        self.mean + self.margin
    }

    /// Whether the interval of the difference from an independent estimate holds zero.
    pub fn agrees_with(self, other: Self) -> bool {
        (self.mean - other.mean).abs() <= self.margin.hypot(other.margin)
    }
}

/// Whether `first` is below `second` at the 99% level. Both saw the same runs, so they are paired.
pub fn is_lower(first: &[f64], second: &[f64]) -> bool {
    let gaps: Vec<f64> = first.iter().zip(second).map(|(first, second)| second - first).collect();
    Estimate::of(&gaps).low() > 0.0
}

impl fmt::Display for Estimate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:.2e} ± {:.0}%", self.mean, 100.0 * self.margin / self.mean)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_is_students() {
        // Tables give 4.6041 for four degrees of freedom.
        let estimate = Estimate::of(&[1.0, 2.0, 3.0, 4.0, 5.0]);
        assert!((estimate.high() - 3.0 - 4.6041 * 0.5_f64.sqrt()).abs() < 1e-4);
    }

    #[test]
    fn pairing_sees_a_small_steady_gap_and_no_other() {
        let first = [1.0, 50.0, 9.0, 20.0];
        assert!(is_lower(&first, &[1.1, 50.11, 9.1, 20.09]));
        assert!(!is_lower(&first, &[9.0, 49.0, 20.0, 19.0]));
    }
}
