//! `cargo xtask reproduce`: the paper's experiments, and those that its claims call for.

mod estimate;
mod limit;
mod method;
mod paper;
mod report;
mod scaling;
mod trial;

use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result};
use clap::ValueEnum;

use report::Report;
use trial::Laboratory;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// What to run.
    #[arg(value_enum, default_value_t = Name::All)]
    name: Name,
    /// Few and shorter runs: a check that everything works, not a measurement.
    #[arg(long)]
    quick: bool,
    /// The same seed gives the same numbers on any number of threads.
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// The folder for the tables, figures and summary [default: target/reproduce].
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Name {
    /// Everything below.
    All,
    /// The paper's own figures: systems, em and sensitivity.
    Paper,
    /// Systems 1, 2 and 3 against truncated and wave filtering.
    Systems,
    /// The comparison with EM.
    Em,
    /// The error against the number of filters.
    Sensitivity,
    /// Regret against the horizon, up to a million steps.
    Regret,
    /// The error as the forecast memory grows from 10 to 10,000 steps.
    Memory,
    /// SLIP and the forecaster against the least error that any learner can reach.
    Limit,
}

type Experiment = fn(&Laboratory) -> Result<Report>;

const PAPER: [(Name, Experiment); 3] = [
    (Name::Systems, paper::systems),
    (Name::Em, paper::em),
    (Name::Sensitivity, paper::sensitivity),
];
const BEYOND: [(Name, Experiment); 3] =
    [(Name::Regret, scaling::regret), (Name::Memory, scaling::memory), (Name::Limit, limit::limit)];

pub fn run(arguments: &Arguments) -> Result<()> {
    let default = || crate::shell::target().join("reproduce");
    let folder = arguments.out.clone().unwrap_or_else(default);
    std::fs::create_dir_all(&folder)
        .with_context(|| format!("cannot make the folder {}", folder.display()))?;
    let laboratory = Laboratory { seed: arguments.seed, quick: arguments.quick };
    let chosen: Vec<_> = match arguments.name {
        Name::All => [&PAPER[..], &BEYOND].concat(),
        Name::Paper => PAPER.to_vec(),
        one => PAPER.into_iter().chain(BEYOND).filter(|(name, _)| *name == one).collect(),
    };

    let caveat =
        if arguments.quick { " These quick runs are too few to settle a claim." } else { "" };
    let mut summary =
        format!("# Summary\n\nSeed {}. Each ± is a 99% interval.{caveat}\n", arguments.seed);
    for (name, experiment) in chosen {
        let (name, start) = (format!("{name:?}").to_lowercase(), Instant::now());
        let report =
            experiment(&laboratory).with_context(|| format!("in the {name} experiment"))?;
        report.save(&folder.join(&name))?;
        summary += &format!("\n## {name}\n\n{}", report.summary());
        eprintln!("{name}: {:.1} s", start.elapsed().as_secs_f64());
    }
    let path = folder.join("summary.md");
    std::fs::write(&path, &summary).with_context(|| format!("cannot write {}", path.display()))?;
    eprintln!("wrote {}\n", folder.display());
    Ok(std::io::stdout().write_all(summary.as_bytes())?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_files_depend_on_the_seed_and_not_on_the_threads() -> Result<()> {
        let files = |threads, seed| -> Result<Vec<Vec<u8>>> {
            let folder = tempfile::tempdir()?;
            let out = Some(folder.path().to_owned());
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
            pool.install(|| run(&Arguments { name: Name::Em, quick: true, seed, out }))?;
            // Not the SVG, whose clip paths kuva numbers from one counter for the whole process.
            let names = ["em.csv", "em.png", "summary.md"];
            names.iter().map(|name| Ok(std::fs::read(folder.path().join(name))?)).collect()
        };
        let alone = files(1, 5)?;
        assert!(alone == files(3, 5)?);
        assert!(alone[0] != files(1, 6)?[0]);
        Ok(())
    }
}
