//! Dates and times of day to instants.

use jiff::civil::{Date, DateTime, ISOWeekDate, Time, Weekday};
use jiff::fmt::temporal::Pieces;

pub use slip_series::time::Instant;
use slip_series::time::{SECOND, from_civil, to_civil};

use super::fields::{DateOrder, Fields, Part};
use super::zone;

const EPOCH: Date = Date::constant(1970, 1, 1);

/// A date and a time of day, or either alone.
#[derive(Clone, Copy, Debug)]
pub struct Stamp {
    pub instant: Instant,
    pub has_date: bool,
    pub has_clock: bool,
    /// Whether its day or month is written with one digit.
    pub unpadded: bool,
    pub has_short_year: bool,
    /// Seconds east of UTC.
    pub offset: i32,
}

impl Stamp {
    #[inline]
    pub fn parse(text: &str, order: DateOrder) -> Option<Self> {
        parse_iso(text).or_else(|| from_fields(&Fields::find(text, order)?))
    }

    /// What a clock in its own zone shows.
    pub fn wall_clock(self) -> Option<DateTime> {
        to_civil(self.instant + Instant::from(self.offset) * SECOND)
    }

    /// What the text is meant as. One with an impossible offset is a time to refuse, not a word.
    pub fn in_any_order(text: &str) -> Option<Self> {
        let orders = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];
        orders.into_iter().find_map(|order| Self::parse(text, order)).or_else(|| {
            let [.., b'+' | b'-', _, _, b':', _, b'0'..=b'9'] = text.as_bytes() else {
                return None;
            };
            parse_iso(&text[..text.len() - 6]).filter(|stamp| stamp.has_clock)
        })
    }
}

impl DateOrder {
    /// Whether this date reads in this order, and not with its day and month exchanged.
    #[inline]
    pub(crate) fn is_proven_by(self, text: &str) -> bool {
        let digits = text.bytes().take(3).take_while(u8::is_ascii_digit).count();
        let exchanged = if self == Self::Mdy { Self::Dmy } else { Self::Mdy };
        matches!(digits, 1 | 2)
            && text.as_bytes().get(digits + 1).is_some_and(u8::is_ascii_digit)
            && Stamp::parse(text, exchanged).is_none()
            && Stamp::parse(text, self).is_some()
    }
}

/// RFC 3339 and RFC 9557, by jiff. Its errors are slow, so it sees only text of their shape.
#[inline]
fn parse_iso(text: &str) -> Option<Stamp> {
    let [_, _, _, _, b'-', _, _, b'-', _, _, clock @ ..] = text.as_bytes() else { return None };
    if clock.is_empty() {
        let number = |digits: &[u8]| {
            let add = |sum, digit: &u8| {
                digit.is_ascii_digit().then(|| 10 * sum + i16::from(digit - b'0'))
            };
            digits.iter().try_fold(0, add)
        };
        let bytes = text.as_bytes();
        let (month, day) = (number(&bytes[5..7])? as i8, number(&bytes[8..10])? as i8);
        let date = Date::new(number(&bytes[..4])?, month, day).ok()?;
        let instant = Instant::from(date.duration_since(EPOCH).as_secs()) * SECOND;
        return Some(Stamp {
            instant,
            has_date: true,
            has_clock: false,
            unpadded: false,
            has_short_year: false,
            offset: 0,
        });
    }
    if !matches!(
        clock,
        [b'T' | b't', ..] | [b' ', _, _, b':', .., b'0'..=b'9' | b'Z' | b'z' | b']']
    ) || clock.get(9) == Some(&b' ')
    {
        return None;
    }
    let pieces = Pieces::parse(text).ok()?;
    let time = pieces.date().to_datetime(pieces.time().unwrap_or(Time::midnight()));
    let offset = match (pieces.to_numeric_offset(), pieces.time_zone_annotation()) {
        (Some(offset), _) => Some(offset.seconds()).filter(|seconds| seconds.abs() < 86_400)?,
        (None, Some(_)) => time.to_zoned_datetime(zone::named(text)?).ok()?.offset().seconds(),
        (None, None) => 0,
    };
    let instant = from_civil(time) - Instant::from(offset) * SECOND;
    Some(Stamp {
        instant,
        has_date: true,
        has_clock: true,
        unpadded: false,
        has_short_year: false,
        offset,
    })
}

/// Loggers write midnight as 24:00, and clocks insert leap seconds.
fn seconds_of_day(hour: i32, minute: i32, second: i32) -> Option<i64> {
    let valid = hour < 24 && minute < 60 && second <= 60 || (hour, minute, second) == (24, 0, 0);
    valid.then(|| i64::from(3600 * hour + 60 * minute + second))
}

pub fn from_fields(fields: &Fields) -> Option<Stamp> {
    let value = |part| fields.value(part).unwrap_or(0);
    let hour = match fields.value(Part::HalfDay) {
        Some(half) if value(Part::Hour) <= 12 => value(Part::Hour) % 12 + half,
        Some(_) => return None,
        None => value(Part::Hour),
    };
    let date = if fields.has(Part::Year) { date_of(fields)? } else { EPOCH };
    let offset = match fields.value(Part::OffsetHours) {
        Some(hours) => hours + value(Part::OffsetMinutes),
        None => value(Part::Zone),
    };
    let days = if is_elapsed(fields) { hour / 24 } else { 0 };
    let clock = seconds_of_day(hour - 24 * days, value(Part::Minute), value(Part::Second))?
        + 86_400 * i64::from(days);
    let seconds = date.duration_since(EPOCH).as_secs() + clock - i64::from(offset);
    let short = |part| fields.get(part).is_some_and(|field| field.width() == 1);
    Some(Stamp {
        instant: Instant::from(seconds) * SECOND + Instant::from(value(Part::Fraction)),
        has_date: fields.has(Part::Year),
        has_clock: fields.has(Part::Hour),
        unpadded: short(Part::Day) || short(Part::Month),
        has_short_year: fields.get(Part::Year).is_some_and(|year| year.width() < 4),
        offset,
    })
}

/// Whether it is a time since some start, such as 25:00:00, whose hours run on past a day.
pub fn is_elapsed(fields: &Fields) -> bool {
    !fields.has(Part::Year) && fields.has(Part::Second) && fields.value(Part::Hour) > Some(24)
}

fn date_of(fields: &Fields) -> Option<Date> {
    let small = |value: i32| i8::try_from(value).ok();
    let year = fields.get(Part::Year)?;
    // A column may move this turn: see `Century`.
    let year = match (year.width(), year.value as i16) {
        (4, year) => year,
        (_, year @ 69..) => 1900 + year,
        (_, year) => 2000 + year,
    };
    if let Some(week) = fields.value(Part::Week) {
        let day = small(fields.value(Part::DayOfWeek).unwrap_or(1))?;
        let day = Weekday::from_monday_one_offset(day).ok()?;
        return ISOWeekDate::new(year, small(week)?, day).ok().map(ISOWeekDate::date);
    }
    if let Some(day) = fields.value(Part::DayOfYear) {
        return Date::new(year, 1, 1).ok()?.with().day_of_year(day as i16).build().ok();
    }
    let month = (fields.value(Part::Month).or(fields.value(Part::MonthName)))
        .or(fields.value(Part::Quarter).map(|quarter| 3 * quarter - 2))?;
    Date::new(year, small(month)?, small(fields.value(Part::Day).unwrap_or(1))?).ok()
}
