//! What is special about a day.

use jiff::ToSpan;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::Schedule;
use super::journal::Journal;

const EPOCH: Date = Date::constant(1970, 1, 1);

/// Of a day since 1970, or the nearest that the calendar has.
pub(super) fn date(day: i64) -> Date {
    EPOCH.saturating_add(day.clamp(-7_000_000, 7_000_000).days())
}

pub(super) fn day_of(date: Date) -> i64 {
    date.duration_since(EPOCH).as_hours() / 24
}

/// The variants and their order are part of the saved form. Events go by a hash of their name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Mark {
    /// Any event of the user's, or any holiday of a table; and one by name. Most months have an event,
    /// so those go by name alone.
    Event {
        is_holiday: bool,
    },
    Named(u64),
    /// The period before an event, if `is_after` is false, or the one after.
    Near {
        is_after: bool,
    },
    /// A lone weekday between an event and a weekend.
    Bridge,
    NearNamed {
        is_after: bool,
        name: u64,
    },
    /// A day of the month; −1 is the last.
    Day(i8),
    /// The month's first working day, or its last.
    WorkingDay {
        is_last: bool,
    },
    Date {
        month: i8,
        day: i8,
    },
    /// Such as the fourth Thursday of November. The last is the fifth, and Monday is 0.
    Weekday {
        month: i8,
        nth: i8,
        weekday: i8,
    },
}

/// The components that marks belong to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Family {
    Events,
    Month,
    Year,
}

impl Mark {
    pub fn family(self) -> Family {
        match self {
            Self::Day(_) | Self::WorkingDay { .. } => Family::Month,
            Self::Date { .. } | Self::Weekday { .. } => Family::Year,
            _ => Family::Events,
        }
    }

    /// As a noun. `None` for the days around events, and for an event that is no longer listed.
    pub fn worded(self, schedule: &Schedule) -> Option<String> {
        let month = |month| Date::new(2001, month, 1).ok().map(|it| it.strftime("%B").to_string());
        Some(match self {
            Self::Named(name) => match schedule.name(name)? {
                "" => "the event with no name".into(),
                name => name.into(),
            },
            Self::Day(-1) => "the last day of the month".into(),
            Self::Day(day) => format!("day {day} of the month"),
            Self::WorkingDay { is_last: false } => "the first working day of the month".into(),
            Self::WorkingDay { is_last: true } => "the last working day of the month".into(),
            Self::Date { month: number, day } => format!("{day} {}", month(number)?),
            Self::Weekday { month: number, nth, weekday } => {
                let nth = ["first", "second", "third", "fourth", "last"].get(nth as usize)?;
                let weekday = Date::new(2001, 1, weekday.checked_add(1)?).ok()?.strftime("%A");
                format!("the {nth} {weekday} of {}", month(number)?)
            }
            _ => return None,
        })
    }
}

pub(super) type Marks = Vec<Mark>;

/// Those of a period, which may be one to come.
pub(super) fn of(journal: &Journal, period: usize, schedule: &Schedule) -> Marks {
    let mut marks = vec![];
    add(&mut marks, journal, period, schedule);
    marks
}

fn add(marks: &mut Marks, journal: &Journal, period: usize, schedule: &Schedule) {
    let days = journal.days(period);
    let weekday = (days.start + 3).rem_euclid(7);
    if !schedule.is_empty() {
        let (own, length) = (schedule.names(days.clone()), days.end - days.start);
        let kinds = schedule.kinds(days.clone()).filter(|_| !journal.is_monthly());
        marks.extend(kinds.map(|is_holiday| Mark::Event { is_holiday }));
        marks.extend(own.iter().copied().map(Mark::Named));
        let around =
            [(false, days.end..days.end + length), (true, days.start - length..days.start)];
        // Months differ in length, and hold too much else for their neighbours to count.
        for (is_after, other) in around.into_iter().filter(|_| {
            own.is_empty() && !journal.is_monthly() && keeps!("calendar: days around events")
        }) {
            let names = schedule.names(other);
            marks.extend(names.first().map(|_| Mark::Near { is_after }));
            let is_bridge = length == 1
                && weekday == if is_after { 4 } else { 0 }
                && keeps!("calendar: bridges");
            marks.extend(names.first().filter(|_| is_bridge).map(|_| Mark::Bridge));
            marks.extend(names.into_iter().map(|name| Mark::NearNamed { is_after, name }));
        }
    }
    if journal.is_daily() {
        let date = date(days.start);
        let (month, day, left) = (date.month(), date.day(), date.days_in_month() - date.day());
        let nth = if left < 7 && day > 28 { 4 } else { (day - 1) / 7 };
        marks.extend([Mark::Day(day), Mark::Date { month, day }]);
        marks.extend((left == 0).then_some(Mark::Day(-1)));
        let nths = [nth].into_iter().chain((left < 7 && nth < 4).then_some(4));
        marks.extend(
            nths.filter(|_| keeps!("calendar: weekdays of the month")).map(|nth| Mark::Weekday {
                month,
                nth,
                weekday: weekday as i8,
            }),
        );
        let works =
            |on: i64| (weekday + on).rem_euclid(7) < 5 && !schedule.is_holiday(days.start + on);
        for (is_last, others) in [(false, 1 - i64::from(day)..0), (true, 1..i64::from(left) + 1)] {
            let is_end =
                others.end - others.start < 7 && works(0) && !others.into_iter().any(works);
            marks.extend(is_end.then_some(Mark::WorkingDay { is_last }));
        }
    }
}

/// The marks of every closed period of a journal.
pub(super) struct Marked {
    marks: Marks,
    /// Where each period's begin, and then their number.
    starts: Vec<usize>,
    /// Each mark with each period that has it, in order.
    pub sorted: Vec<(Mark, usize)>,
}

impl Marked {
    pub fn new(journal: &Journal, schedule: &Schedule) -> Self {
        let (mut marks, mut starts, mut sorted) = (vec![], vec![0], vec![]);
        for period in 0..journal.open_period() {
            add(&mut marks, journal, period, schedule);
            sorted.extend(marks[starts[period]..].iter().map(|&mark| (mark, period)));
            starts.push(marks.len());
        }
        sorted.sort_by_key(|it| it.0);
        Self { marks, starts, sorted }
    }

    pub fn of(&self, period: usize) -> &[Mark] {
        &self.marks[self.starts[period]..self.starts[period + 1]]
    }

    pub fn has_event(&self, period: usize) -> bool {
        matches!(self.of(period), [Mark::Event { .. }, ..])
    }
}
