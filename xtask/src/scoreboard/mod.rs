//! `cargo xtask scoreboard`: the default forecaster against its peers, on real data.

mod boards;
mod calibration;
mod competitions;
mod dated;
mod incidents;
mod measure;
mod newcomers;
mod one_step;
mod plants;
mod seasons;
mod section;
mod simulated;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use section::Section;

use crate::data::{self, board, competition, incident, plant, series};
use crate::mean::geometric_mean;
use crate::{headlines, page};

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// A folder that holds series/, competitions/, boards/, dated/, incidents.json and plants.json, or one of
    /// them, or one competition's file, as docs/accuracy.md describes.
    path: PathBuf,
    /// Report these parts alone.
    #[arg(long, value_enum, value_delimiter = ',', value_name = "PARTS")]
    only: Vec<Part>,
    /// Fail if a target is missed. An aim is only reported. With all parts, fail too if a figure of
    /// the README is stale.
    #[arg(long)]
    check: bool,
    /// Also replace the tables in docs/, and the README's figures.
    #[arg(long)]
    write: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Part {
    /// One step and 100 steps ahead on long series.
    Series,
    /// What it costs to find a season, and how often one is found in noise.
    Seasons,
    /// Forecasts and intervals on the sets of forecasting competitions.
    Competitions,
    /// How often quantiles, totals and chances come true on those sets.
    Calibration,
    /// Quantiles on the tasks of public leaderboards.
    Boards,
    /// Pooled forecasts of series of those tasks that are cut to a few rows.
    Newcomers,
    /// Forecasts of dated series, with their holidays and without.
    Dated,
    /// Alarms on streams with labelled incidents.
    Incidents,
    /// Free runs of plants, by their identified models and by the forecaster.
    Plants,
}

impl Part {
    /// This part's data, if `path` is it or holds it.
    fn find(self, path: &Path) -> Option<PathBuf> {
        let has_manifest = |path: &Path| path.join("manifest.json").is_file();
        let is_series = |path: &Path| has_manifest(path) && !data::dated::is_in(path);
        let is_incidents = |path: &Path| path.is_file() && path.ends_with("incidents.json");
        let is_plants = |path: &Path| path.is_file() && path.ends_with("plants.json");
        let is_competitions = |path: &Path| {
            let files = competition::files(path).unwrap_or_default();
            !has_manifest(path)
                && !files.is_empty()
                && !files.iter().any(|file| is_incidents(file) || is_plants(file))
        };
        let is_boards = |path: &Path| board::files(path).is_ok_and(|files| !files.is_empty());
        let (name, is_data): (_, &dyn Fn(&Path) -> bool) = match self {
            Self::Series | Self::Seasons => ("series", &is_series),
            Self::Competitions | Self::Calibration => ("competitions", &is_competitions),
            Self::Boards | Self::Newcomers => ("boards", &is_boards),
            Self::Dated => ("dated", &data::dated::is_in),
            Self::Incidents => ("incidents.json", &is_incidents),
            Self::Plants => ("plants.json", &is_plants),
        };
        [path.join(name), path.to_owned()].into_iter().find(|path| is_data(path))
    }

    fn measure(self, path: &Path) -> Result<Section> {
        match self {
            Self::Series => one_step::report(&series::load(path)?),
            Self::Seasons => seasons::report(&series::load(path)?),
            Self::Competitions => competitions::report(&competition::load(path)?),
            Self::Calibration => calibration::report(&competition::load(path)?),
            Self::Boards => boards::report(&board::load(path)?),
            Self::Newcomers => newcomers::report(&board::load(path)?),
            Self::Dated => dated::report(&data::dated::load(path)?),
            Self::Incidents => incidents::report(&incident::load(path)?),
            Self::Plants => plants::report(&plant::load(path)?),
        }
    }
}

/// One measure of the default forecaster. Lower is better.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub struct Figure {
    pub name: String,
    pub error: f64,
    /// Whether it sums up a part, and is not of one series or set.
    pub is_headline: bool,
}

impl Figure {
    pub fn headline(name: &str, error: f64) -> Self {
        Self { name: name.into(), error, is_headline: true }
    }

