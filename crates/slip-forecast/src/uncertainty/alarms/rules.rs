//! How much evidence an alarm takes, so that false ones keep to their rate.

use crate::settings::Settings;

/// At a sensitivity of 1, a stream has at most one false alarm in so many rows.
const ROWS_PER_FALSE_ALARM: f64 = 20_000.0;

/// Each test may use up one of so many shares of that rate. An output has about twenty tests.
const SHARES: f64 = 40.0;
/// Those of the test of single errors, whose power gains most from them.
const SPIKE_SHARES: f64 = 5.0;

/// The factor by which a record must be passed. Lower alarms on each next record of a long tail.
const MARGIN: f64 = 1.1;

/// The rows that a test learns from before it may raise an alarm.
pub(super) const WARM_UP: f64 = 128.0;

/// The rows for which limits stand still, or a slow fault would push them ahead of itself.
pub(super) const RESET: f64 = 64.0;

/// Evidence that begins within so many rows of an incident belongs to it. Fewer split one incident
/// into several alarms; more hide an incident behind the one before.
pub(super) const REST: f64 = 25.0;

/// An error counts as at most so many deviations in a bet, so that no single row decides.
pub(super) const CLIP: f64 = 3.0;

/// Whether limits are set after this row.
#[inline]
pub(super) fn is_reset(rows: f64) -> bool {
    (rows as u64).is_multiple_of(RESET as u64)
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Rules {
    /// One over the chance, in each row, that one test is wrong.
    pub odds: f64,
    /// The deviations that a normal statistic passes with at most that chance, by Chernoff's bound.
    pub normal_reach: f64,
    /// The chance that a single error is taken for an incident.
    pub spike_chance: f64,
    /// The factor by which a record must be passed.
    pub margin: f64,
    pub step: f64,
    pub learns: bool,
}

impl Rules {
    pub fn new(settings: &Settings) -> Self {
        let odds_at =
            |sensitivity| SHARES * ROWS_PER_FALSE_ALARM * settings.outputs as f64 / sensitivity;
        let reach_at = |sensitivity| (2.0 * f64::ln(odds_at(sensitivity))).sqrt();
        let (odds, normal_reach) =
            (odds_at(settings.alarm_sensitivity), reach_at(settings.alarm_sensitivity));
        Self {
            odds,
            normal_reach,
            spike_chance: SPIKE_SHARES / odds,
            margin: MARGIN * normal_reach / reach_at(1.0),
            step: 0.0,
            learns: true,
        }
    }
}
