//! Rows that swing up and down so often that their lines would fill a panel.

use super::trace::{Extent, Point};

/// Lines can be told apart while they cross a panel's height at most so often.
const WIDE_CROSSINGS: f64 = 130.0;
const CLOSE_CROSSINGS: f64 = 50.0;

/// A crowded panel is drawn in about so many stretches, or down to half as many.
const STRETCHES: usize = 120;

/// How often a line through the points' extremes crosses their range.
fn crossings<'a>(points: impl Iterator<Item = &'a Point>) -> f64 {
    let drawn =
        points.map(|point| if point.value.is_none() { point.prediction } else { point.value });
    let drawn = Vec::from_iter(drawn.filter(|extent| !extent.is_none()));
    let ends = Vec::from_iter(drawn.iter().flat_map(|extent| [extent.low, extent.high]));
    travel(&ends)
        / drawn.into_iter().fold(Extent::NONE, Extent::union).width().max(f64::MIN_POSITIVE)
}

fn travel(values: &[f64]) -> f64 {
    values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).filter(|step| step.is_finite()).sum()
}

pub fn is_crowded(past: &[Point], forecast: &[Point]) -> bool {
    crossings(past.iter().chain(forecast)) > WIDE_CROSSINGS
}

/// As many points on each side of the forecast's start as a close-up can show.
pub fn nearest<'a>(past: &'a [Point], forecast: &'a [Point]) -> (&'a [Point], &'a [Point]) {
    let halved = (0..).map(|halvings| past.len().max(forecast.len()) >> halvings);
    let mut sides = halved.map(|most| {
        (&past[past.len().saturating_sub(most)..], &forecast[..most.min(forecast.len())])
    });
    sides
        .find(|(past, forecast)| crossings(past.iter().chain(*forecast)) <= CLOSE_CROSSINGS)
        .expect("no points cross nothing")
}

/// Both, merged into stretches. Their length is the one whose means run smoothest, which is a whole
/// number of cycles if there are any.
pub fn stretches(past: &[Point], forecast: &[Point]) -> [Vec<Point>; 2] {
    let merged = |points: &[Point]| {
        let least = ((past.len() + forecast.len()) / STRETCHES).max(2);
        let of_length = |length: usize| {
            // What is left over joins the first stretch, whose mean matters least.
            let (first, rest) = points.split_at((points.len() % length + length).min(points.len()));
            let stretches = [first].into_iter().chain(rest.chunks(length));
            Vec::from_iter(stretches.filter_map(|it| it.iter().copied().reduce(Point::union)))
        };
        let roughness = |stretches: &Vec<Point>| {
            let means = stretches
                .iter()
                .map(|it| if it.value.is_none() { it.mean_prediction() } else { it.mean_value() });
            travel(&Vec::from_iter(means.map(|it| it.low))) / stretches.len() as f64
        };
        let all = (least..=2 * least).map(of_length);
        all.min_by(|a, b| roughness(a).total_cmp(&roughness(b))).unwrap_or_default()
    };
    // A short forecast is better seen whole.
    [
        merged(past),
        if crossings(forecast.iter()) > CLOSE_CROSSINGS / 4.0 {
            merged(forecast)
        } else {
            forecast.into()
        },
    ]
}
