//! The paper's own experiments: its Section 7 and its last appendix.

use anyhow::{Result, anyhow};
use lds_sim::{Inputs, NamedSystem};

use super::estimate::{Estimate, is_lower};
use super::method::Method::{self, Em, GrowingWindow, Slip, Truncated, Wave};
use super::report::{Chart, ERROR_LABEL, Report, Series, rounded, verdict};
use super::trial::{Laboratory, Scores, Trial};
use crate::plot::Axis;

const METHODS: [Method; 5] = [Slip, Truncated, Wave, GrowingWindow, Em];
const HEADER: [&str; 5] = ["System", "Method", "Late error", "Independent run", "Agree"];

/// The late errors of SLIP, truncated and wave filtering in an independent NumPy implementation,
/// each with its relative 99% margin over 100 runs.
type Reference = [(f64, f64); 3];
const SYSTEM_1: Reference = [(1.27e-5, 0.07), (5.55e-5, 0.02), (2.19e-5, 0.22)];
const SYSTEM_2: Reference = [(4.15e-3, 0.10), (2.48e-2, 0.05), (1.37, 0.18)];
const SYSTEM_3: Reference = [(6.82e-2, 0.03), (1.48e-1, 0.04), (0.946, 0.01)];
const EM_SYSTEM: Reference = [(1.11e-3, 0.10), (2.38e-4, 0.09), (6.28e-4, 0.06)];

/// "Robust" is read as: no setting is more than this many times worse than the best.
const ROBUST_SPREAD: f64 = 3.0;

pub fn systems(laboratory: &Laboratory) -> Result<Report> {
    let mut report = Report::new("step", &HEADER);
    for (named, reference, (low, high)) in [
        (NamedSystem::Paper1, SYSTEM_1, (3e-6, 3e-3)),
        (NamedSystem::Paper2, SYSTEM_2, (1e-3, 1e1)),
        (NamedSystem::Paper3, SYSTEM_3, (3e-2, 3e1)),
    ] {
        let trial = Trial::of(named);
        let scores = laboratory.run(&trial, &METHODS[..4])?;
        tabulate(&mut report, &trial, &scores, &reference);
        let claim = format!("On {} SLIP beats truncated and wave filtering", trial.title);
        judge_win(&mut report, &claim, &scores[0], &scores[1..]);
        let errors = Axis::log(ERROR_LABEL).range(low, high);
        report.charts.push(Chart::against_time(&trial.title, &scores, trial.time_axis(), errors));
    }
    // On System 1 wave filtering leads until the run nears the end of its filters.
    let title = "System 1, filters 10 times as long".to_owned();
    let trial = Trial { title, stretch: 10, ..Trial::of(NamedSystem::Paper1) };
    let scores = laboratory.run(&trial, &[Slip, Wave])?;
    tabulate(&mut report, &trial, &scores, &[]);
    let claim = "On System 1 SLIP still beats wave filtering when both have longer filters";
    judge_win(&mut report, claim, &scores[0], &scores[1..]);

    judge_closed_loop(&mut report, NamedSystem::Paper1, &[0.999])?;
    judge_closed_loop(&mut report, NamedSystem::Paper2, &[-0.932, 0.991])?;
    Ok(report)
}

pub fn em(laboratory: &Laboratory) -> Result<Report> {
    let trial = Trial { steps: 200, filters: 5, ..Trial::of(NamedSystem::PaperEm) };
    let scores = laboratory.run(&trial, &METHODS)?;
    let (slip, filters, em) = (&scores[0], &scores[1..4], &scores[4..]);
    let mut report = Report::new("step", &HEADER);
    tabulate(&mut report, &trial, &scores, &EM_SYSTEM);
    judge_win(&mut report, "EM performs poorly, so SLIP beats it", slip, em);
    judge_win(&mut report, "With k = 5 SLIP beats truncated and wave filtering", slip, filters);
    let steps = Axis::linear("step t").range(20.0, 200.0);
    let errors = Axis::log(ERROR_LABEL).range(5e-5, 2e-2);
    report.charts.push(Chart::against_time("Comparison with EM", &scores, steps, errors));

    // A timing differs from run to run, so it stays out of the files.
    let slowdown = em[0].time.as_secs_f64() / slip.time.as_secs_f64();
    let evidence = format!("{slowdown:.0} times SLIP's time");
    eprintln!("{}", verdict("EM is significantly slower", slowdown > 2.0, &evidence));
    Ok(report)
}

