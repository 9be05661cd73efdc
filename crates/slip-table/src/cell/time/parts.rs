//! One time from several cells, such as a year, a day of the year and an hour.

use std::fmt::Write;

use jiff::civil::{Date, ISOWeekDate, Weekday};
use slip_series::time::{DAY, SECOND, from_civil, to_civil};

use super::calendar::{Instant, Stamp};
use super::century::USUAL_TURN;
use super::fields::{DateOrder, MONTHS, abbreviated};
use crate::cell::Decimal;

const MINUTE: Instant = 60 * SECOND;
const HOUR: Instant = 60 * MINUTE;

/// What one cell says of a time, the coarsest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TimePart {
    Year,
    Quarter,
    Month,
    /// Of ISO 8601.
    Week,
    /// A date in any spelling, or an interval that starts at one.
    Date,
    DayOfYear,
    Day,
    /// Hours since midnight, or a time of day.
    Hour,
    /// Of a day, from 1, each of so many minutes.
    Period(u8),
    /// 1430 for half past two.
    HourAndMinute,
    Minute,
    Second,
}

/// The start of an interval such as `00:00 - 01:00`. Any other cell is its own start.
pub fn start_of(cell: &str) -> &str {
    let is_time = |text: &str| Stamp::in_any_order(text).is_some();
    // ENTSO-E names the zone around a change of the clocks.
    fn bare(text: &str) -> &str {
        text.split(" (").next().unwrap_or(text).trim()
    }
    // Such as one with an offset.
    if is_time(cell) {
        return cell;
    }
    let halves = [" - ", "–", " to ", "/", "-"].into_iter().flat_map(|mark| {
        cell.match_indices(mark).take(3).map(move |(at, _)| (&cell[..at], &cell[at + mark.len()..]))
    });
    let mut halves = halves.map(|(start, end)| (bare(start), bare(end)));
    let found = halves.find(|&(start, end)| start.len() > 3 && is_time(start) && is_time(end));
    found.map_or(cell, |it| it.0)
}

impl TimePart {
    /// The number in a cell of this part, if it is in range. Letters may lead it, as in `Q1` or `M01`.
    pub fn number(self, cell: &str) -> Option<f64> {
        let digits = cell.trim_start_matches(|c: char| c.is_ascii_alphabetic() || " _".contains(c));
        let value = match self {
            Self::Month if digits.len() <= 1 && cell.len() >= 3 => {
                abbreviated(cell.trim_end_matches('.'), &MONTHS)? as f64 + 1.0
            }
            Self::Hour if cell.contains(':') => {
                // `00:00-01:00` reads as a time with an offset.
                let clock = Stamp::in_any_order(start_of(cell)).filter(|it| !it.has_date)?;
                (clock.instant + Instant::from(clock.offset) * SECOND) as f64 / HOUR as f64
            }
            _ => Decimal::Point.parse(digits).or_else(|| Decimal::Comma.parse(digits))?,
        };
        let (range, is_whole) = match self {
            Self::Year if digits.len() <= 2 => (0.0..=99.0, true),
            Self::Year => (1000.0..=2999.0, true),
            Self::Quarter => (1.0..=4.0, true),
            Self::Month => (1.0..=12.0, true),
            Self::Week => (1.0..=53.0, true),
            Self::Date => return None,
            Self::DayOfYear => (1.0..=366.0, true),
            Self::Day => (1.0..=31.0, true),
            // The day on which the clocks go back has a 25th.
            Self::Hour => (0.0..=25.0, false),
            Self::Period(minutes) => (1.0..=1500.0 / f64::from(minutes), true),
            Self::HourAndMinute => (0.0..=2400.0, true),
            Self::Minute => (0.0..=59.0, true),
            Self::Second => (0.0..=60.0, false),
        };
        (range.contains(&value) && !(is_whole && value.fract() != 0.0)).then_some(value)
    }
}

