//! A shortcut for the usual row, whose time differs from the one before only on the clock.

use slip_series::time::SECOND;

use super::calendar::{Instant, Stamp};
use super::century::YearsSeen;
use super::format::{TimeFormat, TimeKind};

/// The last time that was parsed whole. Reading only the clock takes a third as long.
#[derive(Debug, Default)]
pub struct SameDay {
    text: String,
    /// Where `08:30` or `08:30:00` stands in it. Empty if nowhere.
    clock: std::ops::Range<usize>,
    midnight: Instant,
    /// Some date had a day or month of one digit.
    pub unpadded: bool,
    pub short_years: YearsSeen,
}

impl SameDay {
    /// What `format.parse` gives, as long as the format stays the same.
    #[inline]
    pub fn parse(&mut self, format: TimeFormat, text: &str) -> Option<Instant> {
        if format.kind != TimeKind::Date {
            return format.parse(text);
        }
        self.recall(text.as_bytes()).or_else(|| {
            let stamp = Stamp::parse(text, format.order).filter(|stamp| stamp.has_date)?;
            self.unpadded |= stamp.unpadded;
            if stamp.has_short_year {
                self.short_years.add(stamp.instant);
            }
            let time = format.century.place(stamp);
            self.clock = 0..0;
            if stamp.has_clock {
                self.remember(text, time);
            }
            Some(time)
        })
    }

    #[inline]
    fn recall(&self, text: &[u8]) -> Option<Instant> {
        let (known, clock) = (self.text.as_bytes(), self.clock.clone());
        let is_same_day = !clock.is_empty()
            && text.len() == known.len()
            && text[..clock.start] == known[..clock.start]
            && text[clock.end..].iter().eq(&known[clock.end..]);
        is_same_day.then(|| Some(self.midnight + since_midnight(&text[clock])?))?
    }

    fn remember(&mut self, text: &str, time: Instant) {
        let bytes = text.as_bytes();
        let Some(colon @ 3..) = bytes.iter().position(|&byte| byte == b':') else { return };
        let clock = colon - 2..colon + if bytes.get(colon + 3) == Some(&b':') { 6 } else { 3 };
        // Beside AM or PM, or a zone that may change its offset, the hour is not all that counts.
        if matches!(bytes[colon - 3], b'T' | b't' | b' ' | b'\x1f')
            && !bytes[colon..].iter().any(|byte| matches!(byte, b'M' | b'm' | b'['))
            && let Some(since) = bytes.get(clock.clone()).and_then(since_midnight)
        {
            text.clone_into(&mut self.text);
            (self.clock, self.midnight) = (clock, time - since);
        }
    }
}

#[inline]
fn since_midnight(clock: &[u8]) -> Option<Instant> {
    let pair = |at: usize, end: u8| match clock[at..] {
        [tens @ b'0'..=b'9', ones @ b'0'..=b'9']
        | [tens @ b'0'..=b'9', ones @ b'0'..=b'9', b':', ..] => {
            Some(10 * (tens - b'0') + (ones - b'0')).filter(|&value| value < end).map(i64::from)
        }
        _ => None,
    };
    let seconds = if clock.len() > 5 { pair(6, 60)? } else { 0 };
    Some(Instant::from((3_600 * pair(0, 24)? + 60 * pair(3, 60)? + seconds) * SECOND as i64))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cell::DateOrder;

    #[test]
    fn the_shortcut_agrees_with_parsing() {
        let format = TimeFormat { order: DateOrder::Dmy, ..TimeFormat::plain(TimeKind::Date) };
        let clocks =
            ["01:00", "11:59", "12:00", "13:60", "23:30", "24:00", "24:30", "0x:00", "08-15"];
        let mut memory = SameDay::default();
        for pattern in "2024-03-31T@|2024-03-31 @:07.5+01:00|2024-03-31T@:60Z|31.03.2024\x1f@|31/03/2024 @ PM|\
                        31/Mar/2023:@:00|2024-03-31T20+@|2024-03-31T@[Europe/Berlin]|Sun Mar 31 @:00 CET 2024".split('|') {
            for text in clocks.iter().chain(&clocks).map(|clock| pattern.replace('@', clock)) {
                assert_eq!(memory.parse(format, &text), format.parse(&text), "{text}");
            }
        }
    }
}
