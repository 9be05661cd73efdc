//! `cargo xtask ablate`: what each mechanism of the forecaster is worth.
//!
//! A mechanism is whatever the forecaster's source guards with `keeps!("name")`. Each is measured
//! by a build that has those switches, in a process that is told which to leave out.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::page::{header, row};
use crate::scoreboard::{self, Figure};
use crate::shell;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// The folder of the scoreboard's data.
    path: PathBuf,
    /// Only the mechanisms whose names hold one of these words.
    #[arg(long, value_delimiter = ',', value_name = "WORDS")]
    only: Vec<String>,
    /// Print this build's figures as JSON.
    #[arg(long, hide = true)]
    measure: bool,
}

/// A mechanism that lowers a headline error by this many percent needs no test to speak for it.
const CLEAR_RISE: f64 = 0.2;

/// What one build achieves.
struct Outcome {
    figures: Vec<Figure>,
    /// `None` where they were not run.
    failed_tests: Option<BTreeSet<String>>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let path = std::path::absolute(&arguments.path)?;
    if arguments.measure {
        println!("{}", serde_json::to_string(&scoreboard::figures(&path)?)?);
        return Ok(());
    }
    let mut names = mechanisms(&shell::root().join("crates"))?;
    let (only, all) = (&arguments.only, Vec::from_iter(names.clone()));
    names.retain(|name| only.is_empty() || only.iter().any(|word| name.contains(word)));
    ensure!(!names.is_empty(), "no mechanism matches {only:?}: choose among {all:?}");

    let whole = Outcome::without("", &path)?.tested("")?;
    let headlines = whole.figures.iter().filter(|figure| figure.is_headline);
    let columns = ["<Without"].into_iter().chain(headlines.map(|figure| figure.name.as_str()));
    let columns: Vec<&str> = columns.chain(["<Hit hardest", "<Tests that fail"]).collect();
    print!("The rise in each error, so a mechanism earns its place by +.\n\n{}", header(&columns));
    for name in names {
        let outcome = Outcome::without(&name, &path)?;
        let is_clear = outcome.rises(&whole).any(|(of, rise)| of.is_headline && rise >= CLEAR_RISE);
        let outcome = if is_clear { outcome } else { outcome.tested(&name)? };
        print!("{}", outcome.beside(&whole, &name));
    }
    Ok(())
}

fn mechanisms(path: &Path) -> Result<BTreeSet<String>> {
    if path.is_file() {
        if path.extension().is_none_or(|extension| extension != "rs") {
            return Ok(BTreeSet::new());
        }
        let source = fs::read_to_string(path)?;
        let names = source.split("keeps!(\"").skip(1).filter_map(|rest| rest.split('"').next());
        return Ok(names.map(String::from).collect());
    }
    let found = path.read_dir()?.map(|entry| mechanisms(&entry?.path()));
    Ok(found.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

fn cargo_without(mechanism: &str, command: &str) -> Command {
    let mut cargo = shell::cargo(shell::root());
    cargo.args([command, "--quiet", "--release", "--package", "xtask"]);
    cargo
        .args(["--features", "slip-forecast/_ablation,slip-series/_ablation"])
        .env("SLIP_WITHOUT", mechanism);
    cargo
}

impl Outcome {
    fn without(mechanism: &str, data: &Path) -> Result<Self> {
        let mut measure = cargo_without(mechanism, "run");
        let figures = shell::output(measure.args(["--", "ablate", "--measure"]).arg(data))?;
        let figures = serde_json::from_str(&figures).context("a figure is not a number")?;
        Ok(Self { figures, failed_tests: None })
    }

    fn tested(self, mechanism: &str) -> Result<Self> {
        let mut test = cargo_without(mechanism, "test");
        let tested = test
            .args(["--package", "slip-forecast", "--package", "slip-series"])
            .args(["--test", "suite", "--no-fail-fast"])
            .output()?;
        let report = String::from_utf8_lossy(&tested.stdout);
        let stderr = String::from_utf8_lossy(&tested.stderr);
        ensure!(report.contains("test result:"), "the tests did not run: {stderr}");
        let failed =
            |line: &str| Some(line.strip_prefix("---- ")?.strip_suffix(" stdout ----")?.to_owned());
        Ok(Self { failed_tests: Some(report.lines().filter_map(failed).collect()), ..self })
    }

    /// In percent.
    fn rises(&self, whole: &Self) -> impl Iterator<Item = (&Figure, f64)> {
        (self.figures.iter().zip(&whole.figures))
            .map(|(ours, theirs)| (ours, 100.0 * (ours.error / theirs.error - 1.0)))
    }

    /// A line of the table.
    fn beside(&self, whole: &Self, name: &str) -> String {
        let (headlines, details): (Vec<_>, Vec<_>) =
            self.rises(whole).partition(|(figure, _)| figure.is_headline);
        let hardest = details.into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
        let hardest = hardest.filter(|&(_, rise)| rise >= 0.05);
        let failed = self.failed_tests.as_ref().zip(whole.failed_tests.as_ref());
        let failed = failed.map(|(ours, theirs)| Vec::from_iter(ours.difference(theirs).cloned()));
        let rest = [
            hardest.map_or(String::new(), |(figure, rise)| format!("{rise:+.1}% {}", figure.name)),
            failed.map_or("not run".into(), |failed| failed.join(", ")),
        ];
        let headlines = headlines.into_iter().map(|(_, rise)| format!("{rise:+.1}%"));
        row([name.to_owned()].into_iter().chain(headlines).chain(rest))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_switches_are_found_in_nested_sources() -> Result<()> {
        let top = tempfile::tempdir()?;
        fs::create_dir(top.path().join("inner"))?;
        fs::write(top.path().join("inner/a.rs"), r#"keeps!("b: c") && keeps!("a"); f("d")"#)?;
        assert_eq!(Vec::from_iter(mechanisms(top.path())?), ["a", "b: c"]);
        Ok(())
    }

    #[test]
    fn a_line_gives_the_rises_and_only_the_new_failures() {
        let outcome = |errors: [f64; 3], failed: &[&str]| Outcome {
            figures: vec![
                Figure::headline("all", errors[0]),
                Figure::detail("one", errors[1]),
                Figure::detail("two", errors[2]),
            ],
            failed_tests: Some(failed.iter().map(|&name| name.into()).collect()),
        };
        let line =
            outcome([1.9, 5.0, 1.1], &["x", "y"]).beside(&outcome([2.0, 4.0, 1.0], &["x"]), "m");
        assert_eq!(line, "| m | -5.0% | +25.0% one | y |\n");
    }
}
