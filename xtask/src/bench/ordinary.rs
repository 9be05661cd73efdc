//! The program on many series of ordinary length, beside other forecasters.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use augurs::ets::AutoETS;
use augurs::mstl::MSTLModel;
use augurs::prelude::{Fit, Predict};
use serde_json::json;

use super::program::Program;
use super::timing::{Table, digits, duration, least, verdict};
use crate::data::competition::{self, Case};
use crate::mean::mean;
use crate::python;

const STEPS: usize = 48;
const PERIOD: usize = 24;

/// statsforecast's models, their tasks, and one series in how many they get: `AutoARIMA` takes
/// most of a minute for each.
const SAMPLED: [(&str, &str, usize); 3] = [
    ("`MSTL`, 24 and 168", "mstl", 4),
    ("`AutoETS`, 24", "auto_ets", 20),
    ("`AutoARIMA`, 24", "auto_arima", 140),
];

/// How many times as fast as river, and as the last release, we should be.
const RIVER_AIM: f64 = 4.0;
const BASELINE_AIM: f64 = 1.3;

/// One method's time for some series, and its forecast of each.
#[derive(serde::Deserialize)]
struct Run {
    seconds: f64,
    forecasts: Vec<Vec<f64>>,
}

impl Run {
    fn mase(&self, cases: &[&Case]) -> String {
        let mases = cases.iter().zip(&self.forecasts).map(|(case, path)| case.mase(PERIOD, path));
        let mase = mean(mases);
        if mase < 1000.0 { format!("{mase:.3}") } else { format!("{mase:.1e}") }
    }
}

fn program_run(program: &Program, cases: &[&Case], flags: &str) -> Result<Run> {
    let lines = cases.iter().flat_map(|case| {
        case.past.iter().enumerate().map(|(step, value)| format!("{},{step},{value}", case.id))
    });
    program.write("m4.csv", "id,t,y", lines)?;
    let arguments = format!("forecast m4.csv --by id --time t --steps {STEPS} {flags}");
    let seconds = program.time(&arguments, 3)?;

    #[derive(serde::Deserialize)]
    struct Line {
        id: String,
        y_pred: f64,
    }
    let mut paths = HashMap::<String, Vec<f64>>::new();
    for line in csv::Reader::from_path(program.results())?.deserialize() {
        let Line { id, y_pred } = line?;
        paths.entry(id).or_default().push(y_pred);
    }
    let path = |case: &&Case| paths.remove(&case.id).filter(|path| path.len() == STEPS);
    let forecasts = cases.iter().map(path).collect::<Option<_>>();
    Ok(Run { seconds, forecasts: forecasts.context("the program left out a forecast")? })
}

fn python_run(task: &str, cases: &[&Case]) -> Result<Run> {
    let pasts: Vec<_> = cases.iter().map(|case| &case.past).collect();
    python::call("peers.py", task, &json!({ "pasts": pasts, "period": PERIOD, "steps": STEPS }))
}

fn augurs_run(cases: &[&Case], periods: &[usize]) -> Result<Run> {
    let forecast = |case: &&Case| {
        let model = MSTLModel::new(periods.to_vec(), AutoETS::non_seasonal().into_trend_model());
        Ok(model.fit(&case.past)?.predict(STEPS, 0.95)?.point)
    };
    let mut forecasts = vec![];
    let seconds = least(3, || {
        forecasts = cases.iter().map(forecast).collect::<Result<_>>()?;
        Ok(())
    })?;
    Ok(Run { seconds, forecasts })
}

pub fn m4_hourly(data: &Path, baseline: Option<Program>, thinning: usize) -> Result<String> {
    let set = competition::read(&data.join("competitions/m4_hourly.json"))?;
    ensure!(set.period == PERIOD, "the period of M4 Hourly is {PERIOD}, not {}", set.period);
    let all: Vec<&Case> = set.series.iter().step_by(thinning).collect();

    let columns = ["Method", "Series", "Time a row", "Over ours", "Aim", "MASE"];
    let mut table = Table::new("Series of ordinary length", &columns);
    let mut add = |name: &str, cases: &[&Case], run: &Run, ours: &Run, aim: Option<f64>| {
        let rows: usize = cases.iter().map(|case| case.past.len()).sum();
        let (time, ratio) = (duration(run.seconds / rows as f64), run.seconds / ours.seconds);
        let aim = aim.map(|aim| verdict(aim, ratio >= aim)).unwrap_or_default();
        table.row(&[name, &cases.len().to_string(), &time, &digits(ratio), &aim, &run.mase(cases)]);
    };

    let program = Program::build()?;
    let ours = program_run(&program, &all, "")?;
    add("Ours, told no season", &all, &ours, &ours, None);
    add("Ours, `--season 24`", &all, &program_run(&program, &all, "--season 24")?, &ours, None);
    if let Some(baseline) = baseline {
        add(
            "The last release",
            &all,
            &program_run(&baseline, &all, "")?,
            &ours,
            Some(BASELINE_AIM),
        );
    }
    add("river `SNARIMAX(4, 1, 2)`", &all, &python_run("river", &all)?, &ours, Some(RIVER_AIM));
    add(
        "LightGBM, one for all series, 24 and 168",
        &all,
        &python_run("lightgbm_global", &all)?,
        &ours,
        None,
    );
    add("augurs MSTL with ETS, 24", &all, &augurs_run(&all, &[24])?, &ours, None);
    add("augurs MSTL with ETS, 24 and 168", &all, &augurs_run(&all, &[24, 168])?, &ours, None);

    for (name, task, sampling) in SAMPLED {
        let sample: Vec<&Case> = all.iter().copied().step_by(sampling).collect();
        let (ours, theirs) = (program_run(&program, &sample, "")?, python_run(task, &sample)?);
        add("Ours, told no season", &sample, &ours, &ours, None);
        add(&format!("statsforecast {name}"), &sample, &theirs, &ours, None);
    }
    Ok(table.0)
}
