//! Finds the year, month, hour and so on in a date or a time, whatever their spelling.

use super::zone;

/// Stands between the cells of a time or a key that comes from several columns.
pub const COLUMN_BREAK: char = '\x1f';

/// The order of a date's numbers, where it does not begin with a four-digit year.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DateOrder {
    /// 31/01/2024
    Dmy,
    /// 01/31/2024
    Mdy,
    /// 24-01-31
    Ymd,
}

impl std::fmt::Display for DateOrder {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(["day first", "month first", "year first"][*self as usize])
    }
}

#[rustfmt::skip]
pub const MONTHS: [&str; 12] = [
    "January", "February", "March", "April", "May", "June", "July", "August", "September",
    "October", "November", "December",
];
pub const WEEKDAYS: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    Year,
    Month,
    MonthName,
    Day,
    Quarter,
    /// An ISO 8601 week.
    Week,
    /// From 1 for Monday.
    DayOfWeek,
    DayOfYear,
    Weekday,
    /// The "st" of "1st".
    Ordinal,
    Hour,
    Minute,
    Second,
    /// In nanoseconds.
    Fraction,
    /// 0 for AM, 12 for PM.
    HalfDay,
    /// An abbreviation's offset, in signed seconds, as are the next two.
    Zone,
    OffsetHours,
    OffsetMinutes,
}

/// A run of digits or letters.
#[derive(Clone, Copy, Debug, Default)]
pub struct Field {
    pub value: i32,
    pub start: u8,
    pub end: u8,
}

impl Field {
    pub fn width(self) -> usize {
        usize::from(self.end - self.start)
    }
}

/// The fields of one text, by part.
#[derive(Debug, Default)]
pub struct Fields {
    slots: [Option<(Part, Field)>; Part::OffsetMinutes as usize + 1],
    /// Numbers of the date, whose parts depend on each other.
    numbers: [Field; 3],
    count: usize,
}

impl Fields {
    /// `None` unless every run of digits and letters has a part.
    pub fn find(text: &str, order: DateOrder) -> Option<Self> {
        let bytes = text.as_bytes();
        let loose_end = matches!(bytes.last()?, b',' | b'-' | b'/' | b':');
        if bytes.len() > 64 || !bytes[0].is_ascii_alphanumeric() || loose_end {
            return None;
        }
        let mut fields = Self::default();
        let mut at = 0;
        while at < bytes.len() {
            let run = |is: fn(&u8) -> bool| at + bytes[at..].iter().take_while(|&b| is(b)).count();
            let end = match bytes[at] {
                b'0'..=b'9' => fields.add_digits(bytes, at, run(u8::is_ascii_digit))?,
                b'a'..=b'z' | b'A'..=b'Z' => {
                    fields.add_word(text, at, run(u8::is_ascii_alphabetic))?
                }
                b' ' | b'-' | b'/' | b'.' | b',' | b':' | b'+' | b'_' | b'\x1f' => at + 1,
                _ if text[at..].starts_with(['年', '月', '日', '\u{202f}']) => at + 3,
                _ => return None,
            };
            at = end;
        }
        fields.assign_date(bytes, order)?;
        Some(fields)
    }

    pub fn get(&self, part: Part) -> Option<Field> {
        self.slots[part as usize].map(|(_, field)| field)
    }

    pub fn value(&self, part: Part) -> Option<i32> {
        self.get(part).map(|field| field.value)
    }

    pub fn has(&self, part: Part) -> bool {
        self.get(part).is_some()
    }

    /// In the order of the text.
    pub fn in_order(&self) -> Vec<(Part, Field)> {
        let mut all: Vec<_> = self.slots.iter().flatten().copied().collect();
        all.sort_by_key(|(_, field)| field.start);
        all
    }

    fn set(&mut self, part: Part, field: Field) -> Option<()> {
        self.slots[part as usize].replace((part, field)).is_none().then_some(())
    }

    /// Sets fields from digits written with no separators: all but the first have two.
    fn set_packed(&mut self, parts: &[Part], bytes: &[u8], start: usize, end: usize) -> Option<()> {
        let mut at = start;
        for &part in parts {
            let next = at + if part == Part::Year { 4 } else { 2 };
            if at < end {
                self.set(part, number(bytes, at, next.min(end))?)?;
                at = next;
            }
        }
        (at == end).then_some(())
    }

