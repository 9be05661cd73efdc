//! One column's values, from the way they are stored to the cells of a record.

use std::fmt::Write;

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType, Int96};
use parquet::file::reader::RowGroupReader;
use parquet::schema::types::ColumnDescriptor;
use slip_series::time::{DAY, SECOND};

use super::damaged;
use super::spelling::Speller;
use crate::cell::Instant;
use crate::error::Result;
use crate::limits::LABEL_BYTES;
use crate::record::{Record, Use};

/// Of the Julian day on which Unix time begins.
const EPOCH_DAY: Instant = 2_440_588;

#[derive(Clone)]
enum Value {
    Null,
    Whole(i128),
    Real(f64),
    Bytes(ByteArray),
}

/// What the stored values stand for.
enum Meaning {
    Plain,
    Switch,
    /// In so many bits.
    Unsigned(u32),
    /// With so many decimals.
    Decimal(i32),
    Half,
    /// In units of so many nanoseconds.
    Time(Instant, Speller),
    /// A count of spans of so many months from 1970.
    Months(i128),
    /// A list or a map.
    Nested,
}

pub struct Column {
    meaning: Meaning,
    /// The level of a value that is there.
    defined: i16,
    reader: Option<ColumnReader>,
    values: Vec<Value>,
    /// In their place for a column of floats, which most are. NaN is null.
    reals: Vec<f64>,
}

impl Meaning {
    fn of(column: &ColumnDescriptor, zone: Option<&String>) -> Self {
        use ConvertedType as Old;
        let nanoseconds = |unit| match unit {
            TimeUnit::MILLIS => SECOND / 1_000,
            TimeUnit::MICROS => SECOND / 1_000_000,
            TimeUnit::NANOS => 1,
        };
        let stamp = |unit, is_utc: bool| {
            Self::Time(
                nanoseconds(unit),
                Speller::of_stamps(is_utc.then(|| zone.map_or("UTC", |it| it))),
            )
        };
        match (column.logical_type_ref(), column.converted_type(), column.physical_type()) {
            _ if column.max_rep_level() > 0 => Self::Nested,
            (Some(LogicalType::Timestamp(it)), ..) => stamp(it.unit, it.is_adjusted_to_u_t_c),
            (Some(LogicalType::Time(it)), ..) => {
                Self::Time(nanoseconds(it.unit), Speller::of_clocks())
            }
            (Some(LogicalType::Float16), ..) => Self::Half,
            (_, Old::TIMESTAMP_MILLIS, _) => stamp(TimeUnit::MILLIS, true),
            (_, Old::TIMESTAMP_MICROS, _) => stamp(TimeUnit::MICROS, true),
            (_, Old::TIME_MILLIS, _) => {
                Self::Time(nanoseconds(TimeUnit::MILLIS), Speller::of_clocks())
            }
            (_, Old::TIME_MICROS, _) => {
                Self::Time(nanoseconds(TimeUnit::MICROS), Speller::of_clocks())
            }
            (_, Old::DATE, _) => Self::Time(DAY, Speller::of_stamps(None)),
            (_, Old::DECIMAL, _) => Self::Decimal(column.type_scale()),
            (_, Old::UINT_32, _) => Self::Unsigned(32),
            (_, Old::UINT_64, _) => Self::Unsigned(64),
            (.., Type::INT96) => stamp(TimeUnit::NANOS, zone.is_some()),
            (.., Type::BOOLEAN) => Self::Switch,
            _ => Self::Plain,
        }
    }

    /// pandas stores a period as its number.
    fn of_period(pandas_type: &str) -> Option<Self> {
        let counted = |unit| Self::Time(unit, Speller::of_stamps(None));
        Some(match pandas_type.strip_prefix("period[")?.strip_suffix(']')? {
            "Y-DEC" | "A-DEC" => Self::Months(12),
            "Q-DEC" => Self::Months(3),
            "M" => Self::Months(1),
            "D" => counted(DAY),
            "h" | "H" => counted(DAY / 24),
            _ => return None,
        })
    }

