//! Whether quantiles, totals and chances come true as often as they say, on the competitions.

use anyhow::{Context, Result};
use rayon::prelude::*;
use slip_forecast::{Forecaster, ForecasterBuilder, Level, Predictor};

use super::section::Section;
use crate::data::competition::{Case, Competition};
use crate::mean::mean;
use crate::page::{header, percent, row};

const LEVELS: [f64; 3] = [0.1, 0.5, 0.9];

const COLUMNS: [&str; 9] = [
    "<Set",
    "Under 0.1",
    "Under 0.5",
    "Under 0.9",
    "Total under 0.1",
    "Total under 0.5",
    "Total under 0.9",
    "Chance of a record",
    "Records",
];

/// One series' part in each column.
fn shares(case: &Case, fresh: &Forecaster) -> Result<Vec<f64>> {
    let (mut forecaster, last) = (fresh.clone(), case.future.len() - 1);
    case.past.iter().try_for_each(|&value| forecaster.observe(&[], &[value]))?;
    let (forecast, mut shares) = (forecaster.forecast(last + 1, &[])?, vec![]);
    let totals = forecast.clone().cumulative()?;
    // A tie counts as half, and a missing value as NaN.
    let under = |value: f64, quantile: Option<f64>| {
        quantile
            .and_then(|it| value.partial_cmp(&it))
            .map_or(f64::NAN, |order| 0.5 - 0.5 * f64::from(order as i8))
    };
    let levels = LEVELS.into_iter().map(Level::new).collect::<Result<Vec<_>, _>>()?;
    for &level in &levels {
        let steps = case
            .future
            .iter()
            .enumerate()
            .map(|(step, &it)| under(it, forecast.quantile(step, 0, level)));
        shares.push(mean(steps.filter(|it| !it.is_nan())));
    }
    shares.extend(
        levels
            .iter()
            .map(|&level| under(case.future.iter().sum(), totals.quantile(last, 0, level))),
    );
    let record = case.past.iter().copied().fold(f64::MIN, f64::max);
    shares.push(*forecast.above(0, record)?.last().context("a series has no distribution")?);
    shares.push(case.future.iter().any(|&value| value > record).into());
    Ok(shares)
}

pub fn report(sets: &[Competition]) -> Result<Section> {
    let (mut table, mut lines) = (header(&COLUMNS), vec![]);
    for set in sets {
        let season = Some(set.period).filter(|&period| period > 1);
        let fresh = season
            .into_iter()
            .fold(Forecaster::builder(0, 1), ForecasterBuilder::season)
            .build()?;
        let all: Vec<_> =
            set.series.par_iter().map(|case| shares(case, &fresh)).collect::<Result<_>>()?;
        let column = |at: usize| mean(all.iter().map(|one| one[at]).filter(|it| !it.is_nan()));
        lines.push((&*set.name, Vec::from_iter((0..COLUMNS.len() - 1).map(column))));
    }
    let means =
        Vec::from_iter((0..COLUMNS.len() - 1).map(|at| mean(lines.iter().map(|line| line.1[at]))));
    for (name, shares) in lines.iter().chain([&("**Mean**", means.clone())]) {
        table += &row([name.to_string()].into_iter().chain(shares.iter().copied().map(percent)));
    }
    let is_near = |shares: &[f64], most: f64| {
        let said = LEVELS.into_iter().chain(LEVELS).chain([shares[7]]);
        shares.iter().zip(said).all(|(share, said)| (share - said).abs() <= most)
    };
    Ok(Section::new(table)
        .target("over the sets, each share within 5 points", is_near(&means, 0.05))
        .aim(
            "in each set, each share within 5 points",
            lines.iter().all(|line| is_near(&line.1, 0.05)),
        ))
}
