//! The built-in tables of public holidays. `holidays/make.py` writes them, and gives their format.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader};
use std::ops::RangeInclusive;
use std::sync::{Mutex, PoisonError};

use crate::Error;

const TABLES: &[u8] = include_bytes!("../../holidays/tables.gz");

#[derive(Clone)]
pub(super) struct Table {
    pub code: String,
    pub years: RangeInclusive<i16>,
    pub days: BTreeSet<(i64, String)>,
}

/// Unpacking takes milliseconds, and a cluster asks again for every key.
pub(super) fn table(code: &str) -> Result<Table, Error> {
    static READ: Mutex<BTreeMap<String, Table>> = Mutex::new(BTreeMap::new());
    let (mut tables, key) =
        (READ.lock().unwrap_or_else(PoisonError::into_inner), code.trim().to_uppercase());
    Ok(match tables.entry(key) {
        Entry::Occupied(known) => known.get().clone(),
        Entry::Vacant(new) => new.insert(read(code)?).clone(),
    })
}

fn read(given: &str) -> Result<Table, Error> {
    let code = given.trim().to_uppercase().replace(' ', "_");
    let (country, region) = code.split_once(['-', '_']).unwrap_or((&code, ""));
    let country = if country == "UK" { "GB" } else { country };
    let code = if region.is_empty() { country.into() } else { format!("{country}-{region}") };
    let (mut years, mut days, mut regions, mut is_wanted) = (None, BTreeSet::new(), vec![], false);
    for line in BufReader::new(flate2::read::GzDecoder::new(TABLES)).lines().map_while(Result::ok) {
        match line.split('\t').collect::<Vec<_>>()[..] {
            [head] => {
                let [place, first, last] = head.split(' ').collect::<Vec<_>>()[..] else {
                    continue;
                };
                if place.split('-').next() > Some(country) {
                    break;
                }
                is_wanted = place == country || place == code;
                regions.extend(place.starts_with(&format!("{country}-")).then(|| place.to_owned()));
                if place == code {
                    years = first.parse().ok().zip(last.parse().ok());
                }
            }
            [_, name, moves] if is_wanted => {
                let mut day = 0;
                for later in moves.split(' ').filter_map(|text| text.parse::<i64>().ok()) {
                    day += later;
                    match name.strip_prefix('-') {
                        Some(lacked) => days.remove(&(day, lacked.to_owned())),
                        None => days.insert((day, name.to_owned())),
                    };
                }
            }
            _ => {}
        }
    }
    let (first, last) = years.ok_or_else(|| Error::UnknownPlace { code: given.into(), regions })?;
    Ok(Table { code, years: first..=last, days })
}
