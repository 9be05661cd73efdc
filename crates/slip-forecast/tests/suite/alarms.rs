//! One alarm for one incident, named for it, and none for nothing.

use std::f64::consts::TAU;

use rand_distr::{Poisson, StudentT};
use slip_forecast::{Alarm, Forecaster, Incident, Predictor};

use crate::*;

/// Each with its row.
pub fn incidents(
    forecaster: &mut Forecaster,
    run: &[(Vec<f64>, Vec<f64>)],
) -> Vec<(usize, Incident)> {
    let mut incidents = vec![];
    for (row, (input, observation)) in run.iter().enumerate() {
        forecaster.observe(input, observation).unwrap();
        let raised = (0..observation.len()).filter_map(|output| forecaster.incident(output));
        incidents.extend(raised.map(|incident| (row, incident)));
    }
    incidents
}

fn raised(run: &Run) -> Vec<(usize, Incident)> {
    incidents(&mut forecaster_for(run), run)
}

/// A signal, by row, plus noise of this deviation.
fn noisy(seed: u64, rows: usize, deviation: f64, signal: impl Fn(usize) -> f64) -> Run {
    series(regimes::noisy(seed, rows, deviation, signal))
}

/// Of eight runs, all but one raise an alarm within so many rows of each start. Gives those of the
/// first start, each with the row at which it says the incident began.
fn caught(run: impl Fn(u64) -> Run, starts: &[usize], within: usize) -> Vec<(usize, Incident)> {
    let runs = Vec::from_iter((0..8).map(|seed| raised(&run(seed))));
    // The promised rate allows about one in all these rows.
    assert!(runs.iter().flatten().filter(|(row, _)| *row < starts[0]).count() <= 2, "{runs:?}");
    let firsts = |&start: &usize| {
        let firsts = runs.iter().filter_map(|run| run.iter().find(|(row, _)| *row >= start));
        let timely = firsts.filter(|(row, _)| *row <= start + within);
        Vec::from_iter(timely.map(|&(row, incident)| (row - incident.age as usize, incident)))
    };
    assert!(starts.iter().all(|start| firsts(start).len() >= 7), "{runs:?}");
    firsts(&starts[0])
}

fn most_are(kind: Alarm, incidents: &[(usize, Incident)]) -> bool {
    2 * incidents.iter().filter(|(_, incident)| incident.alarm == kind).count() > incidents.len()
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
            let raised = raised(&series((0..2300).map(value)));
            println!("{kind}: {raised:?}");
            matches!(raised[..], [(row, it)] if it.alarm == kind && (2000..=2000 + delay).contains(&row))
        };
        // The first rows of louder noise can look like a spike.
        assert!((0..10).filter(is_right).count() >= 8, "{kind}");
    }
}

#[test]
fn sound_streams_raise_at_most_one_alarm_in_twenty_thousand_rows() {
    const ROWS: usize = 40_000;
    let (mut rng, mut noise) = (rng(39), noise(40));
    let mut runs = Vec::from(["paper-1", "paper-2", "paper-3"].map(|name| named(name, 41, ROWS)));
    runs.push(noisy(42, ROWS, 1.0, |row| 5.0 * (TAU * row as f64 / 24.0).sin()));
    runs.push(series((0..ROWS).map(|_| rng.sample(StudentT::new(3.0).unwrap()))));
    runs.push(series((0..ROWS).map(|_| rng.sample(Poisson::new(0.5).unwrap()))));
    runs.push(series((0..ROWS).map(|_| rng.random_bool(0.05).into())));
    runs.push((0..ROWS).map(|_| (vec![], Vec::from_iter((0..6).map(|_| noise())))).collect());
    for (number, run) in runs.iter().enumerate() {
        let raised = raised(run);
        assert!(raised.len() <= 2, "stream {number}: {raised:?}");
    }
}

#[test]
fn noise_that_falls_to_a_tenth_alarms() {
    let run = |seed| {
        let mut noise = noise(seed);
        series((0..2200).map(|row| noise() * if row < 2000 { 1.0 } else { 0.1 }))
    };
    let incidents = caught(run, &[2000], 100);
    assert!(most_are(Alarm::Noise, &incidents), "{incidents:?}");
}

#[test]
fn spikes_that_keep_coming_stop_alarming() {
    let mut rng = rng(44);
    let spikes = Vec::from_iter((0..12_000).map(|row| row > 2000 && rng.random_bool(0.01)));
    let raised = raised(&noisy(45, 12_000, 1.0, |row| 15.0 * f64::from(spikes[row])));
    // Of about a hundred spikes.
    assert!((1..=10).contains(&raised.len()), "{raised:?}");
}

#[test]
fn young_streams_of_plain_noise_are_quiet() {
    let counts = (0..8).map(|seed| raised(&noisy(seed, 5000, 1.0, |_| 0.0)).len());
    assert!(counts.sum::<usize>() <= 2);
}

#[test]
fn streams_without_noise_are_quiet() {
    let signals: [fn(usize) -> f64; 4] =
        [|_| 7.0, |row| 0.1 * row as f64, |row| (row as f64 / 5.0).sin(), |row| (row % 7) as f64];
    for signal in signals {
        assert_eq!(raised(&series((0..10_000).map(signal))), []);
    }
}