    fn of_whole(&self, whole: i128) -> Value {
        match *self {
            Self::Unsigned(bits) => Value::Whole(whole & ((1 << bits) - 1)),
            Self::Time(unit, _) => Value::Whole(whole * unit),
            // Through its digits, so that it rounds as they would in a text.
            Self::Decimal(scale @ 1..) => {
                format!("{whole}e-{scale}").parse().map_or(Value::Null, Value::Real)
            }
            _ => Value::Whole(whole),
        }
    }

    fn of_bytes(&self, bytes: ByteArray) -> Value {
        match (self, bytes.data()) {
            (Self::Decimal(_), [first, rest @ ..]) => {
                let start = Some(i128::from(*first as i8));
                let whole = rest
                    .iter()
                    .fold(start, |sum, &byte| Some(sum?.checked_mul(256)? + i128::from(byte)));
                whole.map_or(Value::Real(f64::INFINITY), |whole| self.of_whole(whole))
            }
            (Self::Half, &[low, high]) => {
                let (exponent, fraction) =
                    (i32::from(high >> 2 & 31), f64::from(u16::from_le_bytes([low, high & 3])));
                let size = match exponent {
                    0 => fraction * 2_f64.powi(-24),
                    31 if fraction == 0.0 => f64::INFINITY,
                    31 => f64::NAN,
                    _ => (1024.0 + fraction) * 2_f64.powi(exponent - 25),
                };
                Value::Real(if high >> 7 == 1 { -size } else { size })
            }
            _ => Value::Bytes(bytes),
        }
    }
}

/// The number that a single's shortest digits mean: 0.1, and not 0.10000000149.
fn widened(single: f32) -> f64 {
    fast_float2::parse(zmij::Buffer::new().format(single)).unwrap_or(single.into())
}

fn read<T: DataType, V: Clone>(
    reader: &mut ColumnReaderImpl<T>,
    (rows, defined, into): (usize, i16, &mut Vec<V>),
    (value, null): (impl Fn(T::T) -> V, V),
) -> Result<()> {
    let (mut levels, mut stored) = (Vec::with_capacity(rows), Vec::with_capacity(rows));
    let (read, ..) =
        reader.read_records(rows, Some(&mut levels), None, &mut stored).map_err(damaged)?;
    if read != rows {
        return Err(damaged("a column has fewer rows than its group"));
    }
    let mut stored = stored.into_iter().map(value);
    into.clear();
    if stored.len() == rows {
        into.extend(stored);
    } else {
        levels.resize(rows, defined);
        let mut next = |level: i16| (level == defined).then(|| stored.next())?;
        into.extend(levels.into_iter().map(|level| next(level).unwrap_or_else(|| null.clone())));
    }
    Ok(())
}

#[inline(always)]
fn put_real(value: f64, record: &mut Record, at: usize, is_spelled: bool) {
    record.set_number(at, value);
    if is_spelled && !value.is_nan() {
        let mut buffer = zmij::Buffer::new();
        let digits = buffer.format(value);
        record.append(at, |text| text.push_str(digits.strip_suffix(".0").unwrap_or(digits)));
    }
}

impl Column {
    pub fn new(
        column: &ColumnDescriptor,
        zone: Option<&String>,
        pandas_type: Option<&String>,
    ) -> Self {
        let is_count = column.physical_type() == Type::INT64 && column.max_rep_level() == 0;
        let period = pandas_type.filter(|_| is_count).and_then(|it| Meaning::of_period(it));
        Self {
            meaning: period.unwrap_or_else(|| Meaning::of(column, zone)),
            defined: column.max_def_level(),
            reader: None,
            values: vec![],
            reals: vec![],
        }
    }

