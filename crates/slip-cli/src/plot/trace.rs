//! What a plot needs of a series, in memory that does not grow with its length.

use std::collections::VecDeque;

use slip_forecast::{Alarm, Incident};
use slip_series::Estimate;
use slip_table::{Instant, TimeFormat};

use super::crowding;

/// Between one and two for each pixel of a plot's width.
const MOST_POINTS: usize = 2_048;
/// The least and the most rows in the close-up of a series' end. Before a forecast it has fewer, or a
/// short one would be a sliver.
const CLOSE_UP: (usize, usize) = (150, 20_000);
const BEFORE_FORECAST: usize = 35;

/// The least and greatest of some values. NaN if there are none.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub low: f64,
    pub high: f64,
}

impl Extent {
    pub const NONE: Self = Self::at(f64::NAN);

    pub const fn at(value: f64) -> Self {
        Self { low: value, high: value }
    }

    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn is_none(self) -> bool {
        self.low.is_nan()
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }
}

/// One row, or several in a row. Keeping their extremes means that no spike is thinned away.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub x: Extent,
    pub value: Extent,
    pub prediction: Extent,
    pub band: Extent,
    /// The time and the value of the first alarm.
    pub alarm: Option<(f64, f64)>,
    observed: Mean,
    predicted: Mean,
}

/// A sum and a number.
#[derive(Clone, Copy, Debug)]
struct Mean(f64, f64);

impl Mean {
    fn of(value: f64) -> Self {
        if value.is_nan() { Self(0.0, 0.0) } else { Self(value, 1.0) }
    }

    fn with(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl Point {
    fn new(x: f64, value: f64, estimate: &Estimate) -> Self {
        let band = Extent { low: estimate.lower, high: estimate.upper };
        Self {
            x: Extent::at(x),
            value: Extent::at(value),
            prediction: Extent::at(estimate.mean),
            band,
            alarm: None,
            observed: Mean::of(value),
            predicted: Mean::of(estimate.mean),
        }
    }

    /// The prediction as it is drawn. Over many rows its extremes would paint over the data's.
    pub fn prediction_line(&self) -> Extent {
        if self.predicted.1 >= 4.0 { self.mean_prediction() } else { self.prediction }
    }

    pub fn mean_value(&self) -> Extent {
        Extent::at(self.observed.0 / self.observed.1)
    }

    pub fn mean_prediction(&self) -> Extent {
        Extent::at(self.predicted.0 / self.predicted.1)
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            x: self.x.union(other.x),
            value: self.value.union(other.value),
            prediction: self.prediction.union(other.prediction),
            band: self.band.union(other.band),
            alarm: self.alarm.or(other.alarm),
            observed: self.observed.with(other.observed),
            predicted: self.predicted.with(other.predicted),
        }
    }
}

/// Points that are merged in pairs whenever there are too many.
#[derive(Clone, Debug, Default)]
pub struct Thinned {
    pub points: Vec<Point>,
    rows: u64,
    halvings: u32,
}

impl Thinned {
    fn add(&mut self, point: Point) {
        if self.rows >> self.halvings == MOST_POINTS as u64 {
            self.points = self.points.chunks(2).map(|pair| pair[0].union(pair[1])).collect();
            self.halvings += 1;
        }
        match self.points.get_mut((self.rows >> self.halvings) as usize) {
            Some(open) => *open = open.union(point),
            None => self.points.push(point),
        }
        self.rows += 1;
    }
}

/// One output of one series.
#[derive(Clone, Debug)]
pub struct Trace {
    /// `None` if the rows go by number.
    pub format: Option<TimeFormat>,
    pub past: Thinned,
    pub forecast: Thinned,
    latest: VecDeque<Point>,
    close_up: usize,
}

impl Trace {
    /// `ahead` is the length of the forecast that will follow.
    pub fn new(format: Option<TimeFormat>, ahead: usize) -> Self {
        let close_up =
            if ahead == 0 { CLOSE_UP.0 } else { (3 * ahead).clamp(BEFORE_FORECAST, CLOSE_UP.1) };
        Self {
            format,
            past: Thinned::default(),
            forecast: Thinned::default(),
            latest: VecDeque::new(),
            close_up,
        }
    }

    pub fn add(
        &mut self,
        time: Option<Instant>,
        step: u64,
        value: f64,
        estimate: &Estimate,
        incident: Option<Incident>,
    ) {
        let x = match (self.format, time) {
            (Some(format), Some(time)) => format.coordinate(time),
            (Some(_), None) => return,
            (None, _) => step as f64,
        };
        // A spike is known only once the stream is back, and is marked where it was.
        let spike = incident.filter(|it| it.alarm == Alarm::Spike && it.age > 0);
        let spike = spike.and_then(|it| self.latest.iter().nth_back(it.age as usize - 1));
        let place = spike.map_or((x, value), |it| (it.x.low, it.value.low));
        let alarm = incident.map(|_| place).filter(|it| !it.1.is_nan());
        self.push(Point { alarm, ..Point::new(x, value, estimate) });
    }

    fn push(&mut self, point: Point) {
        self.past.add(point);
        if self.latest.len() == self.close_up {
            self.latest.pop_front();
        }
        self.latest.push_back(point);
    }

    /// Breaks its lines, before the row that ends a gap.
    pub fn interrupt(&mut self) {
        if let Some(last) = self.latest.back().filter(|last| !last.prediction.is_none()) {
            self.push(Point::new(last.x.high, f64::NAN, &Estimate::NONE));
        }
    }

    /// Where times could not be continued, the steps are drawn at the recent mean spacing.
    pub fn add_forecast(&mut self, time: Option<Instant>, step: u64, estimate: &Estimate) {
        let x = match (self.format.zip(time), self.latest.front().zip(self.latest.back())) {
            (Some((format, time)), _) => format.coordinate(time),
            (None, Some((first, last))) => {
                let spacing = (last.x.low - first.x.low) / (self.latest.len() - 1) as f64;
                last.x.low + step as f64 * if spacing > 0.0 { spacing } else { 1.0 }
            }
            (None, None) => {
                self.format = None;
                step as f64
            }
        };
        self.forecast.add(Point::new(x, f64::NAN, estimate));
    }

    /// An estimate with no interval.
    pub fn point(mean: f64) -> Estimate {
        let mut estimate = Estimate::NONE;
        estimate.mean = mean;
        estimate
    }

    /// Whether it has nothing other than zero, but for its first guesses.
    pub fn is_zero(&self) -> bool {
        let settled =
            self.past.points[self.past.points.len() / 2..].iter().chain(&self.forecast.points);
        !settled.into_iter().any(|it| {
            let both = it.value.union(it.prediction);
            both.low < 0.0 || both.high > 0.0
        })
    }

    pub fn is_crowded(&self) -> bool {
        crowding::is_crowded(&self.past.points, &self.forecast.points)
    }

    /// The latest rows and the first steps of the forecast, if they are worth a closer look.
    pub fn close_up(&self) -> Option<[Vec<Point>; 2]> {
        (self.past.rows > 3 * self.close_up.max(CLOSE_UP.0) as u64 || self.is_crowded()).then(
            || {
                let latest = Vec::from_iter(self.latest.iter().copied());
                let (past, forecast) = crowding::nearest(&latest, &self.forecast.points);
                let mut thinned = Thinned::default();
                past.iter().for_each(|&point| thinned.add(point));
                [thinned.points, forecast.into()]
            },
        )
    }
}
