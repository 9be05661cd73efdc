//! Python's `_calendar.Calendar`.

use std::sync::Arc;

use pyo3::prelude::*;
use slip_series::jiff::civil::Date;
use slip_series::{Clock, Error, Events, Stretch};

use crate::refusal::{Refusal, Result};

/// A `datetime.date`.
#[derive(FromPyObject)]
struct Day {
    year: i16,
    month: i8,
    day: i8,
}

#[derive(FromPyObject)]
pub struct Calendar {
    counts_rows: bool,
    absent_zero: bool,
    timezone: Option<String>,
    ignore: Vec<String>,
    holidays: Vec<String>,
    events: Vec<(String, Day, Day, Vec<String>)>,
}

fn refusal(argument: &str) -> impl Fn(Error) -> Refusal {
    move |cause| Refusal(format!("{argument}: {cause}"))
}

impl Calendar {
    /// `has_dates` says whether the clock's times are dates, or Unix times.
    pub fn set(&self, mut clock: Clock, has_dates: bool) -> Result<Clock> {
        if !has_dates && (self.timezone.is_some() || self.holidays.len() + self.events.len() > 0) {
            return Err(Refusal(
                "events, holidays and timezone need dates: convert the time column".into(),
            ));
        }
        if let Some(name) = &self.timezone {
            clock = clock.on_days_of(name).map_err(refusal("timezone"))?;
        }
        for text in &self.ignore {
            let ignoring = |stretch: Stretch| match stretch.is_dates() && !has_dates {
                true => Err(Error::OtherKindOfTime(text.clone())),
                false => clock.ignoring(stretch),
            };
            clock = text.parse().and_then(ignoring).map_err(refusal("ignore"))?;
        }
        clock = if self.absent_zero { clock.with_absent_zeros() } else { clock };
        Ok(if self.counts_rows { clock.counting_rows() } else { clock })
    }

    /// `None` if there are none.
    pub fn events(&self) -> Result<Option<Arc<Events>>> {
        let mut events = Events::default();
        for code in &self.holidays {
            events.add_holidays(code).map_err(refusal("holidays"))?;
        }
        for (name, first, last, key) in &self.events {
            // Python's dates are all on this calendar.
            let [first, last] =
                [first, last].map(|it| Date::new(it.year, it.month, it.day).unwrap_or_default());
            let key = Vec::from_iter(key.iter().map(String::as_str));
            events.add(name, first..=last, &key).map_err(refusal("events"))?;
        }
        Ok((self.holidays.len() + self.events.len() > 0).then(|| events.into()))
    }
}
