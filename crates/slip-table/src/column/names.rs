//! Finding a column by its name, and what a name says of its column.

use crate::cell::TimePart;
use crate::dialect::Dialect;
use crate::error::{Error, ErrorKind, Result, Role, quoted};
use crate::note::{NoteKind, Notes};
use crate::options::same_name;

const TIMES: &str = "t time timestamp ts date datetime epoch unix unixtime elapsed uptime seconds \
                     millis micros year zeit datum temps tiempo fecha";
/// Words that may stand beside those, as in `Time (s)` or `timestamp_utc`.
const QUALIFIERS: &str = "s sec secs ms msec milliseconds us µs μs ns min minutes h hr hours d \
                          days in utc gmt local stamp relative decimal";
const PARTS: &str = "year yyyy yr quarter month week day hour minute second";
/// These are also units, so they count only beside another part.
const SHORT_PARTS: &str = "yy mm dd hh mo mn";
const COUNTERS: &str = "# index idx record row step sample scan seq nr no. frame tick unnamed:";
const IDENTIFIERS: &str = "id code sku ean upc zip fips wban usaf stn serial";
const ORIGINS: &str = "station site sensor device store shop meter lat latitude lon long longitude \
                       elev elevation alt altitude";
/// These number groups of rows, as InfluxDB's `table` does.
const GROUPS: &str = "table id";

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known.eq_ignore_ascii_case(word))
}

/// The words of `Time (s)`, `created_at` or `timeMs`.
fn words(name: &str) -> Vec<&str> {
    let pairs = name.char_indices().zip(name.chars().skip(1));
    let humps = pairs.filter(|((_, a), b)| a.is_ascii_lowercase() && b.is_uppercase());
    let mut start = 0;
    let ends = humps.map(|((at, _), _)| at + 1).chain([name.len()]);
    let parts = ends.map(|end| &name[std::mem::replace(&mut start, end)..end]);
    parts
        .flat_map(|part| part.split(|c: char| !c.is_alphanumeric()))
        .filter(|word| !word.is_empty())
        .collect()
}

/// Whether it says "time" and no more.
pub fn is_time(name: &str) -> bool {
    let words = words(name);
    words.iter().any(|word| is_among(word, TIMES))
        && words.iter().all(|word| is_among(word, TIMES) || is_among(word, QUALIFIERS))
}

/// Whether it speaks of a time, as `created_at` and `response time` do.
pub fn mentions_time(name: &str) -> bool {
    words(name)
        .iter()
        .any(|word| word.len() > 1 && is_among(word, TIMES) || is_among(word, "at clock created"))
}

/// Whether it names one number of a date. `alone`: no other column does.
pub fn is_part(name: &str, alone: bool) -> bool {
    let name = name.trim_start_matches('#');
    is_among(name, PARTS) || !alone && is_among(name, SHORT_PARTS)
}

pub fn is_counter(name: &str) -> bool {
    let mut words = name.split([' ', '_']);
    is_among(words.next().unwrap_or(""), COUNTERS)
        && words.all(|word| is_among(word, "0 # no no. nr number index id"))
}

pub fn is_group(name: &str) -> bool {
    is_among(name, GROUPS)
}

/// Whether it says that its numbers name something: as `sensor_id`, `Zip code` and pandas' index do.
pub fn is_identifier(name: &str) -> bool {
    let words = words(name);
    words.last().is_some_and(|last| is_among(last, IDENTIFIERS))
        || name.starts_with("__index_level_")
}

/// Whether it says which place or device a row is from. Such numbers may be measured too, if they move.
pub fn is_origin(name: &str) -> bool {
    let words = words(name);
    words.first().is_some_and(|word| is_among(word, ORIGINS))
        && words[1..].iter().all(|word| is_among(word, "no nr num number m deg n e x y"))
}

pub fn is_named_as(name: &str, part: TimePart) -> bool {
    let known = match part {
        TimePart::Year => "year yr yyyy yy jahr année annee año anno ano jaar",
        TimePart::Quarter => "quarter qtr quartal trimestre period",
        TimePart::Month => "month mon mo mm mn mnth monat mois mes mês mese maand period",
        TimePart::Week => "week wk isoweek kw woche semaine semana",
        TimePart::DayOfYear => "doy yday jday julian julianday dayofyear day",
        TimePart::Day => "day dy dd da dayofmonth tag jour dia día giorno dag",
        TimePart::Hour => "hour hr hh he hourending hrend stunde heure hora uur",
        TimePart::HourAndMinute => "hhmm hrmn hourmin time hour",
        TimePart::Minute => "minute min mm mn mi",
        TimePart::Second => "second sec ss",
        TimePart::Date | TimePart::Period(_) => "",
    };
    let words = words(name).into_iter().filter(|word| !is_among(word, "utc gmt lst local"));
    !name.is_empty() && is_among(&String::from_iter(words), known)
}

/// Whether it speaks of a part of the day, as `OPR_HR`, `Hour (PST)` and `SettlementPeriod` do.
pub fn mentions(name: &str, part: TimePart) -> bool {
    let known = match part {
        TimePart::Hour | TimePart::HourAndMinute => "hour hr stunde heure hora uur",
        TimePart::Period(_) => "period interval sp ptu isp",
        _ => "",
    };
    words(name).iter().any(|word| is_among(word, known))
}

/// Lists parted by commas, unless the whole of one is a name.
pub fn find_all(
    dialect: &Dialect,
    lists: &[String],
    role: Role,
    notes: &Notes,
) -> Result<Vec<usize>> {
    let is_name = |list: &str| dialect.names.iter().any(|name| same_name(name, list));
    let names = lists.iter().flat_map(|list| match is_name(list) {
        true => vec![list.as_str()],
        false => list.split(',').collect(),
    });
    names.map(|name| find(dialect, name, role, notes)).collect()
}

/// The columns of exactly this name, or else of one that means the same.
pub fn matching(dialect: &Dialect, name: &str) -> Vec<usize> {
    let columns = || 0..dialect.names.len();
    let exact: Vec<_> =
        columns().filter(|&column| !name.is_empty() && dialect.names[column] == name).collect();
    match exact.is_empty() {
        true => columns().filter(|&column| same_name(&dialect.name(column), name)).collect(),
        false => exact,
    }
}

fn find(dialect: &Dialect, name: &str, role: Role, notes: &Notes) -> Result<usize> {
    const LISTED: usize = 12;
    let width = dialect.names.len();
    let number = name.trim().parse::<usize>().ok().filter(|number| (1..=width).contains(number));
    let shown = quoted(name);
    let problem = match (&matching(dialect, name)[..], number) {
        (&[column], number) => {
            let other = number.is_some_and(|number| number != column + 1);
            notes.columns(NoteKind::NumberIsName(role), dialect.named(other.then_some(column)));
            return Ok(column);
        }
        (_, Some(number)) => return Ok(number - 1),
        ([], None) => {
            let names: Vec<_> =
                (0..width.min(LISTED)).map(|at| quoted(&dialect.name(at))).collect();
            let (names, more) = (names.join(", "), if width > LISTED { ", ..." } else { "" });
            format!(
                "there is no column {shown}: give a number from 1 to {width}, or one of {names}{more}"
            )
        }
        ([first, second, ..], None) => format!(
            "columns {} and {} are both named {shown}: give the number of the one you mean",
            first + 1,
            second + 1
        ),
    };
    Err(Error::new(ErrorKind::Column(role), problem))
}
