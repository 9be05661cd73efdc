//! Quantile forecasts on the tasks of public leaderboards, beside the published scores.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Context, Result};
use rayon::prelude::*;
use slip_series::{Clock, Excerpt, Forecaster, Level, Model, Pool, Request, Series};

use super::Figure;
use super::section::Section;
use crate::data::board::{Board, Loss, Row, Task};
use crate::mean::{geometric_mean, mean};
use crate::page::{header, row};

const LEVELS: [f64; 9] = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];
const MEDIAN: usize = 4;

const CLASSICAL: [&str; 5] = ["AutoARIMA", "AutoETS", "AutoTheta", "StatEnsemble", "FLAIR"];

/// One forecast, summed over the steps whose values are known.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Sums {
    steps: f64,
    /// The median's absolute error, and twice the mean pinball loss.
    losses: [f64; 2],
    size: f64,
    /// The past's mean absolute change over a season.
    scale: f64,
}

impl Sums {
    fn of(past: &[f64], future: &[f64], quantiles: &[f64], season: usize) -> Self {
        let changes = past.iter().skip(season).zip(past).map(|(a, b)| (a - b).abs());
        let mut sums = Self { scale: mean(changes.filter(|it| !it.is_nan())), ..Self::default() };
        for (value, quantiles) in
            future.iter().zip(quantiles.chunks(LEVELS.len())).filter(|it| !it.0.is_nan())
        {
            let pinball = |(level, quantile): (&f64, &f64)| {
                (level - f64::from(value < quantile)) * (value - quantile)
            };
            sums.steps += 1.0;
            sums.losses[0] += (value - quantiles[MEDIAN]).abs();
            sums.losses[1] += 2.0 * mean(LEVELS.iter().zip(quantiles).map(pinball));
            sums.size += value.abs();
        }
        sums
    }
}

/// The numbers of a task, and of one of its cutoffs.
type Window = (usize, usize);
type Pools = BTreeMap<Window, Arc<Pool>>;

/// Learns one series, and forecasts from each cutoff of each task. If it `teaches`, it also leaves an
/// excerpt there.
fn forecasts(
    board: &Board,
    rows: &[Row],
    (pools, teaches): (&Pools, bool),
) -> Result<Vec<(Window, Sums, Option<Excerpt>)>> {
    let (inputs, mut cuts) = (board.known.len(), vec![]);
    for (number, task) in board.tasks.iter().enumerate() {
        for (window, cutoff) in task.cutoffs.iter().enumerate() {
            let seen = cutoff.rows(rows)?;
            cuts.extend(
                (seen > 0 && seen + task.horizon <= rows.len()).then_some((seen, number, window)),
            );
        }
    }
    cuts.sort_unstable();
    let mut request = Request::default();
    request.quantiles = LEVELS.into_iter().map(Level::new).collect::<Result<_, _>>()?;
    let values = Vec::from_iter(rows.iter().map(|row| row.2[inputs]));
    let (mut series, mut learned) =
        (Series::new(Clock::dates(), Model::new(Forecaster::new(inputs, 1)?)), 0);
    let forecast = |(seen, number, window): (usize, usize, usize)| {
        series.update(&rows[std::mem::replace(&mut learned, seen)..seen], None, |_, _| ())?;
        let (task, (past, future)) = (&board.tasks[number], values.split_at(seen));
        let coming = rows[seen..][..task.horizon].iter().flat_map(|row| &row.2[..inputs]);
        request.pool = pools.get(&(number, window)).cloned();
        let forecast = series.forecast(task.horizon, &Vec::from_iter(coming.copied()), &request)?;
        // After one value there is a prediction, and no distribution yet.
        let filled = |(at, it): (usize, &f64)| {
            if it.is_nan() { forecast.estimates[at / LEVELS.len()].mean } else { *it }
        };
        let quantiles = Vec::from_iter(forecast.quantiles.iter().enumerate().map(filled));
        let excerpt =
            teaches.then(|| Excerpt::new(series.clock(), series.timeline(), series.model()));
        Ok((
            (number, window),
            Sums::of(past, future, &quantiles, task.seasonality),
            excerpt.flatten(),
        ))
    };
    cuts.into_iter().map(forecast).collect()
}

