//! Times as values, and the steps between them.

mod clock;
mod every;
mod grid;
#[cfg(feature = "models")]
mod moment;
pub(crate) mod spacing;
mod stretch;

pub use clock::Clock;
pub use every::Every;
pub use grid::Grid;
use jiff::civil::{Date, DateTime};
use jiff::tz::{TimeZone, TimeZoneDatabase};
use jiff::{SignedDuration, Timestamp};
#[cfg(feature = "models")]
pub(crate) use moment::Moment;
pub use stretch::Stretch;

/// Nanoseconds since 1970 for dates and since midnight for times of day; for numbers, the number
/// times [`UNIT`]. A date with no zone counts as UTC. `jiff::Timestamp::as_nanosecond` gives one.
pub type Instant = i128;

/// The instants in a second.
pub const SECOND: Instant = 1_000_000_000;
const HOUR: Instant = 3_600 * SECOND;
/// The instants in 24 hours.
pub const DAY: Instant = 24 * HOUR;
#[cfg(feature = "models")]
pub(crate) const WEEK: Instant = 7 * DAY;
/// The Gregorian calendar's mean month.
pub(crate) const MONTH: Instant = DAY * 146_097 / 4_800;
/// The instants in a numeric time of 1. Fine enough for picoseconds written as seconds, and leaves
/// room for Unix time in nanoseconds.
pub const UNIT: Instant = 1_000_000_000_000_000_000;

const EPOCH: DateTime = Date::constant(1970, 1, 1).at(0, 0, 0, 0);
/// The largest numeric time. The difference of two still fits an [`Instant`].
const LARGEST: f64 = 2e19;
/// The seconds from 1990 to 2100. A wider range would take more large counts for times.
const UNIX_SECONDS: std::ops::Range<Instant> = 631_152_000..4_102_444_800;

/// A date and a time of day that have no zone.
#[inline]
pub fn from_civil(time: DateTime) -> Instant {
    time.duration_since(EPOCH).as_nanos()
}

/// What a clock in UTC shows. `None` outside the years ±9999.
pub fn to_civil(time: Instant) -> Option<DateTime> {
    let seconds = i64::try_from(time.div_euclid(SECOND)).ok()?;
    EPOCH.checked_add(SignedDuration::new(seconds, time.rem_euclid(SECOND) as i32)).ok()
}

/// A numeric time, to 15 digits, so that 0.30000000000000004 is 0.3. `None` past ±2e19.
#[inline]
pub fn from_number(number: f64) -> Option<Instant> {
    // Unix time in seconds needs a sixteenth digit for its microseconds.
    let most = if number.abs() >= 1e9 { 4e15 } else { 1e15 };
    let mut scale = UNIT as i64;
    while scale > 1 && number.abs() * scale as f64 >= most {
        scale /= 10;
    }
    (number.abs() <= LARGEST)
        .then(|| (number * scale as f64).round() as Instant * Instant::from(UNIT as i64 / scale))
}

/// The instants in a nanosecond, if a numeric time is a Unix time in s, ms, µs or ns.
#[inline]
pub fn unix_scale(time: Instant) -> Option<Instant> {
    let fits = |scale: &Instant| {
        (UNIX_SECONDS.start * SECOND * scale..UNIX_SECONDS.end * SECOND * scale).contains(&time)
    };
    [UNIT / SECOND, UNIT / 1_000_000, UNIT / 1_000, UNIT].into_iter().find(fits)
}

/// The zone of this name: from the machine's database, or else from the one that is built in.
pub fn zone(name: &str) -> Option<TimeZone> {
    TimeZone::get(name).or_else(|_| TimeZoneDatabase::bundled().get(name)).ok()
}

/// What the zone's clocks show, as if that were UTC.
fn to_local(time: Instant, zone: &TimeZone) -> Instant {
    let offset = Timestamp::from_nanosecond(time).map_or(0, |time| zone.to_offset(time).seconds());
    time + Instant::from(offset) * SECOND
}

/// A local time that the clocks skip moves on by as much, and one that they repeat is the first.
fn from_local(local: Instant, zone: &TimeZone) -> Option<Instant> {
    Some(zone.to_timestamp(to_civil(local)?).ok()?.as_nanosecond())
}

/// The day of the week, from 0 for Monday.
fn weekday(local: Instant) -> u32 {
    (local.div_euclid(DAY) + 3).rem_euclid(7) as u32
}
