//! Parquet, one row group at a time.

use std::io::Write;
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::column::writer::ColumnWriter;
use parquet::data_type::ByteArray;
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;
use slip_series::time::DAY;

use super::{Seen, Take, Value, failed};
use crate::cell::Instant;
use crate::error::Result;

/// In one row group, which is held until it is whole.
const GROUP_VALUES: usize = 1 << 20;

/// The values of the open group. Only those of the column's own type are used.
#[derive(Default)]
struct Column {
    /// 1 where there is a value.
    levels: Vec<i16>,
    wholes: Vec<i64>,
    reals: Vec<f64>,
    texts: Vec<ByteArray>,
}

/// With the nanoseconds in a unit of its times.
fn type_of(seen: Seen) -> (Physical, Option<LogicalType>, Instant) {
    let stamp = |unit| Some(LogicalType::timestamp(seen.offsets, unit));
    match seen {
        Seen { texts: true, .. } => (Physical::BYTE_ARRAY, Some(LogicalType::String), 1),
        Seen { times: true, clocks: false, .. } => (Physical::INT32, Some(LogicalType::Date), DAY),
        Seen { times: true, fractions: 3, .. } => (Physical::INT64, stamp(TimeUnit::NANOS), 1),
        Seen { times: true, .. } => (Physical::INT64, stamp(TimeUnit::MICROS), 1_000),
        Seen { wholes: true, reals: false, .. } => (Physical::INT64, None, 1),
        _ => (Physical::DOUBLE, None, 1),
    }
}

pub fn write(
    described: &[(&str, Seen)],
    rows: &mut dyn FnMut(Take) -> Result<()>,
    file: impl Write + Send,
) -> Result<()> {
    let types = Vec::from_iter(described.iter().map(|&(_, seen)| type_of(seen)));
    let field =
        |((name, _), (physical, logical, _)): (&(&str, _), &(_, Option<LogicalType>, _))| {
            let builder =
                Type::primitive_type_builder(name, *physical).with_logical_type(logical.clone());
            builder.with_repetition(Repetition::OPTIONAL).build().map(Arc::new).map_err(failed)
        };
    let fields = described.iter().zip(&types).map(field).collect::<Result<_>>()?;
    let schema = Type::group_type_builder("schema").with_fields(fields).build().map_err(failed)?;
    // Predictions and times seldom repeat, so a dictionary of them would only add to the file.
    let plain = WriterProperties::builder().set_dictionary_enabled(false);
    let texts = described.iter().filter(|(_, seen)| seen.texts);
    let properties = texts
        .fold(plain, |all, &(name, _)| all.set_column_dictionary_enabled(name.into(), true))
        .set_compression(Compression::SNAPPY)
        .build();
    let mut writer =
        SerializedFileWriter::new(file, schema.into(), properties.into()).map_err(failed)?;
    let (mut columns, mut held) = (Vec::from_iter(types.iter().map(|_| Column::default())), 0);
    rows(&mut |row| {
        for ((column, (physical, _, unit)), cell) in columns.iter_mut().zip(&types).zip(row) {
            let value = cell.value();
            column.levels.push(i16::from(!matches!(value, Value::Empty)));
            match value {
                Value::Empty => {}
                Value::Whole(whole) if *physical == Physical::INT64 => column.wholes.push(whole),
                Value::Whole(whole) => column.reals.push(whole as f64),
                Value::Real(real) => column.reals.push(real),
                Value::Text(text) => column.texts.push(text.into()),
                Value::Time(stamp) => column.wholes.push(
                    (stamp.instant.div_euclid(*unit).try_into())
                        .map_err(|_| failed("nanoseconds reach only from 1678 to 2261"))?,
                ),
            }
        }
        held += row.len();
        if held >= GROUP_VALUES {
            held = 0;
            write_group(&mut writer, &mut columns).map_err(failed)?;
        }
        Ok(())
    })?;
    if held > 0 {
        write_group(&mut writer, &mut columns).map_err(failed)?;
    }
    writer.close().map(drop).map_err(failed)
}

fn write_group(
    writer: &mut SerializedFileWriter<impl Write + Send>,
    columns: &mut [Column],
) -> std::result::Result<(), ParquetError> {
    let mut group = writer.next_row_group()?;
    for Column { levels, wholes, reals, texts } in columns.iter_mut().map(std::mem::take) {
        let Some(mut column) = group.next_column()? else { break };
        let levels = Some(&levels[..]);
        match column.untyped() {
            ColumnWriter::Int32ColumnWriter(to) => to.write_batch(
                &Vec::from_iter(wholes.iter().map(|&days| days as i32)),
                levels,
                None,
            ),
            ColumnWriter::Int64ColumnWriter(to) => to.write_batch(&wholes, levels, None),
            ColumnWriter::DoubleColumnWriter(to) => to.write_batch(&reals, levels, None),
            ColumnWriter::ByteArrayColumnWriter(to) => to.write_batch(&texts, levels, None),
            _ => unreachable!("no column has another type"),
        }?;
        column.close()?;
    }
    group.close().map(drop)
}