    fn add_digits(&mut self, bytes: &[u8], start: usize, end: usize) -> Option<usize> {
        use Part::{Day, DayOfWeek, DayOfYear, Hour, Minute, Month, Second, Year};
        let width = end - start;
        let before = if start > 0 { bytes[start - 1].to_ascii_uppercase() } else { b' ' };
        let whole_date = [Day, DayOfWeek, DayOfYear].into_iter().any(|part| self.has(part))
            || self.count + usize::from(self.has(Part::MonthName)) == 3;
        let field = || number(bytes, start, end);
        if self.has(Hour) {
            self.add_digits_after_hour(bytes, before, start, end)?;
        } else if whole_date && !starts_clock(bytes, start, end) {
            return None;
        } else if whole_date && width > 2 {
            self.set_packed(&[Hour, Minute, Second], bytes, start, end)?;
        } else if whole_date
            || (width <= 2 || start == 0 && width == 3) && bytes.get(end) == Some(&b':')
        {
            self.set(Hour, field()?)?;
        } else if matches!(before, b'Q' | b'W') && width <= 2 {
            self.set(if before == b'Q' { Part::Quarter } else { Part::Week }, field()?)?;
        } else if before == b'W' && width == 3 {
            self.set(Part::Week, number(bytes, start, end - 1)?)?;
            self.set(DayOfWeek, number(bytes, end - 1, end)?)?;
        } else if before == b'-' && width == 1 && self.has(Part::Week) {
            self.set(DayOfWeek, field()?)?;
        } else if before == b'-' && width == 3 && start == 5 && self.count == 1 {
            self.set(DayOfYear, field()?)?;
        } else if width > 4 && start == 0 {
            self.set_packed(&[Year, Month, Day, Hour, Minute, Second], bytes, start, end)?;
        } else {
            self.push_date_number(field()?)?;
        }
        Some(end)
    }

    fn add_digits_after_hour(
        &mut self,
        bytes: &[u8],
        before: u8,
        start: usize,
        end: usize,
    ) -> Option<()> {
        let width = end - start;
        let field = number(bytes, start, end.min(start + 9))?;
        let field = Field { end: end as u8, ..field };
        let scaled = |factor: i32| Field { value: field.value * factor, ..field };
        match (before, width) {
            (b':', 2) if self.has(Part::OffsetHours) => {
                (field.value < 60).then_some(())?;
                let west = bytes[usize::from(self.get(Part::OffsetHours)?.start) - 1] == b'-';
                self.set(Part::OffsetMinutes, scaled(if west { -60 } else { 60 }))
            }
            (b':' | b'.', 1 | 2) if !self.has(Part::Minute) => self.set(Part::Minute, field),
            (b':' | b'.', 1 | 2) if !self.has(Part::Second) => self.set(Part::Second, field),
            (b'.' | b',' | b':', _) if self.has(Part::Second) => {
                self.set(Part::Fraction, scaled(10_i32.pow(9 - width.min(9) as u32)))
            }
            (b'+' | b'-', 1 | 2 | 4) if self.has(Part::Minute) || is_iso(bytes) => {
                let (hours, minutes) = if width == 4 {
                    (field.value / 100, field.value % 100)
                } else {
                    (field.value, 0)
                };
                (hours < 24 && minutes < 60).then_some(())?;
                let seconds = (hours * 60 + minutes) * if before == b'-' { -60 } else { 60 };
                self.set(Part::OffsetHours, Field { value: seconds, ..field })
            }
            (b' ', 4) => self.push_date_number(field),
            _ => None,
        }
    }

    fn push_date_number(&mut self, field: Field) -> Option<()> {
        *self.numbers.get_mut(self.count)? = field;
        self.count += 1;
        matches!(field.width(), 1 | 2 | 4).then_some(())
    }