    pub fn start(&mut self, group: &dyn RowGroupReader, index: usize) -> Result<()> {
        let is_read = !matches!(self.meaning, Meaning::Nested);
        self.reader =
            is_read.then(|| group.get_column_reader(index)).transpose().map_err(damaged)?;
        Ok(())
    }

    pub fn decode(&mut self, rows: usize) -> Result<()> {
        use ColumnReader::*;
        let Self { meaning, defined, reader: Some(reader), values, reals } = self else {
            return Ok(());
        };
        let (to, floats, null) =
            ((rows, *defined, &mut *values), (rows, *defined, reals), Value::Null);
        let of_int96 = |it: Int96| {
            let [low, high, day] = [0, 1, 2].map(|word| Instant::from(it.data()[word]));
            Value::Whole((day - EPOCH_DAY) * DAY + (high << 32 | low))
        };
        match reader {
            BoolColumnReader(it) => read(it, to, (|it: bool| Value::Whole(it.into()), null)),
            Int32ColumnReader(it) => read(it, to, (|it: i32| meaning.of_whole(it.into()), null)),
            Int64ColumnReader(it) => read(it, to, (|it: i64| meaning.of_whole(it.into()), null)),
            Int96ColumnReader(it) => read(it, to, (of_int96, null)),
            FloatColumnReader(it) => read(it, floats, (widened, f64::NAN)),
            DoubleColumnReader(it) => read(it, floats, (f64::from, f64::NAN)),
            ByteArrayColumnReader(it) => read(it, to, (|it| meaning.of_bytes(it), null)),
            FixedLenByteArrayColumnReader(it) => {
                read(it, to, (|it| meaning.of_bytes(ByteArray::from(it)), null))
            }
        }?;
        if let Meaning::Time(_, speller) = meaning {
            speller.settle(
                values
                    .iter()
                    .filter_map(|it| if let Value::Whole(time) = it { Some(*time) } else { None }),
            );
        }
        Ok(())
    }

    /// Sets the cell `at` from a row that has been decoded.
    #[inline]
    pub fn put(&mut self, row: usize, record: &mut Record, at: usize, used: Use) {
        let is_spelled = used != Use::Value;
        if let Some(&real) = self.reals.get(row) {
            return put_real(real, record, at, is_spelled);
        }
        match (self.values.get(row), &mut self.meaning) {
            (None, _) => record.append(at, |text| text.push_str("[...]")),
            (Some(Value::Null), _) => {}
            (Some(&Value::Real(real)), _) => put_real(real, record, at, is_spelled),
            (Some(&Value::Whole(time)), Meaning::Time(_, speller)) => {
                let mut is_dated = false;
                record.append(at, |text| is_dated = speller.spell(time, text));
                record.time = (used == Use::Time && is_dated).then_some(time).or(record.time);
            }
            (Some(&Value::Whole(count)), &mut Meaning::Months(each)) => {
                let months = 1970 * 12 + count * each;
                record
                    .append(at, |text| _ = write!(text, "{}-{:02}", months / 12, months % 12 + 1));
            }
            (Some(&Value::Whole(on)), Meaning::Switch) => {
                record.append(at, |text| text.push_str(if on == 0 { "false" } else { "true" }));
            }
            (Some(&Value::Whole(whole)), _) => {
                record.set_number(at, whole as f64);
                if is_spelled {
                    record.append(at, |text| _ = write!(text, "{whole}"));
                }
            }
            (Some(Value::Bytes(bytes)), _) => {
                record.append(at, |text| match str::from_utf8(bytes.data()) {
                    // Longer than any key may be, which is all that matters of it.
                    Ok(cell) => {
                        text.push_str(cell[..cell.ceil_char_boundary(2 * LABEL_BYTES)].trim())
                    }
                    // Such as a UUID.
                    Err(_) => bytes
                        .data()
                        .iter()
                        .take(LABEL_BYTES)
                        .for_each(|byte| _ = write!(text, "{byte:02x}")),
                })
            }
        }
    }
}
