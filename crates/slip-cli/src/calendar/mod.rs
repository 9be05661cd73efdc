//! The calendar's options, with those that a state file adds: as a clock, and as events.

mod events;

use std::sync::Arc;

use slip_series::{Clock, Events, Stretch};
use slip_table::{COLUMN_BREAK, Every, TimeFormat, TimeKind};

use crate::args::{Absent, InputArgs, Method};
use crate::error::{Error, Result};
use crate::model::Settings;
use crate::report::note;
use crate::state::records;
use crate::table::Table;
use crate::text::listed;

#[derive(Debug)]
pub struct Calendar {
    /// As a state file keeps them.
    pub options: records::Calendar,
    pub clock: Clock,
    pub events: Option<Arc<Events>>,
    /// Whether the components are named after the calendar.
    pub is_dated: bool,
    /// Whether the options differ from the saved ones.
    pub is_changed: bool,
}

/// That of a table's times, with no regard to the calendar's options.
pub fn clock(format: Option<TimeFormat>, every: Option<Every>) -> Result<Clock> {
    let problem = match format.map(|format| format.kind) {
        _ if every.is_none_or(|every| format.is_some_and(|format| every.suits(format))) => {
            return Ok(format.map_or(Clock::numbers(), |format| format.clock(every)));
        }
        None => "--every needs a time column: name it with --time",
        Some(TimeKind::Label) => "--every needs dates, times or numbers in the time column",
        Some(TimeKind::Number) => {
            "the time column holds plain numbers: give --every as a number too, such as 60"
        }
        Some(_) => "the time column holds dates or times: give --every a unit, such as 15min or 1d",
    };
    Err(Error::Usage(problem.into()))
}

fn refusal(flag: &str) -> impl Fn(slip_series::Error) -> Error {
    move |error| Error::Usage(format!("{flag}: {error}"))
}

impl Calendar {
    /// An option that is left out is the `saved` one.
    pub fn new(
        args: &InputArgs,
        table: &Table,
        every: Option<Every>,
        saved: Option<&records::Calendar>,
    ) -> Result<Self> {
        let (given, mut options) = (&args.calendar, saved.cloned().unwrap_or_default());
        let format = table.time_format();
        let kind = format.map(|format| format.kind).filter(|&kind| kind != TimeKind::Label);
        let has_dates = format.is_some_and(|format| format.has_dates());
        let flags = [
            ("--events", given.events.is_some(), true),
            ("--holidays", !given.holidays.is_empty(), true),
            ("--timezone", given.timezone.is_some(), true),
            ("--ignore", !given.ignore.is_empty(), false),
            ("--absent", given.absent.is_some(), false),
        ];
        // A table with no rows shows nothing of its times.
        for (flag, _, needs_dates) in flags.into_iter().filter(|it| it.1 && saved.is_none()) {
            if kind.is_none() || (needs_dates && !has_dates) {
                let what = if needs_dates { "dates" } else { "dates or numbers" };
                return Err(Error::Usage(format!(
                    "{flag} needs a time column of {what}: name one with --time"
                )));
            }
        }
        let method = args.model.chosen_method();
        let unused = [flags[0], flags[1], (flags[4].0, flags[4].1 && every.is_none(), false)];
        for (flag, ..) in unused.into_iter().filter(|it| it.1 && method != Method::Auto) {
            note(format!("{flag} has no effect with --method {}", method.name()));
        }

        options.counts_rows = given.no_calendar
            || (options.counts_rows && !flags.iter().any(|it| it.1 && it.0 != "--ignore"));
        options.timezone = given.timezone.clone().or(options.timezone);
        options.absent_zero = given.absent.map_or(options.absent_zero, |it| it == Absent::Zero);
        if !given.holidays.is_empty() {
            options.holidays.clone_from(&given.holidays);
        }
        for stretch in given.ignore.iter().map(ToString::to_string) {
            options.ignore.extend((!options.ignore.contains(&stretch)).then_some(stretch));
        }
        if let Some(path) = &given.events {
            // The list speaks for the days from its first on, so an event can be moved or dropped.
            let listed = events::read(path, table, &args.table)?;
            let first = listed.iter().map(|event| event.first).min();
            options.events.retain(|old| first.is_none_or(|first| old.first < first));
            options.events.extend(listed);
        }

        if let Some(saved) = saved {
            let changes = [
                ("--ignore", options.ignore != saved.ignore),
                ("--absent", options.absent_zero != saved.absent_zero),
                ("--timezone", options.timezone != saved.timezone),
                ("--no-calendar", options.counts_rows && !saved.counts_rows),
            ];
            for (flag, _) in changes.into_iter().filter(|it| it.1) {
                note(format!(
                    "{flag} is new to the state file, so it holds only for rows that the state has not learned yet"
                ));
            }
        }

        let mut clock = clock(format, every)?;
        if let Some(name) = &options.timezone {
            clock = clock.on_days_of(name).map_err(refusal("--timezone"))?;
        }
        for text in &options.ignore {
            let stretch = text.parse().and_then(|it: Stretch| {
                match it.is_dates() && kind.is_some() && !has_dates {
                    true => Err(slip_series::Error::OtherKindOfTime(text.clone())),
                    false => clock.ignoring(it),
                }
            });
            clock = stretch.map_err(refusal("--ignore"))?;
        }
        clock = if options.absent_zero { clock.with_absent_zeros() } else { clock };
        // Only the forecaster follows the calendar.
        clock = if options.counts_rows || method != Method::Auto {
            clock.counting_rows()
        } else {
            clock
        };
        let is_dated = has_dates && !options.counts_rows;
        let is_changed = saved.is_some_and(|saved| *saved != options);
        Ok(Self {
            events: events::all(&options)?.map(Arc::new),
            options,
            clock,
            is_dated,
            is_changed,
        })
    }

    /// Refuses events for a model of these settings, if it cannot learn them.
    pub fn check(&self, settings: &Settings) -> Result<()> {
        let problem =
            "--events and --holidays do not work with --angle: give the days as a column of --x";
        if self.events.is_some() && settings.has_angles() {
            Err(Error::Usage(problem.into()))
        } else {
            Ok(())
        }
    }

    /// Names the key of an event that none of these series has.
    pub fn note_stray_events<'a>(&self, keys: impl Iterator<Item = &'a str>) {
        let cells = |key: &'a str| Vec::from_iter(key.split(COLUMN_BREAK));
        if let Some(key) = self.events.as_ref().and_then(|it| it.unmatched(keys.map(cells))) {
            note(format!(
                "--events: no series has the key {}, so its events do nothing: spell it as the table does",
                listed(&key)
            ));
        }
    }
}
