//! Regular steps in time: given by `--every`, or found in the latest times of a series.

use std::fmt;
use std::str::FromStr;

use jiff::civil::DateTime;
use jiff::{Span, SpanRelativeTo};
use serde::{Deserialize, Serialize};

use super::{DAY, Instant, SECOND, TimeFormat, TimeKind, UNIT, calendar, parse_number};
use crate::error::{Error, Result};
use crate::table::Decimal;

/// The Gregorian calendar's mean month.
const MONTH: Instant = DAY * 146_097 / 4_800;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Spacing {
    Fixed(Instant),
    Months(i32),
}

/// The value of `--every`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Every {
    spacing: Spacing,
    has_unit: bool,
}

impl FromStr for Every {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let number = parse_number(text, Decimal::Point);
        match number.map(Spacing::Fixed).or_else(|| span_with_unit(text)) {
            Some(spacing) if spacing.length() > 0 => {
                Ok(Self { spacing, has_unit: number.is_none() })
            }
            _ => {
                Err("give a positive span such as 500ms, 10s, 15min, 1h, 1d, 1w, 3mo or 1y, or a \
                      plain number for a column of numbers")
            }
        }
    }
}

fn span_with_unit(text: &str) -> Option<Spacing> {
    let span: Span = text.to_lowercase().parse().ok()?;
    let months = 12 * i32::from(span.get_years()) + span.get_months();
    let rest = span.years(0).months(0).to_duration(SpanRelativeTo::days_are_24_hours()).ok()?;
    match (months, rest.as_nanos()) {
        (0, length) => Some(Spacing::Fixed(length)),
        (months, 0) => Some(Spacing::Months(months)),
        _ => None,
    }
}

impl Every {
    /// The spacing, if it suits the time column.
    pub fn for_column(self, format: Option<&TimeFormat>) -> Result<Spacing> {
        let problem = match (format.map(|format| format.kind), self.spacing) {
            (None, _) => "--every needs a time column: name it with --time",
            (Some(TimeKind::Label), _) => {
                "--every needs dates, times or numbers in the time column"
            }
            (Some(TimeKind::Number), _) if self.has_unit => {
                "the time column holds plain numbers: give --every as a number too, such as 60"
            }
            (Some(TimeKind::Date | TimeKind::Clock), _) if !self.has_unit => {
                "the time column holds dates or times: give --every a unit, such as 15min or 1d"
            }
            _ => return Ok(self.spacing),
        };
        Err(Error::Usage(problem.into()))
    }
}

impl Spacing {
    fn length(self) -> Instant {
        match self {
            Self::Fixed(length) => length,
            Self::Months(months) => Instant::from(months) * MONTH,
        }
    }

    /// The nearest whole number of steps in a gap.
    #[inline]
    pub fn steps_in(self, gap: Instant) -> Instant {
        let length = self.length();
        if gap == length { 1 } else { (gap + length / 2) / length }
    }

    /// The step that nine in ten of the gaps between these times agree on.
    pub(super) fn of(times: &[Instant], kind: TimeKind, offset: i32) -> Option<Self> {
        let mut gaps: Vec<Instant> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_unstable();
        let median = *gaps.get(gaps.len() / 2).filter(|&&gap| gap > 0)?;
        let most = |agreeing: usize| 10 * agreeing >= 9 * gaps.len();
        if kind == TimeKind::Date && median >= 28 * DAY {
            let months = Self::Months(i32::try_from(Self::Months(1).steps_in(median)).ok()?);
            let agrees = |pair: &&[Instant]| {
                [false, true].into_iter().any(|month_end| {
                    // An hour's slack, for summer time.
                    let next = months.after(pair[0], 1, offset, month_end);
                    next.is_some_and(|next| (next - pair[1]).abs() <= DAY / 24)
                })
            };
            if most(times.windows(2).filter(agrees).count()) {
                return Some(months);
            }
        }
        // A logger's clock jitters a little.
        let near = gaps.iter().filter(|&&gap| (gap - median).abs() <= median / 50).count();
        most(near).then_some(Self::Fixed(median))
    }

    fn after(self, start: Instant, steps: u64, offset: i32, month_end: bool) -> Option<Instant> {
        match self {
            Self::Fixed(length) => start.checked_add(length.checked_mul(steps.into())?),
            Self::Months(months) => {
                let span = Span::new().try_months(i64::from(months) * steps as i64).ok()?;
                let time = calendar::civil(start, offset)?.checked_add(span).ok()?;
                Some(calendar::instant(if month_end { time.last_of_month() } else { time }, offset))
            }
        }
    }
}

/// The times that follow the last one of a series.
#[derive(Clone, Debug)]
pub struct Grid {
    format: TimeFormat,
    spacing: Spacing,
    start: Instant,
    example: String,
    offset: i32,
    month_end: bool,
}

impl Grid {
    /// `times` are the latest of the series, oldest first; `example` spells the last of them.
    pub(super) fn new(
        format: TimeFormat,
        given: Option<Spacing>,
        times: &[Instant],
        example: &str,
    ) -> Option<Self> {
        let stamp =
            calendar::parse(example, format.order).filter(|_| format.kind == TimeKind::Date);
        let offset = stamp.map_or(0, |stamp| stamp.offset);
        let spacing = given.or_else(|| Spacing::of(times, format.kind, offset))?;
        let ends_month = |time: DateTime| time.day() == time.days_in_month();
        let month_end = matches!(spacing, Spacing::Months(_))
            && (times.iter().rev().take(3))
                .all(|&time| calendar::civil(time, offset).is_some_and(ends_month));
        let (start, example) = (*times.last()?, example.into());
        Some(Self { format, spacing, start, example, offset, month_end })
    }

    /// The time so many steps on, and its spelling. `None` if it lies off the calendar.
    pub fn after(&self, steps: u64) -> Option<(Instant, String)> {
        let time = self.spacing.after(self.start, steps, self.offset, self.month_end)?;
        Some((time, self.format.spell(time, &self.example)?))
    }
}

impl fmt::Display for Every {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.spacing {
            Spacing::Months(months) => write!(formatter, "{months}mo"),
            Spacing::Fixed(length) if self.has_unit => {
                write!(formatter, "{}s", length as f64 / SECOND as f64)
            }
            Spacing::Fixed(length) => write!(formatter, "{}", length as f64 / UNIT as f64),
        }
    }
}
