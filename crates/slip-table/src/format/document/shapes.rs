//! The ways in which JSON holds a table. Values stay text, so no tree is built.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::Write;

use serde_json::value::RawValue;

use super::{write_flat, write_record};
use crate::cell::{Kind, Missing};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::limits::CHANNELS;
use crate::record::json::{self, entries};

/// How far in tables are looked for, and in how many items of an array.
const DEPTH: usize = 8;
const ITEMS: usize = 8;

type Entries<'a> = Vec<(Cow<'a, str>, &'a RawValue)>;

/// A table, and the keys that lead to it.
pub struct Found<'a> {
    pub path: String,
    shape: Shape<'a>,
}

enum Shape<'a> {
    /// `[{"t": 1, "y": 2}]`
    Records(Vec<&'a RawValue>),
    /// `[[1, 2]]`, with the names that stand beside it.
    Rows(Vec<String>, Vec<&'a RawValue>),
    /// `{"t": [1], "y": [2]}`, or `{"y": {"2024-01-31": 2}}` with its inner keys as a first column.
    Columns(Vec<(Cow<'a, str>, Vec<Cow<'a, str>>)>),
    /// `{"2024-01-31": {"y": 2}}`
    Indexed(Entries<'a>),
    /// `[{"metric": {"job": "a"}, "values": [[1, "2"]]}]`
    Prometheus(Vec<(Entries<'a>, &'a RawValue)>),
}

fn items(value: &RawValue) -> Vec<&RawValue> {
    if starts(value, '[') { serde_json::from_str(value.get()).unwrap_or_default() } else { vec![] }
}

fn starts(value: &RawValue, bracket: char) -> bool {
    value.get().starts_with(bracket)
}

fn is_scalar(value: &RawValue) -> bool {
    !starts(value, '[') && !starts(value, '{')
}

fn field<'a>(entries: &Entries<'a>, name: &str) -> Option<&'a RawValue> {
    entries.iter().find(|it| it.0 == name).map(|it| it.1)
}

/// Those of `[[1700000000, 2]]`, as of an object.
fn pairs(value: &RawValue) -> Entries<'_> {
    let pairs: Vec<(&RawValue, _)> = serde_json::from_str(value.get()).unwrap_or_default();
    pairs.into_iter().map(|(key, cell)| (key.get().trim_matches('"').into(), cell)).collect()
}

/// Whether the keys are times or numbers of rows.
fn is_index(entries: &Entries) -> bool {
    let is_value = |key: &str| Kind::of(key, &Missing::default()).is_value();
    entries.len() >= 2 && entries.iter().all(|it| is_value(&it.0))
}

fn as_json(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

pub fn tables(root: &RawValue) -> Vec<Found<'_>> {
    let mut found = vec![];
    search(root, &[], &Entries::new(), &mut found);
    found
}

fn search<'a>(
    value: &'a RawValue,
    path: &[&str],
    beside: &Entries<'a>,
    found: &mut Vec<Found<'a>>,
) {
    let (entries, items) = (entries(value), items(value));
    let shape = of_array(&items, beside).or_else(|| of_object(&entries));
    // A few records may only be wrappers of tables.
    let is_final = shape.is_some() && (items.len() > ITEMS || is_index(&entries))
        || matches!(shape, Some(Shape::Prometheus(_) | Shape::Rows(..)));
    if let Some(mut table) = shape.map(|shape| Found { path: path.join("."), shape })
        && !found.iter_mut().rev().take(ITEMS).any(|outer| outer.adopt(&mut table))
    {
        found.push(table);
    }
    if !is_final && path.len() < DEPTH {
        let numbers = ["0", "1", "2", "3", "4", "5", "6", "7"].into_iter().zip(items);
        let keyed = entries.iter().map(|(key, value)| (&**key, *value));
        for (key, inner) in keyed.chain(numbers).filter(|it| !is_scalar(it.1)).take(1_000) {
            search(inner, &[path, &[key]].concat(), &entries, found);
        }
    }
}

