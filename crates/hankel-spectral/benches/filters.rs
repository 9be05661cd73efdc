//! The cost of computing filters and of applying them. After criterion's own report, it prints the
//! ratios between the fastest repeats of this run. Times are CPU time, so that other work on
//! the machine counts for little.

use std::hint::black_box;
use std::time::Duration;

use cpu_time::ThreadTime;
use criterion::Criterion;
use faer::{Mat, Side};
use hankel_spectral::{FilterBank, Filters, Method};
use slip::Slip;

const MILLION: u64 = 1_000_000;

/// Enough to dwarf the cost of reading the clock.
const FEWEST_PUSHES: usize = 1 << 12;

/// Benchmarks `work`, and returns its fastest time in seconds; infinity if it was filtered out.
fn fastest<T>(criterion: &mut Criterion, name: &str, mut work: impl FnMut() -> T) -> f64 {
    let mut best = f64::INFINITY;
    criterion.bench_function(name, |bencher| {
        let mut once = |_| {
            let start = ThreadTime::now();
            black_box(work());
            let elapsed = start.elapsed();
            best = best.min(elapsed.as_secs_f64());
            elapsed
        };
        bencher.iter_custom(|repeats| (0..repeats).map(&mut once).sum());
    });
    best
}

/// faer's eigensolver on the whole matrix.
fn dense(horizon: usize) -> impl Sized {
    let matrix =
        Mat::from_fn(horizon, horizon, |a, b| ((a + b + 1) % 2) as f64 / (a + b + 1) as f64);
    matrix.self_adjoint_eigen(Side::Lower).unwrap()
}

fn ready_slip(horizon: u64) -> Slip {
    Slip::builder(1, 1).horizon(horizon).filters(20).build().unwrap()
}

/// Nanoseconds a push on two channels.
fn push(criterion: &mut Criterion, name: &str, bank: FilterBank, amplitude: f64) -> f64 {
    // An FFT bank needs a whole period, so that each block size gets its share.
    let period = if bank.method() == Method::Fft { bank.horizon() as usize } else { 0 };
    let pushes = period.next_power_of_two().max(FEWEST_PUSHES);
    let samples: Vec<f64> = (0..2 * pushes).map(|i| amplitude * (i as f64).sin()).collect();
    let mut stream = bank.stream(2).unwrap();
    stream.push(&[1.0, 1.0]).unwrap();
    let seconds = fastest(criterion, &format!("{pushes} pushes/{name}"), || {
        for sample in samples.chunks_exact(2) {
            stream.push(sample).unwrap();
            black_box(stream.features());
        }
    });
    seconds * 1e9 / pushes as f64
}

/// Each report is a label and two costs.
type Report = (&'static str, f64, f64);

fn setting_up(criterion: &mut Criterion) -> Vec<Report> {
    let filters = fastest(criterion, "20 filters/T = 4096", || Filters::new(4096, 20));
    fastest(criterion, "bank of 12/T = 1024", || FilterBank::spectral(1024, 12));
    let small_dense = fastest(criterion, "dense/T = 1024", || dense(1024));
    let million = fastest(criterion, "ready Slip/T = 1e6", || ready_slip(MILLION));
    let trillion = fastest(criterion, "ready Slip/T = 1e12", || ready_slip(MILLION * MILLION));
    // Too slow to repeat, and slow enough not to need it.
    let large_dense = if is_measuring() && filters.is_finite() {
        let start = ThreadTime::now();
        black_box(dense(4096));
        start.elapsed().as_secs_f64()
    } else {
        f64::INFINITY
    };
    [
        ("dense over 20 filters, T = 4096 (ms)", large_dense, filters),
        ("ready Slip, T = 1e12 over T = 1e6 (ms)", trillion, million),
        ("ready Slip, T = 1e12, over dense, T = 1024 (ms)", trillion, small_dense),
    ]
    .map(|(label, cost, base)| (label, cost * 1e3, base * 1e3))
    .into()
}

fn streaming(criterion: &mut Criterion) -> Vec<Report> {
    let spectral = |horizon, count| FilterBank::spectral(horizon, count).unwrap();
    let taps = |len| FilterBank::from_taps(&vec![vec![0.5; len]; 20]).unwrap();
    let mut time = |name, bank, amplitude| push(criterion, name, bank, amplitude);
    let usual = time("T = 1e4", spectral(10_000, 20), 1.0);
    let short_taps = time("1024 taps", taps(1 << 10), 1.0);
    let portable = spectral(10_000, 20).max_vector_lanes(1);
    vec![
        ("push, T = 1e6 over T = 1e4 (ns)", time("T = 1e6", spectral(MILLION, 20), 1.0), usual),
        ("push, zeros over a signal (ns)", time("zeros", spectral(10_000, 20), 0.0), usual),
        ("push, portable over vector (ns)", time("portable", portable, 1.0), usual),
        ("push, k = 85 over k = 20 (ns)", time("k = 85", spectral(10_000, 85), 1.0), usual),
        ("push, 65536 taps over 1024 (ns)", time("65536 taps", taps(1 << 16), 1.0), short_taps),
    ]
}

/// `cargo test` runs each benchmark once, without this flag.
fn is_measuring() -> bool {
    std::env::args().any(|argument| argument == "--bench")
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    let reports = [setting_up(&mut criterion), streaming(&mut criterion)].concat();
    if !is_measuring() {
        return;
    }
    for (label, cost, base) in reports {
        if cost.is_finite() && base.is_finite() {
            println!("{label}: {cost:.2} / {base:.2} = {:.2}", cost / base);
        }
    }
    let memory = allocation_counter::measure(|| drop(ready_slip(MILLION * MILLION)));
    println!("peak memory of a ready Slip, T = 1e12: {:.1} MB", memory.bytes_max as f64 / 1e6);
}
