//! Named days, past and future alike.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use jiff::civil::Date;
use unicode_normalization::UnicodeNormalization;

use super::holidays;
use super::marks::day_of;
use crate::Error;

/// The most days that the events of one list may cover, counted once for each event.
pub const MAX_EVENT_DAYS: usize = 5_000_000;

#[derive(Clone, Debug)]
struct Entry {
    /// A hash of the name, which states hold.
    id: u64,
    name: Arc<str>,
    is_holiday: bool,
}

/// By day since 1970.
type Days = BTreeMap<i64, Vec<Entry>>;

/// Days on which something is known to happen: holidays, promotions, shutdowns. A model learns what
/// the holidays share and what the others do, and how each name departs from that. A model of angles
/// learns no events.
///
/// ```
/// use slip_series::jiff::civil::date;
/// use slip_series::{Events, Forecaster, Model};
///
/// let mut events = Events::default();
/// events.add_holidays("AU-VIC")?;
/// events.add("sale", date(2026, 6, 1)..=date(2026, 6, 7), &["Geelong"])?;
/// let model = Model::new(Forecaster::new(0, 1)?).with_events(events.into(), &["Geelong"]);
/// # Ok::<(), slip_series::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Events {
    /// By the cells that a key must have, of which an empty one is any.
    lists: HashMap<Vec<String>, Arc<Days>>,
    /// Each pattern of cells that are given.
    patterns: Vec<Vec<bool>>,
    days: usize,
    /// Each code of holidays, and the years of its table.
    tables: Vec<(String, RangeInclusive<i16>)>,
}

/// FNV-1a.
pub(crate) fn hash(seed: u64, bytes: impl IntoIterator<Item = u8>) -> u64 {
    bytes
        .into_iter()
        .fold(seed, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

pub(crate) const SEED: u64 = 0xcbf2_9ce4_8422_2325;

impl Events {
    /// Adds an event on these days, for the series whose key has these cells. An empty cell stands for
    /// any, so no cells stand for every series. Names that differ only in letter case, Unicode form or a
    /// final full stop are one.
    ///
    /// # Errors
    /// [`Error::EndsBeforeStart`], and [`slip::Error::TooLarge`] past [`MAX_EVENT_DAYS`].
    pub fn add(
        &mut self,
        name: &str,
        days: RangeInclusive<Date>,
        key: &[&str],
    ) -> Result<(), Error> {
        let (&first, &last) = (days.start(), days.end());
        if last < first {
            return Err(Error::EndsBeforeStart { first, last });
        }
        self.insert(name, day_of(first)..day_of(last) + 1, key, false)
    }

    fn insert(
        &mut self,
        name: &str,
        days: Range<i64>,
        key: &[&str],
        is_holiday: bool,
    ) -> Result<(), Error> {
        let (found, limit) = (self.days + days.clone().count(), MAX_EVENT_DAYS);
        if found > limit {
            let what = "the number of days that the events cover";
            return Err(slip::Error::TooLarge { what, found, limit }.into());
        }
        self.days = found;
        let key = &key[..key.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)];
        let pattern = Vec::from_iter(key.iter().map(|cell| !cell.is_empty()));
        if !self.patterns.contains(&pattern) {
            self.patterns.push(pattern);
        }
        let list = self.lists.entry(key.iter().map(|&cell| cell.into()).collect()).or_default();
        let loose = name.trim().trim_end_matches('.').nfkc().flat_map(char::to_lowercase);
        let entry = Entry {
            id: hash(SEED, String::from_iter(loose).bytes()),
            name: name.trim().into(),
            is_holiday,
        };
        let list = Arc::make_mut(list);
        days.for_each(|day| {
            list.entry(day).or_insert_with(|| Vec::with_capacity(1)).push(entry.clone())
        });
        Ok(())
    }

    /// Adds the public holidays of a country, such as `US`, or of a region, such as `AU-VIC`, for every
    /// series. The codes are those of ISO 3166. The tables are built in, and reach from 1980 to 2060 at
    /// most.
    ///
    /// # Errors
    /// [`Error::UnknownPlace`].
    pub fn add_holidays(&mut self, code: &str) -> Result<(), Error> {
        let holidays::Table { code, years, days } = holidays::table(code)?;
        self.tables.push((code, years));
        days.into_iter().try_for_each(|(day, name)| self.insert(&name, day..day + 1, &[], true))
    }

    /// A code of holidays whose table lacks one of these years, the first such year, and those it has.
    pub(crate) fn lacks(&self, [first, last]: [i16; 2]) -> Option<Error> {
        self.tables.iter().find_map(|(code, years)| {
            let year = (first..=last).find(|year| !years.contains(year))?;
            Some(Error::YearWithoutHolidays { code: code.clone(), year, years: years.clone() })
        })
    }

    /// The cells of an event's key that none of these keys has, which may well be misspelled.
    pub fn unmatched<'a>(
        &self,
        keys: impl IntoIterator<Item = Vec<&'a str>>,
    ) -> Option<Vec<String>> {
        let mut left = BTreeSet::from_iter(self.lists.keys().filter(|key| !key.is_empty()));
        let mut keys = keys.into_iter();
        while let Some(key) = keys.next().filter(|_| !left.is_empty()) {
            self.matches(&key).for_each(|cells| _ = left.remove(&cells));
        }
        left.pop_first().cloned()
    }

    /// The cells under which events for this key would be listed.
    fn matches(&self, key: &[&str]) -> impl Iterator<Item = Vec<String>> {
        self.patterns.iter().filter_map(move |pattern| {
            let cells =
                pattern.iter().zip(key).map(|(&is_given, &cell)| if is_given { cell } else { "" });
            let cells = Vec::from_iter(cells.map(String::from));
            cells.iter().map(|cell| !cell.is_empty()).eq(pattern.iter().copied()).then_some(cells)
        })
    }

    pub(crate) fn of(&self, key: &[&str]) -> Schedule {
        Schedule(self.matches(key).filter_map(|cells| self.lists.get(&cells).cloned()).collect())
    }
}

