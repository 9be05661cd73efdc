//! What holds for every format alike.

use jiff::civil::{DateTime, date};
use jiff::{Span, ToSpan};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use serde_json::json;
use slip_table::{Cell, Export, TimeFormat, TimeKind};

use crate::support::{fixture, on, read, table};

const NAMES: [&str; 4] = ["at", "shop", "a", "b"];

#[derive(Clone, Debug)]
struct Row {
    time: DateTime,
    /// The time as ISO 8601.
    text: String,
    key: &'static str,
    values: [Option<f64>; 2],
}

fn rows() -> impl Strategy<Value = Vec<Row>> {
    // Thousandths look like grouped digits.
    let value =
        prop_oneof![-1e3..1e3, (1_000..9_999).prop_map(|it| f64::from(it) / 1e3), -1e-7..1e-7];
    let values = prop::array::uniform2(prop::option::weighted(0.9, value));
    let step = select(vec![1.second(), 15.minutes(), 1.hour(), 1.day(), 1.week(), 1.month()]);
    let keys = select(vec![&["north"][..], &["007", "7"], &["a, b", "Zoë", "c"]]);
    let table = |(year, step, keys, values): (i16, Span, &[&'static str], Vec<_>)| {
        let is_daily = step.get_hours() == 0 && step.get_minutes() + step.get_seconds() == 0;
        let row = |(at, values)| {
            let time = date(year, 1, 31).at(0, 0, 0, 0) + step * (at / keys.len()) as i64;
            let text = if is_daily { time.date().to_string() } else { time.to_string() };
            Row { time, text, key: keys[at % keys.len()], values }
        };
        values.into_iter().enumerate().map(row).collect()
    };
    (1950..2050_i16, step, keys, prop::collection::vec(values, 20..90)).prop_map(table)
}

fn as_csv(rows: &[Row]) -> Vec<u8> {
    let line = |row: &Row| {
        let [a, b] = row.values.map(|value| value.map_or(String::new(), |it| it.to_string()));
        format!("{},\"{}\",{a},{b}", row.text, row.key)
    };
    table(&NAMES.join(","), rows.iter().map(line)).into()
}

fn as_json(rows: &[Row]) -> Vec<u8> {
    let record = |Row { text, key, values: [a, b], .. }: &Row| json!({"at": text, "shop": key, "a": a, "b": b});
    serde_json::to_vec_pretty(&Vec::from_iter(rows.iter().map(record))).unwrap()
}

fn as_xlsx(rows: &[Row]) -> Vec<u8> {
    let (mut book, format) = (Workbook::new(), Format::new().set_num_format("dd/mm/yy hh:mm"));
    let sheet = book.add_worksheet().write_row(0, 0, NAMES).unwrap();
    for (line, row) in (1..).zip(rows) {
        let time = ExcelDateTime::parse_from_str(&row.time.to_string()).unwrap();
        sheet.write_with_format(line, 0, &time, &format).unwrap();
        sheet.write(line, 1, row.key).unwrap().write_row(line, 2, row.values).unwrap();
    }
    book.save_to_buffer().unwrap()
}

fn as_parquet(rows: &[Row]) -> Vec<u8> {
    let cells = Vec::from_iter(rows.iter().map(|row| {
        let [a, b] = row.values.map(|value| Cell::Number(value.unwrap_or(f64::NAN)));
        [Cell::Time(&row.text, TimeFormat::plain(TimeKind::Date)), Cell::Text(row.key), a, b]
    }));
    let mut file = vec![];
    Export::Parquet
        .write(&NAMES, |take| cells.iter().try_for_each(|row| take(row)), &mut file)
        .unwrap();
    file
}

proptest! {
    #![proptest_config(Config {
        cases: 24, rng_seed: RngSeed::Fixed(27), failure_persistence: None, ..Config::default()
    })]

    #[test]
    fn the_same_table_gives_the_same_bits_in_every_format(rows in rows()) {
        let forecast = |file: Vec<u8>| on(file, "forecast --by shop --steps 3").ok().out;
        let expected = forecast(as_csv(&rows));
        prop_assert!(expected.starts_with("step,at,shop,a_pred,a_lo,a_hi,b_pred,"), "{}", expected);
        for write in [as_json, as_xlsx, as_parquet] {
            prop_assert_eq!(&forecast(write(&rows)), &expected);
        }
    }
}

#[test]
fn a_cut_file_is_refused_and_no_changed_byte_causes_a_panic() {
    let row = Row {
        time: date(2024, 1, 1).into(),
        text: String::new(),
        key: "a",
        values: [Some(1.0); 2],
    };
    let files =
        ["sales.xls", "sales.ods", "types.parquet"].map(|it| fixture(&format!("typed/{it}")));
    for file in files.into_iter().chain([as_xlsx(&[row])]) {
        for length in [12, file.len() / 3] {
            read(&file[..length], "").fails(1, &["damaged or cut short"]);
        }
        for at in (0..file.len()).step_by(file.len() / 50) {
            let mut changed = file.clone();
            changed[at] ^= 0xa5;
            let run = read(changed, "");
            assert!(
                matches!(run.status, Some(0 | 1)) && !run.err.contains("panic"),
                "{at}: {run:?}"
            );
        }
    }
}