/// MASE and the task's quantile loss, from the forecasts of each window and target.
fn scores(loss: Loss, groups: &[Vec<Sums>]) -> [f64; 2] {
    fn scaled<'a>(all: impl Iterator<Item = &'a Sums>, which: usize) -> f64 {
        let add = |[loss, steps]: [f64; 2], it: &Sums| {
            [loss + it.losses[which] / it.scale, steps + it.steps]
        };
        let [loss, steps] = all.filter(|it| it.scale > 0.0).fold([0.0; 2], add);
        loss / steps
    }
    let all = || groups.iter().flatten();
    let by_group = |which| {
        mean(
            groups
                .iter()
                .filter(|group| group.iter().any(|it| it.scale > 0.0 && it.steps > 0.0))
                .map(|group| scaled(group.iter(), which)),
        )
    };
    match loss {
        Loss::Scaled => [0, 1].map(by_group),
        Loss::Weighted => [
            scaled(all(), 0),
            all().map(|it| it.losses[1]).sum::<f64>() / all().map(|it| it.size).sum::<f64>(),
        ],
    }
}

/// Scores over seasonal naive's: MASE, and the quantile loss.
struct Line<'a> {
    name: &'a str,
    ours: [f64; 2],
    classical: [f64; 2],
    network: [f64; 2],
    chronos: [f64; 2],
    /// The quantile loss with a pool of the task's series.
    pooled: f64,
}

impl<'a> Line<'a> {
    fn of(task: &'a Task, groups: &[Vec<Sums>]) -> Result<Self> {
        let naive = task.published.get("SeasonalNaive").context("seasonal naive has no score")?;
        let best = |names: &[&str]| {
            let scores = names.iter().filter_map(|&name| task.published.get(name));
            [0, 1].map(|which| {
                scores.clone().map(|it| it[which] / naive[which]).fold(f64::NAN, f64::min)
            })
        };
        // Seasonal naive on our copy cancels any small difference in the data's scale.
        let ([mase, loss], drift) = (scores(task.loss, groups), task.rebuilt_naive[0] / naive[0]);
        let loss = loss / naive[1] / if task.loss == Loss::Scaled { drift } else { 1.0 };
        Ok(Self {
            name: &task.name,
            ours: [mase / naive[0] / drift, loss],
            pooled: loss,
            classical: best(&CLASSICAL),
            network: best(&Vec::from_iter(task.networks.iter().map(String::as_str))),
            chronos: best(&["Chronos-2"]),
        })
    }

    fn cells(&self) -> [f64; 8] {
        let Self { ours, pooled, classical, network, chronos, .. } = self;
        [ours[1], *pooled, classical[1], chronos[1], network[1], ours[0], classical[0], network[0]]
    }
}

/// The lines with these pools; and if there are none, the pools that the series make.
fn scored<'a>(board: &'a Board, pools: &Pools) -> Result<(Vec<Line<'a>>, Pools)> {
    let series = board.each_series();
    // The keys that the program would be given.
    let teachers = Pool::choose((0..series.len()).map(|number| format!("s{number}")));
    let all = series.par_iter().enumerate().map(|(number, &(item, target))| {
        let teaches = pools.is_empty() && series.len() > 1 && teachers.contains(&number);
        forecasts(board, &board.rows(item, target)?, (pools, teaches))
    });
    let mut groups = vec![BTreeMap::<_, Vec<Sums>>::new(); board.tasks.len()];
    let mut excerpts = BTreeMap::<Window, Vec<Excerpt>>::new();
    for ((_, target), forecasts) in series.iter().zip(all.collect::<Result<Vec<_>>>()?) {
        for ((task, window), sums, excerpt) in forecasts {
            groups[task].entry((window, target)).or_default().push(sums);
            excerpt.into_iter().for_each(|it| excerpts.entry((task, window)).or_default().push(it));
        }
    }
    let line =
        |(task, groups): (_, BTreeMap<_, _>)| Line::of(task, &Vec::from_iter(groups.into_values()));
    let pools = excerpts.into_iter().map(|(window, all)| (window, Pool::new(all).into())).collect();
    Ok((board.tasks.iter().zip(groups).map(line).collect::<Result<_>>()?, pools))
}

