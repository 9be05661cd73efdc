//! Free runs of real plants: by the identified model, and by the forecaster.

use anyhow::{Context, Result};
use lds_identify::{Identifier, Model};
use lds_sim::Simulator;
use rayon::prelude::*;
use slip::Predictor;
use slip_forecast::{Forecaster, Level};

use super::Figure;
use super::section::Section;
use crate::data::plant::Plant;
use crate::mean::{geometric_mean, mean};
use crate::page::{header, percent, row};

/// The errors are over the best peer's.
struct Line {
    order: usize,
    identified: f64,
    forecast: f64,
    coverage: f64,
}

/// From the model's own state, through the rows of `inputs` from `first` on.
fn free_run(model: &Model, inputs: &[f64], first: usize) -> Result<Vec<f64>> {
    let (system, width) = (model.system().without_noise(), model.inputs().len());
    let (mut simulator, mut run) =
        (Simulator::builder(&system).initial_state(model.state()).build()?, vec![]);
    let (mut line, (past, future)) = (model.delay_line(), inputs.split_at(first * width));
    past.chunks(width).try_for_each(|row| line.step(row).map(drop))?;
    for row in future.chunks(width) {
        let outputs = simulator.step_with(line.step(row)?)?.output;
        run.extend(
            outputs.iter().zip(model.outputs()).map(|(value, output)| value + output.offset),
        );
    }
    Ok(run)
}

/// Its error, and the share of the values within its 95% intervals.
fn forecast(plant: &Plant) -> Result<(f64, f64)> {
    let ([past, future], m, p) = (&plant.halves, plant.series.inputs(), plant.series.outputs());
    let (mut forecaster, level) = (Forecaster::new(m, p)?, Level::new(0.95)?);
    past.inputs
        .chunks(m)
        .zip(past.outputs.chunks(p))
        .try_for_each(|(x, y)| forecaster.observe(x, y))?;
    let forecast = forecaster.forecast(future.outputs.len() / p, &future.inputs)?;
    let means = Vec::from_iter((0..forecast.steps()).flat_map(|step| forecast.mean(step)).copied());
    let is_covered = |(at, &value): (usize, &f64)| {
        forecast.interval(at / p, at % p, level).is_some_and(|it| it.contains(value))
    };
    let coverage = mean(future.outputs.iter().enumerate().map(is_covered).map(f64::from));
    Ok((plant.error(&means) / plant.best_peer()?, coverage))
}

impl Line {
    fn of(plant: &Plant) -> Result<Self> {
        let ([past, future], m, p) = (&plant.halves, plant.series.inputs(), plant.series.outputs());
        let identified =
            Identifier::new(&vec!["u"; m], &vec!["y"; p]).identify(&past.inputs, &past.outputs)?;
        let (model, inputs) = (identified.model(), [&past.inputs[..], &future.inputs].concat());
        let error = plant.error(&free_run(model, &inputs, past.outputs.len() / p)?);
        let (forecast, coverage) = forecast(plant)?;
        Ok(Self {
            order: model.system().states(),
            identified: error / plant.best_peer()?,
            forecast,
            coverage,
        })
    }
}

/// Of the forecaster alone.
pub fn figures(plants: &[Plant]) -> Result<Vec<Figure>> {
    let errors = plants.iter().map(|plant| Ok((&*plant.series.entry.name, forecast(plant)?.0)));
    Ok(Figure::summed_up("Free run", errors.collect::<Result<_>>()?))
}

pub fn report(plants: &[Plant]) -> Result<Section> {
    let line = |plant: &Plant| {
        Line::of(plant).with_context(|| format!("in {:?}", plant.series.entry.name))
    };
    let lines: Vec<Line> = plants.par_iter().map(line).collect::<Result<_>>()?;
    let mut table = header(&[
        "<Plant",
        "ARX",
        "N4SID",
        "`identify` ÷ best",
        "Its order",
        "`forecast` ÷ best",
        "Its 95% covers",
    ]);
    for (plant, Line { order, identified, forecast, coverage }) in plants.iter().zip(&lines) {
        let [arx, n4sid] = ["arx", "n4sid"]
            .map(|peer| plant.peers.get(peer).map(|it| format!("{it:.4}")).unwrap_or_default());
        let name = plant.series.entry.name.clone();
        table += &row([
            name,
            arx,
            n4sid,
            format!("{identified:.2}"),
            order.to_string(),
            format!("{forecast:.2}"),
            percent(*coverage),
        ]);
    }
    let over_all = |error: fn(&Line) -> f64| geometric_mean(lines.iter().map(error));
    let (identified, forecast) = (over_all(|it| it.identified), over_all(|it| it.forecast));
    table += &row([
        "**Geometric mean**",
        "",
        "",
        &format!("**{identified:.3}**"),
        "",
        &format!("**{forecast:.3}**"),
        "",
    ]);
    Ok(Section::new(table)
        .target("identified, geometric mean at most 1.03", identified <= 1.03)
        .target("identified, none above 1.3", lines.iter().all(|it| it.identified <= 1.3))
        .aim("identified, geometric mean below 1", identified < 1.0)
        .target("forecast, geometric mean at most 1.13", forecast <= 1.13)
        .aim("forecast, none above 1.3", lines.iter().all(|it| it.forecast <= 1.3))
        .target(
            "forecast, 95% intervals cover 85% or more",
            lines.iter().all(|it| it.coverage >= 0.85),
        ))
}
