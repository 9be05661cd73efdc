//! The steps of `slip-series`' clock, for times that are text.

use std::fmt;
use std::str::FromStr;

use slip_series::Clock;

use crate::cell::{Instant, TimeFormat, TimeKind, zone_of};
use crate::error::{Error, ErrorKind, Result};

/// A step in time, parsed from and shown as text: a span such as `500ms`, `15min`, `1d` or `3mo`;
/// `weekday`, for Monday to Friday; or a number, for a column of numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Every(slip_series::Every);

impl FromStr for Every {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        text.parse().map(Self).map_err(|error| Error::new(ErrorKind::Options, error.to_string()))
    }
}

impl fmt::Display for Every {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl Every {
    /// Whether it can step through such times. Unix times take a span or a number.
    pub fn suits(self, format: TimeFormat) -> bool {
        match format.kind {
            TimeKind::Label => false,
            kind if self.0.is_number() => kind == TimeKind::Number,
            _ => !format.unitless,
        }
    }

    /// How many steps after `start` the row at `time` lies, to the nearest, and that step's own
    /// time. `text` is the row's spelling of its time.
    pub fn nearest(
        self,
        format: TimeFormat,
        start: Instant,
        time: Instant,
        text: &str,
    ) -> (i128, Instant) {
        format.clock(Some(self)).nearest(start, time, text).unwrap_or((1, time))
    }
}

impl TimeFormat {
    /// The clock of such times, whose labels are their text. Check first that `every`
    /// [suits](Every::suits) them: with a step that is a plain number, they count as numbers.
    pub fn clock(self, every: Option<Every>) -> Clock {
        let clock = match self.kind {
            _ if every.is_some_and(|every| every.0.is_number()) => Clock::numbers(),
            TimeKind::Date => Clock::dates().in_zone_of_labels(zone_of),
            TimeKind::Clock => Clock::times_of_day(),
            TimeKind::Number | TimeKind::Label => Clock::numbers(),
        };
        every.and_then(|every| clock.clone().every(every.0).ok()).unwrap_or(clock)
    }
}

/// Evenly spaced times, from the last one of a series on.
#[derive(Clone, Debug)]
pub struct Grid {
    times: slip_series::time::Grid,
    format: TimeFormat,
    example: String,
}

impl Grid {
    /// `times` are the latest of a series, rising, and `example` spells the last of them. Without
    /// `every`, the step is the one that they keep to; `None` if there is none.
    pub fn new(
        format: TimeFormat,
        every: Option<Every>,
        times: &[Instant],
        example: &str,
    ) -> Option<Self> {
        let format = format.as_in(example, *times.last()?);
        Some(Self::spelled(format.clock(every).grid(times, example)?, format, example))
    }

    /// These times, spelled in this format as `example` is.
    pub fn spelled(times: slip_series::time::Grid, format: TimeFormat, example: &str) -> Self {
        Self { times, format, example: example.into() }
    }

    /// The same steps from another time on.
    #[must_use]
    pub fn starting_at(self, start: Instant) -> Self {
        Self { times: self.times.starting_at(start), ..self }
    }

    /// The time so many steps on, and its spelling. `None` if it lies off the calendar.
    pub fn after(&self, steps: u64) -> Option<(Instant, String)> {
        let time = self.times.after(steps)?;
        Some((time, self.format.spell(time, &self.example)?))
    }

    /// Whether some days of the week are no steps.
    pub fn skips_days(&self) -> bool {
        self.times.skips_days()
    }

    /// The steps in an hour, a day, a week and a year, where there are at least two: 24, 168 and
    /// 8766 for hours, 5 and 260.89 for weekdays, 12 for months. Plain numbers have none.
    pub fn seasons(&self) -> Vec<f64> {
        self.times.seasons()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid(kind: TimeKind, texts: &str) -> Grid {
        let format = TimeFormat::plain(kind);
        let times: Vec<_> = texts.split(' ').map(|text| format.parse(text).unwrap()).collect();
        Grid::new(format, None, &times, texts.rsplit(' ').next().unwrap()).unwrap()
    }

    #[test]
    fn the_calendar_suggests_seasons() {
        use TimeKind::{Clock, Date, Number};
        for (kind, texts, seasons) in [
            (Date, "2024-01-01T00:00 2024-01-01T00:15", &[4.0, 96.0, 672.0, 35_064.0][..]),
            (Date, "2024-01-01 2024-01-02 2024-01-03", &[7.0, 365.25]),
            (Date, "2024-01-04 2024-01-05 2024-01-08 2024-01-09", &[5.0, 260.89]),
            (Date, "2024-01-01 2024-01-08", &[52.18]),
            (Date, "2024-01 2024-02 2024-03", &[12.0]),
            (Date, "2024Q1 2024Q2", &[4.0]),
            (Date, "2023-01-01 2024-01-01", &[]),
            (Clock, "10:00 11:00", &[24.0]),
            (Number, "1717200000000 1717203600000", &[24.0, 168.0, 8_766.0]),
            (Number, "1 2 3", &[]),
        ] {
            let found = grid(kind, texts).seasons().into_iter();
            let found = Vec::from_iter(found.map(|steps| (100.0 * steps).round() / 100.0));
            assert_eq!(found, seasons, "{texts}");
        }
    }

    #[test]
    fn steps_are_counted_and_spelled() {
        let months = grid(TimeKind::Date, "2024-01 2024-02");
        let (time, text) = months.after(3).unwrap();
        assert_eq!(text, "2024-05");
        let every: Every = "1mo".parse().unwrap();
        let start = months.after(0).unwrap().0;
        assert_eq!(every.nearest(months.format, start, time + 1, &text), (3, time + 1));
    }
}
