//! New series among old ones: what pooling makes of their first few rows.

use anyhow::Result;
use rayon::prelude::*;
use slip_series::{Clock, Excerpt, Forecaster, Level, Model, Pool, Request, Series};

use super::Figure;
use super::section::Section;
use crate::data::board::{Board, Row};
use crate::mean::{geometric_mean, mean};
use crate::page::{header, row};

/// Parts of the names of the tasks that are tried.
const TASKS: [&str; 3] = ["hospital", "nn5", "hierarchical_sales"];
const AGES: [usize; 3] = [3, 6, 12];

/// One series in so many is cut, and each takes its turn.
const TURNS: usize = 5;

/// Of the mean's squared error and the median's absolute one: for the series' own mean, alone, and pooled.
type Errors = [[f64; 2]; 3];

struct Line {
    name: String,
    /// Over those of the own mean: alone, and pooled.
    errors: [[f64; 2]; 2],
}

fn learned(rows: &[Row], inputs: usize) -> Result<(Series, Option<Excerpt>)> {
    let mut series = Series::new(Clock::dates(), Model::new(Forecaster::new(inputs, 1)?));
    series.update(rows, None, |_, _| ())?;
    let excerpt = Excerpt::new(series.clock(), series.timeline(), series.model());
    Ok((series, excerpt))
}

/// In units of the whole past's mean change, so that each series counts alike.
fn errors(
    series: &Series,
    (past, future): (&[Row], &[Row]),
    age: usize,
    pooled: &Request,
) -> Result<Option<Errors>> {
    let inputs = series.model().inputs();
    let values = |rows: &[Row]| Vec::from_iter(rows.iter().map(|row| row.2[inputs]));
    let known = |terms: &mut dyn Iterator<Item = f64>| mean(terms.filter(|it| !it.is_nan()));
    let (seen, actual) = (values(past), values(future));
    let scale = known(&mut seen.windows(2).map(|pair| (pair[1] - pair[0]).abs()));
    let own_mean = vec![known(&mut seen[seen.len() - age..].iter().copied()); actual.len()];
    let score = |means: &[f64], medians: &[f64]| {
        [(means, 2), (medians, 1)].map(|(forecast, power)| {
            known(
                &mut forecast.iter().zip(&actual).map(|(a, b)| ((a - b) / scale).abs().powi(power)),
            )
        })
    };
    let coming = Vec::from_iter(future.iter().flat_map(|row| &row.2[..inputs]).copied());
    let (mut all, mut alone) = ([score(&own_mean, &own_mean); 3], pooled.clone());
    alone.pool = None;
    for (errors, request) in all[1..].iter_mut().zip([&alone, pooled]) {
        let forecast = series.forecast(actual.len(), &coming, request)?;
        *errors = score(
            &Vec::from_iter(forecast.estimates.iter().map(|it| it.mean)),
            &forecast.quantiles,
        );
    }
    Ok(all.as_flattened().iter().all(|it| it.is_finite()).then_some(all))
}

fn lines(board: &Board) -> Result<Vec<Line>> {
    let (task, inputs) = (&board.tasks[0], board.known.len());
    let rows = board.each_series().into_iter().map(|(item, target)| board.rows(item, target));
    let mut rows = rows.collect::<Result<Vec<_>>>()?;
    rows.retain(|rows| rows.len() > task.horizon + AGES[2]);
    let split = Vec::from_iter(rows.iter().map(|rows| rows.split_at(rows.len() - task.horizon)));
    let whole =
        split.par_iter().map(|it| Ok(learned(it.0, inputs)?.1)).collect::<Result<Vec<_>>>()?;
    let line = |age: usize| {
        let cut = split.par_iter().map(|(past, _)| learned(&past[past.len() - age..], inputs));
        let (cut, mut all) = (cut.collect::<Result<Vec<_>>>()?, vec![]);
        for turn in 0..TURNS {
            let excerpt =
                |at: usize| if at % TURNS == turn { &cut[at].1 } else { &whole[at] }.clone();
            let mut request = Request::default();
            request.pool = Some(Pool::new((0..cut.len()).filter_map(excerpt).collect()).into());
            request.quantiles = vec![Level::new(0.5)?];
            for at in (turn..cut.len()).step_by(TURNS) {
                all.extend(errors(&cut[at].0, split[at], age, &request)?);
            }
        }
        let total = |method: usize, measure: usize| mean(all.iter().map(|it| it[method][measure]));
        let errors = [1, 2].map(|method| [0, 1].map(|it| total(method, it) / total(0, it)));
        Ok(Line { name: format!("{}, {age} rows", task.name), errors })
    };
    AGES.into_iter().map(line).collect()
}

fn all_lines(boards: &[Board]) -> Result<Vec<Line>> {
    let is_tried = |board: &&Board| {
        board.tasks.first().is_some_and(|task| TASKS.iter().any(|part| task.name.contains(part)))
    };
    let all = boards.iter().filter(is_tried).map(lines).collect::<Result<Vec<_>>>()?;
    Ok(all.into_iter().flatten().collect())
}

pub fn figures(boards: &[Board]) -> Result<Vec<Figure>> {
    let lines = all_lines(boards)?;
    let errors = lines.iter().map(|line| (line.name.as_str(), line.errors[1][0])).collect();
    Ok(Figure::summed_up("Pooled squared error", errors))
}

pub fn report(boards: &[Board]) -> Result<Section> {
    let lines = all_lines(boards)?;
    let mut table =
        header(&["<Task", "Squared error, alone", "Pooled", "Absolute error, alone", "Pooled"]);
    let cells = |line: &Line| [0, 1].map(|measure| line.errors.map(|it| it[measure]));
    let mut add = |name: &str, cells: &[f64]| {
        table +=
            &row([name.to_owned()].into_iter().chain(cells.iter().map(|it| format!("{it:.2}"))));
    };
    lines.iter().for_each(|line| add(&line.name, cells(line).as_flattened()));
    let column =
        |at: usize| geometric_mean(lines.iter().map(|line| cells(line).as_flattened()[at]));
    add("**Geometric mean**", &[0, 1, 2, 3].map(column));
    let beats_alone = |at: usize| lines.iter().all(|it| it.errors[1][at] < it.errors[0][at]);
    Ok(Section::new(table)
        .target(
            "pooled, each beats the series' own mean",
            lines.iter().flat_map(|it| it.errors[1]).all(|it| it < 1.0),
        )
        .target("and the series alone, in absolute error", beats_alone(1))
        .aim("and in squared error", beats_alone(0)))
}
