//! Dates and times of day to instants, and instants back to the same spelling.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, ISOWeekDate, Time, Weekday};

use super::fields::{Fields, MONTHS, Role, WEEKDAYS};
use super::{DateOrder, Instant, SECOND};

const EPOCH: Date = Date::constant(1970, 1, 1);

/// A date and a time of day, or either alone.
#[derive(Clone, Copy, Debug)]
pub struct Stamp {
    pub instant: Instant,
    pub has_date: bool,
    pub has_clock: bool,
    /// Whether its day or month is written with one digit.
    pub unpadded: bool,
    /// Seconds east of UTC.
    pub offset: i32,
}

#[inline]
pub fn parse(text: &str, order: DateOrder) -> Option<Stamp> {
    parse_iso(text.as_bytes()).or_else(|| from_fields(&Fields::find(text, order)?))
}

/// The commonest spellings, `2024-01-31` and `2024-01-31T08:30:00`, at a third of the cost.
fn parse_iso(bytes: &[u8]) -> Option<Stamp> {
    let pair = |tens: u8, ones: u8| {
        (tens.is_ascii_digit() && ones.is_ascii_digit())
            .then(|| (10 * (tens - b'0') + (ones - b'0')) as i8)
    };
    let &[c0, c1, y0, y1, b'-', m0, m1, b'-', d0, d1, ref clock @ ..] = bytes else { return None };
    let year = 100 * i16::from(pair(c0, c1)?) + i16::from(pair(y0, y1)?);
    let date = Date::new(year, pair(m0, m1)?, pair(d0, d1)?).ok()?;
    let seconds = match *clock {
        [] => 0,
        [b'T' | b' ', h0, h1, b':', m0, m1, b':', s0, s1, ref zone @ ..]
            if matches!(zone, [] | [b'Z']) =>
        {
            seconds_of_day(pair(h0, h1)?.into(), pair(m0, m1)?.into(), pair(s0, s1)?.into())?
        }
        _ => return None,
    };
    let instant = Instant::from(date.duration_since(EPOCH).as_secs() + seconds) * SECOND;
    Some(Stamp {
        instant,
        has_date: true,
        has_clock: !clock.is_empty(),
        unpadded: false,
        offset: 0,
    })
}

/// Loggers write midnight as 24:00, and clocks insert leap seconds.
fn seconds_of_day(hour: i32, minute: i32, second: i32) -> Option<i64> {
    let valid = hour < 24 && minute < 60 && second <= 60 || (hour, minute, second) == (24, 0, 0);
    valid.then(|| i64::from(3600 * hour + 60 * minute + second))
}

fn from_fields(fields: &Fields) -> Option<Stamp> {
    let value = |role| fields.value(role).unwrap_or(0);
    let hour = match fields.value(Role::HalfDay) {
        Some(half) if value(Role::Hour) <= 12 => value(Role::Hour) % 12 + half,
        Some(_) => return None,
        None => value(Role::Hour),
    };
    let date = if fields.has(Role::Year) { date_of(fields)? } else { EPOCH };
    let offset = value(Role::OffsetHours) + value(Role::OffsetMinutes);
    let days = if is_elapsed(fields) { hour / 24 } else { 0 };
    let clock = seconds_of_day(hour - 24 * days, value(Role::Minute), value(Role::Second))?
        + 86_400 * i64::from(days);
    let seconds = date.duration_since(EPOCH).as_secs() + clock - i64::from(offset);
    let short = |role| fields.get(role).is_some_and(|field| field.width() == 1);
    Some(Stamp {
        instant: Instant::from(seconds) * SECOND + Instant::from(value(Role::Fraction)),
        has_date: fields.has(Role::Year),
        has_clock: fields.has(Role::Hour),
        unpadded: short(Role::Day) || short(Role::Month),
        offset,
    })
}

/// Whether it is a time since some start, such as 25:00:00, whose hours run on past a day.
fn is_elapsed(fields: &Fields) -> bool {
    !fields.has(Role::Year) && fields.has(Role::Second) && fields.value(Role::Hour) > Some(24)
}

fn date_of(fields: &Fields) -> Option<Date> {
    let small = |value: i32| i8::try_from(value).ok();
    let year = fields.get(Role::Year)?;
    // Two-digit years turn at 1969, as in POSIX.
    let year = match (year.width(), year.value as i16) {
        (4, year) => year,
        (_, year @ 69..) => 1900 + year,
        (_, year) => 2000 + year,
    };
    if let Some(week) = fields.value(Role::Week) {
        return ISOWeekDate::new(year, small(week)?, Weekday::Monday).ok().map(ISOWeekDate::date);
    }
    let month = (fields.value(Role::Month).or(fields.value(Role::MonthName)))
        .or(fields.value(Role::Quarter).map(|quarter| 3 * quarter - 2))?;
    Date::new(year, small(month)?, small(fields.value(Role::Day).unwrap_or(1))?).ok()
}

/// What a clock at this offset shows. `None` outside the years ±9999.
pub fn civil(instant: Instant, offset: i32) -> Option<DateTime> {
    let seconds = i64::try_from(instant.div_euclid(SECOND)).ok()?.checked_add(offset.into())?;
    let since = SignedDuration::new(seconds, instant.rem_euclid(SECOND) as i32);
    EPOCH.to_datetime(Time::midnight()).checked_add(since).ok()
}

pub fn instant(civil: DateTime, offset: i32) -> Instant {
    let since = civil.duration_since(EPOCH.to_datetime(Time::midnight()));
    since.as_nanos() - Instant::from(offset) * SECOND
}

