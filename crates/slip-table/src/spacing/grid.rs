//! The times that follow a series, and the seasons that the calendar suggests for it.

use super::every::{Every, HOUR, MONTH, Step, WEEKDAYS, add_months};
use crate::cell::{DAY, DateOrder, Instant, SECOND, Stamp, TimeFormat, TimeKind, civil};

const DAYS_IN_YEAR: f64 = 365.25;

/// Evenly spaced times, from the last one of a series on.
#[derive(Clone, Debug)]
pub struct Grid {
    format: TimeFormat,
    step: Step,
    start: Instant,
    example: String,
    /// The instants in a nanosecond, unless the times are plain numbers.
    scale: Option<Instant>,
    offset: i32,
    month_end: bool,
}

impl Grid {
    /// `times` are the latest of a series, rising, and `example` spells the last of them. Without
    /// `every`, the step is the one that they keep to; `None` if there is none.
    pub fn new(
        mut format: TimeFormat,
        every: Option<Every>,
        times: &[Instant],
        example: &str,
    ) -> Option<Self> {
        let start = *times.last()?;
        // The example may come from an earlier piece, which had to guess its order.
        let orders = [format.order, DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];
        let fits =
            |&order: &DateOrder| TimeFormat { order, ..format }.parse(example) == Some(start);
        format.order = orders.into_iter().find(fits).unwrap_or(format.order);
        let stamp = Stamp::parse(example, format.order).filter(|_| format.kind == TimeKind::Date);
        let (offset, scale) = (stamp.map_or(0, |stamp| stamp.offset), format.scale(start));
        let dated = scale.filter(|_| format.kind != TimeKind::Clock);
        let dates: Vec<_> = times.iter().filter_map(|time| Some(time / dated?)).collect();
        let step = (every.map(|every| every.0).or_else(|| months(&dates, offset)))
            .or_else(|| days(&dates, offset))
            .or_else(|| fixed(times, format.kind))?;
        let ends_month =
            |time| civil(time, offset).is_some_and(|time| time.day() == time.days_in_month());
        // Times before the last may have been in summer time.
        let month_end = (dates.iter().rev().zip([0, HOUR, HOUR]))
            .all(|(&time, slack)| ends_month(time) || ends_month(time + slack));
        Some(Self { format, step, start, example: example.into(), scale, offset, month_end })
    }

    /// The same steps from another time on.
    #[must_use]
    pub fn starting_at(self, start: Instant) -> Self {
        Self { start, ..self }
    }

    /// The time so many steps on, and its spelling. `None` if it lies off the calendar.
    pub fn after(&self, steps: u64) -> Option<(Instant, String)> {
        let (steps, scale) = (i128::from(steps), self.scale.unwrap_or(1));
        let start = self.start / scale;
        let advance = match self.step {
            Step::Number(length) => length.checked_mul(steps)?,
            Step::Nanoseconds(length) => length.checked_mul(steps)?.checked_mul(scale)?,
            Step::Months(months) => {
                let time =
                    add_months(start, i128::from(months) * steps, self.offset, self.month_end)?;
                (time - start).checked_mul(scale)?
            }
            Step::Days(_) if steps == 0 => 0,
            Step::Days(days) => {
                let each_week = i128::from(days.count_ones());
                let kept = |day: &i128| days & weekday(start + day * DAY, self.offset) != 0;
                let day = (1..=7).filter(kept).nth(((steps - 1) % each_week) as usize)?;
                ((steps - 1) / each_week * 7 + day).checked_mul(DAY * scale)?
            }
        };
        let time = self.start.checked_add(advance)?;
        Some((time, self.format.spell(time, &self.example)?))
    }

    /// Whether some days of the week are no steps.
    pub fn skips_days(&self) -> bool {
        matches!(self.step, Step::Days(_))
    }

    /// The steps in an hour, a day, a week and a year, where there are at least two: 24, 168 and
    /// 8766 for hours, 5 and 260.89 for weekdays, 12 for months. Plain numbers have none.
    pub fn seasons(&self) -> Vec<f64> {
        let Some(scale) = self.scale else { return Vec::new() };
        let day = DAY as f64;
        let in_steps = |step: f64| {
            [day / 24.0, day, 7.0 * day, DAYS_IN_YEAR * day].map(|cycle| cycle / step).to_vec()
        };
        let mut seasons = match self.step {
            Step::Number(length) => in_steps(length as f64 / scale as f64),
            Step::Nanoseconds(length) => in_steps(length as f64),
            Step::Months(months) => vec![12.0 / f64::from(months)],
            Step::Days(days) => {
                [1.0, DAYS_IN_YEAR / 7.0].map(|weeks| weeks * f64::from(days.count_ones())).into()
            }
        };
        seasons.truncate(if self.format.kind == TimeKind::Clock { 2 } else { 4 });
        seasons.retain(|&steps| steps >= 2.0);
        seasons
    }
}

