//! What Theorem 1 claims and the paper does not plot.

use anyhow::Result;
use lds_sim::faer::{Mat, mat};
use lds_sim::{NamedSystem, System};

use super::estimate::Estimate;
use super::method::Method::{self, Slip, Truncated};
use super::report::{Chart, ERROR_LABEL, Report, Series, rounded};
use super::trial::{Laboratory, Trial, WARM_UP};
use crate::plot::Axis;

const METHODS: [Method; 2] = [Slip, Truncated];
/// Fewer than the paper's, for runs up to a hundred times as long.
const RUNS: u64 = 20;

/// At these horizons log³ T grows as T^0.25, and any lasting bias as T.
const POLYLOG_EXPONENT: f64 = 0.5;
/// "Deteriorates" is read as: grows to more than this many times the error at the shortest memory.
const DETERIORATION: f64 = 2.0;

/// The mean regret is the mean sum of ‖m̂ − m‖², because the innovations are independent of both
/// predictions; that sum has much less variance than the difference of the two losses.
pub fn regret(laboratory: &Laboratory) -> Result<Report> {
    let horizons = [1_000, 3_000, 10_000, 30_000, 100_000, 300_000, 1_000_000];
    let horizons = if laboratory.quick { &horizons[..4] } else { &horizons[..] };
    let header = ["System", "T", "k", "SLIP", "Truncated", "SLIP from step 1"];
    let mut report = Report::new("horizon", &header);
    for named in [NamedSystem::Paper1, NamedSystem::Paper2] {
        let title = Trial::of(named).title;
        let mut series = METHODS.map(|method| Series::new(method, Vec::new()));
        for &steps in horizons {
            let trial = Trial { runs: RUNS, ..Trial::of(named).with_horizon(steps) };
            let scores = laboratory.run(&trial, &METHODS)?;
            let mut row = vec![title.clone(), steps.to_string(), trial.filters.to_string()];
            for (series, scores) in series.iter_mut().zip(&scores) {
                let regret = Estimate::of(&scores.totals_after(WARM_UP));
                series.points.push((steps as f64, regret));
                row.push(regret.to_string());
            }
            row.push(Estimate::of(&scores[0].totals_after(0)).to_string());
            report.add_row(row);
        }

        let [slip, truncated] = series.each_ref().map(last_decade_exponent);
        report.judge(
            &format!("On {title} SLIP's regret grows like a power of log T, slower than √T"),
            slip < POLYLOG_EXPONENT,
            &format!(
                "over the last decade it grows as T^{slip:.2}, and truncated filtering's as \
                 T^{truncated:.2}"
            ),
        );
        let (x, y) = (Axis::log("horizon T"), Axis::log(format!("regret after step {WARM_UP}")));
        report.charts.push(Chart { title, x, y, series: series.into() });
    }
    Ok(report)
}

/// There are two horizons to a decade.
fn last_decade_exponent(series: &Series) -> f64 {
    let mean = |back: usize| series.points[series.points.len() - 1 - back].1.mean;
    (mean(0) / mean(2)).log10()
}

/// The system without inputs is the one that Theorem 1 covers, but at long memory it barely leaves
/// zero, and anything predicts it well. With inputs the signal is as large at every memory.
pub fn memory(laboratory: &Laboratory) -> Result<Report> {
    let header = ["System", "Forecast memory", "SLIP", "Truncated"];
    let mut report = Report::new("memory", &header);
    let steps = if laboratory.quick { 10_000 } else { 100_000 };
    for (title, inputs) in [("Without inputs", 0), ("With inputs", 1)] {
        let mut series = METHODS.map(|method| Series::new(method, Vec::new()));
        for memory in [10.0, 30.0, 100.0, 300.0, 1_000.0, 3_000.0, 10_000.0] {
            let usual = Trial::of(NamedSystem::PaperEm).with_horizon(steps);
            let system = integrator(inputs, memory)?;
            let trial = Trial { title: format!("Memory {memory}"), system, runs: RUNS, ..usual };
            let mut row = vec![title.to_owned(), memory.to_string()];
            for (series, scores) in series.iter_mut().zip(laboratory.run(&trial, &METHODS)?) {
                series.points.push((memory, scores.late_error()));
                row.push(scores.late_error().to_string());
            }
            report.add_row(row);
        }

        let [slip, truncated] = series.each_ref().map(|series| {
            let worst = series.points.iter().map(|point| point.1.mean).fold(0.0, f64::max);
            worst / series.points[0].1.mean
        });
        report.judge(
            &format!("{title}, a long memory harms truncated filtering and not SLIP"),
            slip <= DETERIORATION && truncated > DETERIORATION,
            &format!(
                "worst error over that at memory 10: SLIP {}, Truncated {}",
                rounded(slip),
                rounded(truncated)
            ),
        );
        let (x, y) = (Axis::log("forecast memory, in steps"), Axis::log(ERROR_LABEL));
        report.charts.push(Chart { title: title.to_owned(), x, y, series: series.into() });
    }
    Ok(report)
}

/// The system of the comparison with EM, with less process noise: Q = R (1 − G)² / G.
fn integrator(inputs: usize, memory: f64) -> Result<System> {
    let system = System::builder(mat![[1.0]], mat![[1.0]])
        .control(Mat::full(1, inputs, 1.0))
        .feedthrough(Mat::full(1, inputs, 1.0))
        .process_noise(mat![[1e-3 / (memory * (memory - 1.0))]])
        .measurement_noise(mat![[1e-3]]);
    Ok(system.build()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_integrator_has_the_memory_asked_for() -> Result<()> {
        assert!((integrator(1, 300.0)?.steady_state()?.forecast_memory() - 300.0).abs() < 1e-9);
        Ok(())
    }
}
