use proptest::prelude::*;
use slip_series::jiff::civil::{Date, DateTime, date};
use slip_series::jiff::tz::TimeZone;
use slip_series::jiff::{Span, Timestamp};
use slip_series::time::{self, DAY};
use slip_series::{Clock, Error, Every, Series};

use crate::*;

fn at(local: DateTime, zone: &TimeZone) -> Instant {
    zone.to_timestamp(local).unwrap().as_nanosecond()
}

fn clock(zone: &TimeZone, every: Option<&str>) -> Clock {
    let clock = Clock::dates().in_zone(zone.clone());
    every.map_or(clock.clone(), |every| clock.every(every.parse().unwrap()).unwrap())
}

/// The times of the steps, filled ones too, and then of so many more.
fn steps(clock: Clock, times: &[Instant], more: usize) -> Result<Vec<Instant>, Error> {
    let rows = Vec::from_iter(times.iter().map(|&time| ("", time, [1.0])));
    let (mut series, mut found) = (Series::new(clock, forecaster()), vec![]);
    series.update(&rows[..], None, |step, _| found.extend(step.time))?;
    found.extend(series.forecast(more, &[], level())?.times.into_iter().flatten());
    Ok(found)
}

/// Santiago's clocks skip midnight, and Lord Howe's move by half an hour.
const ZONES: [&str; 5] =
    ["UTC", "Europe/Berlin", "America/New_York", "America/Santiago", "Australia/Lord_Howe"];

proptest! {
    #![proptest_config(seeded(600))]

    /// The truth counts each time from the first, which the series never does.
    #[test]
    fn days_and_months_keep_their_local_time_and_day(
        zone in prop::sample::select(&ZONES[..]),
        every in prop::sample::select(&["1d", "1w", "1mo", "3mo"][..]),
        (year, day) in (2015..2030_i16, prop::sample::select(&[1, 15, 28, 29, 30, 31][..])),
        (month, hour) in (prop::sample::select(&[1, 3, 8, 10][..]), prop::sample::select(&[0, 2, 9, 23][..])),
        (rows, absent, is_told) in (5..60_usize, 2..60_usize, any::<bool>()),
    ) {
        let (zone, span) = (time::zone(zone).unwrap(), every.parse::<Span>().unwrap());
        let first = date(year, month, day).at(hour, 0, 0, 0);
        let truth = Vec::from_iter((0..rows as i64 + 14).map(|step| at(first.checked_add(span.checked_mul(step).unwrap()).unwrap(), &zone)));
        let mut times = truth[..rows].to_vec();
        if is_told && (5..rows - 1).contains(&absent) {
            times.remove(absent);
        }
        prop_assert_eq!(steps(clock(&zone, is_told.then_some(every)), &times, 14)?, truth);
    }
}

#[test]
fn hours_keep_the_elapsed_time_through_a_change_of_the_clocks() {
    let berlin = time::zone("Europe/Berlin").unwrap();
    let days = [28, 29, 30].map(|day| at(date(2024, 3, day).at(12, 0, 0, 0), &berlin));
    let next = |every, times: &[Instant]| {
        let time = *steps(clock(&berlin, every), times, 1).unwrap().last().unwrap();
        Timestamp::from_nanosecond(time).unwrap().to_string()
    };
    assert_eq!(next(Some("24h"), &days), "2024-03-31T11:00:00Z");
    assert_eq!(next(Some("1d"), &days), "2024-03-31T10:00:00Z");
    // Rows that have kept 24 hours apart through one change do so through the next.
    let autumn = at(date(2024, 10, 26).at(12, 0, 0, 0), &berlin);
    let elapsed = Vec::from_iter((-212..-188).map(|day| autumn + day * DAY));
    let coming = steps(clock(&berlin, None), &elapsed, 300).unwrap();
    assert!(coming.len() == 324 && coming.windows(2).all(|pair| pair[1] - pair[0] == DAY));
}

#[test]
fn minutes_spelled_as_months_are_refused_only_on_rows_months_apart() {
    let of = |date: Date| time::from_civil(date.into());
    let months = [date(2024, 1, 31), date(2024, 2, 29), date(2024, 4, 30)].map(of);
    for every in ["1M", "1m", "1MS"] {
        let refusal = steps(clock(&TimeZone::UTC, Some(every)), &months, 1).unwrap_err();
        assert!(refusal.to_string().contains("write 1mo"), "{refusal}");
    }
    // An outage of a month, just after the first row.
    let minutes = [months[0], months[1], months[1] + 60 * time::SECOND];
    assert_eq!(steps(clock(&TimeZone::UTC, Some("1M")), &minutes, 0).unwrap().len(), 29 * 1440 + 2);
}

#[test]
fn what_is_shown_parses_back() {
    for text in [
        "1ns",
        "1500ms",
        "15min",
        "24h",
        "1d",
        "520w",
        "1y",
        "weekday",
        "0.1",
        "1e-12",
        "3600000000001",
    ] {
        let every: Every = text.parse().unwrap();
        let again: Every = every.to_string().parse().unwrap();
        assert_eq!((again, again.to_string()), (every, every.to_string()), "{text}");
    }
    assert_eq!(["24h", "1d"].map(|text| text.parse::<Every>().unwrap().to_string()), ["24h", "1d"]);
    for text in ["", "0", "-1d", "1mo 1d", "nan", "inf", "often"] {
        assert_eq!(text.parse::<Every>(), Err(Error::NotAStep), "{text}");
    }
    assert!(Clock::dates().every("60".parse().unwrap()).is_err());
}
