//! Time zones that are given by an abbreviation, or by a name in brackets.

use jiff::tz::{Offset, TimeZone};

use super::calendar::Stamp;

/// Minutes east of UTC. Some abbreviations serve several zones. They are read as the one that
/// changes its clocks, so that the gaps between times come out right in all of them: IST lies an
/// hour from both Ireland's GMT and Israel's IDT, and never changes in India.
#[rustfmt::skip]
const ZONES: &[(&str, i32)] = &[
    ("WEST", 60), ("BST", 60), ("IST", 60), ("IDT", 120), ("CET", 60), ("CEST", 120), ("MEZ", 60),
    ("MESZ", 120), ("MET", 60), ("MEST", 120), ("EET", 120), ("EEST", 180), ("MSK", 180),
    ("MSD", 240), ("JST", 540), ("KST", 540), ("AWST", 480), ("ACST", 570), ("ACDT", 630),
    ("AEST", 600), ("AEDT", 660), ("NZST", 720), ("NZDT", 780), ("NST", -210), ("NDT", -150),
    ("AST", -240), ("ADT", -180), ("EST", -300), ("EDT", -240), ("CST", -360), ("CDT", -300),
    ("MST", -420), ("MDT", -360), ("PST", -480), ("PDT", -420), ("AKST", -540), ("AKDT", -480),
    ("HST", -600), ("HDT", -540), ("BRT", -180), ("BRST", -120), ("CLT", -240), ("CLST", -180),
];

/// Seconds east of UTC. UTC's own names, and unknown ones, give 0.
pub fn offset(abbreviation: &str) -> i32 {
    ZONES.iter().find(|(name, _)| *name == abbreviation).map_or(0, |(_, minutes)| 60 * minutes)
}

/// As in [Europe/Berlin].
fn name(text: &str) -> Option<&str> {
    let name = text.split(['[', ']']).nth(1)?.trim_start_matches('!');
    Some(name).filter(|name| !name.contains('='))
}

/// The zone in brackets, if there is one and it is known.
pub fn named(text: &str) -> Option<TimeZone> {
    zone_named(name(text)?)
}

/// By a name such as Europe/Berlin, or an offset such as +01:00.
pub fn zone_named(name: &str) -> Option<TimeZone> {
    let fixed = || jiff::fmt::temporal::DateTimeParser::new().parse_time_zone(name).ok();
    slip_series::time::zone(name).or_else(fixed)
}

/// The name in brackets, if no zone has it.
pub fn unknown_zone(text: &str) -> Option<&str> {
    name(text).filter(|_| named(text).is_none())
}

/// A time's named zone, or else its offset from UTC.
pub fn zone_of(text: &str) -> TimeZone {
    // Most times have no zone, and this is asked of every row.
    let is_plain = |byte: u8| byte.is_ascii_digit() || b":.Z".contains(&byte);
    if text.len() <= 10
        || (text.is_char_boundary(11)
            && text[11..].bytes().all(is_plain)
            && text.contains(':')
            && !text[..11].contains('+'))
    {
        return TimeZone::UTC;
    }
    let offset = || Offset::from_seconds(Stamp::in_any_order(text)?.offset).ok();
    named(text).or_else(|| offset().map(TimeZone::fixed)).unwrap_or(TimeZone::UTC)
}