fn lines(board: &Board) -> Result<Vec<Line<'_>>> {
    let (mut lines, pools) = scored(board, &Pools::new())?;
    if !pools.is_empty() {
        lines
            .iter_mut()
            .zip(scored(board, &pools)?.0)
            .for_each(|(line, it)| line.pooled = it.pooled);
    }
    Ok(lines)
}

fn all_lines(boards: &[Board]) -> Result<Vec<Line<'_>>> {
    let mut all = Vec::from_iter(
        boards
            .par_iter()
            .with_max_len(1)
            .map(lines)
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten(),
    );
    all.sort_by_key(|line| line.name);
    Ok(all)
}

pub fn figures(boards: &[Board]) -> Result<Vec<Figure>> {
    let lines = all_lines(boards)?;
    let losses = |of: fn(&Line) -> f64| lines.iter().map(|line| (line.name, of(line))).collect();
    let mut figures = Figure::summed_up("Quantile loss", losses(|line| line.ours[1]));
    figures.extend(Figure::summed_up("Pooled quantile loss", losses(|line| line.pooled)));
    Ok(figures)
}

pub fn report(boards: &[Board]) -> Result<Section> {
    let lines = all_lines(boards)?;
    let mut table = header(&[
        "<Task",
        "Quantile loss",
        "Pooled",
        "Best classical",
        "Chronos-2",
        "Best network",
        "MASE",
        "Best classical",
        "Best network",
    ]);
    let mut add = |name: &str, cells: [f64; 8]| {
        let cell = |x: f64| if x.is_nan() { String::new() } else { format!("{x:.3}") };
        table += &row([name.to_owned()].into_iter().chain(cells.map(cell)));
    };
    let means = |lines: &[&Line]| {
        std::array::from_fn(|at| geometric_mean(lines.iter().map(|line| line.cells()[at])))
    };
    lines.iter().for_each(|line| add(line.name, line.cells()));
    let (all, mut shared) = (means(&Vec::from_iter(&lines)), Vec::from_iter(&lines));
    add("**Geometric mean**", all);
    shared.retain(|line| !line.chronos[1].is_nan());
    if !shared.is_empty() && shared.len() < lines.len() {
        add("Where Chronos-2 has a score", means(&shared));
    }
    Ok(Section::new(table)
        .target("quantile loss, geometric mean at most 0.47", all[0] <= 0.47)
        .target("pooled, geometric mean at most 0.46", all[1] <= 0.46)
        .target(
            "no task over 3% worse pooled",
            lines.iter().all(|line| line.pooled <= 1.03 * line.ours[1]),
        )
        .target(
            "no task above 1.5 times its best classical method",
            lines.iter().all(|line| line.ours[1] <= 1.5 * line.classical[1]),
        ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_losses_match_a_worked_example() {
        // Every quantile is 3 too low at the first step, where the levels' mean is a half. At the
        // last only the ninth decile misses, by 9 too much: 2 × 0.1 × 9 / 9.
        let quantiles =
            [[2.0; 9], [0.0; 9], [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 10.0]].concat();
        let sums = Sums::of(&[0.0, 1.0, 4.0], &[5.0, f64::NAN, 1.0], &quantiles, 1);
        assert_eq!((sums.steps, sums.losses[0], sums.size, sums.scale), (2.0, 3.0, 6.0, 2.0));
        assert!((sums.losses[1] - 3.2).abs() < 1e-12);

        let sums = Sums { losses: [3.0, 3.0], ..sums };
        let (flat, exact) = (Sums { scale: 0.0, ..sums }, Sums { losses: [0.0; 2], ..sums });
        let groups = [vec![sums, flat], vec![exact, exact]];
        assert_eq!(scores(Loss::Scaled, &groups), [0.375; 2]);
        assert_eq!(scores(Loss::Weighted, &groups), [0.25, 0.25]);
    }
}
