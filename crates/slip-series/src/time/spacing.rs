//! The step that a series' latest times keep to.

use jiff::civil::Date;

use super::every::{Unit, WORKING_DAYS};
use super::{DAY, HOUR, Instant, MONTH, to_civil, weekday};

/// The tenths of the gaps that must agree with a step, and with working days, which have holidays.
const AGREEMENT: usize = 9;
const AGREEMENT_OF_WEEKDAYS: usize = 7;
/// A logger's clock jitters by up to one part in so many of its step.
const JITTER: Instant = 50;

fn gaps(times: &[Instant]) -> impl Iterator<Item = Instant> {
    times.windows(2).map(|pair| pair[1] - pair[0])
}

/// The lesser of the middle two, if they are even in number. `None` unless it is above zero.
pub(crate) fn median_gap<'a>(times: impl IntoIterator<Item = &'a Instant>) -> Option<Instant> {
    let mut gaps = Vec::from_iter(gaps(&Vec::from_iter(times.into_iter().copied())));
    gaps.sort_unstable();
    gaps.get(gaps.len().checked_sub(1)? / 2).copied().filter(|&gap| gap > 0)
}

fn agree<T>(items: &[T], tenths: usize, agrees: impl Fn(&T, &T) -> bool) -> bool {
    let agreeing = items.windows(2).filter(|pair| agrees(&pair[0], &pair[1])).count();
    10 * agreeing >= tenths * (items.len() - 1)
}

/// Local times, each moved to the last one's time of day on the nearest day. Where only the last
/// offset from UTC is known, summer time would otherwise move an earlier midnight to another day.
pub(super) fn snapped(locals: &[Instant]) -> impl DoubleEndedIterator<Item = Instant> {
    let last = locals.last().copied().unwrap_or(0);
    locals.iter().map(move |time| last - (last - time + DAY / 2).div_euclid(DAY) * DAY)
}

/// `times` are the `locals` in the column's own instants, of which a nanosecond has `scale`.
pub(super) fn by_calendar(locals: &[Instant], times: &[Instant], scale: Instant) -> Option<Unit> {
    let gap = median_gap(locals).filter(|&gap| gap >= DAY - HOUR)?;
    let days: Vec<Instant> = snapped(locals).collect();
    months(locals, gap, false).or_else(|| weekdays(&days, gap)).or_else(|| {
        let slack = HOUR.max(gap / JITTER);
        let exact = |times, gap| gaps(times).filter(|&each| each == gap).count();
        // Rows that stay 24 hours apart through a change of the clocks do not follow the day.
        let is_daily = gap % DAY == 0 && exact(locals, gap) >= exact(times, gap * scale);
        (is_daily && agree(locals, AGREEMENT, |a, b| (b - a - gap).abs() <= slack))
            .then_some(Unit::Days(gap / DAY))
    })
}

/// One day of the month, or the last in a month too short for it.
pub(super) fn months(locals: &[Instant], gap: Instant, may_skip: bool) -> Option<Unit> {
    let days: Vec<Instant> = snapped(locals).collect();
    let months = (gap >= 28 * DAY - HOUR).then_some((gap + MONTH / 2) / MONTH)?;
    let dated = |(&day, local): (&Instant, &Instant)| Some((to_civil(day)?.date(), local - day));
    let dates: Vec<(Date, Instant)> = days.iter().zip(locals).map(dated).collect::<Option<_>>()?;
    let number = |date: Date| 12 * Instant::from(date.year()) + Instant::from(date.month());
    let agrees = |&(a, early): &(Date, Instant), &(b, late): &(Date, Instant)| {
        let lesser = if a.day() < b.day() { a } else { b };
        let apart = number(b) - number(a);
        (apart == months || (may_skip && apart % months == 0))
            && (a.day() == b.day() || lesser == lesser.last_of_month())
            && (late - early).abs() <= HOUR
    };
    agree(&dates, AGREEMENT, agrees).then_some(Unit::Months(months.try_into().ok()?))
}

/// Daily rows that always pass over the same days of the week, and now and then a holiday.
fn weekdays(days: &[Instant], gap: Instant) -> Option<Unit> {
    let (bit, last) = (|day: Instant| 1_u8 << weekday(day), *days.last()?);
    let seen = days.iter().fold(0, |seen, &day| seen | bit(day));
    let span = (last - days[0]) / DAY + 1;
    let has_weekend = (0..span.min(7)).any(|back| bit(last - back * DAY) & WORKING_DAYS == 0);
    let kept = match seen {
        _ if (gap - DAY).abs() > HOUR => return None,
        _ if seen | WORKING_DAYS == WORKING_DAYS && has_weekend => WORKING_DAYS,
        // Any other day must have been passed over three times.
        ..0x7f if span >= 21 => seen,
        _ => return None,
    };
    let next = |day: Instant| (1..=7).map(|on| day + on * DAY).find(|&day| bit(day) & kept != 0);
    agree(days, AGREEMENT_OF_WEEKDAYS, |&a, &b| next(a) == Some(b)).then_some(Unit::Weekdays(kept))
}

pub(super) fn even(times: &[Instant]) -> Option<Unit> {
    let gap = median_gap(times)?;
    agree(times, AGREEMENT, |a, b| (b - a - gap).abs() <= gap / JITTER).then_some(Unit::Number(gap))
}
