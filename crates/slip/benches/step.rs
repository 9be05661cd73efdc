//! A step of Algorithm 1 on the paper's System 1 with 20 filters: at two horizons, and literally.

#![allow(missing_docs, reason = "criterion's macros make an undocumented function")]

#[path = "../tests/suite/literal.rs"]
mod literal;

use std::time::{Duration, Instant};

use criterion::{Criterion, criterion_group, criterion_main};
use faer::linalg::solvers::Solve;
use faer::{ColRef, Mat, RowRef, Side};
use literal::{Literal, Solver};
use slip::{Predictor, Slip};

const STEPS: usize = 10_000;
const FILTERS: usize = 20;
const FEATURES: usize = 2 * FILTERS + 1;

struct Cholesky {
    gram: Mat<f64>,
    cross: Mat<f64>,
}

impl Solver for Cholesky {
    fn add(&mut self, features: &[f64], observation: &[f64]) {
        let column = ColRef::from_slice(features);
        self.gram += column * column.transpose();
        self.cross += column * RowRef::from_slice(observation);
    }

    fn solve(&self) -> Mat<f64> {
        self.gram.llt(Side::Lower).expect("the ridge keeps Z positive").solve(&self.cross)
    }
}

/// The time of `steps` steps, as their share of whole runs: a literal step slows as the past grows.
fn time_runs(steps: u64, mut run: impl FnMut()) -> Duration {
    let runs = steps.div_ceil(STEPS as u64);
    let start = Instant::now();
    (0..runs).for_each(|_| run());
    start.elapsed().mul_f64(steps as f64 / (runs * STEPS as u64) as f64)
}

fn step(criterion: &mut Criterion) {
    let system: lds_sim::NamedSystem = "paper-1".parse().unwrap();
    let mut simulator = system.simulator().build().unwrap();
    let sample =
        |_| simulator.step().map(|sample| ([sample.input[0]], [sample.output[0]])).unwrap();
    let run: Vec<_> = (0..STEPS).map(sample).collect();

    let mut group = criterion.benchmark_group("step");
    group.sample_size(10).warm_up_time(Duration::from_millis(500));
    for horizon in [10_000, 1_000_000] {
        let fresh = Slip::builder(1, 1).horizon(horizon).filters(FILTERS).build().unwrap();
        group.bench_function(format!("T = {horizon}"), |bencher| {
            bencher.iter_custom(|steps| {
                time_runs(steps, || {
                    let mut slip = fresh.clone();
                    run.iter().for_each(|(x, y)| slip.step(x, y, &mut [0.0]).unwrap());
                })
            });
        });
    }

    let filters = hankel_spectral::Filters::new(STEPS as u64, FILTERS).unwrap();
    let taps: Vec<Vec<f64>> = (0..FILTERS).map(|filter| filters.taps(filter).unwrap()).collect();
    group.warm_up_time(Duration::from_nanos(1)).bench_function("literal, T = 10000", |bencher| {
        bencher.iter_custom(|steps| {
            time_runs(steps, || {
                let gram = Mat::<f64>::identity(FEATURES, FEATURES) * 1e-8;
                let solver = Cholesky { gram, cross: Mat::zeros(FEATURES, 1) };
                let mut literal = Literal::new(taps.clone(), 2, solver);
                run.iter().for_each(|(x, y)| drop(std::hint::black_box(literal.step(x, y))));
            })
        });
    });
}

criterion_group!(benches, step);
criterion_main!(benches);
