use std::sync::Arc;

use rand::seq::SliceRandom;
use slip_series::jiff::civil::date;
use slip_series::time::DAY;
use slip_series::{Clock, Error, Events, Excerpt, Forecast, Panel, Pool, Request};

use crate::*;

const WEEK: [f64; 7] = [1.0, 0.8, 2.0, 1.2, 0.6, 0.7, 0.7];

/// The days of a series' key, and its value on each.
fn rows(key: usize, days: std::ops::Range<usize>, mut value: impl FnMut(usize) -> f64) -> Rows {
    days.map(|day| (key.to_string(), day as Instant * DAY, [value(day)])).collect()
}

/// Thirty shops of many sizes, with one weekly shape and a tenth of noise.
fn shops(days: usize) -> Rows {
    let mut noise = noise(1);
    let mut sold =
        |key: usize, day: usize| (20 + 10 * key) as f64 * WEEK[day % 7] * (1.0 + 0.1 * noise());
    (0..30).flat_map(|key| rows(key, 0..days, |day| sold(key, day))).collect()
}

fn panel(model: Model, rows: &Rows) -> Panel {
    let mut panel = Panel::new(Clock::dates(), model);
    panel.update(&rows[..]).unwrap();
    panel
}

fn pooled(panel: &Panel) -> Request {
    let mut request = Request::from(level());
    request.pool = Some(panel.pool().unwrap().into());
    request
}

/// Of the last series: alone, and pooled.
fn last(panel: &Panel, steps: usize) -> [Forecast; 2] {
    [level().into(), pooled(panel)].map(|it| panel.forecast(steps, it).unwrap().pop().unwrap().1)
}

#[test]
fn a_new_series_has_the_shape_and_the_errors_of_the_others() {
    for age in [1, 3] {
        let new = rows(99, 70 - age..70, |day| 100.0 * WEEK[day % 7]);
        let panel = panel(forecaster(), &[shops(70), new].concat());
        let [_, pooled] = last(&panel, 7);
        assert_eq!(pooled.times[6], Some(76 * DAY));
        for (estimate, factor) in pooled.estimates.iter().zip(WEEK) {
            // It is drawn a little toward the typical shop, and keeps a little of its own flat forecast.
            assert!((estimate.mean / (100.0 * factor) - 1.0).abs() < 0.1, "{age}: {estimate:?}");
            // The noise alone gives 0.33 for nine values in ten, and a level from one row 0.47.
            // Three rows with no noise narrow that, and twice as much would be of little use.
            let width = (estimate.upper - estimate.lower) / estimate.mean;
            assert!((0.2..0.94).contains(&width), "{age}: {estimate:?}");
        }
    }
}

#[test]
fn a_series_that_differs_keeps_its_own_way() {
    let truth = |day: usize| 100.0 * WEEK[(day + 3) % 7];
    let mut noise = noise(2);
    let odd = rows(99, 0..140, |day| truth(day) + 5.0 * noise());
    let [alone, pooled] = last(&panel(forecaster(), &[shops(140), odd].concat()), 14);
    let miss =
        |it: &Forecast| size(it.estimates.iter().zip(140..).map(|(it, day)| it.mean - truth(day)));
    // The others' shape would miss by 65, and the noise is 5.
    assert!(miss(&pooled) < miss(&alone) + 2.0, "{} for {}", miss(&pooled), miss(&alone));
}

#[test]
fn unrelated_series_lose_at_most_two_percent() {
    for days in [20, 60, 200] {
        let [alone, pooled] = errors_of_unrelated_series(days);
        assert!(pooled < 1.02 * alone, "{days} days: {pooled} for {alone}");
    }
}

/// The MASE of noises, walks, waves and trends of many sizes: alone, and pooled.
fn errors_of_unrelated_series(days: usize) -> [f64; 2] {
    let (mut noise, steps) = (noise(3), 12);
    let series = |key: usize| {
        let (mut state, period) = (0.0, 3.0 + key as f64 / 7.0);
        rows(key, 0..days + steps, |day| {
            state = [0.0, 1.0, 0.8, -0.7, 0.3][key % 5] * state + noise();
            let wave = f64::from(key.is_multiple_of(3))
                * 4.0
                * (day as f64 * std::f64::consts::TAU / period).sin();
            let trend = f64::from(key.is_multiple_of(7)) * 0.2 * day as f64;
            10f64.powi(key as i32 % 4) * ((key % 2 * 50) as f64 + state + wave + trend)
        })
    };
    let all = Vec::from_iter((0..150).map(series));
    let panel = panel(forecaster(), &all.iter().flat_map(|it| it[..days].to_vec()).collect());
    [level().into(), pooled(&panel)].map(|request: Request| {
        let forecasts = panel.forecast(steps, request).unwrap().into_iter().zip(&all);
        let mase = |((_, it), rows): ((_, Forecast), &Rows)| {
            let errors = it.estimates.iter().zip(&rows[days..]).map(|(it, row)| it.mean - row.2[0]);
            let changes = rows[..days].windows(2).map(|pair| pair[1].2[0] - pair[0].2[0]);
            errors.map(f64::abs).sum::<f64>() / changes.map(f64::abs).sum::<f64>()
        };
        forecasts.map(mase).sum()
    })
}