    pub fn detail(name: &str, error: f64) -> Self {
        Self { name: name.into(), error, is_headline: false }
    }

    /// The errors of some series or sets, and then their geometric mean.
    fn summed_up(name: &str, errors: Vec<(&str, f64)>) -> Vec<Self> {
        let mean = Self::headline(name, geometric_mean(errors.iter().map(|&(_, error)| error)));
        let detail = |(of, error)| Self::detail(&format!("{of}, {}", name.to_lowercase()), error);
        errors.into_iter().map(detail).chain([mean]).collect()
    }
}

/// For comparing two builds: the scoreboard without the peers and the other settings, and some
/// simulated series.
pub fn figures(path: &Path) -> Result<Vec<Figure>> {
    let find = |part: Part| {
        part.find(path).with_context(|| format!("{} lacks the {part:?}", path.display()))
    };
    let mut figures = one_step::figures(&series::load(&find(Part::Series)?)?)?;
    figures.extend(competitions::figures(&competition::load(&find(Part::Competitions)?)?)?);
    let tasks = board::load(&find(Part::Boards)?)?;
    figures.extend(boards::figures(&tasks)?);
    figures.extend(newcomers::figures(&tasks)?);
    figures.extend(dated::figures(&data::dated::load(&find(Part::Dated)?)?)?);
    figures.extend(plants::figures(&plant::load(&find(Part::Plants)?)?)?);
    figures.extend(simulated::figures()?);
    figures.push(incidents::figure(&incident::load(&find(Part::Incidents)?)?)?);
    Ok(figures)
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { path, only, check, write } = arguments;
    let asked = if only.is_empty() { Part::value_variants() } else { only };
    let found: Vec<_> = asked.iter().filter_map(|&part| Some((part, part.find(path)?))).collect();
    ensure!(
        !found.is_empty() && found.len() >= only.len(),
        "{} lacks the data: give a folder with a manifest.json, a folder of competitions or of \
         boards, incidents.json, plants.json, or the folder above them",
        path.display()
    );

    let (mut is_missed, is_whole) = (false, found.len() == Part::value_variants().len());
    for (part, path) in found {
        let (name, section) = (format!("{part:?}").to_lowercase(), part.measure(&path)?);
        println!("{}\n{}", section.tables, section.verdicts());
        is_missed |= section.misses_a_target();
        if *write {
            page::replace("accuracy.md", &format!("scoreboard {name}"), &section.tables)?;
            headlines::write()?;
        } else if *check && is_whole {
            headlines::check(&format!("scoreboard {name}"), &section.tables)?;
        }
    }
    ensure!(!(*check && is_missed), "a target is missed");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_part_is_found_alone_and_from_above() -> Result<()> {
        let top = tempfile::tempdir()?;
        for file in [
            "series/manifest.json",
            "competitions/m3.json",
            "boards/a.json.gz",
            "dated/manifest.json",
            "incidents.json",
            "plants.json",
        ] {
            let file = top.path().join(file);
            std::fs::create_dir_all(file.parent().unwrap())?;
            std::fs::write(
                &file,
                if file.ends_with("dated/manifest.json") { r#"{"sets": []}"# } else { "" },
            )?;
        }
        let parts = |name: &str| -> Vec<Part> {
            let is_found = |part: &Part| part.find(&top.path().join(name)).is_some();
            Part::value_variants().iter().copied().filter(is_found).collect()
        };
        assert_eq!(parts(""), Part::value_variants());
        assert_eq!(parts("series"), [Part::Series, Part::Seasons]);
        assert_eq!(parts("competitions"), [Part::Competitions, Part::Calibration]);
        assert_eq!(parts("competitions/m3.json"), [Part::Competitions, Part::Calibration]);
        assert_eq!(parts("boards"), [Part::Boards, Part::Newcomers]);
        assert_eq!(parts("dated"), [Part::Dated]);
        assert_eq!(parts("incidents.json"), [Part::Incidents]);
        assert_eq!(parts("plants.json"), [Part::Plants]);
        assert_eq!(parts("absent"), []);
        Ok(())
    }
}
