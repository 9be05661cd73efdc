//! What Theorem 1 claims and the paper does not plot.

use anyhow::Result;
use lds_sim::faer::mat;
use lds_sim::{NamedSystem, System};

use super::estimate::Estimate;
use super::method::Method::{self, Slip, Truncated, Wave};
use super::report::{Chart, ERROR_LABEL, Report, Series, rounded};
use super::trial::{Laboratory, STEPS, Trial};
use crate::plot::Axis;

const METHODS: [Method; 3] = [Slip, Truncated, Wave];

/// With almost no penalty, a regression interpolates its first rows. Those errors have so heavy a
/// tail that their mean is one run's, and it would hide the growth with T.
const WARM_UP: u64 = 100;
/// At these horizons log³ T grows as T^0.25, and any lasting bias as T.
const POLYLOG_EXPONENT: f64 = 0.5;
/// "Does not depend on" is read as: varies by at most this factor.
const FLAT_SPREAD: f64 = 2.0;

/// The mean regret is the mean sum of ‖m̂ − m‖², because the innovations are independent of both
/// predictions; that sum has much less variance than the difference of the two losses.
pub fn regret(laboratory: &Laboratory) -> Result<Report> {
    let horizons = [1_000, 3_000, 10_000, 30_000, 100_000, 300_000, 1_000_000];
    let horizons = if laboratory.quick { &horizons[..5] } else { &horizons[..] };
    let header = ["System", "T", "k", "SLIP", "Truncated", "Wave", "SLIP from step 1"];
    let mut report = Report::new("horizon", &header);
    for named in [NamedSystem::Paper1, NamedSystem::Paper2] {
        let title = Trial::of(named).title;
        let mut series = METHODS.map(|method| Series::new(method, Vec::new()));
        for &steps in horizons {
            // k grows as log² T, as the theorem asks, through the experiments' own setting.
            let usual = Trial::of(named);
            let growth = ((steps as f64).ln() / (STEPS as f64).ln()).powi(2);
            let filters = (growth * usual.filters as f64).round() as usize;
            let scores = laboratory.run(&Trial { steps, filters, runs: 20, ..usual }, &METHODS)?;
            let mut row = vec![title.clone(), steps.to_string(), filters.to_string()];
            for (series, scores) in series.iter_mut().zip(&scores) {
                let regret = Estimate::of(&scores.totals_after(WARM_UP));
                series.points.push((steps as f64, regret));
                row.push(regret.to_string());
            }
            row.push(Estimate::of(&scores[0].totals_after(0)).to_string());
            report.add_row(row);
        }

        let [slip, truncated, wave] = series.each_ref().map(last_decade_exponent);
        report.judge(
            &format!("On {title} SLIP's regret grows like a power of log T, slower than √T"),
            slip < POLYLOG_EXPONENT,
            &format!(
                "over the last decade it grows as T^{slip:.2}, truncated filtering's as \
                 T^{truncated:.2} and wave filtering's as T^{wave:.2}"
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

pub fn memory(laboratory: &Laboratory) -> Result<Report> {
    let mut report = Report::new("memory", &["Forecast memory", "SLIP", "Truncated", "Wave"]);
    let mut series = METHODS.map(|method| Series::new(method, Vec::new()));
    let steps = if laboratory.quick { 20_000 } else { 100_000 };
    for memory in [10.0, 30.0, 100.0, 300.0, 1_000.0, 3_000.0, 10_000.0] {
        let (title, system) = (format!("Memory {memory}"), random_walk(memory)?);
        let trial = Trial { title, system, steps, ..Trial::of(NamedSystem::Paper2) };
        let mut row = vec![memory.to_string()];
        for (series, scores) in series.iter_mut().zip(laboratory.run(&trial, &METHODS)?) {
            series.points.push((memory, scores.late_error()));
            row.push(scores.late_error().to_string());
        }
        report.add_row(row);
    }

    let spread = series[0].spread_from(0.0);
    report.judge(
        &format!("SLIP's error does not depend on the memory, within a factor of {FLAT_SPREAD}"),
        spread <= FLAT_SPREAD,
        &format!("the worst is {} times the best", rounded(spread)),
    );
    let truncated = &series[1].points;
    let growth = truncated[truncated.len() - 1].1.mean / truncated[0].1.mean;
    report.judge(
        "Truncated filtering deteriorates as the memory grows",
        growth > FLAT_SPREAD,
        &format!("its error grows {} times", rounded(growth)),
    );
    report.charts.push(Chart {
        title: "A random walk seen through noise".to_owned(),
        x: Axis::log("forecast memory, in steps"),
        y: Axis::log(ERROR_LABEL),
        series: series.into(),
    });
    Ok(report)
}

/// With A = C = R = 1, the Riccati equation gives Q = (1 − G)² / G.
fn random_walk(memory: f64) -> Result<System> {
    let noise = 1.0 / (memory * (memory - 1.0));
    let walk = System::builder(mat![[1.0]], mat![[1.0]]).process_noise(mat![[noise]]);
    Ok(walk.measurement_noise(mat![[1.0]]).build()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_walk_has_the_memory_asked_for() -> Result<()> {
        assert!((random_walk(300.0)?.steady_state()?.forecast_memory() - 300.0).abs() < 1e-9);
        Ok(())
    }
}
