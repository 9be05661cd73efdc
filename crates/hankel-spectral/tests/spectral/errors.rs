//! What is refused, and what the refusal says.

use faer::{Mat, mat};
use hankel_spectral::{Error, FilterBank, Filters, Solver, width};

use crate::bank::SHAPES;
use crate::support::{noise, run};

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: Result<T, Error>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn impossible_sizes_are_named() {
    for (horizon, count, words) in [
        (0, 1, "the horizon is 0: use at least 1"),
        (10, 0, "the number of filters is 0"),
        (10, 11, "11 filters exceed the horizon 10"),
        (u64::MAX, 20, "use at most 1000000000000000"),
        (1 << 40, 5000, "the number of filters is 5000: use at most 4096"),
    ] {
        assert_says(Filters::new(horizon, count), words);
        assert_says(FilterBank::spectral(horizon, count), words);
        assert_says(width::eigenvalue_tail(horizon, count), words);
    }
}

#[test]
fn a_forced_solver_refuses_what_it_cannot_do() {
    assert_says(Filters::with_solver(100_000, 20, Solver::Dense), "use at most 8192");
    assert_says(Filters::with_solver(1 << 40, 20, Solver::Discrete), "discrete solver's horizon");
    assert_says(Filters::with_solver(10_000_000, 20, Solver::Discrete), "at most 13 filters");
    assert_says(Filters::with_solver(1000, 20, Solver::Ode), "too short for the ODE");
}

#[test]
fn too_many_filters_for_memory_name_a_count_that_works() {
    for horizon in [5_000_000, 1_000_000_000, 1_000_000_000_000] {
        let mut refusal = None;
        let cost =
            allocation_counter::measure(|| refusal = FilterBank::spectral(horizon, 800).err());
        let Some(Error::Infeasible { feasible, .. }) = refusal else { panic!("{refusal:?}") };
        assert_eq!(cost.count_total, 0);
        assert!(FilterBank::spectral(horizon, feasible).unwrap().error() < 1e-8);
        assert!(FilterBank::spectral(horizon, feasible + 1).is_err());
    }
}

#[test]
fn missing_filters_and_lags_are_errors() {
    let filters = Filters::new(1 << 40, 3).unwrap();
    assert_says(filters.value(3, 0), "the filter index is 3: use at most 2");
    assert_says(filters.value(0, 1 << 40), "the lag is 1099511627776");
    assert_says(filters.taps(0), "the length of a stored filter");
}

#[test]
fn bad_taps_and_channels_are_refused() {
    assert_says(FilterBank::from_taps(&[[0.0; 1]; 0]), "the number of filters is 0");
    assert_says(FilterBank::from_taps(&[[0.0; 0]]), "the length of the filters is 0");
    assert_says(FilterBank::from_taps(&[vec![1.0], vec![1.0, 2.0]]), "has 2 values: pass 1");
    assert_says(FilterBank::from_taps(&[[1.0, f64::NAN]]), "filter[1] is NaN");
    assert_says(FilterBank::from_taps(&[[1e60]]), "filter[0] is 1e60");
    let long = vec![0.0; 10_000];
    assert_says(FilterBank::from_taps(&vec![&long; 2000]), "is 10000: use at most 8388");
    let bank = FilterBank::from_taps(&[long]).unwrap();
    assert_says(bank.stream(0), "the number of channels is 0");
    assert_says(bank.stream(usize::MAX), "use at most 65536");
    assert_says(bank.stream(60_000), "the number of channels for these filters");
}

#[test]
fn a_refused_sample_changes_nothing() {
    let samples = noise(5, 2 * 300);
    for (horizon, count, _) in SHAPES {
        let mut stream = FilterBank::spectral(horizon, count).unwrap().stream(2).unwrap();
        run(&mut stream, &samples);
        let mut untouched = stream.clone();
        assert_says(stream.push(&[1.0]), "sample has 1 values: pass 2");
        assert_says(stream.push(&[1.0, f64::INFINITY]), "sample[1] is inf");
        assert_says(stream.push(&[1.0, f64::NAN]), "sample[1] is NaN");
        assert_says(stream.push(&[1.0, -1e300]), "within ±1e200");
        assert_eq!(stream.features(), untouched.features());
        assert_eq!(run(&mut stream, &samples), run(&mut untouched, &samples));
    }
}

#[test]
fn the_width_module_checks_its_arguments() {
    let filters = Filters::new(2000, 5).unwrap();
    assert_says(width::decay_error(&filters, 1.01), "lambda is 1.01");
    assert_says(width::decay_error(&filters, f64::NAN), "lambda is NaN");
    assert_says(width::decay_error(&filters, 1e300), "lambda is 1e300: use -1 to 1");
    assert_says(width::least_count(100, 0.0), "the error is 0: use");
    assert_says(width::exponential_bound(9, 1), "the horizon is 9: use at least 10");
    assert_says(width::matrix_error(&filters, Mat::zeros(2, 3).as_ref()), "has 3 values: pass 2");
    assert_says(width::matrix_error(&filters, Mat::zeros(0, 0).as_ref()), "is 0");
    assert_says(width::matrix_error(&filters, mat![[f64::NAN]].as_ref()), "matrix[0] is NaN");
    assert_says(width::matrix_error(&filters, mat![[2.0]].as_ref()), "squared powers");
    let endless = Filters::new(1 << 40, 5).unwrap();
    assert_says(width::matrix_error(&endless, mat![[0.5]].as_ref()), "the horizon for this matrix");
    assert_says(width::matrix_bound(100, 5, Mat::ones(2, 2).as_ref()), "is singular");
}