#[test]
fn an_event_that_a_series_has_not_had_acts_as_in_the_others() {
    let (mut events, fairs) = (Events::default(), [20, 45, 72]);
    for day in fairs.map(|day| date(1970, 1, 1) + slip_series::jiff::Span::new().days(day)) {
        events.add("fair", day..=day, &[]).unwrap();
    }
    let mut all = [shops(70), rows(99, 50..70, |day| 100.0 * WEEK[day % 7])].concat();
    all.iter_mut()
        .filter(|row| fairs.contains(&(row.1 / DAY).try_into().unwrap()))
        .for_each(|row| row.2[0] *= 3.0);
    let [alone, pooled] = last(&panel(forecaster().with_events(Arc::new(events), &[]), &all), 3);
    let [alone, pooled] = [alone, pooled].map(|it| it.estimates[2].mean / (100.0 * WEEK[2]));
    assert!(alone < 1.5 && (pooled - 3.0).abs() < 0.3, "{alone}, {pooled}");
}

#[test]
fn an_input_that_a_series_has_not_seen_move_acts_as_in_the_others() {
    let (mut noise, mut all) = (noise(4), vec![]);
    for (key, day) in
        (0..=30).flat_map(|key| (if key < 30 { 0 } else { 55 }..60).map(move |day| (key, day)))
    {
        let offer = f64::from(key < 30 && noise() > 0.8);
        let sold = f64::from(20 + key) * (1.0 + 0.5 * offer) * (1.0 + 0.05 * noise());
        all.push((key.to_string(), day * DAY, [offer, sold]));
    }
    let mut panel = Panel::new(Clock::dates(), Model::new(Forecaster::new(1, 1).unwrap()));
    panel.update(&all[..]).unwrap();
    let new = &panel.forecast_given(2, |_| &[0.0, 1.0], pooled(&panel)).unwrap()[30].1.estimates;
    assert!((new[1].mean / new[0].mean - 1.5).abs() < 0.15, "{new:?}");
}

#[test]
fn neither_the_order_of_keys_nor_the_threads_change_a_bit() {
    let mut noise = noise(5);
    let mut all =
        Vec::from_iter((0..Pool::SERIES + 50).map(|key| rows(key, 0..6, |_| 9.0 + noise())));
    let bytes = |all: &[Rows], threads| {
        let threads = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        threads.install(|| panel(forecaster(), &all.concat()).pool().unwrap().to_bytes())
    };
    let first = bytes(&all, 1);
    all.shuffle(&mut rand_chacha::ChaCha8Rng::seed_from_u64(0));
    assert!(bytes(&all, 3) == first && bytes(&all[..500], 1) != first);
}

#[test]
fn excerpts_and_pools_travel_as_bytes() {
    let panel = panel(forecaster(), &shops(30));
    let sent = |(_, timeline, model): (_, _, Option<_>)| {
        let excerpt = Excerpt::new(panel.clock(), timeline, model.unwrap()).unwrap();
        Excerpt::from_bytes(&excerpt.to_bytes()).unwrap()
    };
    let (bytes, mut request) =
        (Pool::new(panel.series().map(sent).collect()).to_bytes(), pooled(&panel));
    let direct = format!("{:?}", panel.forecast(3, &request));
    request.pool = Some(Pool::from_bytes(&bytes).unwrap().into());
    assert_eq!(format!("{:?}", panel.forecast(3, &request)), direct);
    assert!(Pool::from_bytes(&bytes[1..]).is_err() && Excerpt::from_bytes(&bytes).is_err());
}

#[test]
fn series_of_another_step_are_left_alone() {
    let mut weekly = rows(99, 0..10, |week| 50.0 + (week % 3) as f64);
    weekly.iter_mut().for_each(|row| row.1 *= 7);
    let [alone, pooled] = last(&panel(forecaster(), &[shops(70), weekly].concat()), 4);
    assert_eq!(format!("{alone:?}"), format!("{pooled:?}"));
}

#[test]
fn angles_are_refused() {
    let angles =
        panel(Model::new(Forecaster::builder(0, 1).angle(360.0).build().unwrap()), &shops(3));
    assert_eq!(angles.forecast(1, pooled(&angles)).unwrap_err(), Error::CannotPool);
}

