//! Alarms, scored by the standard profile of the Numenta Anomaly Benchmark (NAB).

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use slip_series::{Clock, Forecaster, Model, Series};

use super::Figure;
use super::section::Section;
use crate::data::incident::Stream;
use crate::page::{header, row};

/// What a false alarm costs, where a missed incident costs 1.
const FALSE_ALARM: f64 = 0.11;

/// The rows for which a plain threshold keeps quiet after an alarm, or it would score about 0.
const REST: usize = 50;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Tally {
    points: f64,
    windows: usize,
    caught: usize,
    false_alarms: usize,
}

/// NAB's credit for an alarm so many windows' lengths past a window's end.
fn credit(position: f64) -> f64 {
    if position > 3.0 { -1.0 } else { 2.0 / (1.0 + (5.0 * position).exp()) - 1.0 }
}

impl Tally {
    /// Counts a stream's alarms, which are rows in rising order.
    fn add(&mut self, stream: &Stream, alarms: impl IntoIterator<Item = usize>) {
        let probation = (stream.values.len() * 15 / 100).min(750);
        let mut latest_caught = None;
        self.windows += stream.windows.len();
        self.points -= stream.windows.len() as f64;
        for alarm in alarms.into_iter().filter(|&alarm| alarm >= probation) {
            let window = stream.windows.iter().rfind(|&&(first, _)| first <= alarm);
            let (past_end, span) = window.map_or((f64::INFINITY, 1.0), |&(first, last)| {
                (alarm as f64 - last as f64, (last - first) as f64)
            });
            if past_end > 0.0 {
                self.points += FALSE_ALARM * credit(past_end / span);
                self.false_alarms += 1;
            } else if latest_caught != window {
                self.points += 1.0 + credit((past_end - 1.0) / (span + 1.0)) / credit(-1.0);
                self.caught += 1;
                latest_caught = window;
            }
        }
    }

    /// 0 for silence, and 100 for an alarm on each window's first row and no other.
    fn score(&self) -> f64 {
        100.0 * (self.points + self.windows as f64) / (2 * self.windows) as f64
    }

    fn markdown(&self, name: &str) -> String {
        let caught = format!("{} of {}", self.caught, self.windows);
        row([name, &format!("{:.1}", self.score()), &caught, &self.false_alarms.to_string()])
    }
}

/// The size of each row's surprise, and the rows with an alarm.
fn watch(stream: &Stream, sensitivity: f64) -> Result<(Vec<f64>, Vec<usize>)> {
    let forecaster = Forecaster::builder(0, 1).alarm_sensitivity(sensitivity).build()?;
    let rows = Vec::from_iter(stream.values.iter().map(|&value| ("", None, [value])));
    let (mut surprises, mut alarms) = (vec![], vec![]);
    Series::new(Clock::numbers(), Model::new(forecaster)).update(&rows[..], None, |_, model| {
        alarms.extend(model.forecaster().and_then(|it| it.alarm(0)).map(|_| surprises.len()));
        surprises.push(model.forecaster().and_then(|it| it.surprise(0)).unwrap_or(0.0).abs());
    })?;
    Ok((surprises, alarms))
}

/// The alarms' tally, and the surprises of each stream.
fn tally(streams: &[Stream], sensitivity: f64) -> Result<(Tally, Vec<Vec<f64>>)> {
    let run = |one: &Stream| watch(one, sensitivity).with_context(|| format!("in {:?}", one.name));
    let (surprises, alarms): (Vec<_>, Vec<_>) =
        streams.par_iter().map(run).collect::<Result<_>>()?;
    let mut tally = Tally::default();
    streams.iter().zip(alarms).for_each(|(stream, alarms)| tally.add(stream, alarms));
    Ok((tally, surprises))
}

pub fn figure(streams: &[Stream]) -> Result<Figure> {
    Ok(Figure::headline("100 − alarm score", 100.0 - tally(streams, 1.0)?.0.score()))
}

pub fn report(streams: &[Stream]) -> Result<Section> {
    ensure!(streams.iter().any(|stream| !stream.windows.is_empty()), "no incident is labelled");
    let mut table = header(&["<Detector", "Score", "Incidents caught", "False alarms"]);
    let mut measure = |name: &str, sensitivity: f64| -> Result<(f64, Vec<Vec<f64>>)> {
        let (tally, surprises) = tally(streams, sensitivity)?;
        table += &tally.markdown(name);
        Ok((tally.score(), surprises))
    };
    let (score, runs) = measure("**Alarms, at the default**", 1.0)?;
    measure("Sensitivity 1/4", 0.25)?;
    measure("Sensitivity 4", 4.0)?;
    let past = |threshold: f64| {
        let mut tally = Tally::default();
        for (stream, surprises) in streams.iter().zip(&runs) {
            let mut alarms: Vec<_> =
                (0..surprises.len()).filter(|&at| surprises[at] > threshold).collect();
            alarms.dedup_by(|later, earlier| *later - *earlier <= REST);
            tally.add(stream, alarms);
        }
        tally
    };
    let thresholds = (8..80).map(|eighths| (f64::from(eighths) / 8.0).exp2());
    let best = thresholds.map(past).max_by(|a, b| a.points.total_cmp(&b.points));
    table += &best.unwrap_or_default().markdown("`surprise` past its best threshold");
    Ok(Section::new(table).target("alarms score at least 75", score >= 75.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A thousand rows, so the first 150 do not count.
    fn tally(alarms: &[usize]) -> Tally {
        let windows = vec![(300, 399), (800, 899)];
        let mut tally = Tally::default();
        let stream = Stream { name: String::new(), windows, values: vec![0.0; 1000] };
        tally.add(&stream, alarms.iter().copied());
        tally
    }

    #[test]
    fn silence_scores_0_and_perfection_100() {
        assert_eq!(tally(&[]).score(), 0.0);
        assert_eq!(tally(&[149, 300, 301, 399, 800]).score(), 100.0);
    }

    #[test]
    fn the_points_match_a_worked_example() {
        // Row 150 precedes every window: -0.11. Row 350 is halfway: tanh(1.25) / tanh(2.5) = 0.85979.
        // Row 432 is a third of a window late: -0.11 tanh(5 / 6) = -0.07505. Row 700 is over three
        // windows late: -0.11. The second window is missed: -1.
        let tally = tally(&[150, 350, 360, 432, 700]);
        assert!((tally.points - -0.43526).abs() < 1e-5, "{tally:?}");
        assert!((tally.score() - 39.118).abs() < 1e-3);
        assert_eq!((tally.caught, tally.false_alarms), (1, 3));
    }
}
