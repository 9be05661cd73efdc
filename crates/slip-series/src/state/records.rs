//! What a state file holds. These types are the format: each is stored as JSON under its fields'
//! names.
//!
//! A later release may add a field that has a default, and leaves it out while it has that value.
//! An unknown field is refused, so a file never loads as less than it says.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::Timeline;

/// The first record.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Run {
    /// The model's settings as flags, such as `--season=12`, whose meanings never change.
    pub model: Vec<String>,
    /// The value of `--every`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub every: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub calendar: Calendar,
    /// How many of the inputs, the last ones, are those of `--past-x`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub past_inputs: usize,
    /// Whether forecasts are pooled. The pool itself follows from the series.
    #[serde(default, skip_serializing_if = "is_default")]
    pub pool: bool,
    pub columns: Columns,
    pub dialect: Dialect,
    /// How many series follow.
    pub series: u64,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// The calendar's options.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Calendar {
    pub counts_rows: bool,
    pub absent_zero: bool,
    pub timezone: Option<String>,
    pub ignore: Vec<String>,
    pub holidays: Vec<String>,
    pub events: Vec<Event>,
}

/// A row of `--events`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Event {
    pub name: String,
    pub first: Date,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last: Option<Date>,
    /// One cell for each key column, of which an empty one stands for any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub key: Vec<String>,
}

/// The names of the columns in each role.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Columns {
    pub time: Vec<String>,
    pub keys: Vec<String>,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
}

/// What the rows so far have proved, and the next ones may be too few to prove.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Dialect {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decimal: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_kind: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date_order: Option<String>,
}

/// One for each series. Its model follows in a frame of its own, in its library's saved form.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Series {
    /// One cell for each key column.
    pub key: Vec<String>,
    pub times: Timeline,
    pub steps: u64,
    /// The last known value of each input, then of each output.
    pub last: Vec<Option<f64>>,
}