/// The events of one series.
#[derive(Clone, Debug, Default)]
pub(crate) struct Schedule(Vec<Arc<Days>>);

impl Schedule {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn entries(&self, days: Range<i64>) -> impl Iterator<Item = (i64, &Entry)> {
        let days =
            self.0.iter().flat_map(move |list| list.range(days.start..days.end.max(days.start)));
        days.flat_map(|(&day, entries)| entries.iter().map(move |entry| (day, entry)))
    }

    /// Of the events on any of these days, in order and each once.
    pub(super) fn names(&self, days: Range<i64>) -> Vec<u64> {
        let mut names = Vec::from_iter(self.entries(days).map(|it| it.1.id));
        names.sort_unstable();
        names.dedup();
        names
    }

    /// For each kind of event on any of these days, whether it is that of holidays.
    pub(super) fn kinds(&self, days: Range<i64>) -> impl Iterator<Item = bool> {
        let has = move |&kind: &bool| self.entries(days.clone()).any(|it| it.1.is_holiday == kind);
        [false, true].into_iter().filter(has)
    }

    pub(super) fn is_holiday(&self, day: i64) -> bool {
        self.entries(day..day + 1).any(|it| it.1.is_holiday)
    }

    pub(super) fn name(&self, id: u64) -> Option<&str> {
        self.entries(i64::MIN..i64::MAX).find(|it| it.1.id == id).map(|it| &*it.1.name)
    }

    /// Of the events from the first of these days to before the second, whatever their order.
    pub(super) fn digest(&self, [first, end]: [i64; 2]) -> u64 {
        let mut all = Vec::from_iter(
            self.entries(first..end).map(|(day, it)| hash(it.id, day.to_le_bytes())),
        );
        all.sort_unstable();
        all.dedup();
        hash(SEED, all.into_iter().flat_map(u64::to_le_bytes))
    }
}
