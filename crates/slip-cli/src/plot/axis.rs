//! Ticks for numbers of any size and offset, and for the calendar.

use std::sync::Arc;

use kuva::{DateTimeAxis, DateUnit, TickFormat};

use super::trace::Extent;
use slip_table::{TimeFormat, TimeKind};

const MOST_TICKS: f64 = 7.0;
const DAY: f64 = 86_400.0;
/// The Gregorian calendar's mean, by which no year begins over two days off.
const YEAR: f64 = 365.2425 * DAY;

/// An axis drawn in units of its own tick step, counted from its first tick, so that a range of
/// 1e-9 or one of 0.001 around 1e7 is no special case for the plotting library.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    origin: f64,
    step: f64,
    /// In the axis' own units.
    pub range: (f64, f64),
}

impl Scale {
    /// Round ticks over the extent, widened on each side by `margin` times its width.
    pub fn numeric(extent: Extent, margin: f64) -> Self {
        Self::with_step(extent, margin, 0.0)
    }

    fn with_step(extent: Extent, margin: f64, least_step: f64) -> Self {
        let extent = if extent.is_none() { Extent::at(0.0) } else { extent };
        let size = extent.low.abs().max(extent.high.abs());
        let pad = match extent.width() > (size * 1e-14).max(1e-300) {
            true => margin * extent.width(),
            false if size > 1e-290 => size / 100.0,
            false => 1.0,
        };
        let (low, high) = (extent.low - pad, extent.high + pad);
        let least = ((high - low) / MOST_TICKS).max(least_step);
        let power = 10_f64.powf(least.log10().floor());
        let step = power
            * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= least).unwrap_or(10.0);
        let origin = (low / step).floor() * step;
        Self { origin, step, range: ((low - origin) / step, (high - origin) / step) }
    }

    /// Values as they are, for an axis with ticks of its own.
    pub fn identity(extent: Extent) -> Self {
        Self { origin: 0.0, step: 1.0, range: (extent.low, extent.high) }
    }

    /// The value's place on the axis, held within it.
    pub fn place(&self, value: f64) -> f64 {
        ((value - self.origin) / self.step).clamp(self.range.0, self.range.1)
    }

    pub fn labels(self) -> TickFormat {
        let finest = (self.step.log10() + 1e-9).floor();
        let largest = self.origin.abs().max((self.origin + self.range.1 * self.step).abs());
        let magnitude = largest.log10().floor();
        TickFormat::Custom(Arc::new(move |tick| {
            let value = ((self.origin / self.step).round() + tick.round()) * self.step + 0.0;
            match value == 0.0 {
                true => "0".into(),
                false if magnitude < -4.0 || finest > 6.0 => {
                    format!("{value:.*e}", (magnitude - finest).max(0.0) as usize)
                }
                false => format!("{value:.*}", (-finest).max(0.0) as usize),
            }
        }))
    }
}

pub struct TimeAxis {
    pub scale: Scale,
    pub calendar: Option<DateTimeAxis>,
    /// Its numbers are the seconds from its left edge.
    pub counts_seconds: bool,
    /// The time at the scale's zero, and the length of its unit.
    start: f64,
    unit: f64,
}

impl TimeAxis {
    pub fn new(format: Option<TimeFormat>, times: Extent, most_ticks: f64) -> Self {
        let kind = format.map_or(TimeKind::Number, |format| format.kind);
        let calendar = calendar(format, times, most_ticks);
        let counts_seconds = kind != TimeKind::Number && times.width() < 3.0;
        // Years go as numbers, since the library would count its ticks from the first year shown.
        let in_years = kind == TimeKind::Date && calendar.is_none() && !counts_seconds;
        let (start, unit) = match counts_seconds {
            true => (times.low, 1.0),
            false if in_years => (-1_970.0 * YEAR, YEAR),
            false => (0.0, 1.0),
        };
        let shown = Extent { low: (times.low - start) / unit, high: (times.high - start) / unit };
        let scale = match calendar {
            Some(_) => Scale::identity(times),
            None => Scale::with_step(shown, 0.0, if in_years { 1.0 } else { 0.0 }),
        };
        Self { scale, calendar, counts_seconds, start, unit }
    }

    pub fn place(&self, time: f64) -> f64 {
        self.scale.place((time - self.start) / self.unit)
    }
}

/// Calendar ticks, unless the times are plain numbers, or span a few seconds or several years.
fn calendar(format: Option<TimeFormat>, extent: Extent, most_ticks: f64) -> Option<DateTimeAxis> {
    let dated = match format?.kind {
        TimeKind::Date => true,
        TimeKind::Clock => false,
        _ => return None,
    };
    let clock = if dated { "%b %d %H:%M" } else { "%H:%M" };
    let units: [(DateUnit, f64, &[usize], &str); 5] = [
        (DateUnit::Second, 1.0, &[1, 2, 5, 10, 15, 30], "%H:%M:%S"),
        (DateUnit::Minute, 60.0, &[1, 2, 5, 10, 15, 30], "%H:%M"),
        (DateUnit::Hour, 3_600.0, &[1, 2, 3, 6, 12], clock),
        (DateUnit::Day, DAY, &[1, 2, 3, 7, 14], if dated { "%Y-%m-%d" } else { "day %j" }),
        (DateUnit::Month, 30.0 * DAY, &[1, 2, 3, 6], "%b %Y"),
    ];
    let axis = units.into_iter().find_map(|(unit, seconds, steps, format)| {
        let &step =
            steps.iter().find(|&&step| step as f64 * seconds * most_ticks >= extent.width())?;
        Some(DateTimeAxis { unit, step, format: format.into() })
    });
    axis.filter(|_| extent.width() >= 3.0)
}