/// Appends the time that these cells make, coarsest first, as ISO 8601. `None` if they make none.
///
/// A date whose order is in doubt keeps its spelling, for its whole column to settle.
pub fn compose<'a>(
    cells: impl Iterator<Item = (TimePart, &'a str)>,
    text: &mut String,
) -> Option<()> {
    use TimePart::*;
    let (mut date, mut spelled, mut day_of_year) = (None::<self::Date>, None, None);
    let (mut clock, mut finest) = (0, Year);
    for (part, cell) in cells {
        finest = part;
        if part == Date {
            let cell = start_of(cell);
            let stamp = Stamp::in_any_order(cell).filter(|stamp| stamp.has_date)?;
            let is_clear = cell.bytes().take(4).all(|byte| byte.is_ascii_digit());
            let wall = Stamp::parse(cell, DateOrder::Ymd).filter(|_| is_clear);
            date = wall.and_then(Stamp::wall_clock).map(|time| time.date());
            spelled = Some((cell, stamp.has_clock));
            continue;
        }
        let value = part.number(cell)?;
        let whole = value as i16;
        match part {
            Year => {
                let century = match whole as u32 {
                    ..USUAL_TURN => 2000,
                    USUAL_TURN..100 => 1900,
                    _ => 0,
                };
                date = self::Date::new(century + whole, 1, 1).ok();
            }
            Quarter => date = Some(date?.with().month(3 * whole as i8 - 2).build().ok()?),
            Month => date = Some(date?.with().month(whole as i8).build().ok()?),
            Week => {
                date =
                    Some(ISOWeekDate::new(date?.year(), whole as i8, Weekday::Monday).ok()?.date())
            }
            DayOfYear => day_of_year = Some(date?.with().day_of_year(whole).build().ok()?),
            Day => {
                date = Some(date?.with().day(whole as i8).build().ok()?);
                day_of_year.is_none_or(|other| Some(other) == date).then_some(())?;
            }
            // To the millisecond, since a tenth of an hour is no binary fraction.
            Hour => clock += (value * 3.6e6).round() as Instant * (SECOND / 1000),
            HourAndMinute if whole % 100 < 60 => {
                clock += Instant::from(whole / 100) * HOUR + Instant::from(whole % 100) * MINUTE;
            }
            Period(minutes) => clock += Instant::from((whole - 1) * i16::from(minutes)) * MINUTE,
            Minute => clock += Instant::from(whole) * MINUTE,
            Second => clock += (value * 1e9).round() as Instant,
            HourAndMinute | Date => return None,
        }
    }
    match (day_of_year.or(date), spelled, finest) {
        (_, Some((cell, _)), Date) => text.write_str(cell),
        (Some(date), _, Year) => write!(text, "{}", date.year()),
        (Some(date), _, Quarter) => write!(text, "{}-Q{}", date.year(), (date.month() + 2) / 3),
        (Some(date), _, Month) => write!(text, "{}-{:02}", date.year(), date.month()),
        (Some(date), _, Week) => {
            let week = date.iso_week_date();
            write!(text, "{}-W{:02}", week.year(), week.week())
        }
        (Some(date), _, DayOfYear | Day) => write!(text, "{date}"),
        (Some(date), ..) => write!(text, "{}", to_civil(from_civil(date.into()) + clock)?),
        (None, spelled, _) => {
            let (cell, has_clock) = spelled?;
            let day = cell.rsplit_once(' ').filter(|_| has_clock).map_or(cell, |it| it.0);
            let (minutes, seconds) = (clock.min(DAY) / MINUTE, clock / SECOND % 60);
            write!(text, "{day} {:02}:{:02}:{seconds:02}", minutes / 60, minutes % 60)
        }
    }
    .ok()
}

#[cfg(test)]
mod tests {
    use super::TimePart::*;
    use super::*;

    #[test]
    fn parts_make_the_times_that_a_calendar_gives() {
        for (parts, cells, time) in [
            (&[Year, DayOfYear][..], "2024|366", Some("2024-12-31")),
            (&[Year, DayOfYear], "2023|366", None),
            (&[Year, Month], "2024|Sept.", Some("2024-09")),
            (&[Year, Month], "98|M03", Some("1998-03")),
            (&[Year, Quarter], "2024|Q4", Some("2024-Q4")),
            (&[Year, Week], "2025|1", Some("2025-W01")),
            (&[Year, Month, Day], "2023|2|29", None),
            (&[Year, DayOfYear, Month, Day], "2024|32|1|1", None),
            (&[Year, DayOfYear, Hour], "2024|60|0.5", Some("2024-02-29T00:30:00")),
            (&[Year, DayOfYear, HourAndMinute], "2024|1|1430", Some("2024-01-01T14:30:00")),
            (&[Date, Hour], "20000131|24", Some("2000-02-01T00:00:00")),
            (&[Date, Hour], "01/02/2024|13:15 - 13:30", Some("01/02/2024 13:15:00")),
            (&[Date], "01.01.2022 00:00 - 01.01.2022 01:00", Some("01.01.2022 00:00")),
            (&[Date], "2024-01-01T00:00Z/2024-01-01T01:00Z", Some("2024-01-01T00:00Z")),
        ] {
            let mut text = String::new();
            let made = compose(parts.iter().copied().zip(cells.split('|')), &mut text);
            assert_eq!(made.map(|()| text.as_str()), time, "{cells}");
        }
    }
}
