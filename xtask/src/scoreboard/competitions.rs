//! Forecasts and 95% intervals on the sets of forecasting competitions.

use anyhow::{Context, Result, ensure};
use slip_forecast::{Forecaster, ForecasterBuilder, Interval, Level};
use slip_series::{Clock, Forecast, Model, Panel};

use super::Figure;
use super::section::Section;
use crate::data::competition::{Case, Competition};
use crate::mean::{geometric_mean, mean};
use crate::page::{header, percent, row};

const LEVEL: f64 = 0.95;

/// The published methods: each one's key in the files, and its column.
const PUBLISHED: [(&str, &str); 6] = [
    ("seasonal_naive", "Seasonal naive"),
    ("auto_theta", "Theta"),
    ("auto_ets", "ETS"),
    ("auto_arima", "ARIMA"),
    ("chronos_bolt_small", "Chronos-Bolt small"),
    ("tirex", "TiRex"),
];
/// The best of so many of them, the ones that are not pretrained, has the score 1.
const CLASSICAL: usize = 4;

/// The measures of one series, or their means over a set.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Measures {
    mase: f64,
    msis: f64,
    coverage: f64,
    last_coverage: f64,
}

impl Measures {
    fn of(case: &Case, period: usize, means: &[f64], intervals: &[Interval]) -> Self {
        let pairs = || intervals.iter().zip(&case.future).filter(|(_, value)| !value.is_nan());
        let covered = || pairs().map(|(interval, &value)| f64::from(interval.contains(value)));
        // Gneiting and Raftery's interval score: the width, and 2 / α for each unit of a miss.
        let interval_score = |(&Interval { lower, upper }, &value): (&Interval, &f64)| {
            upper - lower + 2.0 / (1.0 - LEVEL) * (lower - value).max(value - upper).max(0.0)
        };
        Self {
            mase: case.mase(period, means),
            msis: mean(pairs().map(interval_score)) / case.scale(period),
            coverage: mean(covered()),
            last_coverage: covered().next_back().unwrap_or(f64::NAN),
        }
    }

    fn of_set(set: &Competition, season: Option<usize>) -> Result<Self> {
        let builder = season.into_iter().fold(Forecaster::builder(0, 1), ForecasterBuilder::season);
        let mut panel = Panel::new(Clock::numbers(), Model::new(builder.build()?));
        let keys = Vec::from_iter((0..set.series.len()).map(|number| number.to_string()));
        let rows = (keys.iter().zip(&set.series))
            .flat_map(|(key, case)| case.past.iter().map(move |&value| (key, None, [value])));
        panel.update(&Vec::from_iter(rows)[..])?;
        let forecasts = panel.forecast(set.steps(), Level::new(LEVEL)?)?;
        let measure = |(case, (_, forecast)): (&Case, &(&str, Forecast))| {
            let estimates = || forecast.estimates.iter();
            let means = Vec::from_iter(estimates().map(|one| one.mean));
            let intervals = estimates().map(|one| Interval { lower: one.lower, upper: one.upper });
            Self::of(case, set.period, &means, &Vec::from_iter(intervals))
        };
        let all = Vec::from_iter(set.series.iter().zip(&forecasts).map(measure));
        let over_set = |measure: fn(&Self) -> f64| mean(all.iter().map(measure));
        Ok(Self {
            mase: over_set(|one| one.mase),
            msis: over_set(|one| one.msis),
            coverage: over_set(|one| one.coverage),
            last_coverage: over_set(|one| one.last_coverage),
        })
    }
}

struct Line<'a> {
    set: &'a Competition,
    given: Measures,
    found: Measures,
    seasonal_naive: f64,
    published: [Option<f64>; PUBLISHED.len()],
    best_classical: f64,
}

impl<'a> Line<'a> {
    fn of(set: &'a Competition) -> Result<Self> {
        let published = PUBLISHED.map(|(key, _)| set.published_mase.get(key).copied());
        let best_classical = published[..CLASSICAL].iter().flatten().copied().reduce(f64::min);
        let found = Measures::of_set(set, None)?;
        let given = if set.period > 1 { Measures::of_set(set, Some(set.period))? } else { found };
        ensure!(
            (given.msis + found.msis + given.mase + found.mase).is_finite(),
            "a forecast is not finite"
        );
        let naive_mase = |case: &Case| case.mase(set.period, &case.seasonal_naive(set.period));
        Ok(Self {
            set,
            given,
            found,
            seasonal_naive: mean(set.series.iter().map(naive_mase)),
            published,
            best_classical: best_classical.context("no classical method has a published MASE")?,
        })
    }

    /// Ours with the period given and with none, and then the published ones.
    fn mases(&self) -> impl Iterator<Item = Option<f64>> {
        [self.given.mase, self.found.mase].map(Some).into_iter().chain(self.published)
    }

