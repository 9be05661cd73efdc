//! The statistics that are watched, each against limits of its own.

use super::gauge::{Gauge, Smoothed, Tolerance};
use crate::archive::{Archive, Persist};

/// The rows in the running means of the value, of the error and of the size of a change. More see
/// a smaller fault, and see it later.
const LEVEL_ROWS: f64 = 4.0;
const BIAS_ROWS: f64 = 32.0;
const JITTER_ROWS: f64 = 48.0;
/// The first errors, which say more about the forecaster's youth than about the stream.
const FIRST_ERRORS: f64 = 16.0;
/// A season that changes by less than this share is the same one, measured better.
const SAME_SEASON: f64 = 0.02;
/// Differences below this share of the value are rounding.
const ROUNDING: f64 = 1e-13;

/// One row of one output. The three numbers share any one unit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    pub value: Option<f64>,
    pub prediction: f64,
    /// The standard deviation that was expected of the error, if one was.
    pub deviation: Option<f64>,
    pub was_set_aside: bool,
    /// The longest season in use, in steps, and the usual value at this phase of it. A prediction
    /// follows a wrong day within a few rows, while that goes on expecting the usual one.
    pub season: Option<(f64, Option<f64>)>,
    /// Whether inputs move the output, so that only its errors can be judged, and not its values.
    pub is_driven: bool,
}

/// Which limits a row is past.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Signs {
    /// The value less the last one.
    pub change: f64,
    pub error: bool,
    pub shift: bool,
    pub jitter: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Watch {
    rows: f64,
    last_value: f64,
    last_deviation: f64,
    error: Gauge,
    /// The mean error.
    bias: Smoothed,
    /// The mean value.
    level: Smoothed,
    /// The mean size of a change. Unlike that of an error, it does not fall as the forecaster learns.
    jitter: Smoothed,
    /// The season in steps, and the value less the usual one.
    season: f64,
    departure: Gauge,
}

impl Watch {
    /// The usual standard deviation of an error, which no incident has inflated.
    pub fn usual_error(&self) -> f64 {
        self.error.deviation()
    }

    /// Takes the next row. `None` if it or every row before it is missing.
    #[inline]
    pub fn check(&mut self, reading: &Reading, sensitivity: f64) -> Option<Signs> {
        let departure = self.departure_from_season(reading);
        let (value, deviation) = (reading.value?, reading.deviation.unwrap_or(0.0));
        let change = value - std::mem::replace(&mut self.last_value, value);
        let last_deviation = std::mem::replace(&mut self.last_deviation, deviation);
        self.rows += 1.0;
        if self.rows == 1.0 {
            return None;
        }
        // After a gap, or for an input unlike any before, the forecaster has warned of a large error.
        let discount = if deviation > last_deviation { last_deviation / deviation } else { 1.0 };
        let error = discount * (value - reading.prediction);
        let jitter = if reading.is_driven { error } else { discount * change }.abs();

        let tolerance = Tolerance {
            factor: 1.0 / sensitivity.sqrt().sqrt().sqrt(),
            rounding: ROUNDING * value.abs(),
        };
        let mut signs = Signs { change, ..Signs::default() };
        signs.shift |= keeps!("alarms: level")
            && !reading.is_driven
            && self.level.check(value, LEVEL_ROWS, tolerance);
        signs.shift |= departure.is_some_and(|one| self.departure.check(one, tolerance));
        if self.rows > FIRST_ERRORS {
            signs.error = self.error.check(error, tolerance);
            signs.shift |= keeps!("alarms: bias") && self.bias.check(error, BIAS_ROWS, tolerance);
            signs.jitter = keeps!("alarms: size of moves")
                && self.jitter.check(jitter, JITTER_ROWS, tolerance);
        }
        Some(signs)
    }

    fn departure_from_season(&mut self, reading: &Reading) -> Option<f64> {
        let (season, usual) = reading.season.filter(|_| keeps!("alarms: seasonal course"))?;
        if (season - std::mem::replace(&mut self.season, season)).abs() > SAME_SEASON * season {
            self.departure = Gauge::default();
        }
        Some(reading.value? - usual?)
    }
}

impl Persist for Watch {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("rows", &mut self.rows);
        archive.field("last value", &mut self.last_value);
        archive.field("last deviation", &mut self.last_deviation);
        archive.part("error", &mut self.error);
        archive.part("bias", &mut self.bias);
        archive.part("level", &mut self.level);
        archive.part("jitter", &mut self.jitter);
        archive.field("season", &mut self.season);
        archive.part("departure", &mut self.departure);
    }
}