fn of_array<'a>(items: &[&'a RawValue], beside: &Entries<'a>) -> Option<Shape<'a>> {
    let first = items.first()?;
    if items.iter().all(|item| starts(item, '{')) {
        let series = |item: &&'a RawValue| {
            let parts = entries(item);
            Some((entries(field(&parts, "metric")?), field(&parts, "values")?))
        };
        let series = items.iter().map(series).collect::<Option<_>>();
        return Some(series.map_or_else(|| Shape::Records(items.into()), Shape::Prometheus));
    }
    if items.iter().all(|item| starts(item, '[')) && self::items(first).into_iter().all(is_scalar) {
        let names = |value: &RawValue| serde_json::from_str::<Vec<String>>(value.get()).ok();
        let listed = ["columns", "column_names", "fields", "header"]
            .iter()
            .find_map(|key| names(field(beside, key)?));
        let is_word = |name: &String| !name.starts_with(|c: char| c.is_ascii_digit());
        let heading = names(first).filter(|names| listed.is_none() && names.iter().all(is_word));
        let rows = items[usize::from(heading.is_some())..].to_vec();
        let mut names = listed.or(heading).unwrap_or_default();
        // pandas keeps the index apart.
        let index =
            field(beside, "index").map(self::items).filter(|index| index.len() == rows.len());
        let Some(index) = index.filter(|_| !names.is_empty()) else {
            return Some(Shape::Rows(names, rows));
        };
        names.insert(0, "index".into());
        let mut columns = Vec::from_iter(names.into_iter().map(|name| (Cow::from(name), vec![])));
        for (index, row) in index.into_iter().zip(rows) {
            let cells = [index].into_iter().chain(self::items(row));
            columns
                .iter_mut()
                .zip(cells)
                .for_each(|(column, cell)| column.1.push(cell.get().into()));
        }
        return Some(Shape::Columns(columns));
    }
    let is_list = beside.is_empty() && items.iter().all(|item| is_scalar(item));
    is_list.then(|| {
        Shape::Columns(vec![("value".into(), items.iter().map(|it| it.get().into()).collect())])
    })
}

fn of_object<'a>(entries: &Entries<'a>) -> Option<Shape<'a>> {
    if is_index(entries)
        && entries.iter().all(|it| !starts(it.1, '[') && !is_index(&self::entries(it.1)))
    {
        return Some(Shape::Indexed(entries.clone()));
    }
    // One list of pairs alone is a table of rows, whose names may stand beside it.
    let has_pairs = entries.iter().filter(|it| !pairs(it.1).is_empty()).nth(1).is_some();
    let cells = |value| if has_pairs { pairs(value) } else { self::entries(value) };
    let indexed = entries.iter().map(|(name, value)| (name.clone(), cells(value)));
    let indexed = Vec::from_iter(
        indexed.filter(|it| is_index(&it.1) && it.1.iter().all(|it| is_scalar(it.1))),
    );
    if let Some((_, first)) = indexed.iter().max_by_key(|it| it.1.len()) {
        let keys = first.iter().map(|it| as_json(&it.0).into()).collect();
        let column = |(name, cells): &(Cow<'a, str>, Entries<'a>)| {
            let cells: HashMap<_, _> = cells.iter().map(|(key, cell)| (key, cell.get())).collect();
            (
                name.clone(),
                first.iter().map(|it| cells.get(&it.0).map_or("null", |&it| it).into()).collect(),
            )
        };
        return Some(Shape::Columns(
            [("index".into(), keys)].into_iter().chain(indexed.iter().map(column)).collect(),
        ));
    }
    let lists = entries.iter().map(|(name, value)| (name.clone(), items(value)));
    let lists =
        Vec::from_iter(lists.filter(|it| !it.1.is_empty() && it.1.iter().all(|it| is_scalar(it))));
    let rows = lists.iter().map(|it| it.1.len()).max()?;
    // A much shorter list holds settings. One that is nearly as long is a fault, which `write` names.
    let columns = lists.into_iter().filter(|it| 2 * it.1.len() > rows);
    Some(Shape::Columns(
        columns
            .map(|(name, cells)| (name, cells.iter().map(|it| it.get().into()).collect()))
            .collect(),
    ))
}

