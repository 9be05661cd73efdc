//! Spots numbers such as -9999 that an instrument writes in place of a missing value.

use crate::cell::is_usual_marker;

/// Fill values such as 1e20, 9.9e37 and the largest float start here.
const HUGE: f64 = 1e20;

/// A column's least and greatest values, each with its nearest neighbour.
#[derive(Debug, Default)]
pub struct Extremes {
    /// Of the negated values.
    low: Greatest,
    high: Greatest,
}

#[derive(Debug)]
struct Greatest {
    value: f64,
    line: u64,
    count: u64,
    runner_up: f64,
    reported: bool,
}

impl Default for Greatest {
    fn default() -> Self {
        Self {
            value: f64::NEG_INFINITY,
            line: 0,
            count: 0,
            runner_up: f64::NEG_INFINITY,
            reported: false,
        }
    }
}

impl Greatest {
    #[inline]
    fn add(&mut self, value: f64, line: u64) {
        if value <= self.runner_up {
        } else if value > self.value {
            *self = Self { value, line, count: 1, runner_up: self.value, reported: self.reported };
        } else if value == self.value {
            self.count += 1;
        } else {
            self.runner_up = value;
        }
    }

    /// `sign` undoes the negation, and `far_end` is the other end of the ordinary values.
    fn is_suspect(&self, sign: f64, far_end: f64, any_value: bool) -> bool {
        let value = sign * self.value;
        if self.runner_up == f64::NEG_INFINITY {
            return self.count > 0 && is_usual_marker(value) && (value < 0.0 || any_value);
        }
        let (gap, spread) = (self.value - self.runner_up, (self.runner_up - far_end).max(0.0));
        if value.abs() >= HUGE {
            return value.abs() > 1e6 * self.runner_up.abs() || self.count > 1 && gap > spread;
        }
        if is_usual_marker(value) {
            return gap > spread / 4.0 || value < 0.0 && self.count > 1 || value <= -999.0;
        }
        // Any whole number that recurs far from the rest, or alone below zero.
        let alone_below_zero = value < 0.0 && sign * self.runner_up >= 0.0 && gap > spread / 1000.0;
        any_value
            && self.count >= 3
            && value.fract() == 0.0
            && spread > 0.0
            && (gap > 2.0 * spread || alone_below_zero)
    }
}

impl Extremes {
    #[inline]
    pub fn add(&mut self, value: f64, line: u64) {
        self.low.add(-value, line);
        self.high.add(value, line);
    }

    /// Suspect values not reported before, with their first lines. Unless `any_value`, only those
    /// that are in common use as marks.
    pub fn suspects(&mut self, any_value: bool) -> Vec<(f64, u64)> {
        let ordinary_end = |end: &Greatest, sign: f64| match is_usual_marker(sign * end.value) {
            true => -end.runner_up,
            false => -end.value,
        };
        let far_ends = [ordinary_end(&self.high, 1.0), ordinary_end(&self.low, -1.0)];
        let ends = [(&mut self.low, -1.0), (&mut self.high, 1.0)].into_iter().zip(far_ends);
        let suspects = ends.filter_map(|((end, sign), far_end)| {
            let suspect = !end.reported && end.is_suspect(sign, far_end, any_value);
            end.reported |= suspect;
            suspect.then_some((sign * end.value, end.line))
        });
        suspects.collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn suspects(values: &[f64]) -> Vec<f64> {
        let mut extremes = Extremes::default();
        values.iter().for_each(|&value| extremes.add(value, 1));
        extremes.suspects(true).into_iter().map(|(value, _)| value).collect()
    }

    #[test]
    fn marks_are_suspected() {
        assert_eq!(suspects(&[3.0, -9999.0, 4.0]), [-9999.0]);
        assert_eq!(suspects(&[315.7, -99.99, 420.0]), [-99.99]);
        assert_eq!(suspects(&[3.0, 999.9, 4.0, -999.0]), [-999.0, 999.9]);
        assert_eq!(suspects(&[2.0, -200.0, 1479.0, -200.0, -200.0]), [-200.0]);
        assert_eq!(suspects(&[1013.0, 0.0, 1009.0, 0.0, 0.0]), [0.0]);
        assert_eq!(suspects(&[1.0, 9.9e37, 2.0]), [9.9e37]);
    }

    #[test]
    fn ordinary_extremes_are_not() {
        let counter: Vec<f64> = (0..1000).map(f64::from).collect();
        for values in [
            &counter[..],
            &[-1.0, 1.0, -1.0, 1.0, -1.0],
            &[0.0, 0.0, 0.0, 2.5, 9.0],
            &[4.25; 5],
            &[1e21, 2e21, 3e21],
            &[],
        ] {
            assert!(suspects(values).is_empty(), "{values:?}");
        }
    }
}