    fn add_word(&mut self, text: &str, start: usize, end: usize) -> Option<usize> {
        let word = &text[start..end];
        let field =
            |value: usize| Field { value: value as i32, start: start as u8, end: end as u8 };
        let among = |words: &[&str]| words.iter().position(|w| word.eq_ignore_ascii_case(w));
        let after_digit = text[..start].ends_with(|c: char| c.is_ascii_digit());
        let before_digit = text[end..].starts_with(|c: char| c.is_ascii_digit());
        if let Some(month) = abbreviated(word, &MONTHS) {
            self.set(Part::MonthName, field(month + 1))?;
        } else if abbreviated(word, &WEEKDAYS).is_some() {
            self.set(Part::Weekday, field(0))?;
        } else if let Some(half) = among(&["am", "pm"]).filter(|_| self.has(Part::Hour)) {
            self.set(Part::HalfDay, field(12 * half))?;
        } else if after_digit && among(&["st", "nd", "rd", "th"]).is_some() {
            self.set(Part::Ordinal, field(0))?;
        } else {
            let joins = before_digit
                && (among(&["q", "w"]).is_some() || after_digit && among(&["t", "m"]).is_some());
            let is_utc = among(&["z"]).is_some();
            let has_clock = self.has(Part::Minute) || self.has(Part::Hour) && is_utc;
            if !joins {
                (has_clock && word.len() <= 4 && (is_utc || !word.contains(char::is_lowercase)))
                    .then_some(())?;
                let offset = Field { value: zone::offset(word), ..field(0) };
                self.slots[Part::Zone as usize] = Some((Part::Zone, offset));
            }
        }
        Some(end)
    }

    fn assign_date(&mut self, bytes: &[u8], order: DateOrder) -> Option<()> {
        use Part::{Day, Month, Year};
        let numbers = self.numbers;
        let long = numbers.map(|number| number.width() == 4);
        let named = self.has(Part::MonthName);
        let part_of_year = named
            || [Part::Quarter, Part::Week, Part::DayOfYear].into_iter().any(|part| self.has(part));
        let parts: &[Part] = match (self.count, long) {
            (0, _) => &[],
            (1, [long, ..]) if named || part_of_year && long => &[Year],
            (2, [true, false, _]) if named => &[Year, Day],
            (2, [false, ..]) if named => &[Day, Year],
            _ if part_of_year => return None,
            // With any other separator, two numbers are one decimal number.
            (2, _) if matches!(bytes[usize::from(numbers[0].end)], b'.' | b',' | b' ') => {
                return None;
            }
            (2, [true, false, _]) => &[Year, Month],
            (2, [false, true, _]) => &[Month, Year],
            (3, _) if matches!(bytes[usize::from(numbers[0].end)], b',' | b' ') => return None,
            (3, [true, false, false]) => &[Year, Month, Day],
            (3, [false, false, long]) => match order {
                DateOrder::Dmy if numbers[2].width() > 1 => &[Day, Month, Year],
                DateOrder::Mdy if numbers[2].width() > 1 => &[Month, Day, Year],
                DateOrder::Ymd if numbers[0].width() > 1 && !long => &[Year, Month, Day],
                _ => return None,
            },
            _ => return None,
        };
        parts.iter().zip(numbers).try_for_each(|(&part, field)| self.set(part, field))?;
        let partial = part_of_year || self.has(Part::Weekday) || self.has(Part::Ordinal);
        (self.has(Year) || self.has(Part::Minute) && !partial).then_some(())
    }
}

/// Which of the names the word is, or is at least the first three letters of.
pub fn abbreviated(word: &str, names: &[&str]) -> Option<usize> {
    names.iter().position(|name| {
        word.len() >= 3 && name.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word))
    })
}

fn number(bytes: &[u8], start: usize, end: usize) -> Option<Field> {
    let digits = bytes.get(start..end).filter(|digits| digits.len() <= 9)?;
    let value = digits.iter().fold(0, |value, digit| 10 * value + i32::from(digit - b'0'));
    Some(Field { value, start: start as u8, end: end as u8 })
}

/// Whether a `T` parts the date from the time, which may then end at the hour.
fn is_iso(bytes: &[u8]) -> bool {
    bytes.windows(2).any(|pair| matches!(pair, [b'0'..=b'9', b'T' | b't']))
}

/// Whether digits after a date begin a time of day, and not a number in the next column.
fn starts_clock(bytes: &[u8], start: usize, end: usize) -> bool {
    match (&bytes[..start], &bytes[end..]) {
        ([.., b'T' | b't' | b'_'], _) | (_, [b':', ..] | [b'.', _, _, b'.', ..]) => true,
        // PVGIS writes 20240131:0010.
        ([_, _, _, _, b'0' | b'1', _, _, _, b':'], []) => end - start == 4,
        ([.., b'0'..=b'9', b' '], []) => end - start == 2,
        (_, rest) => matches!(rest.trim_ascii_start(), [b'a' | b'A' | b'p' | b'P', ..]),
    }
}
