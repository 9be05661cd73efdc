//! What it costs to find a season instead of being told it.

use anyhow::{Context, Result};
use rayon::prelude::*;

use super::measure;
use super::section::Section;
use crate::data::series::Series;
use crate::page::{header, row};

/// The errors with no season given over those with it: one step ahead, and many if there are no
/// inputs.
fn ratios(series: &Series) -> Result<(f64, Option<f64>)> {
    let scores = |season| -> Result<(f64, Option<f64>)> {
        let forecaster = measure::builder(series, season).build()?;
        let ahead = measure::can_look_ahead(series)
            .then(|| measure::ahead_ratio(series, forecaster.clone(), measure::ORIGINS));
        Ok((measure::one_step(series, forecaster)?.0, ahead.transpose()?))
    };
    let (given, found) = (scores(series.entry.season)?, scores(None)?);
    Ok((found.0 / given.0, found.1.zip(given.1).map(|(found, given)| found / given)))
}

pub fn report(series: &[Series]) -> Result<Section> {
    let seasonal: Vec<(&Series, usize)> =
        series.iter().filter_map(|one| Some((one, one.entry.season?))).collect();
    let measured: Vec<_> = seasonal
        .par_iter()
        .map(|(one, _)| ratios(one).with_context(|| format!("in {:?}", one.entry.name)))
        .collect::<Result<_>>()?;

    let mut table = header(&["<Series", "Season", "One step", "100 steps"]);
    for ((one, season), (one_step, ahead)) in seasonal.iter().zip(&measured) {
        let ahead = ahead.map(|ratio| format!("{ratio:.3}")).unwrap_or_default();
        table += &row([&one.entry.name, &season.to_string(), &format!("{one_step:.3}"), &ahead]);
    }
    let is_cheap = |&(one_step, ahead): &(f64, Option<f64>)| {
        one_step <= 1.03 && ahead.is_none_or(|ratio| ratio <= 1.03)
    };
    Ok(Section::new(table)
        .target(
            "many steps, a season found is within 5% of one given",
            measured.iter().all(|it| it.1.is_none_or(|ratio| ratio <= 1.05)),
        )
        .aim("a season found is within 3% of one given", measured.iter().all(is_cheap)))
}