/// Spells `instant` as `example` is spelled.
pub fn spell(instant: Instant, example: &str, order: DateOrder, unpadded: bool) -> Option<String> {
    let fields = Fields::find(example, order)?;
    let time = civil(instant, from_fields(&fields)?.offset)?;
    let week = time.date().iso_week_date();
    let year = if fields.has(Role::Week) { week.year() } else { time.year() };
    let mut text = String::new();
    let mut copied = 0;
    for (role, field) in fields.in_order() {
        let (start, end) = (usize::from(field.start), usize::from(field.end));
        let old = &example[start..end];
        text.push_str(&example[copied..start]);
        copied = end;
        let loose = unpadded && !old.starts_with('0');
        let mut digits = |value: i16, width: usize| text += &format!("{value:0width$}");
        match role {
            Role::Year if old.len() == 4 => digits(year, 4),
            Role::Year => digits(year % 100, 2),
            Role::Month => digits(time.month().into(), if loose { 1 } else { old.len() }),
            Role::Day => digits(time.day().into(), if loose { 1 } else { old.len() }),
            Role::Quarter => digits(((time.month() + 2) / 3).into(), 1),
            Role::Week => digits(week.week().into(), old.len()),
            Role::Hour if is_elapsed(&fields) => text += &(instant / SECOND / 3_600).to_string(),
            Role::Hour => {
                let twelve = fields.has(Role::HalfDay);
                let hour = if twelve { (time.hour() + 11) % 12 + 1 } else { time.hour() };
                digits(hour.into(), if loose && twelve { 1 } else { old.len() });
            }
            Role::Minute => digits(time.minute().into(), 2),
            Role::Second => digits(time.second().into(), 2),
            Role::Fraction => {
                let all = format!("{:09}", time.subsec_nanosecond());
                text.push_str(&all[..all.trim_end_matches('0').len().max(old.len()).min(9)]);
            }
            Role::MonthName => text += &named_like(old, MONTHS[time.month() as usize - 1]),
            Role::Weekday => {
                text += &named_like(old, WEEKDAYS[time.weekday().to_monday_zero_offset() as usize]);
            }
            Role::HalfDay => text += &named_like(old, if time.hour() < 12 { "AM" } else { "PM" }),
            Role::Ordinal => text.push_str(match time.day() {
                1 | 21 | 31 => "st",
                2 | 22 => "nd",
                3 | 23 => "rd",
                _ => "th",
            }),
            Role::OffsetHours | Role::OffsetMinutes => text.push_str(old),
        }
    }
    text.push_str(&example[copied..]);
    // A date cannot spell an hour, nor a month a day.
    let exact = |stamp: Stamp| !stamp.has_date || stamp.instant == instant;
    Some(if parse(&text, order).is_some_and(exact) { text } else { time.to_string() })
}

/// `name`, abbreviated and in the letter case of `old`.
fn named_like(old: &str, name: &str) -> String {
    let name = if old.len() == 3 { &name[..3] } else { name };
    match (old.contains(char::is_uppercase), old.contains(char::is_lowercase)) {
        (true, true) => name.into(),
        (true, false) => name.to_uppercase(),
        (false, _) => name.to_lowercase(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::DAY;

    /// 2024-01-31T00:00:00Z, from `date -u -d 2024-01-31 +%s`.
    const JANUARY_31: Instant = 1_706_659_200 * SECOND;

    #[test]
    fn spellings_are_read_and_continued_in_kind() {
        let evening = (20 * 3600 + 30 * 60) * SECOND;
        for (text, since_midnight, next_day) in [
            ("2024-01-31", 0, "2024-02-01"),
            ("2024/01/31", 0, "2024/02/01"),
            ("20240131", 0, "20240201"),
            ("31.01.2024", 0, "01.02.2024"),
            ("31/01/24", 0, "01/02/24"),
            ("31-JAN-24", 0, "01-FEB-24"),
            ("Wednesday, January 31st, 2024", 0, "Thursday, February 01st, 2024"),
            ("2024年01月31日", 0, "2024年02月01日"),
            ("2024-01-31T20:30:00Z", evening, "2024-02-01T20:30:00Z"),
            ("2024-01-31 20:30", evening, "2024-02-01 20:30"),
            ("2024-01-31T15:00:00-05:30", evening, "2024-02-01T15:00:00-05:30"),
            ("2024-01-31 20:30:00.250 UTC", evening + SECOND / 4, "2024-02-01 20:30:00.250 UTC"),
            ("20240131T203000", evening, "20240201T203000"),
            ("31/01/2024 8:30 PM", evening, "01/02/2024 8:30 PM"),
            ("31/01/2024\x1f20.30.00", evening, "01/02/2024\x1f20.30.00"),
            ("31/Jan/2024:21:30:00 +0100", evening, "01/Feb/2024:21:30:00 +0100"),
            ("Wed Jan 31 20:30:00 2024", evening, "Thu Feb 01 20:30:00 2024"),
        ] {
            let instant = parse(text, DateOrder::Dmy).expect(text).instant;
            assert_eq!(instant, JANUARY_31 + since_midnight, "{text}");
            assert_eq!(spell(instant + DAY, text, DateOrder::Dmy, false).unwrap(), next_day);
        }
    }

    #[test]
    fn periods_start_on_their_first_day() {
        for text in ["2024-01", "01/2024", "Jan 2024", "2024Q1", "Q1 2024", "2024M01", "2024-W01"] {
            assert_eq!(parse(text, DateOrder::Dmy).expect(text).instant, JANUARY_31 - 30 * DAY);
        }
    }

    #[test]
    fn other_text_is_not_a_time() {
        for text in ["2024-02-30", "25:00", "May", "2024", "2024.5", "1.2.3", "Q1", "1,2,2024", ""]
        {
            assert!(parse(text, DateOrder::Dmy).is_none(), "{text}");
        }
    }
}
