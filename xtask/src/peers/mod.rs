//! `cargo xtask peers`: the peers' errors, made again beside the recorded ones.

mod arx;
mod free_run;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use serde_json::json;

use crate::data::series::{self, Errors, Series, TREES, geometric_mean_error};
use crate::page::{header, row};
use crate::python;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// A folder of CSV files with a manifest.json, as docs/accuracy.md describes; or plants.json,
    /// for the free runs of the plants that it lists.
    dir: PathBuf,
    /// Run these peers alone.
    #[arg(long, value_enum, value_delimiter = ',', value_name = "PEERS")]
    only: Vec<Peer>,
    /// Run these series alone.
    #[arg(long, value_delimiter = ',', value_name = "NAMES")]
    series: Vec<String>,
    /// Write each series' `peer_mse`, as a manifest holds it, to this JSON file.
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
#[value(rename_all = "snake_case")]
enum Peer {
    Naive,
    Arx8,
    ArxTuned,
    AutoArima,
    AutoEts,
    N4sid,
    RiverSnarimax,
    Trees,
}

impl Peer {
    fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }

    fn errors(self, series: &Series) -> Result<Errors> {
        let filled = series.interpolated();
        let (outputs, season) = (series.outputs(), series.entry.season);
        let predictions = match self {
            Self::Naive => {
                filled[series.half() - 1..].iter().map(|row| row[..outputs].to_vec()).collect()
            }
            Self::Arx8 => arx::predict(&filled, outputs, &Vec::from_iter(1..=8), 1.0)?,
            Self::ArxTuned => {
                let run = |(lags, forgetting): (Vec<usize>, f64)| {
                    Ok(series.errors(&arx::predict(&filled, outputs, &lags, forgetting)?))
                };
                let all: Vec<Errors> = arx::settings(season).map(run).collect::<Result<_>>()?;
                let best = all
                    .into_iter()
                    .min_by(|a, b| geometric_mean_error(a).total_cmp(&geometric_mean_error(b)));
                return best.context("there are no settings");
            }
            _ => {
                let (outputs, inputs): (Vec<_>, Vec<_>) =
                    filled.iter().map(|row| row.split_at(outputs)).unzip();
                let given = json!({ "inputs": inputs, "outputs": outputs, "season": season });
                let rows: Vec<Vec<Option<f64>>> =
                    python::call("one_step.py", &self.name(), &given)?;
                rows.iter()
                    .map(|row| row.iter().map(|value| value.unwrap_or(f64::NAN)).collect())
                    .collect()
            }
        };
        Ok(series.errors(&predictions))
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    if arguments.dir.is_file() {
        let Arguments { only, series, out, .. } = arguments;
        ensure!(
            only.is_empty() && series.is_empty() && out.is_none(),
            "the plants take no options"
        );
        return free_run::run(&arguments.dir);
    }
    let mut all = series::load(&arguments.dir)?;
    for name in &arguments.series {
        ensure!(all.iter().any(|one| one.entry.name == *name), "the manifest has no {name:?}");
    }
    all.retain(|one| arguments.series.is_empty() || arguments.series.contains(&one.entry.name));
    let peers = if arguments.only.is_empty() { Peer::value_variants() } else { &arguments.only };
    let names: Vec<String> = peers.iter().map(|peer| peer.name()).collect();

    println!("Each score over the recorded one, or by itself where none is recorded.\n");
    print!(
        "{}",
        header(&Vec::from_iter(["<Series"].into_iter().chain(names.iter().map(|name| &**name))))
    );
    let mut results = json!({});
    for series in &all {
        let mut cells = vec![series.entry.name.clone()];
        for (peer, name) in peers.iter().zip(&names) {
            let errors =
                peer.errors(series).with_context(|| format!("{name} on {:?}", cells[0]))?;
            let recorded = if name == TREES {
                series.trees_mse.as_ref()
            } else {
                series.entry.peer_mse.get(name)
            };
            let score = geometric_mean_error(&errors);
            cells.push(match recorded {
                Some(recorded) => format!("{:.3}", score / geometric_mean_error(recorded)),
                None => format!("({score:.3e})"),
            });
            results[&series.entry.name][name] = json!(errors);
        }
        print!("{}", row(cells));
    }
    if let Some(path) = &arguments.out {
        let lines = all
            .iter()
            .map(|one| format!("{}: {}", json!(one.entry.name), results[&one.entry.name]));
        let text = format!("{{\n{}\n}}\n", lines.collect::<Vec<_>>().join(",\n"));
        std::fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}
