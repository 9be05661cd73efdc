//! The forecaster against tuned peers on long series.

use anyhow::{Context, Result};
use rayon::prelude::*;
use slip::Slip;
use statrs::statistics::{Data, Median};

use super::section::Section;
use super::{Figure, measure};
use crate::data::series::{Series, geometric_mean_error};
use crate::mean::geometric_mean;
use crate::page::{header, percent, row};

/// Its error is mostly one event, so the mean is also given without it.
const ONE_EVENT: &str = "wing_flutter";

/// The series of at least so many rows, with no inputs, are also forecast many steps ahead.
const LONG: usize = 3000;

const COLUMNS: [&str; 11] = [
    "<Series",
    "Rows",
    "<Best linear peer",
    "Default",
    "No poles",
    "Lags alone",
    "Algorithm 1",
    "Practical",
    "Trees",
    "90% covers",
    "100 steps",
];

struct Line<'a> {
    name: &'a str,
    rows: usize,
    best_peer: &'a str,
    /// Scores over the best peer's: the default, without poles, on lags alone, Algorithm 1, and
    /// its practical preset.
    ratios: [f64; 5],
    trees: Option<f64>,
    coverage: f64,
    ahead: Option<f64>,
}

impl<'a> Line<'a> {
    fn of(series: &'a Series) -> Result<Self> {
        let peers =
            series.entry.peer_mse.iter().map(|(name, errors)| (name, geometric_mean_error(errors)));
        let (best_peer, best) =
            peers.min_by(|a, b| a.1.total_cmp(&b.1)).context("it has no peers")?;

        let builder = measure::builder(series, series.entry.season);
        let (default, coverage) = measure::one_step(series, builder.clone().build()?)?;
        let no_poles = builder.clone().learn_poles(false);
        let lags_alone = measure::one_step(series, no_poles.clone().use_filters(false).build()?)?.0;
        let no_poles = measure::one_step(series, no_poles.build()?)?.0;
        let slip =
            Slip::builder(series.inputs(), series.outputs()).horizon(series.rows.len() as u64);
        let practical = Slip::builder(series.inputs(), series.outputs()).practical().build()?;
        let practical = measure::one_step(series, practical)?.0;
        // Algorithm 1 refuses missing inputs, which is no reason to leave the series out.
        let slip =
            measure::one_step(series, slip.build()?).map_or(f64::INFINITY, |(score, _)| score);
        Ok(Self {
            name: &series.entry.name,
            rows: series.rows.len(),
            best_peer,
            ratios: [default, no_poles, lags_alone, slip, practical].map(|score| score / best),
            trees: series.trees_mse.as_deref().map(|errors| geometric_mean_error(errors) / best),
            coverage,
            ahead: is_long(series)
                .then(|| measure::ahead_ratio(series, builder.build()?, measure::ORIGINS))
                .transpose()?,
        })
    }

    /// The geometric means of some lines. The trees have one only if they ran on every series.
    fn mean(name: &'a str, lines: &[&Self]) -> Self {
        let trees: Option<Vec<f64>> = lines.iter().map(|line| line.trees).collect();
        let aheads: Vec<f64> = lines.iter().filter_map(|line| line.ahead).collect();
        Self {
            name,
            rows: 0,
            best_peer: "",
            ratios: [0, 1, 2, 3, 4]
                .map(|at| geometric_mean(lines.iter().map(|line| line.ratios[at]))),
            trees: trees.map(geometric_mean),
            coverage: f64::NAN,
            ahead: (!aheads.is_empty()).then(|| geometric_mean(aheads)),
        }
    }

    fn markdown(&self) -> String {
        let cell = |ratio: f64| match ratio {
            ..100.0 => format!("{ratio:.3}"),
            _ => format!("{ratio:.1e}"),
        };
        let (rows, coverage) = match self.rows {
            0 => Default::default(),
            rows => (rows.to_string(), percent(self.coverage)),
        };
        let [trees, ahead] = [self.trees, self.ahead].map(|one| one.map(cell).unwrap_or_default());
        let first = [self.name.to_owned(), rows, self.best_peer.to_owned()];
        row(first.into_iter().chain(self.ratios.map(cell)).chain([trees, coverage, ahead]))
    }
}

pub fn figures(series: &[Series]) -> Result<Vec<Figure>> {
    let measure = |one: &Series| {
        let forecaster = measure::builder(one, one.entry.season).build()?;
        // Two builds are compared on the same origins, so fewer will do.
        let ahead = is_long(one)
            .then(|| measure::ahead_ratio(one, forecaster.clone(), measure::ORIGINS / 5));
        Ok((measure::one_step(one, forecaster)?.0, ahead.transpose()?))
    };
    let measured: Vec<_> = series.par_iter().map(measure).collect::<Result<_>>()?;
    let named = || series.iter().map(|one| one.entry.name.as_str()).zip(&measured);
    let near = named().map(|(name, (near, _))| (name, *near)).collect();
    let far = named().filter_map(|(name, (_, far))| Some((name, (*far)?))).collect();
    Ok([("One step", near), ("100 steps", far)]
        .into_iter()
        .flat_map(|(name, errors)| Figure::summed_up(name, errors))
        .collect())
}

fn is_long(series: &Series) -> bool {
    series.inputs() == 0 && series.rows.len() >= LONG
}

pub fn report(series: &[Series]) -> Result<Section> {
    let line = |one| Line::of(one).with_context(|| format!("in {:?}", one.entry.name));
    let lines: Vec<Line> = series.par_iter().map(line).collect::<Result<_>>()?;
    let mean = Line::mean("**Geometric mean**", &Vec::from_iter(&lines));
    let others: Vec<&Line> = lines.iter().filter(|line| line.name != ONE_EVENT).collect();
    let label = format!("Without {ONE_EVENT}");
    let without = Line::mean(&label, &others);

    let shown = lines.iter().chain([&mean]).chain((others.len() < lines.len()).then_some(&without));
    let table = header(&COLUMNS) + &shown.map(Line::markdown).collect::<String>();

    let practical = Data::new(Vec::from_iter(lines.iter().map(|line| line.ratios[4])));
    let none_above = |most: f64| lines.iter().all(|line| line.ratios[0] <= most);
    let is_calibrated = |line: &Line| line.rows < 2000 || (0.89..=0.915).contains(&line.coverage);
    let is_ahead_within = |line: &Line, most: f64| line.ahead.is_none_or(|ratio| ratio <= most);
    Ok(Section::new(table)
        .target("one step, geometric mean at most 0.837", mean.ratios[0] <= 0.837)
        .target("one step, at most 0.866 without wing_flutter", without.ratios[0] <= 0.866)
        .target("one step, no series above 1.015", none_above(1.015))
        .target("practical preset, median at most 1.04", practical.median() <= 1.04)
        .target("practical preset, geometric mean at most 1.09", mean.ratios[4] <= 1.09)
        .target("coverage 89% to 91.5% from 2,000 rows", lines.iter().all(is_calibrated))
        .target("many steps, geometric mean at most 0.873", is_ahead_within(&mean, 0.873))
        .target(
            "many steps, no series above 1.01",
            lines.iter().all(|line| is_ahead_within(line, 1.01)),
        ))
}
