//! Days of the month and year, events, and stretches that are ignored.

use std::sync::Arc;

use slip_series::jiff::ToSpan;
use slip_series::jiff::civil::{Date, Weekday, date};
use slip_series::time::{DAY, Instant, from_civil};
use slip_series::{Clock, Error, Events, Forecaster, Model, Series, Step};

use crate::{Rows, forecaster, level, misses, noise, size};

fn instant(day: Date) -> Instant {
    from_civil(day.into())
}

fn is_weekend(day: Date) -> bool {
    day.weekday().to_monday_zero_offset() > 4
}

/// With noise of this size.
fn days(first: Date, count: usize, noise_size: f64, mean: impl Fn(Date) -> f64) -> Rows {
    let mut noise = noise(count as u64);
    let row = |day: Date| (String::new(), instant(day), [mean(day) + noise_size * noise()]);
    first.series(1.day()).take(count).map(row).collect()
}

/// The size of the errors of a forecast of the last rows: on the days that are `marked`, and on others.
fn apart(model: Model, rows: &Rows, steps: usize, marked: impl Fn(Date) -> bool) -> [f64; 2] {
    let errors = misses(Series::new(Clock::dates(), model), rows, steps);
    let day = |row: &(String, Instant, _)| slip_series::time::to_civil(row.1).unwrap().date();
    [true, false].map(|side| {
        let pairs = errors.iter().zip(&rows[rows.len() - steps..]);
        size(pairs.filter(|it| marked(day(it.1)) == side).map(|it| *it.0))
    })
}

#[test]
fn days_of_the_month_are_learned() {
    let is_payday = |day: Date| {
        let later = day.series(1.day()).skip(1).take_while(|it| it.month() == day.month());
        !is_weekend(day) && later.into_iter().all(is_weekend)
    };
    for marked in [&(|day: Date| day.day() == 1) as &dyn Fn(Date) -> bool, &is_payday] {
        let mean = |day| 100.0 + 10.0 * f64::from(is_weekend(day)) + 60.0 * f64::from(marked(day));
        let [on, off] = apart(forecaster(), &days(date(2021, 1, 1), 1200, 4.0, mean), 92, marked);
        // The noise is 4, and there are only three such days to judge by.
        assert!(on < 8.0 && off < 5.0, "{on} {off}");
    }
}

#[test]
fn fixed_dates_are_learned_and_named() {
    let is_shut = |day: Date| [(12, 25), (1, 1)].contains(&(day.month(), day.day()));
    let mean = |day| 200.0 + 30.0 * f64::from(is_weekend(day)) - 120.0 * f64::from(is_shut(day));
    let rows = days(date(2019, 11, 1), 1900, 6.0, mean);
    let [on, off] = apart(forecaster(), &rows, 35, is_shut);
    assert!(on < 20.0 && off < 8.0, "{on} {off}");
    let mut series = Series::new(Clock::dates(), forecaster());
    series.update(&rows[..], None, |_, _| ()).unwrap();
    let mut names = Vec::from_iter(series.model().occasions(0).into_iter().map(|it| it.name));
    names.sort();
    assert_eq!(names, ["1 January", "25 December"]);
}

/// Thirty days at no fixed dates, under two names.
fn promotions() -> Vec<(Date, &'static str, f64)> {
    let promotion = |index: i32| {
        let (name, factor) = if index % 3 == 0 { ("stocktaking", 0.4) } else { ("sale", 1.8) };
        (date(2022, 2, 1) + (23 * index + index * index % 11).days(), name, factor)
    };
    (0..30).map(promotion).collect()
}

fn events(known: usize, key: &[&str]) -> Arc<Events> {
    let mut events = Events::default();
    promotions()[..known].iter().for_each(|it| events.add(it.1, it.0..=it.0, key).unwrap());
    events.into()
}

fn promoted() -> Rows {
    let factor = |day: Date| promotions().iter().find(|it| it.0 == day).map_or(1.0, |it| it.2);
    days(date(2022, 1, 1), 720, 3.0, |day| {
        factor(day) * if is_weekend(day) { 130.0 } else { 100.0 }
    })
}

#[test]
fn events_are_learned_by_name_and_by_key() {
    let is_event = |day: Date| promotions().iter().any(|it| it.0 == day);
    for (listed, key, is_known) in [
        (&[][..], &["a", "b"][..], true),
        (&["", "b"], &["a", "b"], true),
        (&["a"], &["a", "b"], true),
        (&["a", "c"], &["a", "b"], false),
    ] {
        let [on, off] =
            apart(forecaster().with_events(events(30, listed), key), &promoted(), 100, is_event);
        // An event that is not known is missed by 60 or more.
        assert!((on < 8.0) == is_known && (off < 4.0 || !is_known), "{listed:?}: {on} {off}");
    }
}

