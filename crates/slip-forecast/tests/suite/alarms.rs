//! One alarm for one incident, named for it, and none for nothing.

use std::f64::consts::TAU;

use slip_forecast::{Alarm, Forecaster, Predictor};

use crate::*;

/// The rows and kinds of the alarms after the first 1,000 rows.
fn alarms(mut forecaster: Forecaster, run: &Run) -> Vec<(usize, Alarm)> {
    let mut alarms = vec![];
    for (row, (input, observation)) in run.iter().enumerate() {
        forecaster.observe(input, observation).unwrap();
        let raised = (0..observation.len()).filter_map(|output| forecaster.alarm(output));
        alarms.extend(raised.filter(|_| row >= 1000).map(|alarm| (row, alarm)));
    }
    alarms
}

#[test]
fn each_incident_gives_one_alarm_of_its_kind() {
    type Fault = fn(usize, f64) -> f64;
    let faults: [(Alarm, Fault, usize); 4] = [
        (Alarm::Spike, |since, noise| noise + if since == 0 { 30.0 } else { 0.0 }, 2),
        (Alarm::Shift, |_, noise| noise + 12.0, 12),
        (Alarm::Noise, |_, noise| 5.0 * noise, 40),
        (Alarm::Stuck, |_, _| 0.25, 40),
    ];
    for (kind, fault, delay) in faults {
        let is_right = |&seed: &u64| {
            let mut noise = noise(seed);
            let value = |row: usize| {
                let calm = noise();
                row.checked_sub(2000).map_or(calm, |since| fault(since, calm))
            };
            let run = series((0..2300).map(value));
            let raised = alarms(forecaster_for(&run), &run);
            println!("{kind}: {raised:?}");
            matches!(raised[..], [(row, alarm)] if alarm == kind && (2000..=2000 + delay).contains(&row))
        };
        // The first rows of louder noise can look like a spike.
        assert!((0..10).filter(is_right).count() >= 8, "{kind}");
    }
}

#[test]
fn sound_streams_raise_under_one_alarm_in_ten_thousand_rows() {
    const ROWS: usize = 41_000;
    let mut noise = noise(40);
    let mut runs = Vec::from(["paper-1", "paper-2", "paper-3"].map(|name| named(name, 41, ROWS)));
    runs.push(series((0..ROWS).map(|_| noise())));
    runs.push(series((0..ROWS).map(|t| 5.0 * (TAU * t as f64 / 24.0).sin() + noise())));
    for (number, run) in runs.iter().enumerate() {
        let raised = alarms(forecaster_for(run), run);
        println!("stream {number}: {raised:?}");
        assert!(raised.len() < 4, "stream {number}: {raised:?}");
    }
}

#[test]
fn more_sensitivity_gives_more_alarms() {
    let mut noise = noise(42);
    let run = series(
        (0..6000).map(|t| noise() + if t % 1000 == 500 { (t / 1000 * 2) as f64 } else { 0.0 }),
    );
    let counts = [0.01, 1.0, 100.0].map(|sensitivity| {
        alarms(Forecaster::builder(0, 1).alarm_sensitivity(sensitivity).build().unwrap(), &run)
            .len()
    });
    assert!(counts[0] < counts[1] && counts[1] < counts[2], "{counts:?}");
}
