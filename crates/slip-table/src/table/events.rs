//! Rows that a logger writes between its readings, to say that something happened.

use crate::cell::{Instant, Kind, TimeFormat};
use crate::column::Roles;
use crate::dialect::Dialect;
use crate::record::Record;

/// The exact grid on which the first rows with values lie.
pub struct Cadence {
    origin: Instant,
    step: Instant,
    /// The columns in which an event may be named.
    remarks: Vec<usize>,
}

impl Cadence {
    pub fn of(dialect: &Dialect, roles: &Roles, format: TimeFormat) -> Option<Self> {
        let time = |row: &Record| {
            let mut values = roles.inputs.iter().chain(&roles.outputs);
            values.find(|&&column| {
                dialect.shape[column] == Kind::Number && !row.cell(column).is_empty()
            })?;
            let mut text = String::new();
            roles.push_time(dialect, row, &mut text);
            format.parse(&text)
        };
        let times: Vec<Instant> = dialect.rows.iter().filter_map(time).collect();
        let gaps: Vec<Instant> =
            times.windows(2).map(|pair| (pair[1] - pair[0]).abs()).filter(|&gap| gap > 0).collect();
        let step = *gaps.iter().min().filter(|_| gaps.len() >= 2)?;
        let is_remark = |&column: &usize| {
            matches!(dialect.shape[column], Kind::Text | Kind::Empty)
                && !roles.keys.contains(&column)
        };
        let remarks = (0..dialect.names.len()).filter(is_remark).collect();
        gaps.iter().all(|gap| gap % step == 0).then(|| Self { origin: times[0], step, remarks })
    }

    /// Whether a row with no values is an event. On the grid, it is a missing reading.
    pub fn is_event(&self, row: &Record, time: Instant) -> bool {
        (time - self.origin) % self.step != 0
            && self.remarks.iter().any(|&column| !row.cell(column).is_empty())
    }
}