proptest::proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn any_panel_has_finite_and_ordered_forecasts(
        series in proptest::collection::vec((1..60_usize, -9..70_i32, 0..5_usize), 2..30),
    ) {
        let mut noise = noise(6);
        let series = series.iter().enumerate().map(|(key, &(days, power, kind))| {
            rows(key, 60 - days..60, |day| {
                let holed = if day % 3 == 0 { f64::NAN } else { 5.0 };
                10f64.powi(power) * [noise(), 0.0, noise().exp(), noise().round().max(0.0), holed][kind]
            })
        });
        let panel = panel(forecaster(), &series.flatten().collect());
        let [alone, pooled] = [level().into(), pooled(&panel)].map(|it: Request| panel.forecast(9, it).unwrap());
        for (alone, pooled) in alone.iter().zip(&pooled) {
            for (alone, it) in alone.1.estimates.iter().zip(&pooled.1.estimates) {
                proptest::prop_assert_eq!(it.mean.is_finite(), alone.mean.is_finite());
                proptest::prop_assert!(it.lower <= it.upper || alone.lower.is_nan(), "{:?}", it);
            }
        }
    }
}

/// The pool is of shops like those of [`shops`], for 21 days, and the excerpt is of the first.
#[test]
fn version_1_of_a_pool_and_of_an_excerpt_still_teaches() {
    let excerpt = Excerpt::from_bytes(include_bytes!("../fixtures/excerpt-v1.bin")).unwrap();
    let stored = Pool::from_bytes(include_bytes!("../fixtures/pool-v1.bin")).unwrap();
    let new = panel(forecaster(), &rows(99, 19..21, |day| 100.0 * WEEK[day % 7]));
    for pool in [stored, Pool::new(vec![excerpt; 20])] {
        let mut request = Request::default();
        request.pool = Some(pool.into());
        let peak = new.forecast(3, request).unwrap()[0].1.estimates[2].mean;
        // Alone it would say 70.
        assert!((peak / 200.0 - 1.0).abs() < 0.25, "{peak}");
    }
}

#[test]
fn past_inputs_get_no_advice_and_the_outputs_do() {
    let with_orders = |(key, time, [sold]): (String, Instant, [f64; 1])| {
        (key, time, [(time / DAY % 5) as f64, sold])
    };
    let all = [shops(70), rows(99, 68..70, |day| 100.0 * WEEK[day % 7])].concat();
    let model = Model::new(Forecaster::new(0, 2).unwrap()).with_past_inputs(1).unwrap();
    let mut panel = Panel::new(Clock::dates(), model);
    panel.update(&Vec::from_iter(all.into_iter().map(with_orders))[..]).unwrap();
    let peak = last(&panel, 3)[1].estimates[2].mean;
    // Alone it would say 70.
    assert!((peak / 200.0 - 1.0).abs() < 0.25, "{peak}");
}

#[test]
fn a_new_series_that_has_sold_nothing_may_do_either() {
    for age in [1, 2, 3] {
        let mut noise = noise(1);
        let others = (0..30).flat_map(|key| rows(key, 0..70, |_| (20.0 + 4.0 * noise()).round()));
        let all = Rows::from_iter(others.chain(rows(99, 70 - age..70, |_| 0.0)));
        let estimate = last(&panel(forecaster(), &all), 1)[1].estimates[0];
        assert!(
            estimate.lower < 0.3 * estimate.mean && estimate.upper > 3.0,
            "{age}: {estimate:?}"
        );
    }
}

#[test]
fn a_new_series_keeps_to_the_timetable_of_the_others() {
    // Day 0 was a Thursday, and so day 71 is a Friday.
    let is_open = |row: &(String, Instant, _)| (row.1 / DAY + 3) % 7 < 5;
    for age in [1, 3] {
        let new = rows(99, 72 - age..72, |day| 100.0 * WEEK[day % 7]);
        let all = Rows::from_iter([shops(72), new].concat().into_iter().filter(is_open));
        let [_, pooled] = last(&panel(forecaster(), &all), 2);
        assert_eq!(pooled.times, [74, 75].map(|day| Some(day * DAY)));
        let monday = pooled.estimates[0];
        assert!(
            (monday.lower..monday.upper).contains(&(100.0 * WEEK[74 % 7])),
            "{age}: {monday:?}"
        );
    }
}

#[test]
fn a_young_series_keeps_the_timetable_that_it_has_shown() {
    let open = |days: Instant| move |row: &(String, Instant, _)| (row.1 / DAY + 3) % 7 < days;
    // Of the others, and of the young one; and the day after the Friday on which they end.
    for (others, own, next) in [(5, 7, 72), (6, 5, 74)] {
        let young = rows(99, 57..72, |_| 100.0).into_iter().filter(open(own));
        let all = Rows::from_iter(shops(72).into_iter().filter(open(others)).chain(young));
        assert_eq!(last(&panel(forecaster(), &all), 1)[1].times, [Some(next * DAY)]);
    }
}

#[test]
fn a_series_that_has_not_followed_the_calendar_yet_may_be_among_dated_ones() {
    let (mut all, mut old) =
        (panel(forecaster(), &shops(70)), Panel::new(Clock::dates().counting_rows(), forecaster()));
    old.update(&rows(99, 0..70, |_| 100.0)[..]).unwrap();
    let (key, timeline, model) = old.series().next().unwrap();
    all.insert(key, timeline.clone(), 70, model.unwrap().clone());
    assert_eq!(last(&all, 3)[1].estimates[2].mean, 100.0);
}