impl Found<'_> {
    /// Takes the columns of a table further in that is as long, as values may lie below their times.
    fn adopt(&mut self, inner: &mut Self) -> bool {
        let (Shape::Columns(own), Shape::Columns(other)) = (&mut self.shape, &mut inner.shape)
        else {
            return false;
        };
        let fits = (self.path.is_empty() || inner.path.starts_with(&format!("{}.", self.path)))
            && own[0].1.len() == other[0].1.len()
            && own.len() + other.len() <= CHANNELS
            && other.iter().all(|column| own.iter().all(|it| it.0 != column.0));
        if fits {
            own.append(other);
        }
        fits
    }

    /// Rows, and then columns.
    pub fn size(&self) -> (usize, usize) {
        let rows = match &self.shape {
            Shape::Records(rows) | Shape::Rows(_, rows) => rows.len(),
            Shape::Columns(columns) => columns[0].1.len(),
            Shape::Indexed(rows) => rows.len(),
            Shape::Prometheus(_) => usize::MAX,
        };
        (rows, self.names().len())
    }

    /// Whether it may as well be one field of a row.
    pub fn is_a_list(&self) -> bool {
        let (rows, columns) = self.size();
        rows < 2 || columns < 2 && rows < 10
    }

    /// Those of the first row.
    pub fn names(&self) -> Vec<String> {
        let (mut line, mut names) = (vec![], vec![]);
        let mut is_first = true;
        let stop = || std::mem::take(&mut is_first).then_some(()).ok_or_else(Error::interrupted);
        drop(self.write(&mut line, stop));
        let _ = json::fields(&String::from_utf8_lossy(&line), &mut |name, _, _| {
            names.push(name.into())
        });
        names
    }

    /// As JSON Lines. `go_on` is asked before each row.
    pub fn write(&self, file: &mut dyn Write, mut go_on: impl FnMut() -> Result<()>) -> Result<()> {
        let mut record = |fields: &mut dyn Iterator<Item = (&str, &str)>| {
            go_on().and_then(|()| write_record(file, fields).map_err(Error::temporary))
        };
        match &self.shape {
            Shape::Records(rows) => rows.iter().try_for_each(|row| {
                go_on()?;
                write_flat(file, row.get())
                    .and_then(|()| file.write_all(b"\n"))
                    .map_err(Error::temporary)
            }),
            Shape::Rows(names, rows) => rows.iter().try_for_each(|row| {
                let cells = items(row);
                let unnamed = Vec::from_iter(
                    (names.len()..cells.len()).map(|at| format!("column{}", at + 1)),
                );
                let names = names.iter().chain(&unnamed).map(String::as_str);
                record(&mut names.zip(cells.iter().map(|cell| cell.get())))
            }),
            Shape::Columns(columns) => {
                let (name, rows) = (&columns[0].0, columns[0].1.len());
                if let Some((other, cells)) = columns.iter().find(|it| it.1.len() != rows) {
                    let [name, other] = [name, other].map(|name| quoted(name));
                    let problem = format!(
                        "{name} has {rows} values, and {other} has {}: make them equal, with null for what is missing",
                        cells.len()
                    );
                    return Err(Error::new(ErrorKind::Malformed, problem));
                }
                (0..rows)
                    .try_for_each(|row| record(&mut columns.iter().map(|it| (&*it.0, &*it.1[row]))))
            }
            Shape::Indexed(rows) => rows.iter().try_for_each(|(key, row)| {
                let (key, mut cells) = (as_json(key), entries(row));
                cells.extend(is_scalar(row).then(|| ("value".into(), *row)));
                let cells = cells.iter().map(|(name, cell)| (&**name, cell.get()));
                record(&mut [("index", &*key)].into_iter().chain(cells))
            }),
            Shape::Prometheus(all) => {
                let labels = self.keys();
                all.iter().try_for_each(|(own, samples)| {
                    let own = Vec::from_iter(
                        labels
                            .iter()
                            .map(|name| (&**name, field(own, name).map_or("null", RawValue::get))),
                    );
                    items(samples).into_iter().try_for_each(|sample| {
                        let sample = ["time", "value"]
                            .into_iter()
                            .zip(items(sample).into_iter().map(RawValue::get));
                        record(&mut sample.chain(own.iter().copied()))
                    })
                })
            }
        }
    }

    /// The columns that tell its series apart, if it says so itself.
    pub fn keys(&self) -> Vec<String> {
        let Shape::Prometheus(all) = &self.shape else { return vec![] };
        let labels = all.iter().flat_map(|it| &it.0).map(|it| it.0.to_string());
        Vec::from_iter(std::collections::BTreeSet::from_iter(labels))
    }
}
