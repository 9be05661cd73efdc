//! Names of columns that are times: hours, days, months, quarters, years or dates.

use crate::cell::{DateOrder, Stamp, TimePart};

const HOUR_WORDS: [&str; 8] = ["h", "hr", "he", "hour", "hour ending", "hora", "heure", "stunde"];

/// Neighbouring columns whose names are times.
#[derive(Debug)]
pub struct Across {
    pub part: TimePart,
    /// Each column and its cell of that part, the earliest first.
    pub columns: Vec<(usize, String)>,
}

impl Across {
    /// Every way to read some of these names as times. The rows must say which one holds.
    pub fn all(names: &[&str]) -> impl Iterator<Item = Self> {
        use TimePart::*;
        [Hour, Day, Month, Quarter, Year, Date].into_iter().filter_map(|part| {
            let cells = Vec::from_iter(names.iter().map(|name| cell(part, name)).enumerate());
            let runs = cells.split(|(_, cell)| cell.is_none());
            let run = runs.rev().max_by_key(|run| run.len())?.iter();
            let mut columns = Vec::from_iter(run.filter_map(|&(at, cell)| Some((at, cell?))));
            // A 25th hour is filled on one day in the year, and would repeat a time on all others.
            columns.pop_if(|last| part == Hour && Hour.number(last.1) == Some(25.0));
            // The midnight that ends a day may be written as 00:00.
            if let [_, .., (_, last)] = &mut columns[..]
                && part == Hour
                && Hour.number(last) == Some(0.0)
            {
                *last = "24:00";
            }
            let is_falling = is_series(part, &columns)?;
            let mut columns = Vec::from_iter(columns.iter().map(|&(at, cell)| (at, cell.into())));
            if is_falling {
                columns.reverse();
            }
            Some(Self { part, columns })
        })
    }
}

/// The piece of a name that is such a part.
fn cell(part: TimePart, name: &str) -> Option<&str> {
    let digits = name.trim_start_matches(|c: char| c.is_ascii_alphabetic() || " _".contains(c));
    let word = name[..name.len() - digits.len()].trim_end_matches([' ', '_']);
    let words: &[&str] = match part {
        TimePart::Date => return Stamp::in_any_order(name)?.has_date.then_some(name),
        TimePart::Month if digits.len() <= 1 && name.len() >= 3 => &[word],
        TimePart::Hour => &HOUR_WORDS,
        TimePart::Day => &["d", "day"],
        TimePart::Month => &["m"],
        TimePart::Quarter => &["q", "qtr"],
        _ => &["x", "y", "yr", "fy", "f"],
    };
    let cell = match part {
        TimePart::Year => year(digits)?,
        TimePart::Month => name,
        _ => digits,
    };
    let is_known = word.is_empty() || words.iter().any(|known| known.eq_ignore_ascii_case(word));
    part.number(cell).filter(|_| is_known).map(|_| cell)
}

/// Also of the World Bank's `1960 [YR1960]`, and the first of a fiscal `2016-17` or `2016/2017`.
fn year(name: &str) -> Option<&str> {
    let (year, rest) = name.split_at_checked(4)?;
    let next = (year.parse::<u16>().ok().filter(|it| (1800..2200).contains(it))? + 1).to_string();
    let is_fiscal =
        rest.strip_prefix(['-', '/', '–']).is_some_and(|it| [&next, &next[2..]].contains(&it));
    (rest.is_empty() || rest.starts_with(" [") || is_fiscal).then_some(year)
}

/// If the cells are the times of a series, whether they fall.
fn is_series(part: TimePart, columns: &[(usize, &str)]) -> Option<bool> {
    let steps = |times: Vec<f64>| Vec::from_iter(times.windows(2).map(|pair| pair[1] - pair[0]));
    let direction = |steps: Vec<f64>| {
        let is_falling = steps.len() >= 2 && steps.iter().all(|&step| step < 0.0);
        (is_falling || steps.len() >= 2 && steps.iter().all(|&step| step > 0.0))
            .then_some(is_falling)
    };
    if part == TimePart::Date {
        return [DateOrder::Mdy, DateOrder::Dmy, DateOrder::Ymd].into_iter().find_map(|order| {
            let time = |&(_, cell): &_| Some(Stamp::parse(cell, order)?.instant as f64);
            direction(steps(columns.iter().map(time).collect::<Option<_>>()?))
        });
    }
    let steps = steps(columns.iter().filter_map(|(_, cell)| part.number(cell)).collect());
    let is_even = |step: f64| steps.iter().all(|other| (other - step).abs() < 1e-6);
    let count = match part {
        TimePart::Year if steps.iter().any(|step| step.abs() <= 10.0) => return direction(steps),
        TimePart::Hour if columns.len() >= 4 && columns[0].1.contains(':') => {
            return (steps[0] > 0.0 && is_even(steps[0])).then_some(false);
        }
        // Fewer numbers in a row than a whole cycle are as likely those of sensors.
        TimePart::Hour => 24,
        TimePart::Day => 31,
        TimePart::Month => 12,
        TimePart::Quarter => 4,
        _ => return None,
    };
    (columns.len() == count && is_even(1.0)).then_some(false)
}