    fn score(&self, column: usize) -> Option<f64> {
        Some(self.mases().nth(column)?? / self.best_classical)
    }
}

fn mean_score(lines: &[Line], column: usize) -> Option<f64> {
    lines.iter().map(|line| line.score(column)).collect::<Option<Vec<_>>>().map(geometric_mean)
}

fn accuracy_table(lines: &[Line]) -> String {
    let names = ["<Set", "Score", "Score, no period", "MASE", "MASE, no period"];
    let mut table = header(&[&names[..], &PUBLISHED.map(|(_, name)| name)].concat());
    let mut add = |name: &str, figures: Vec<Option<f64>>| {
        let cell = |figure: Option<f64>| figure.map(|x| format!("{x:.3}")).unwrap_or_default();
        table += &row([name.to_owned()].into_iter().chain(figures.into_iter().map(cell)));
    };
    for line in lines {
        add(
            &line.set.name,
            [line.score(0), line.score(1)].into_iter().chain(line.mases()).collect(),
        );
    }
    let published = (2..2 + PUBLISHED.len()).map(|column| mean_score(lines, column));
    let ours = [mean_score(lines, 0), mean_score(lines, 1), None, None];
    add("**Geometric mean score**", ours.into_iter().chain(published).collect());
    table
}

fn interval_table(lines: &[Line]) -> String {
    let mut table = header(&[
        "<Set",
        "Series",
        "Steps",
        "95% covers",
        "At the last step",
        "MSIS",
        "Covers, no period",
        "MSIS, no period",
    ]);
    for Line { set, given, found, .. } in lines {
        table += &row([
            set.name.clone(),
            set.series.len().to_string(),
            set.steps().to_string(),
            percent(given.coverage),
            percent(given.last_coverage),
            format!("{:.2}", given.msis),
            percent(found.coverage),
            format!("{:.2}", found.msis),
        ]);
    }
    table
}

pub fn figures(sets: &[Competition]) -> Result<Vec<Figure>> {
    let lines: Vec<Line> = sets.iter().map(Line::of).collect::<Result<_>>()?;
    let of_sets = |name, error: fn(&Line) -> f64| {
        Figure::summed_up(name, lines.iter().map(|line| (&*line.set.name, error(line))).collect())
    };
    let parts = [
        of_sets("MASE", |line| line.given.mase),
        of_sets("MASE, no period", |line| line.found.mase),
        of_sets("MSIS", |line| line.given.msis),
    ];
    Ok(parts.into_iter().flatten().collect())
}

pub fn report(sets: &[Competition]) -> Result<Section> {
    let line = |set| Line::of(set).with_context(|| format!("in {:?}", set.name));
    let lines: Vec<Line> = sets.iter().map(line).collect::<Result<_>>()?;
    let all = |holds: fn(&Line) -> bool| lines.iter().all(holds);
    let is_mean_within = |column, most| mean_score(&lines, column).is_some_and(|mean| mean <= most);
    Ok(Section::new(accuracy_table(&lines) + "\n" + &interval_table(&lines))
        .target(
            "our seasonal naive gives the published MASE, to its three decimals",
            all(|line| line.published[0].is_none_or(|x| (x - line.seasonal_naive).abs() <= 5e-4)),
        )
        .target("period given, geometric mean at most 0.897", is_mean_within(0, 0.897))
        .target("period given, no set above 1.02", all(|line| line.score(0) <= Some(1.02)))
        .target("no period, geometric mean at most 0.902", is_mean_within(1, 0.902))
        .target("coverage 93% to 97.5%", all(|line| (0.93..=0.975).contains(&line.given.coverage)))
        .target("at least 91% at the last step", all(|line| line.given.last_coverage >= 0.91)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_measures_match_a_worked_example() {
        // The scale is 2. The widths are 2, 4 and 2; one value is 1 below, and the last 0.5 above.
        let case = Case {
            id: String::new(),
            past: vec![0.0, 1.0, 4.0],
            future: vec![5.0, 3.0, f64::NAN, 8.5],
        };
        let intervals = [(3.0, 5.0), (4.0, 8.0), (0.0, 99.0), (6.0, 8.0)]
            .map(|(lower, upper)| Interval { lower, upper });
        let measures = Measures::of(&case, 1, &[4.0, 6.0, 0.0, 6.5], &intervals);
        assert_eq!(measures.mase, (1.0 + 3.0 + 2.0) / 3.0 / 2.0);
        assert!((measures.msis - (8.0 + 40.0 * 1.5) / 3.0 / 2.0).abs() < 1e-12);
        assert_eq!((measures.coverage, measures.last_coverage), (1.0 / 3.0, 0.0));
    }
}
