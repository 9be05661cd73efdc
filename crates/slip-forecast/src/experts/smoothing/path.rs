//! Paths of a trend and seasons, which add or, for positive data, multiply.

use std::rc::Rc;

use super::trend::Trend;
use crate::experts::outlook::{Past, Path};
use crate::seasons::cycle::Cycle;

/// The seasons on one scale.
struct Seasons {
    cycles: Vec<Cycle>,
    /// Their sum at each row, as earlier cycles had it.
    earlier: Vec<f64>,
    /// The rows before every season has come once.
    first_cycle: usize,
    /// Where zero lies, if the seasons multiply.
    zero: Option<f64>,
}

struct Smooth {
    seasons: Rc<Seasons>,
    trend: Trend,
}

pub(super) fn all(past: &Past) -> Vec<Box<dyn Path>> {
    let mut paths: Vec<Box<dyn Path>> = vec![];
    for zero in [None].into_iter().chain(past.zero.map(Some)) {
        let scaled = |&value: &f64| zero.map_or(value, |zero| (value - zero).ln());
        let mut rest: Vec<f64> = past.values.iter().map(scaled).collect();
        let mut seasons =
            Seasons { cycles: vec![], earlier: vec![0.0; rest.len()], first_cycle: 0, zero };
        for &period in &past.periods {
            let (cycle, earlier) = Cycle::fit(&rest, &past.observed, period);
            rest.iter_mut().enumerate().for_each(|(t, value)| *value -= cycle.at(t));
            seasons.earlier.iter_mut().zip(earlier).for_each(|(sum, each)| *sum += each);
            seasons.cycles.push(cycle);
            seasons.first_cycle = period.round() as usize;
        }
        let seasons = Rc::new(seasons);
        if zero.is_some() {
            rest.iter_mut().for_each(|value| *value = value.exp());
        }
        let trends = Trend::both(&rest, &past.observed);
        paths.extend(trends.map(|trend| Box::new(Smooth { seasons: seasons.clone(), trend }) as _));
    }
    paths
}

impl Smooth {
    fn joined(&self, trend: f64, season: f64) -> f64 {
        match self.seasons.zero {
            None => trend + season,
            Some(zero) => zero + trend * season.exp(),
        }
    }
}

impl Path for Smooth {
    fn first_row(&self) -> usize {
        self.seasons.first_cycle
    }

    fn backtest(&self, lead: usize, first: usize, forecasts: &mut [f64]) {
        let parts = self.trend.ahead(first - lead, lead).zip(&self.seasons.earlier[first..]);
        for (forecast, (trend, &season)) in forecasts.iter_mut().zip(parts) {
            *forecast = self.joined(trend, season);
        }
    }

    fn forecast(&self, lead: usize) -> f64 {
        let last = self.seasons.earlier.len() - 1;
        let season = self.seasons.cycles.iter().map(|cycle| cycle.at(last + lead)).sum();
        self.joined(self.trend.ahead(last, lead).sum(), season)
    }
}
