//! Absent rows, timetables, changes of the clocks, uneven times and inputs that are not known ahead.

use std::f64::consts::TAU;

use slip_series::jiff::Timestamp;
use slip_series::jiff::civil::date;
use slip_series::time::{self, DAY, Instant, UNIT, from_civil};
use slip_series::{Clock, Forecaster, Model, Series};

use crate::{Rows, forecaster, level, misses, noise, size};

const HOUR: Instant = DAY / 24;

/// Rows at some of the steps from a Monday on, with noise of 1. `mean` gives `None` for the others.
fn rows(steps: Instant, step: Instant, mean: impl Fn(Instant) -> Option<f64>) -> Rows {
    let (monday, mut noise) = (from_civil(date(2024, 1, 1).into()), noise(steps as u64));
    (0..steps)
        .filter_map(|at| Some((String::new(), monday + at * step, [mean(at)? + noise()])))
        .collect()
}

fn error(clock: Clock, rows: &Rows, steps: usize) -> f64 {
    size(misses(Series::new(clock, forecaster()), rows, steps))
}

fn shape(hour: Instant) -> f64 {
    50.0 + 30.0 * f64::from((8..18).contains(&(hour % 24)))
        + 10.0 * (TAU * hour as f64 / 24.0).sin()
}

#[test]
fn forecasts_keep_to_a_timetable() {
    let office = |hour: Instant| hour / 24 % 7 < 5 && (9..18).contains(&(hour % 24));
    let shop =
        |hour: Instant| office(hour) || (hour / 24 % 7 == 5 && (9..13).contains(&(hour % 24)));
    for (all, steps) in [
        (rows(168 * 12 + 60, HOUR, |hour| office(hour).then(|| shape(hour))), 45),
        (rows(168 * 12 + 85, HOUR, |hour| shop(hour).then(|| shape(hour))), 60),
        (
            rows(200, DAY, |day| [0, 2, 4].contains(&(day % 7)).then_some((10 * (day % 7)) as f64)),
            7,
        ),
    ] {
        // `misses` checks the times.
        assert!(error(Clock::dates(), &all, steps) < 1.5);
    }
}

#[test]
fn absent_rows_shift_no_season() {
    let is_holiday = |day: Instant| day % 37 == 6 && day < 715;
    let weekdays = rows(728, DAY, |day| {
        [130.0, 105.0, 100.0, 95.0, 70.0]
            .get((day % 7) as usize)
            .copied()
            .filter(|_| !is_holiday(day))
    });
    let hours = rows(24 * 44, HOUR, |hour| (hour % 141 > 3 + hour / 141).then(|| shape(hour)));
    for (all, steps) in [(weekdays, 10), (hours, 48)] {
        assert!(error(Clock::dates(), &all, steps) < 1.5);
        assert!(error(Clock::dates().counting_rows(), &all, steps) > 1.5);
    }
}

#[test]
fn a_gap_longer_than_the_history_keeps_the_history() {
    let all = rows(24 * 700, HOUR, |hour| {
        (!(24 * 30 + 5..24 * 697).contains(&hour)).then(|| shape(hour))
    });
    assert!(error(Clock::dates(), &all, 48) < 1.5);
    // Nor is an early outage a timetable.
    let all = rows(24 * 66, HOUR, |hour| (!(100..24 * 52).contains(&hour)).then(|| shape(hour)));
    assert!(error(Clock::dates(), &all, 120) < 1.5);
}

#[test]
fn absent_rows_may_be_zeros() {
    let mut all = rows(400, DAY, |day| Some(if day % 7 == 6 { -9.0 } else { 0.0 }));
    all.iter_mut().for_each(|row| row.2[0] = row.2[0].round().max(0.0) + 0.0);
    [all[0].2, all[1].2, all[385].2] = [[1.0]; 3];
    let sold = all
        .iter()
        .enumerate()
        .filter(|(day, row)| row.2[0] > 0.0 || *day > 385)
        .map(|it| it.1.clone());
    let zeros =
        misses(Series::new(Clock::dates().with_absent_zeros(), forecaster()), &sold.collect(), 14);
    assert_eq!(zeros, misses(Series::new(Clock::dates(), forecaster()), &all, 14));
}

