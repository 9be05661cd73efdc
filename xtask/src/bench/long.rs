//! The forecaster and the program on one long stream.

use std::time::Instant;

use anyhow::Result;
use serde_json::json;
use slip::Predictor;
use slip_forecast::Forecaster;

use super::library::{self, Rows};
use super::program::Program;
use super::timing::{Table, digits, duration, verdict};
use crate::python;

const LONG: usize = 1_000_000;
const SHORT: usize = 10_000;
const KEYS: usize = 16;

/// The most that the worst step should be, in median steps.
const WORST_AIM: f64 = 100.0;

fn time_peer(task: &str, rows: &Rows, repeats: usize) -> Result<f64> {
    let (inputs, outputs): (Vec<f64>, Vec<f64>) = rows.iter().map(|&([x], [y])| (x, y)).unzip();
    let given = json!({ "inputs": inputs, "outputs": outputs, "repeats": repeats });
    python::call("peers.py", task, &given)
}

pub fn beside_peers(baseline: Option<Program>, thinning: usize) -> Result<String> {
    let rows = library::system_1(LONG / thinning)?;
    let first = &rows[..SHORT / thinning];
    let mut table = Table::of_comparisons("One long stream");
    let forecaster = |rows| library::run(|| Forecaster::new(1, 1), rows, 3);
    let river = time_peer("river_run", &rows, 1)?;
    table.compare(("Forecaster, 10⁶ rows", forecaster(&rows)?), ("river", river), Some(12.0));
    let short = ("Forecaster, 10⁴ rows", forecaster(first)?);
    table.compare(short, ("river", time_peer("river_run", first, 5)?), Some(5.0));
    table.compare(short, ("`AutoARIMA` fit", time_peer("auto_arima_fit", first, 1)?), Some(10.0));

    let program = Program::build()?;
    let single = rows.iter().enumerate().map(|(step, ([x], [y]))| format!("{step},{x},{y}"));
    program.write("single.csv", "t,x,y", single.clone())?;
    // The same rows in 16 stretches, dealt out in turn.
    let keyed = (0..rows.len()).map(|step| {
        let ([x], [y]) = rows[step % KEYS * (rows.len() / KEYS) + step / KEYS];
        format!("sensor{},{x},{y}", step % KEYS)
    });
    program.write("keyed.csv", "key,x,y", keyed)?;
    let predict = |table, method| format!("predict {table} --x x --y y --method {method}");
    let time = |method| program.time(&predict("single.csv --time t", method), 3);

    let ours = ("Program, default, 10⁶ rows", time("auto")?);
    table.compare(ours, ("river, no file", river), Some(15.0));
    let (default, alarms) =
        (predict("single.csv --time t", "auto"), "Program, `--alarms`, 10⁶ rows");
    table.compare(
        (alarms, program.time(&format!("{default} --alarms"), 3)?),
        ("river, no file", river),
        None,
    );
    if let Some(baseline) = baseline {
        baseline.write("single.csv", "t,x,y", single)?;
        table.compare(ours, ("the last release", baseline.time(&default, 3)?), None);
    }
    let padasip = python::call::<f64>("peers.py", "padasip_step", &json!({}))? * rows.len() as f64;
    let ours = ("Program, `--method slip`, 10⁶ rows", time("slip")?);
    table.compare(ours, ("padasip, extrapolated", padasip), Some(25.0));
    for method in ["auto", "slip"] {
        let by_key = |threads| program.elapsed(&predict("keyed.csv --by key", method), threads, 3);
        let ours = (&*format!("`--by`, `{method}`, two threads"), by_key(2)?);
        table.compare(ours, ("the same on one", by_key(1)?), Some(1.7));
    }
    Ok(table.0)
}

pub fn stalls(thinning: usize) -> Result<String> {
    let rows = library::system_1(LONG / thinning)?;
    let columns =
        ["Forecaster", "Median step", "99.9th percentile", "Worst", "Over the median", "Aim"];
    let mut table = Table::new("Single steps, over a million", &columns);
    let loaded = "Default, saved and loaded every 61 of the first 30,000 steps";
    for (name, learn_poles, loading) in
        [("Default", true, 0), (loaded, true, 30_000), ("Without learned poles", false, 0)]
    {
        // A step's least time over three identical runs leaves out the system's interruptions.
        let mut seconds = vec![f64::INFINITY; rows.len()];
        for _ in 0..3 {
            let mut forecaster = Forecaster::builder(1, 1).learn_poles(learn_poles).build()?;
            for (step, ((input, output), least)) in rows.iter().zip(&mut seconds).enumerate() {
                if step < loading && step % 61 == 60 {
                    forecaster = Forecaster::from_bytes(&forecaster.to_bytes())?;
                }
                let start = Instant::now();
                forecaster.step(input, output, &mut [0.0])?;
                *least = least.min(start.elapsed().as_secs_f64());
            }
        }
        seconds.sort_by(f64::total_cmp);
        let at = |share: f64| seconds[((seconds.len() - 1) as f64 * share) as usize];
        let [median, rare, worst] = [0.5, 0.999, 1.0].map(|share| duration(at(share)));
        let ratio = at(1.0) / at(0.5);
        table.row(&[
            name,
            &median,
            &rare,
            &worst,
            &digits(ratio),
            &verdict(WORST_AIM, ratio <= WORST_AIM),
        ]);
    }
    Ok(table.0)
}
