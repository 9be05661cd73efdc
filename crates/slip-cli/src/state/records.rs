//! What a state file holds. These types are the format: each is stored as JSON under its fields'
//! names, and none is a type that the program works with.
//!
//! A later release may add a field that has a default, and leaves it out while it has that value.
//! An unknown field is refused, so a file never loads as less than it says.

use serde::{Deserialize, Serialize};

/// The first record.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Run {
    /// The model's settings as flags, such as `--season=12`, whose meanings never change.
    pub model: Vec<String>,
    /// The value of `--every`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub every: Option<String>,
    pub columns: Columns,
    pub dialect: Dialect,
    /// How many series follow.
    pub series: u64,
}

/// The names of the columns in each role.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Columns {
    pub time: Vec<String>,
    pub keys: Vec<String>,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
}

/// What the rows so far have proved, and the next ones may be too few to prove.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Dialect {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decimal: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_kind: Option<TimeKind>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date_order: Option<DateOrder>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum TimeKind {
    Date,
    Clock,
    Number,
    Label,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

/// One for each series.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Series {
    /// One cell for each key column.
    pub key: Vec<String>,
    pub times: Times,
    pub steps: u64,
    /// The last known value of each input, then of each output.
    pub last: Vec<Option<f64>>,
    /// In its library's own saved form, and in a frame of its own.
    #[serde(skip)]
    pub model: Vec<u8>,
}

/// Where a series stands in time.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Times {
    /// The latest distinct times, rising: nanoseconds since 1970 for dates, since the first
    /// midnight for times of day, and multiples of 1e-18 for numbers.
    pub recent: Vec<i128>,
    /// The last of them as it was written.
    pub text: String,
    /// Under `--every`, the time of the latest step, where that is not its row's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step_time: Option<i128>,
    /// How many rows had that time, and a digest of the first one's values.
    pub rows_at_latest: u64,
    pub digest: u64,
    pub has_repeats: bool,
    /// Times far ahead whose rows were learned, and then taken for mistakes.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub strays: Vec<i128>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub opening: Option<Opening>,
}

/// For times of day: how the last run's rows began, by which a grown file is known again.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Opening {
    pub time: i128,
    pub rows: u64,
    pub digest: u64,
}
