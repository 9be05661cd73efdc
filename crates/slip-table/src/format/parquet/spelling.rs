//! Stored times as ISO 8601, fast enough that this costs less than reading them from a text.

use std::fmt::Write;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use slip_series::time::{DAY, SECOND, to_civil};

use crate::cell::{Instant, zone_named};

pub struct Speller {
    has_dates: bool,
    /// What follows the time, after the offset if there is a zone.
    suffix: String,
    zone: Option<TimeZone>,
    /// Whether a midnight is a date alone, once the first rows have shown it.
    is_daily: Option<bool>,
    /// The last day, from its first instant.
    day: Option<(Instant, String)>,
}

/// Of a number below 60.
#[inline(always)]
fn push_pair(text: &mut String, number: u64) {
    const PAIRS: &str = "000102030405060708091011121314151617181920212223242526272829\
                         303132333435363738394041424344454647484950515253545556575859";
    text.push_str(&PAIRS[2 * number as usize..][..2]);
}

impl Speller {
    pub fn of_clocks() -> Self {
        Self {
            has_dates: false,
            suffix: String::new(),
            zone: None,
            is_daily: Some(false),
            day: None,
        }
    }

    /// With no zone they are times on the wall.
    pub fn of_stamps(zone: Option<&str>) -> Self {
        let plain = Self { has_dates: true, ..Self::of_clocks() };
        let is_name = |name: &str| {
            name.bytes().all(|it| it.is_ascii_alphanumeric() || b"/_+-:".contains(&it))
        };
        match zone {
            None => Self { is_daily: None, ..plain },
            Some(name) if !is_name(name) || ["", "UTC", "Z", "Etc/UTC"].contains(&name) => {
                Self { suffix: "Z".into(), ..plain }
            }
            Some(name) => Self {
                suffix: if name.starts_with(['+', '-']) {
                    String::new()
                } else {
                    format!("[{name}]")
                },
                zone: Some(zone_named(name).unwrap_or(TimeZone::UTC)),
                ..plain
            },
        }
    }

    pub fn settle(&mut self, mut times: impl Iterator<Item = Instant>) {
        self.is_daily.get_or_insert_with(|| times.all(|time| time % DAY == 0));
    }

    /// Tells whether it is a time with a date on the calendar. One that is off it is left a number.
    #[inline]
    pub fn spell(&mut self, time: Instant, text: &mut String) -> bool {
        let minutes = self.zone.as_ref().map(|zone| {
            let stamp = Timestamp::from_nanosecond(time);
            stamp.map_or(0, |stamp| zone.to_offset(stamp).seconds() / 60)
        });
        let wall = time + Instant::from(minutes.unwrap_or(0)) * 60 * SECOND;
        if self.day.as_ref().is_none_or(|day| !(day.0..day.0 + DAY).contains(&wall)) {
            let date = to_civil(wall).map(|it| it.date()).filter(|date| date.year() >= 0);
            self.day = date.map(|date| (wall - wall.rem_euclid(DAY), date.to_string()));
        }
        let Some((midnight, date)) = &self.day else {
            _ = write!(text, "{time} ns");
            return false;
        };
        let since = (wall - midnight) as u64;
        if self.has_dates {
            text.push_str(date);
            if since == 0 && self.is_daily == Some(true) {
                return true;
            }
            text.push('T');
        }
        let (seconds, fraction) = (since / SECOND as u64, since % SECOND as u64);
        push_pair(text, seconds / 3600);
        text.push(':');
        push_pair(text, seconds / 60 % 60);
        text.push(':');
        push_pair(text, seconds % 60);
        if fraction > 0 {
            _ = write!(text, ".{fraction:09}");
            text.truncate(text.trim_end_matches("000").len());
        }
        if let Some(minutes) = minutes {
            text.push(if minutes < 0 { '-' } else { '+' });
            push_pair(text, u64::from(minutes.unsigned_abs() / 60));
            text.push(':');
            push_pair(text, u64::from(minutes.unsigned_abs() % 60));
        }
        if !self.suffix.is_empty() {
            text.push_str(&self.suffix);
        }
        self.has_dates
    }
}