#[test]
fn seasons_follow_the_local_clock_unless_they_follow_the_sun() {
    let berlin = time::zone("Europe/Berlin").unwrap();
    let local = |hour: Instant| {
        let time = Timestamp::from_nanosecond(from_civil(date(2024, 1, 1).into()) + hour * HOUR);
        hour + Instant::from(berlin.to_offset(time.unwrap()).seconds() / 3_600)
    };
    let clock = Clock::dates().on_days_of("Europe/Berlin").unwrap();
    // The clocks change on days 90 and 300. Each forecast spans a change, or starts just after one.
    for days in [92, 95, 302, 305] {
        let people = rows(24 * days, HOUR, |hour| Some(shape(local(hour))));
        // An hour's slip misses by 8.
        assert!(error(clock.clone(), &people, 96) < 1.3, "{days}");
        assert!(error(Clock::dates(), &people, 96) > 2.0, "{days}");
    }
    assert!(error(clock, &rows(24 * 302, HOUR, |hour| Some(shape(hour))), 96) < 1.3);
    assert!(Clock::dates().on_days_of("Europe/Bern").is_err());
}

#[test]
fn timetables_and_changes_of_the_clocks_resume_bit_for_bit() {
    let clock = Clock::dates().on_days_of("Europe/Berlin").unwrap();
    for is_open in [|hour| hour % 24 > 5, |hour: Instant| hour % 501 > 7] {
        let all = &rows(24 * 310, HOUR, |hour| {
            (is_open(hour) && hour > 24 * 270).then(|| shape(hour))
        })[..];
        let run = |piece: usize| {
            let mut series = Series::new(clock.clone(), forecaster());
            for rows in all.chunks(piece) {
                series = Series::from_bytes(clock.clone(), &series.to_bytes().unwrap()).unwrap();
                series.update(rows, None, |_, _| ()).unwrap();
            }
            series.to_bytes().unwrap()
        };
        assert!(run(all.len()) == run(1));
    }
}

#[test]
fn uneven_times_are_used_as_such() {
    let (mut noise, mut now) = (noise(1), 0.0);
    let row = |_| {
        now += 1.0 + 0.8 * noise().tanh();
        ("", (now * UNIT as f64) as Instant, [3.0 * now + 0.05 * noise()])
    };
    let all = Vec::from_iter((0..1500).map(row));
    let [timed, counted] = [Clock::numbers(), Clock::numbers().counting_rows()].map(|clock| {
        let (mut series, mut errors) = (Series::new(clock.clone(), forecaster()), vec![]);
        for rows in all.chunks(700) {
            series = Series::from_bytes(clock.clone(), &series.to_bytes().unwrap()).unwrap();
            series
                .update(rows, None, |step, it| errors.push(it.estimates()[0].mean - step.values[0]))
                .unwrap();
        }
        size(errors.split_off(errors.len() - 1000))
    });
    assert!(timed < 0.055 && counted > 1.0, "{timed} {counted}");
}

#[test]
fn an_input_that_leads_needs_no_future() {
    let mut noise = noise(2);
    let orders = Vec::from_iter((0..1024).map(|_| 100.0 + 10.0 * noise()));
    let row =
        |day: usize| ("", day as Instant * DAY, [orders[day + 10], 0.8 * orders[day] + noise()]);
    let all = Vec::from_iter((0..1014).map(row));
    let model = Model::new(Forecaster::new(0, 2).unwrap()).with_past_inputs(1).unwrap();
    let mut series = Series::new(Clock::dates(), model);
    series.update(&all[..1000], None, |_, _| ()).unwrap();
    let series = Series::from_bytes(Clock::dates(), &series.to_bytes().unwrap()).unwrap();
    let ahead = series.forecast(14, &[], level()).unwrap().estimates;
    // Ten days of orders are known, which leaves the noise of 1; after them it is 8.
    assert!(
        size(ahead.iter().zip(&all[1000..]).take(10).map(|(it, row)| it.mean - row.2[1])) < 1.5
    );
    let width = |step: usize| ahead[step].upper - ahead[step].lower;
    assert!(ahead.len() == 14 && width(13) > 3.0 * width(4));
    assert!(forecaster().with_past_inputs(1).is_err());
}