#[test]
fn known_events_raise_no_alarm() {
    let mut noise = noise(1);
    let row = |hour: i128| {
        let day = date(2022, 1, 1) + (hour as i64 / 24).days();
        let factor = promotions().iter().find(|it| it.0 == day).map_or(1.0, |it| it.2);
        let usual = if (8..18).contains(&(hour % 24)) { 80.0 } else { 50.0 };
        (
            String::new(),
            instant(date(2022, 1, 1)) + hour * DAY / 24,
            [factor * usual + 2.0 * noise()],
        )
    };
    let rows: Rows = (0..24 * 200).map(row).collect();
    let [known, unknown] = [30, 0].map(|known| {
        let (mut series, mut alarms) =
            (Series::new(Clock::dates(), forecaster().with_events(events(known, &[]), &[])), 0);
        let count =
            |_: &Step, model: &Model| alarms += model.forecaster().unwrap().alarm(0).iter().count();
        series.update(&rows[..], None, count).unwrap();
        alarms
    });
    assert!(known == 0 && unknown >= 3, "{known} {unknown}");
}

#[test]
fn a_holiday_may_look_like_a_sunday_hour_by_hour() {
    let (mut noise, mut events) = (noise(2), Events::default());
    events.add_holidays("us").unwrap();
    let holidays =
        [(1, 15), (2, 19), (5, 27), (6, 19), (7, 4), (9, 2)].map(|it| date(2024, it.0, it.1));
    let row = |hour: i128| {
        let day = date(2024, 1, 2) + (hour as i64 / 24).days();
        let rests = day.weekday() == Weekday::Sunday || holidays.contains(&day);
        // The day's total is the same, so no factor of the whole day can tell them apart.
        let busy = if rests { 12..22 } else { 7..17 };
        (
            String::new(),
            instant(date(2024, 1, 2)) + hour * DAY / 24,
            [50.0 + 30.0 * f64::from(busy.contains(&(hour % 24))) + noise()],
        )
    };
    let rows: Rows = (0..24 * 245).map(row).collect();
    let [on, _] =
        apart(forecaster().with_events(events.into(), &[]), &rows, 24, |day| day == holidays[5]);
    // A working day's shape misses by 19.
    assert!(on < 3.0, "{on}");
}

#[test]
fn a_series_resumes_bit_for_bit_with_a_list_that_has_grown() {
    let rows = promoted();
    let run = |cuts: &[usize]| {
        let (mut series, mut said) =
            (Series::new(Clock::dates(), forecaster().with_components(true)), vec![]);
        for piece in cuts.windows(2) {
            let known = promotions()
                .iter()
                .filter(|it| instant(it.0) <= rows[piece[1] - 1].1 + 8 * DAY)
                .count();
            let loaded = Series::from_bytes(Clock::dates(), &series.to_bytes().unwrap()).unwrap();
            series = loaded.with_events(events(known, &[]), &[]);
            let note = |_: &Step, model: &Model| {
                said.push(format!("{:?} {:?}", model.estimates(), model.components()))
            };
            series.update(&rows[piece[0]..piece[1]], Some(level()), note).unwrap();
        }
        (said, series.to_bytes().unwrap())
    };
    assert!(run(&[0, 720]) == run(&Vec::from_iter((0..=720).step_by(9))));
}

#[test]
fn events_of_the_past_may_be_listed_later() {
    let (rows, mut series) = (promoted(), Series::new(Clock::dates(), forecaster()));
    series.update(&rows[..620], None, |_, _| ()).unwrap();
    let errors = misses(series.with_events(events(30, &[]), &[]), &rows[620..].into(), 100);
    assert!(size(errors) < 4.0);
}

#[test]
fn holidays_are_those_of_their_place() {
    // The Melbourne Cup is run on the first Tuesday of November, and is a holiday in Victoria alone.
    let is_cup = |day: Date| {
        day.month() == 11 && day == day.nth_weekday_of_month(1, Weekday::Tuesday).unwrap()
    };
    let rows = days(date(2023, 9, 1), 100, 1.0, |day| if is_cup(day) { 40.0 } else { 100.0 });
    for (code, is_named) in [("AU-VIC", true), ("AU-NSW", false), ("AU", false)] {
        let mut events = Events::default();
        events.add_holidays(code).unwrap();
        let mut series = Series::new(Clock::dates(), forecaster().with_events(events.into(), &[]));
        series.update(&rows[..], None, |_, _| ()).unwrap();
        let first = series
            .model()
            .occasions(0)
            .first()
            .map(|it| (it.name.clone(), (10.0 * it.change).round()));
        assert_eq!(first == Some(("Melbourne Cup Day".into(), -6.0)), is_named, "{first:?}");
        assert_eq!(series.model().lacking_holidays(100), None);
        assert!(matches!(
            series.model().lacking_holidays(15_000),
            Some(Error::YearWithoutHolidays { year: 2061, .. })
        ));
    }
    let refusal = |code| Events::default().add_holidays(code).unwrap_err().to_string();
    assert!(refusal("XX").contains("\"XX\"") && refusal("AU-XYZ").contains("AU-VIC, AU-WA"));
}