#[test]
fn a_dip_in_a_clean_ramp_is_dated_and_sized() {
    let ramp = |row| 100.0 + row as f64 - 10.0 * f64::from(row == 700);
    for (start, incident) in caught(|seed| noisy(seed, 1000, 0.2, ramp), &[700], 10) {
        // Four deviations of the noise.
        assert!(start == 700 && (incident.size + 10.0).abs() < 0.8, "{start}: {incident:?}");
    }
}

#[test]
fn a_great_spike_does_not_hide_the_next() {
    let signal = |row| 50.0 + 500.0 * f64::from(row == 1000) + 10.0 * f64::from(row == 1400);
    caught(|seed| noisy(seed, 1600, 1.0, signal), &[1000, 1400], 10);
}

#[test]
fn the_return_from_a_shift_alarms_too() {
    let signal = |row| 6.0 * f64::from((2000..2300).contains(&row));
    for (start, incident) in caught(|seed| noisy(seed, 2400, 1.0, signal), &[2000, 2300], 20) {
        assert!(
            start.abs_diff(2000) <= 3 && incident.alarm == Alarm::Shift,
            "{start}: {incident:?}"
        );
    }
}

#[test]
fn a_slow_leak_is_a_drift() {
    let leak = |row: usize| 80.0 - row.saturating_sub(3000) as f64 / 300.0;
    let incidents = caught(|seed| noisy(seed, 4000, 1.0, leak), &[3000], 900);
    assert!(most_are(Alarm::Drift, &incidents), "{incidents:?}");
    // Over its first 200 rows a leak is within the noise, so its start is no surer than that.
    let is_true = |&(start, it): &(usize, Incident)| start.abs_diff(3000) < 200 && it.size < 0.0;
    assert!(incidents.iter().all(is_true), "{incidents:?}");
}

#[test]
fn a_rate_of_errors_that_quadruples_alarms() {
    let run = |seed| {
        let mut rng = rng(seed);
        series((0..2400).map(|row| rng.random_bool(if row < 2000 { 0.05 } else { 0.2 }).into()))
    };
    caught(run, &[2000], 300);
}

/// A lag with an input that switches every five rows, and whose gain falls by 30% at row 3,000.
pub fn failing_plant(seed: u64) -> Run {
    let (mut noise, mut input, mut output) = (noise(seed), 0.0, 0.0);
    let step = |row| {
        output = 0.8 * output + if row < 3000 { 0.4 } else { 0.28 } * input + 0.1 * noise();
        input = if row % 5 == 0 { noise().signum() } else { input };
        (vec![input], vec![output])
    };
    (0..4000).map(step).collect()
}

#[test]
fn a_lost_gain_is_a_changed_response() {
    let incidents = caught(failing_plant, &[3000], 300);
    assert!(most_are(Alarm::Response, &incidents), "{incidents:?}");
}

#[test]
fn outputs_that_part_alarm_though_each_looks_usual() {
    let run = |seed| -> Run {
        let mut noise = noise(seed);
        let step = |row| {
            let (first, correlation) = (noise(), if row < 2000 { 0.95f64 } else { 0.0 });
            let own = (1.0 - correlation * correlation).sqrt() * noise();
            (vec![], vec![first, correlation * first + own])
        };
        (0..2100).map(step).collect()
    };
    let incidents = caught(run, &[2000], 50);
    assert!(most_are(Alarm::Relation, &incidents), "{incidents:?}");
}

#[test]
fn an_event_that_an_input_announces_raises_none() {
    let is_event = |row| f64::from(row % 397 == 300 || row == 2222);
    let mut run = noisy(43, 4000, 1.0, |row| 50.0 + 30.0 * is_event(row));
    assert!(!raised(&run).is_empty());
    run.iter_mut().enumerate().for_each(|(row, (input, _))| input.push(is_event(row)));
    assert_eq!(raised(&run), []);
}

#[test]
fn more_sensitivity_gives_more_alarms() {
    let run = noisy(42, 12_000, 1.0, |row| f64::from(row % 1000 == 500) * (row / 1000) as f64);
    let counts = [0.01, 1.0, 100.0].map(|sensitivity| {
        let builder = Forecaster::builder(0, 1).alarm_sensitivity(sensitivity);
        incidents(&mut builder.build().unwrap(), &run).len()
    });
    assert!(counts[0] < counts[1] && counts[1] < counts[2], "{counts:?}");
}

#[test]
fn alarms_resume_exactly() {
    let mut run = failing_plant(44);
    let mut noise = noise(45);
    run.iter_mut().for_each(|(_, y)| y.push(y[0] + 0.03 * noise()));
    (run[1000].1[0], run[2000].1[1]) = (20.0, run[2000].1[1] + 0.3);
    let (mut unbroken, mut resumed) = (forecaster_for(&run), forecaster_for(&run));
    let mut count = 0;
    // Row 1,000 ends a chunk, so its alarm is still without a name when it is saved.
    for chunk in run.chunks(91) {
        let expected = incidents(&mut unbroken, chunk);
        assert_eq!(incidents(&mut resumed, chunk), expected);
        resumed = Forecaster::from_bytes(&resumed.to_bytes()).unwrap();
        count += expected.len();
    }
    assert!(count >= 3 && resumed.to_bytes() == unbroken.to_bytes());
}
