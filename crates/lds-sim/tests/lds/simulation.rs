//! The simulator, the stationary predictor and the random systems.

use lds_sim::faer::{ColRef, Mat, Scale, mat};
use lds_sim::{
    Error, Inputs, NamedSystem, Poles, RandomSystem, Simulator, SimulatorBuilder,
    StationaryPredictor,
};

use crate::support::{relative_error, scalar, system};

fn outputs(builder: SimulatorBuilder) -> Vec<f64> {
    let mut simulator = builder.build().unwrap();
    (0..20).map(|_| simulator.step().unwrap().output[0]).collect()
}

fn outer(left: &[f64], right: &[f64]) -> Mat<f64> {
    ColRef::from_slice(left) * ColRef::from_slice(right).transpose()
}

#[test]
fn a_seed_and_a_run_fix_the_samples() {
    let run = |seed, run| outputs(NamedSystem::Paper3.simulator().seed(seed).run(run));
    assert_eq!(run(1, 2), run(1, 2));
    assert_ne!(run(1, 2), run(2, 2));
    assert_ne!(run(1, 2), run(1, 3));
}

#[test]
fn the_noise_does_not_depend_on_who_gives_the_inputs() {
    let mut drawn = NamedSystem::Paper1.simulator().build().unwrap();
    let mut driven = drawn.clone();
    for _ in 0..50 {
        let sample = drawn.step().unwrap();
        assert_eq!(driven.step_with(sample.input).unwrap(), sample);
    }
}

#[test]
fn inputs_have_the_stated_moments() {
    let cases = [
        (Inputs::Gaussian { variance: 2.0 }, 0.0, 2.0),
        (Inputs::Uniform { low: 1.0, high: 4.0 }, 2.5, 0.75),
    ];
    for (inputs, mean, variance) in cases {
        let mut simulator = NamedSystem::Paper1.simulator().inputs(inputs).build().unwrap();
        let draws: Vec<f64> = (0..100_000).map(|_| simulator.step().unwrap().input[0]).collect();
        let moment = |power| draws.iter().map(|x| (x - mean).powi(power)).sum::<f64>() / 1e5;
        // Four standard errors.
        assert!(moment(1).abs() < 0.018 && (moment(2) / variance - 1.0).abs() < 0.018);
    }
}

#[test]
fn innovations_are_white_with_covariance_v() {
    let system = RandomSystem::builder(4).inputs(2).outputs(2).memory(5.0).build().unwrap();
    let mut simulator = Simulator::builder(&system).build().unwrap();
    let mut kalman = StationaryPredictor::new(&system).unwrap();
    let (mut same_step, mut lagged) = (Mat::zeros(2, 2), Mat::<f64>::zeros(2, 2));
    let (mut ahead, mut prediction, mut previous) = ([0.0; 2], [0.0; 2], [0.0; 2]);
    for _ in 0..100_000 {
        let sample = simulator.step().unwrap();
        kalman.predict(sample.input, &mut ahead).unwrap();
        kalman.step(sample.input, sample.output, &mut prediction).unwrap();
        assert_eq!(ahead, prediction);
        let innovation = [0, 1].map(|i| sample.output[i] - prediction[i]);
        same_step += Scale(1e-5) * outer(&innovation, &innovation);
        lagged += Scale(1e-5) * outer(&innovation, &previous);
        previous = innovation;
    }
    // About four standard errors.
    let expected = kalman.steady_state().innovation_covariance();
    assert!(relative_error(same_step.as_ref(), expected) < 0.02);
    assert!(lagged.norm_l2() < 0.02 * expected.norm_l2());
}

#[test]
fn the_first_state_has_covariance_p() {
    let mut moment = Mat::zeros(2, 2);
    for run in 0..4000 {
        let mut simulator = NamedSystem::Paper2.simulator().run(run).build().unwrap();
        let state = simulator.step().unwrap().state;
        moment += Scale(1.0 / 4000.0) * outer(state, state);
    }
    let steady = NamedSystem::Paper2.system().steady_state().unwrap();
    // Four standard errors.
    assert!(relative_error(moment.as_ref(), steady.state_covariance()) < 0.09);
}

#[test]
fn singular_noise_stays_in_its_range() {
    let rank_one = outer(&[0.3, 0.7], &[0.3, 0.7]);
    let system = system(Mat::zeros(2, 2), mat![[0.7, -0.3]], rank_one, mat![[0.0]]);
    let seen = outputs(Simulator::builder(&system).initial_state(&[0.0, 0.0]));
    assert!(seen.iter().all(|y| y.abs() < 1e-15));
}

#[test]
fn an_exploding_system_ends_in_an_error() {
    let mut simulator = Simulator::builder(&scalar(2.0, 1.0, 1.0, 1.0)).build().unwrap();
    let error = (0..2000).find_map(|_| simulator.step().err());
    assert!(matches!(error, Some(Error::Overflow { .. })));
}

#[test]
fn steps_allocate_nothing() {
    let mut simulator = NamedSystem::Paper3.simulator().build().unwrap();
    let mut kalman = StationaryPredictor::new(&NamedSystem::Paper3.system()).unwrap();
    let allocations = allocation_counter::measure(|| {
        let sample = simulator.step().unwrap();
        kalman.step(sample.input, sample.output, &mut [0.0; 2]).unwrap();
    });
    assert_eq!(allocations.count_total, 0);
}

#[test]
fn random_systems_are_as_ordered() {
    for seed in 0..120 {
        let states = [1, 2, 3, 4, 5, 6, 9, 16][seed % 8];
        let poles = [Poles::Real, Poles::Complex, Poles::Mixed][seed % 3];
        let memory = [10.0, 50.0, 300.0, 1e4, 1e6][seed % 5];
        let marginal = seed % 7 < 3;
        let sized = RandomSystem::builder(states).inputs(seed % 2).outputs(1 + seed / 60);
        let order = sized.poles(poles).memory(memory).marginal(marginal).seed(seed as u64);
        let system = order.clone().build().unwrap();
        assert_eq!(system, order.build().unwrap());
        assert!((system.steady_state().unwrap().forecast_memory() / memory - 1.0).abs() <= 0.01);

        let eigenvalues = system.transition().eigenvalues().unwrap();
        let radius = eigenvalues.iter().map(|pole| pole.re.hypot(pole.im)).fold(0.0, f64::max);
        assert!(if marginal { (radius - 1.0).abs() < 1e-12 } else { radius < 1.0 - 1e-7 });
        let real = eigenvalues.iter().filter(|pole| pole.im.abs() < 1e-9).count();
        assert!(poles != Poles::Real || real == states);
        assert!(poles != Poles::Complex || real == states % 2);
    }
}