#[test]
fn a_stretch_that_is_ignored_teaches_nothing() {
    let lockdown = date(2020, 3, 15)..=date(2020, 6, 30);
    let clock = Clock::dates().ignoring("2020-03-15..2020-06".parse().unwrap()).unwrap();
    let [low, missing] =
        [(20.0, clock), (f64::NAN, Clock::dates())].map(|(value, clock)| {
            let rows = days(date(2019, 6, 1), 500, 3.0, |day| {
                if lockdown.contains(&day) { value } else { 100.0 }
            });
            misses(Series::new(clock, forecaster()), &rows, 30)
        });
    assert_eq!(low, missing);
    for wrong in ["..", "2020-06..2020-03", "2020-03-15", "5..2020-03-15"] {
        assert_eq!(wrong.parse::<slip_series::Stretch>(), Err(Error::NotAStretch));
    }
    assert!(Clock::dates().ignoring("1..2".parse().unwrap()).is_err());
}

#[test]
fn a_calendar_that_is_irrelevant_costs_nothing() {
    for keep in [0.0, 1.0] {
        let [dated, undated] = [Clock::dates(), Clock::numbers()].map(|clock| {
            let of_seed = |seed: u64| {
                let (mut noise, mut level) = (noise(seed), 0.0);
                let mut rows = days(date(2015, 1, 1), 1200, 0.0, |_| 100.0);
                for row in &mut rows {
                    level = keep * level + noise();
                    row.2[0] += level;
                }
                let mut series = Series::new(clock.clone(), forecaster());
                series.update(&rows[..1000], None, |_, _| ()).unwrap();
                assert_eq!(series.model().occasions(0), []);
                misses(series, &rows[1000..].into(), 28)
            };
            size((0..16).flat_map(of_seed))
        });
        assert!(dated < 1.02 * undated, "{dated} {undated}");
    }
}

#[test]
fn components_add_up_and_find_their_causes() {
    let (mut noise, week) = (noise(3), [-6.0, -3.0, 0.0, 0.0, 0.0, 3.0, 6.0]);
    let row = |(index, (key, time, _)): (usize, (String, Instant, _))| {
        let (day, price) = (date(2022, 1, 1) + (index as i64).days(), noise());
        let is_event = promotions().iter().any(|it| it.0 == day);
        (
            key,
            time,
            [
                price,
                -50.0 + week[index % 7] - 4.0 * price + 20.0 * f64::from(is_event) + 0.5 * noise(),
            ],
        )
    };
    let rows = Vec::from_iter(promoted().into_iter().enumerate().map(row));
    let model = Model::new(Forecaster::new(1, 1).unwrap())
        .with_events(events(30, &[]), &[])
        .with_components(true);
    let (mut series, mut said) = (Series::new(Clock::dates(), model), vec![]);
    series
        .update(&rows[..660], None, |_, it| {
            said.push((it.estimates()[0].mean, it.components().to_vec()))
        })
        .unwrap();
    let forecast = series
        .forecast(60, &Vec::from_iter(rows[660..].iter().map(|row| row.2[0])), level())
        .unwrap();
    said.extend(
        forecast
            .estimates
            .iter()
            .zip(forecast.components.chunks(8))
            .map(|it| (it.0.mean, it.1.into())),
    );
    assert_eq!(
        series.model().component_names(),
        ["level", "season", "events", "month", "year", "week", "day"]
    );
    for (index, (mean, parts)) in said.into_iter().enumerate().skip(500) {
        let is_event = promotions().iter().any(|it| instant(it.0) == rows[index].1);
        let truth = [
            -50.0,
            0.0,
            20.0 * f64::from(is_event),
            0.0,
            0.0,
            week[index % 7],
            0.0,
            -4.0 * rows[index].2[0],
        ];
        assert!((parts.iter().sum::<f64>() - mean).abs() < 1e-9);
        // An event's effect is fitted without the price, whose 4 is noise to it. After seven events of a
        // name its standard error is 1.7. What it leaves is shared among the other parts.
        let tolerance = |part: usize| if part == 2 { 3.0 * 1.7 } else { 2.0 };
        let is_near = |part: usize| (parts[part] - truth[part]).abs() < tolerance(part);
        assert!((0..8).all(is_near), "{index}: {parts:?}");
    }
}

