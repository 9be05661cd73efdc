use lds_sim::{NamedSystem, StationaryPredictor};
use slip::{Predictor, Slip};

use crate::{predictions, record, system_1};

#[test]
fn predict_and_observe_equal_the_fused_step() {
    let run = system_1(200);
    let mut apart = Slip::builder(1, 1).build().unwrap();
    let expected = predictions(&mut apart.clone(), &run);
    let mut prediction = [0.0];
    for (t, ((input, observation), expected)) in run.iter().zip(expected).enumerate() {
        if t % 2 == 0 {
            apart.predict(input, &mut prediction).unwrap();
            assert_eq!(prediction[..], expected);
            apart.predict(&[123.0], &mut prediction).unwrap();
        }
        apart.observe(input, observation).unwrap();
    }
}

#[test]
fn a_box_and_a_borrow_predict_as_the_model_does() {
    let (run, mut slip) = (system_1(50), Slip::builder(1, 1).filters(4).build().unwrap());
    let expected = predictions(&mut slip.clone(), &run);
    let mut boxed: Box<dyn Predictor> = Box::new(slip.clone());
    assert_eq!(predictions(&mut boxed, &run), expected);
    assert_eq!(predictions(&mut &mut slip, &run), expected);
}

#[test]
fn a_step_allocates_nothing_and_the_state_is_small() {
    let run = system_1(300);
    let slip = Slip::builder(1, 1).horizon(1_000_000).build().unwrap();
    let mut stream = None;
    let state = allocation_counter::measure(|| stream = Some(slip.clone()));
    assert!(state.bytes_total < 100_000, "{}", state.bytes_total);

    let mut stream = stream.unwrap();
    let steps = allocation_counter::measure(|| {
        run.iter().for_each(|(x, y)| stream.step(x, y, &mut [0.0]).unwrap());
    });
    assert_eq!(steps.count_total, 0);
}

#[test]
fn a_missing_observation_teaches_nothing() {
    let mut slip = Slip::builder(1, 1).filters(4).build().unwrap();
    predictions(&mut slip, &system_1(100));
    let before = slip.coefficients(0).unwrap();
    slip.observe(&[1.0], &[f64::NAN]).unwrap();
    assert_eq!(slip.coefficients(0).unwrap(), before);
}

#[test]
fn an_unstable_young_fit_survives_a_long_gap() {
    let mut run: crate::Run = [1.0, -5.0, 25.0].map(|y| (vec![], vec![y])).into();
    run.resize(5000, (vec![], vec![f64::NAN]));
    let predictions = predictions(&mut Slip::builder(0, 1).build().unwrap(), &run);
    assert!(predictions.concat().iter().all(|prediction| prediction.abs() < 1e6));
}

#[test]
fn outrunning_the_horizon_tenfold_loses_no_accuracy() {
    for name in ["paper-1", "paper-2", "paper-3"] {
        let named: NamedSystem = name.parse().unwrap();
        let mut excess = [0.0; 2];
        for seed in 0..6 {
            let run = record(named.simulator().seed(seed).build().unwrap(), 20_000);
            let (inputs, outputs) = (run[0].0.len(), run[0].1.len());
            for (excess, horizon) in excess.iter_mut().zip([2_000, 20_000]) {
                let mut kalman = StationaryPredictor::new(&named.system()).unwrap();
                let mut slip = Slip::builder(inputs, outputs).horizon(horizon).build().unwrap();
                let mut best = vec![0.0; outputs];
                for (t, ((x, y), ours)) in run.iter().zip(predictions(&mut slip, &run)).enumerate()
                {
                    kalman.step(x, y, &mut best).unwrap();
                    if t >= 10_000 {
                        *excess +=
                            ours.iter().zip(&best).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
                    }
                }
            }
        }
        // Six runs leave about 10% of sampling noise in the ratio.
        assert!(excess[0] < 1.25 * excess[1], "{name}: {excess:?}");
    }
}
