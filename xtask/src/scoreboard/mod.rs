//! `cargo xtask scoreboard`: the default forecaster against tuned peers, on a folder of real series.

mod measure;
mod series;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use measure::{AHEAD, geometric_mean};
use rayon::prelude::*;
use series::Series;
use slip::Slip;
use slip_forecast::Forecaster;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// A folder of CSV files with a manifest.json, as docs/accuracy.md describes.
    dir: PathBuf,
    /// Fail if a target is missed.
    #[arg(long)]
    check: bool,
}

struct Line {
    name: String,
    rows: usize,
    best_peer: String,
    /// Scores over the best peer's: the default, without poles, on lags alone, and Algorithm 1.
    ratios: [f64; 4],
    coverage: f64,
    ahead: Option<f64>,
}

impl Line {
    fn of(series: &Series) -> Result<Self> {
        let score = |errors: &[Option<f64>]| {
            geometric_mean(errors.iter().map(|e| e.unwrap_or(f64::INFINITY)))
        };
        let peers = series.entry.peer_mse.iter().map(|(name, errors)| (name, score(errors)));
        let (best_peer, best) =
            peers.min_by(|a, b| a.1.total_cmp(&b.1)).context("it has no peers")?;

        let mut builder = Forecaster::builder(series.inputs(), series.outputs());
        if let Some(season) = series.entry.season {
            builder = builder.season(season);
        }
        let (default, coverage) = measure::score_and_coverage(series, builder.clone().build()?)?;
        let no_poles = builder.clone().learn_poles(false);
        let lags_alone =
            measure::score(series, no_poles.clone().use_filters(false).build()?, |_, _| ())?;
        let no_poles = measure::score(series, no_poles.build()?, |_, _| ())?;
        let slip =
            Slip::builder(series.inputs(), series.outputs()).horizon(series.rows.len() as u64);
        // Algorithm 1 refuses missing inputs, which is no reason to leave the series out.
        let slip = measure::score(series, slip.build()?, |_, _| ()).unwrap_or(f64::INFINITY);
        let is_long = series.inputs() == 0 && series.rows.len() >= 3000;
        Ok(Self {
            name: series.entry.name.escape_debug().to_string(),
            rows: series.rows.len(),
            best_peer: best_peer.escape_debug().to_string(),
            ratios: [default, no_poles, lags_alone, slip].map(|score| score / best),
            coverage,
            ahead: is_long.then(|| measure::ahead_ratio(series, builder.build()?)).transpose()?,
        })
    }
}

fn cell(ratio: f64) -> String {
    if ratio < 100.0 { format!("{ratio:.3}") } else { format!("{ratio:.1e}") }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let series = series::load(&arguments.dir)?;
    let line =
        |series: &Series| Line::of(series).with_context(|| format!("in {:?}", series.entry.name));
    let lines: Vec<Line> = series.par_iter().map(line).collect::<Result<_>>()?;

    println!(
        "| Series | Rows | Best peer | Default | No poles | Lags alone | Algorithm 1 | 90% covers | {AHEAD} steps |"
    );
    println!("| --- | ---: | --- | ---: | ---: | ---: | ---: | ---: | ---: |");
    for Line { name, rows, best_peer, ratios, coverage, ahead } in &lines {
        let (ratios, ahead) = (ratios.map(cell).join(" | "), ahead.map(cell).unwrap_or_default());
        println!(
            "| {name} | {rows} | {best_peer} | {ratios} | {:.1}% | {ahead} |",
            100.0 * coverage
        );
    }
    let means =
        [0, 1, 2, 3].map(|column| geometric_mean(lines.iter().map(|line| line.ratios[column])));
    let aheads = || lines.iter().filter_map(|line| line.ahead);
    let ahead = aheads().next().map(|_| geometric_mean(aheads()));
    let ahead_cell = ahead.map(cell).unwrap_or_default();
    println!("| **Geometric mean** | | | {} | | {ahead_cell} |\n", means.map(cell).join(" | "));

    let is_calibrated = |line: &Line| line.rows < 2000 || (0.875..=0.925).contains(&line.coverage);
    let targets = [
        ("one step, geometric mean at most 0.98", means[0] <= 0.98),
        ("one step, no series above 1.10", lines.iter().all(|line| line.ratios[0] <= 1.10)),
        ("coverage 87.5% to 92.5% from 2,000 rows", lines.iter().all(is_calibrated)),
        ("many steps, geometric mean at most 0.95", ahead.is_none_or(|mean| mean <= 0.95)),
        ("many steps, no series above 1.10", aheads().all(|ratio| ratio <= 1.10)),
    ];
    for (target, is_met) in targets {
        println!("{}: {target}", if is_met { "met" } else { "MISSED" });
    }
    ensure!(!arguments.check || targets.iter().all(|target| target.1), "a target is missed");
    Ok(())
}
