//! Writes an instant as another time of its column is written.

use jiff::Timestamp;
use slip_series::time::{SECOND, to_civil};

use super::calendar::{Instant, Stamp, is_elapsed};
use super::century::Century;
use super::fields::{DateOrder, Fields, MONTHS, Part, WEEKDAYS};
use super::zone;

/// Spells `instant` as `example` is spelled.
pub fn spell(instant: Instant, example: &str, order: DateOrder, unpadded: bool) -> Option<String> {
    let mut offset = Stamp::parse(example, order)?.offset;
    let stamp = example.split('[').next()?;
    let fields = Fields::find(stamp, order)?;
    // A named zone, as in [Europe/Berlin], says when the clocks change.
    if let Some(zone) = zone::named(example).filter(|_| !fields.has(Part::Zone)) {
        let time = Timestamp::from_second(instant.div_euclid(SECOND).try_into().ok()?).ok()?;
        offset = zone.to_offset(time).seconds();
    }
    let time = to_civil(instant.checked_add(Instant::from(offset) * SECOND)?)?;
    let week = time.date().iso_week_date();
    let year = if fields.has(Part::Week) { week.year() } else { time.year() };
    let mut text = String::new();
    let mut copied = 0;
    for (part, field) in fields.in_order() {
        let (start, end) = (usize::from(field.start), usize::from(field.end));
        let old = &example[start..end];
        text.push_str(&example[copied..start]);
        copied = end;
        let loose = unpadded && !old.starts_with('0');
        let mut digits = |value: i16, width: usize| text += &format!("{value:0width$}");
        match part {
            Part::Year if old.len() == 4 => digits(year, 4),
            Part::Year => digits(year % 100, 2),
            Part::Month => digits(time.month().into(), if loose { 1 } else { old.len() }),
            Part::Day => digits(time.day().into(), if loose { 1 } else { old.len() }),
            Part::Quarter => digits(((time.month() + 2) / 3).into(), 1),
            Part::Week => digits(week.week().into(), old.len()),
            Part::DayOfWeek => digits(time.weekday().to_monday_one_offset().into(), 1),
            Part::DayOfYear => digits(time.day_of_year(), 3),
            Part::Hour if is_elapsed(&fields) => text += &(instant / SECOND / 3_600).to_string(),
            Part::Hour => {
                let twelve = fields.has(Part::HalfDay);
                let hour = if twelve { (time.hour() + 11) % 12 + 1 } else { time.hour() };
                digits(hour.into(), if loose && twelve { 1 } else { old.len() });
            }
            Part::Minute => digits(time.minute().into(), 2),
            Part::Second => digits(time.second().into(), 2),
            Part::Fraction => {
                let all = format!("{:09}", time.subsec_nanosecond());
                text.push_str(&all[..all.trim_end_matches('0').len().max(old.len()).min(9)]);
            }
            Part::MonthName => text += &named_like(old, MONTHS[time.month() as usize - 1]),
            Part::Weekday => {
                text += &named_like(old, WEEKDAYS[time.weekday().to_monday_zero_offset() as usize]);
            }
            Part::HalfDay => text += &named_like(old, if time.hour() < 12 { "AM" } else { "PM" }),
            Part::Ordinal => text.push_str(match time.day() {
                1 | 21 | 31 => "st",
                2 | 22 => "nd",
                3 | 23 => "rd",
                _ => "th",
            }),
            Part::OffsetHours => {
                let minutes = offset.abs() / 60;
                let size =
                    if old.len() <= 2 { minutes / 60 } else { minutes / 60 * 100 + minutes % 60 };
                if offset != 0 {
                    text.pop();
                    text.push(if offset < 0 { '-' } else { '+' });
                }
                text += &format!("{size:0width$}", width = old.len());
            }
            Part::OffsetMinutes => digits((offset.abs() / 60 % 60) as i16, 2),
            Part::Zone => text.push_str(old),
        }
    }
    text.push_str(&example[copied..]);
    // A date cannot spell an hour, nor a month a day.
    let exact = |stamp: Stamp| {
        !stamp.has_date
            || stamp.instant == instant
            || stamp.has_short_year && Century::are_alike(stamp.instant, instant)
    };
    Some(if Stamp::parse(&text, order).is_some_and(exact) { text } else { time.to_string() })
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
    use slip_series::time::DAY;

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
            ("2024-01-31t20:30:00z", evening, "2024-02-01t20:30:00z"),
            ("2024-01-31 20:30", evening, "2024-02-01 20:30"),
            ("2024-01-31T15:00:00-05:30", evening, "2024-02-01T15:00:00-05:30"),
            ("2024-01-31 20:30:00.250 UTC", evening + SECOND / 4, "2024-02-01 20:30:00.250 UTC"),
            ("20240131T203000", evening, "20240201T203000"),
            ("31/01/2024 8:30 PM", evening, "01/02/2024 8:30 PM"),
            ("31/01/2024\x1f20.30.00", evening, "01/02/2024\x1f20.30.00"),
            ("31/Jan/2024:21:30:00 +0100", evening, "01/Feb/2024:21:30:00 +0100"),
            ("2024-W05-3", 0, "2024-W05-4"),
            ("2024W053", 0, "2024W054"),
            ("2024-031", 0, "2024-032"),
            ("2024-031T20:30", evening, "2024-032T20:30"),
            ("2024-01-31T20Z", 20 * 3600 * SECOND, "2024-02-01T20Z"),
            ("2024-01-31T21+01", 20 * 3600 * SECOND, "2024-02-01T21+01"),
            (
                "2024-01-31T21:30+01:00[Europe/Berlin]",
                evening,
                "2024-02-01T21:30+01:00[Europe/Berlin]",
            ),
            ("2024-01-31 15:30 EST", evening, "2024-02-01 15:30 EST"),
            ("2024-01-31 21:30:00 +0100 CET", evening, "2024-02-01 21:30:00 +0100 CET"),
            ("Wed Jan 31 12:30:00 PST 2024", evening, "Thu Feb 01 12:30:00 PST 2024"),
            ("Wed Jan 31 20:30:00 2024", evening, "Thu Feb 01 20:30:00 2024"),
        ] {
            let instant = Stamp::parse(text, DateOrder::Dmy).expect(text).instant;
            assert_eq!(instant, JANUARY_31 + since_midnight, "{text}");
            assert_eq!(spell(instant + DAY, text, DateOrder::Dmy, false).unwrap(), next_day);
        }
    }

    #[test]
    fn periods_start_on_their_first_day() {
        for text in ["2024-01", "01/2024", "Jan 2024", "2024Q1", "Q1 2024", "2024M01", "2024-W01"] {
            assert_eq!(
                Stamp::parse(text, DateOrder::Dmy).expect(text).instant,
                JANUARY_31 - 30 * DAY
            );
        }
    }

    #[test]
    fn other_text_is_not_a_time() {
        for text in ["2024-02-30", "25:00", "May", "2024", "2024.5", "1.2.3", "Q1", "1,2,2024", ""]
            .into_iter()
            .chain(["2023-366", "2024-W05-8", "2024-01-31T20:30+99:99", "2024-01-31 20:30+0199"])
        {
            assert!(Stamp::parse(text, DateOrder::Dmy).is_none(), "{text}");
        }
    }
}