pub fn sensitivity(laboratory: &Laboratory) -> Result<Report> {
    let mut report = Report::new("filters", &["k", "Late error"]);
    let mut series = Series::new(Slip, Vec::new());
    for filters in 5..=35 {
        let is_tabulated = filters % 5 == 0;
        if laboratory.quick && !is_tabulated {
            continue;
        }
        let inputs = Inputs::Gaussian { variance: 0.5 };
        let trial = Trial { inputs, filters, ..Trial::of(NamedSystem::PaperEm) };
        let error = laboratory.run(&trial, &[Slip])?[0].late_error();
        series.points.push((filters as f64, error));
        if is_tabulated {
            report.add_row([filters.to_string(), error.to_string()]);
        }
    }
    for first in [5.0, 15.0] {
        let spread = series.spread_from(first);
        report.judge(
            &format!("SLIP is robust to k from {first} to 35, within a factor of {ROBUST_SPREAD}"),
            spread <= ROBUST_SPREAD,
            &format!("the worst error is {} times the best", rounded(spread)),
        );
    }
    report.charts.push(Chart {
        title: "Sensitivity to the number of filters".to_owned(),
        x: Axis::linear("filters k"),
        y: Axis::log(ERROR_LABEL),
        series: vec![series],
    });
    Ok(report)
}

fn tabulate(report: &mut Report, trial: &Trial, scores: &[Scores], reference: &[(f64, f64)]) {
    for (index, scores) in scores.iter().enumerate() {
        let found = scores.late_error();
        let comparison = reference.get(index).map_or_else(Default::default, |&(mean, relative)| {
            let expected = Estimate { mean, margin: mean * relative };
            [
                expected.to_string(),
                if found.agrees_with(expected) { "yes" } else { "no" }.to_owned(),
            ]
        });
        let own = [trial.title.clone(), scores.method.label().to_owned(), found.to_string()];
        report.add_row(own.into_iter().chain(comparison));
    }
}

fn judge_win(report: &mut Report, claim: &str, slip: &Scores, rivals: &[Scores]) {
    let holds = rivals.iter().all(|rival| is_lower(&slip.late_errors(), &rival.late_errors()));
    let ratio = |rival: &Scores| {
        let ratio = rival.late_error().mean / slip.late_error().mean;
        format!("{} {}", rival.method.label(), rounded(ratio))
    };
    let ratios: Vec<String> = rivals.iter().map(ratio).collect();
    report.judge(claim, holds, &format!("error over SLIP's: {}", ratios.join(", ")));
}

/// `stated` is in rising order, to three decimals.
fn judge_closed_loop(report: &mut Report, named: NamedSystem, stated: &[f64]) -> Result<()> {
    let steady = named.system().steady_state()?;
    let mut found = steady.closed_loop().eigenvalues().map_err(|why| anyhow!("{why:?}"))?;
    found.sort_by(|a, b| a.re.total_cmp(&b.re));
    let holds = found.iter().zip(stated).all(|(found, stated)| (found - stated).norm() <= 5e-4);
    let real_parts: Vec<f64> = found.iter().map(|value| value.re).collect();
    let claim = format!("{}'s G has the eigenvalues {stated:?}", Trial::of(named).title);
    report.judge(&claim, holds, &format!("they are {real_parts:.4?}"));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn late_errors_agree_with_the_independent_implementation() -> Result<()> {
        let laboratory = Laboratory { seed: 0, quick: false };
        let short = Trial { steps: 200, filters: 5, ..Trial::of(NamedSystem::PaperEm) };
        for (trial, reference) in [
            (Trial::of(NamedSystem::Paper1), SYSTEM_1),
            (Trial::of(NamedSystem::Paper2), SYSTEM_2),
            (Trial::of(NamedSystem::Paper3), SYSTEM_3),
            (short, EM_SYSTEM),
        ] {
            let scores = laboratory.run(&trial, &METHODS[..3])?;
            for (scores, (mean, relative)) in scores.iter().zip(reference) {
                let (found, expected) =
                    (scores.late_error(), Estimate { mean, margin: mean * relative });
                assert!(found.agrees_with(expected), "{}: {found}, not {expected}", trial.title);
            }
        }
        Ok(())
    }
}
