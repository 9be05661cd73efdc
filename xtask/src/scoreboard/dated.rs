//! Forecasts of dated series whose holidays matter, beside Prophet, a ridge regression and LightGBM.

use std::collections::BTreeMap;

use anyhow::Result;
use rayon::prelude::*;
use slip_series::time::to_civil;
use slip_series::{Clock, Events, Forecaster, Level, Model, Score, Series};

use super::Figure;
use super::section::Section;
use crate::data::dated::Set;
use crate::mean::geometric_mean;
use crate::page::{header, row};

/// The error over the best peer's, on all days and on holidays; and the share within the 95% interval.
fn measure(set: &Set, clock: Clock, knows_events: bool) -> Result<[f64; 3]> {
    let (entry, inputs, mut events) = (&set.entry, set.entry.inputs.len(), Events::default());
    for (day, name) in set.events.iter().filter(|_| knows_events) {
        events.add(name, *day..=*day, &[])?;
    }
    let model = Model::new(Forecaster::new(inputs, 1)?).with_events(events.into(), &[]);
    let (mut series, mut learned, mut scores) =
        (Series::new(clock, model), 0, [Score::default(); 2]);
    for &origin in &set.origins {
        series.update(
            &set.rows[std::mem::replace(&mut learned, origin)..origin],
            None,
            |_, _| (),
        )?;
        let ahead = &set.rows[origin..set.rows.len().min(origin + entry.horizon)];
        let coming = Vec::from_iter(ahead.iter().flat_map(|row| &row.2[..inputs]).copied());
        let forecast = series.forecast(ahead.len(), &coming, Level::new(0.95)?)?;
        for ((_, time, values), estimate) in ahead.iter().zip(&forecast.estimates) {
            let day = to_civil(*time).map(|time| time.date());
            let is_holiday = set.events.iter().any(|event| Some(event.0) == day);
            for score in &mut scores[..=usize::from(is_holiday)] {
                *score = *score + Score::of(values[inputs], estimate);
            }
        }
    }
    let best = |peers: &BTreeMap<String, f64>| peers.values().copied().fold(f64::NAN, f64::min);
    let [all, holidays] = scores;
    Ok([
        all.mae() / best(&entry.peer_mae),
        holidays.mae() / best(&entry.peer_holiday_mae),
        all.coverage(),
    ])
}

pub fn figures(sets: &[Set]) -> Result<Vec<Figure>> {
    let mut figures = vec![];
    for (name, knows_events) in [("Dated", false), ("Dated, with events", true)] {
        let errors = sets
            .par_iter()
            .map(|set| Ok((&*set.entry.name, measure(set, Clock::dates(), knows_events)?[0])));
        figures.extend(Figure::summed_up(name, errors.collect::<Result<_>>()?));
    }
    Ok(figures)
}

pub fn report(sets: &[Set]) -> Result<Section> {
    let line = |set: &Set| {
        let [all, holidays, coverage] = measure(set, Clock::dates(), true)?;
        let (plain, rows) = (
            measure(set, Clock::dates(), false)?,
            measure(set, Clock::dates().counting_rows(), false)?,
        );
        Ok([all, holidays, plain[0], plain[1], rows[0], rows[1], coverage])
    };
    let lines: Vec<[f64; 7]> = sets.par_iter().map(line).collect::<Result<_>>()?;
    let mut table = header(&[
        "<Series",
        "With events",
        "On holidays",
        "With no events",
        "On holidays",
        "No calendar",
        "On holidays",
        "95% covers",
    ]);
    let ratios = |line: &[f64]| Vec::from_iter(line[..6].iter().map(|ratio| format!("{ratio:.2}")));
    for (set, line) in sets.iter().zip(&lines) {
        table += &row([
            vec![set.entry.name.clone()],
            ratios(line),
            vec![format!("{:.1}%", 100.0 * line[6])],
        ]
        .concat());
    }
    let means: [f64; 6] = std::array::from_fn(|at| geometric_mean(lines.iter().map(|it| it[at])));
    table +=
        &row([vec!["**Geometric mean**".into()], ratios(&means), vec![String::new()]].concat());
    Ok(Section::new(table)
        .target("with events, geometric mean at most 0.88", means[0] <= 0.88)
        .target("on holidays, geometric mean at most 1", means[1] <= 1.0)
        .target("with events, none above 1.1", lines.iter().all(|it| it[0] <= 1.1))
        .target("95% intervals cover 90% or more", lines.iter().all(|it| it[6] >= 0.9)))
}
