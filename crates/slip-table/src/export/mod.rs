//! Writes a table in a format whose cells have types.

#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "workbooks")]
mod xlsx;

use std::io::Write;

use slip_series::time::{DAY, SECOND};

use crate::cell::{Instant, Stamp, TimeFormat, TimeKind};
use crate::error::{Error, ErrorKind, Result};

/// Of a time that has a zone, though its offset is 0.
const ZONE_ENDINGS: [&str; 5] = ["Z", "z", "]", "+00:00", "UTC"];

/// One cell to write.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// NaN leaves the cell empty.
    Number(f64),
    /// A whole number, which stays one in a format that tells the two apart.
    Count(u64),
    /// Never a formula or a number, whatever it looks like. No text leaves the cell empty.
    Text(&'a str),
    /// A time as it is spelled in this format. Dates and numbers are written as such, and others as text.
    Time(&'a str, TimeFormat),
}

/// A format to write.
///
/// ```
/// # #[cfg(feature = "parquet")] {
/// use slip_table::{Cell, Export, TimeFormat, TimeKind};
///
/// let row = [Cell::Time("2024-01-31", TimeFormat::plain(TimeKind::Date)), Cell::Number(2.5)];
/// let mut file = Vec::new();
/// Export::Parquet.write(&["day", "sold"], |take| take(&row), &mut file)?;
/// assert!(file.starts_with(b"PAR1"));
/// # }
/// # Ok::<(), slip_table::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Export {
    /// With Snappy. Times with an offset or a zone are stored in UTC.
    #[cfg(feature = "parquet")]
    Parquet,
    /// One sheet. Excel knows no zones, so times are as a clock in their own zone shows them.
    #[cfg(feature = "workbooks")]
    Xlsx,
}

/// Takes one row.
type Take<'a> = &'a mut dyn FnMut(&[Cell]) -> Result<()>;

/// A cell as it is stored.
#[derive(Clone, Copy)]
enum Value<'a> {
    Empty,
    Whole(i64),
    Real(f64),
    Text(&'a str),
    Time(Stamp),
}

/// What a column's cells have shown.
#[derive(Clone, Copy, Default)]
struct Seen {
    wholes: bool,
    reals: bool,
    texts: bool,
    times: bool,
    clocks: bool,
    /// The finest of them: 1 for milliseconds, 2 for microseconds and 3 for nanoseconds.
    fractions: u8,
    offsets: bool,
}

impl<'a> Cell<'a> {
    fn value(self) -> Value<'a> {
        match self {
            Self::Number(number) if number.is_nan() => Value::Empty,
            Self::Number(number) => Value::Real(number),
            Self::Count(count) => count.try_into().map_or(Value::Real(count as f64), Value::Whole),
            Self::Text("") | Self::Time("", _) => Value::Empty,
            Self::Text(text) => Value::Text(text),
            Self::Time(text, format) => match format.kind {
                TimeKind::Date => format.stamp(text).map_or(Value::Empty, Value::Time),
                TimeKind::Number if let Ok(whole) = text.parse() => Value::Whole(whole),
                TimeKind::Number => format.decimal.parse(text).map_or(Value::Empty, Value::Real),
                TimeKind::Clock | TimeKind::Label => Value::Text(text),
            },
        }
    }
}

impl Seen {
    fn add(&mut self, cell: Cell) {
        self.texts |= matches!(cell, Cell::Text(_));
        match cell.value() {
            Value::Empty => {}
            Value::Whole(_) => self.wholes = true,
            Value::Real(_) => self.reals = true,
            Value::Text(_) => self.texts = true,
            Value::Time(stamp) => {
                let is_finer = |unit: &Instant| stamp.instant % unit != 0;
                let fractions =
                    [SECOND, SECOND / 1_000, SECOND / 1_000_000].into_iter().filter(is_finer);
                self.fractions = self.fractions.max(fractions.count() as u8);
                self.clocks |= stamp.has_clock || stamp.instant % DAY != 0;
                let has_zone = |text: &str| ZONE_ENDINGS.iter().any(|end| text.ends_with(end));
                self.offsets |=
                    stamp.offset != 0 || matches!(cell, Cell::Time(text, _) if has_zone(text));
                self.times = true;
            }
        }
    }
}

impl Export {
    /// The most rows that it holds below its names.
    pub fn most_rows(self) -> u64 {
        match self {
            #[cfg(feature = "parquet")]
            Self::Parquet => u64::MAX,
            #[cfg(feature = "workbooks")]
            Self::Xlsx => xlsx::MOST_ROWS,
        }
    }

    /// Writes the rows that `rows` hands, one by one, to the function that it is given. It is called
    /// twice, first to find each column's type, so the rows need not be held.
    ///
    /// # Errors
    /// Those of `rows`; if a row has not one cell for each name, or a column mixes text, times and
    /// numbers; if the format cannot hold so much; and if the file cannot be written.
    pub fn write(
        self,
        names: &[impl AsRef<str>],
        mut rows: impl FnMut(Take) -> Result<()>,
        file: impl Write + Send,
    ) -> Result<()> {
        let (mut columns, mut count) =
            (Vec::from_iter(names.iter().map(|name| (name.as_ref(), Seen::default()))), 0);
        let refuse = |problem: String| Err(Error::new(ErrorKind::Options, problem));
        rows(&mut |row| {
            count += 1;
            columns.iter_mut().zip(row).for_each(|((_, seen), &cell)| seen.add(cell));
            match (row.len(), columns.len(), self.most_rows()) {
                (found, width, _) if found != width => refuse(format!(
                    "row {count} has {found} cells: give one for each of {width} names"
                )),
                (.., most) if count > most => refuse(format!(
                    "there are more rows than the {most} that fit: write CSV or Parquet"
                )),
                _ => Ok(()),
            }
        })?;
        let is_mixed = |it: &Seen| {
            u8::from(it.texts) + u8::from(it.times) + u8::from(it.wholes || it.reals) > 1
        };
        if let Some((name, _)) = columns.iter().find(|column| is_mixed(&column.1)) {
            let name = crate::error::quoted(name);
            return refuse(format!(
                "the column {name} mixes text, times and numbers: give one kind"
            ));
        }
        match self {
            #[cfg(feature = "parquet")]
            Self::Parquet => parquet::write(&columns, &mut rows, file),
            #[cfg(feature = "workbooks")]
            Self::Xlsx => xlsx::write(&columns, &mut rows, file),
        }
    }
}

fn failed(error: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Io, format!("cannot write the table: {error}"))
}