#[test]
fn frequent_events_leave_the_days_between_them_alone() {
    let (first, mut draw) = (date(2022, 1, 3), noise(9));
    let sales = Vec::from_iter(first.series(1.day()).take(1000).filter(|_| draw() > 0.0));
    let mut events = Events::default();
    sales.iter().for_each(|&day| events.add("sale", day..=day, &[]).unwrap());
    let is_sale = |day| sales.binary_search(&day).is_ok();
    let rows = days(first, 1000, 3.0, |day| if is_sale(day) { 200.0 } else { 100.0 });
    let [on, off] = apart(forecaster().with_events(events.into(), &[]), &rows, 200, is_sale);
    // The noise is 3, and the first weeks were learned before the effect was known.
    assert!(on < 12.0 && off < 6.0, "{on} {off}");
}

#[test]
fn a_first_sale_is_not_taken_for_a_closure() {
    let closed = Vec::from_iter(
        (2021..2025)
            .flat_map(|it| [date(it, 1, 1), date(it, 5, 1), date(it, 10, 3), date(it, 12, 25)]),
    );
    let rows =
        days(date(2021, 6, 1), 1000, 3.0, |day| if closed.contains(&day) { 0.0 } else { 100.0 });
    let sale = date(2021, 6, 1) + 1001.days();
    let on_sale = |mut events: Events| {
        events.add("sale", sale..=sale, &[]).unwrap();
        let mut series = Series::new(Clock::dates(), forecaster().with_events(events.into(), &[]));
        let rows = rows.iter().map(|it| (it.0.clone(), it.1, [it.2[0].max(0.0)]));
        series.update(&Vec::from_iter(rows)[..], None, |_, _| ()).unwrap();
        series.forecast(2, &[], slip_series::Level::new(0.99).unwrap()).unwrap().estimates[1]
    };
    let (mut holidays, mut listed) = (Events::default(), Events::default());
    holidays.add_holidays("DE").unwrap();
    let beside_holidays = on_sale(holidays);
    assert!(
        (beside_holidays.mean - 100.0).abs() < 5.0 && beside_holidays.upper > 140.0,
        "{beside_holidays:?}"
    );
    // In one list with closures it starts from those, but may as well be an ordinary day.
    closed.iter().for_each(|&day| listed.add("closed", day..=day, &[]).unwrap());
    assert!(on_sale(listed).upper > 100.0);
}

#[test]
fn weekends_stay_off_when_many_weekdays_are_absent_too() {
    for seed in 0..20 {
        let (mut draw, first) = (noise(seed), date(2023, 1, 2));
        // A fifth of them.
        let open =
            first.series(1.day()).take(400).filter(|&day| !is_weekend(day) && draw() > -0.84);
        let rows = Rows::from_iter(
            open.map(|day| (String::new(), instant(day), [50.0 + f64::from(day.day() % 3)])),
        );
        let mut series = Series::new(Clock::dates(), forecaster());
        series.update(&rows[..], None, |_, _| ()).unwrap();
        let times = series.forecast(5, &[], level()).unwrap().times.into_iter().flatten();
        let open = times.filter(|&it| !is_weekend(slip_series::time::to_civil(it).unwrap().date()));
        assert_eq!(open.count(), 5, "{seed}");
    }
}

#[test]
fn a_gap_before_a_first_event_does_not_multiply_its_doubt() {
    let (first, mut events) = (date(2024, 1, 1), Events::default());
    events.add("fair", first + 200.days()..=first + 200.days(), &[]).unwrap();
    let events = Arc::new(events);
    let widths = [100.0, f64::NAN].map(|eve| {
        let mut rows = days(first, 201, 2.0, |day| if is_weekend(day) { 160.0 } else { 100.0 });
        rows[199].2 = [eve];
        let mut series = Series::new(Clock::dates(), forecaster().with_events(events.clone(), &[]));
        series.update(&rows[..200], None, |_, _| ()).unwrap();
        let ahead = series.forecast(1, &[], level()).unwrap().estimates[0];
        series.update(&rows[200..], Some(level()), |_, _| ()).unwrap();
        assert!((series.model().estimates()[0].upper - ahead.upper).abs() < 1e-9);
        ahead.upper - ahead.lower
    });
    // Either doubt is about fifteen times the noise, so their product would be far more.
    assert!(widths[0] < widths[1] && widths[1] < 3.0 * widths[0], "{widths:?}");
}