/// The day of the week as a bit, from Monday's up.
fn weekday(time: Instant, offset: i32) -> u8 {
    1 << ((time + Instant::from(offset) * SECOND).div_euclid(DAY) + 3).rem_euclid(7)
}

fn median_gap(times: &[Instant]) -> Option<Instant> {
    let mut gaps: Vec<Instant> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_unstable();
    gaps.get(gaps.len() / 2).copied().filter(|&gap| gap > 0)
}

/// Whether so many tenths of the gaps agree.
fn agree(times: &[Instant], tenths: usize, agrees: impl Fn(Instant, Instant) -> bool) -> bool {
    10 * times.windows(2).filter(|pair| agrees(pair[0], pair[1])).count()
        >= tenths * (times.len() - 1)
}

fn months(dates: &[Instant], offset: i32) -> Option<Step> {
    let months = (median_gap(dates).filter(|&gap| gap >= 28 * DAY)? + MONTH / 2) / MONTH;
    let agrees = |before, after: Instant| {
        let next = [false, true].map(|month_end| add_months(before, months, offset, month_end));
        next.into_iter().flatten().any(|next| (next - after).abs() <= HOUR)
    };
    agree(dates, 9, agrees).then_some(Step::Months(months.try_into().ok()?))
}

/// Daily rows that always pass over the same days of the week, and now and then a holiday.
fn days(dates: &[Instant], offset: i32) -> Option<Step> {
    median_gap(dates).filter(|gap| (gap - DAY).abs() <= HOUR)?;
    // Counted back from the last, whose offset is known, so that summer time moves no day.
    let last = *dates.last()?;
    let day = |time: Instant| last - (last - time + DAY / 2) / DAY * DAY;
    let seen = dates.iter().fold(0, |days, &time| days | weekday(day(time), offset));
    let span = (day(last) - day(dates[0])) / DAY + 1;
    let has_weekend =
        (0..span.min(7)).any(|back| weekday(last - back * DAY, offset) & WEEKDAYS == 0);
    let days = match seen {
        _ if seen | WEEKDAYS == WEEKDAYS && has_weekend => WEEKDAYS,
        // Any other day must have been passed over three times.
        ..0x7f if span >= 21 => seen,
        _ => return None,
    };
    let is_next = |before, after| {
        (1..=7)
            .map(|ahead| day(before) + ahead * DAY)
            .find(|&next| weekday(next, offset) & days != 0)
            == Some(day(after))
    };
    agree(dates, 7, is_next).then_some(Step::Days(days))
}

/// A logger's clock jitters a little, and summer time makes a day an hour longer or shorter.
fn fixed(times: &[Instant], kind: TimeKind) -> Option<Step> {
    let median = median_gap(times)?;
    let slack =
        (median / 50).max(if kind == TimeKind::Date && median % DAY == 0 { HOUR } else { 0 });
    agree(times, 9, |before, after| (after - before - median).abs() <= slack)
        .then_some(Step::Number(median))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cell::Decimal;

    fn seasons(kind: TimeKind, texts: &str) -> Vec<f64> {
        let format = TimeFormat {
            kind,
            order: DateOrder::Dmy,
            decimal: Decimal::Point,
            unpadded: false,
            unitless: false,
        };
        let times: Vec<_> = texts.split(' ').map(|text| format.parse(text).unwrap()).collect();
        let grid = Grid::new(format, None, &times, texts.rsplit(' ').next().unwrap());
        grid.unwrap().seasons().into_iter().map(|steps| (100.0 * steps).round() / 100.0).collect()
    }

    #[test]
    fn the_calendar_suggests_seasons() {
        use TimeKind::{Clock, Date, Number};
        assert_eq!(
            seasons(Date, "2024-01-01T00:00 2024-01-01T00:15"),
            [4.0, 96.0, 672.0, 35_064.0]
        );
        assert_eq!(seasons(Date, "2024-01-01 2024-01-02 2024-01-03"), [7.0, 365.25]);
        assert_eq!(seasons(Date, "2024-01-04 2024-01-05 2024-01-08 2024-01-09"), [5.0, 260.89]);
        assert_eq!(seasons(Date, "2024-01-01 2024-01-08"), [52.18]);
        assert_eq!(seasons(Date, "2024-01 2024-02 2024-03"), [12.0]);
        assert_eq!(seasons(Date, "2024Q1 2024Q2"), [4.0]);
        assert_eq!(seasons(Date, "2023-01-01 2024-01-01"), [0.0; 0]);
        assert_eq!(seasons(Clock, "10:00 11:00"), [24.0]);
        assert_eq!(seasons(Number, "1717200000000 1717203600000"), [24.0, 168.0, 8_766.0]);
        assert_eq!(seasons(Number, "1 2 3"), [0.0; 0]);
    }
}
