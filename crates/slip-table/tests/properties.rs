//! A random table in a random dialect reads back the same, and no bytes make the reader panic.

use std::io::{Seek, Write};

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use slip_table::{Batch, Columns, Decimal, Error, Instant, Options, Poll, Source, Table};

const DAY: Instant = 86_400_000_000_000;

/// The time, if there is one, and the bits of the values.
type ReadRow = (Option<Instant>, Vec<Option<u64>>);

fn read(bytes: &[u8], options: &Options) -> Result<(Columns, Vec<ReadRow>), Error> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).and_then(|()| file.rewind()).unwrap();
    let mut table = Table::open(Source::from_file(file, "file")?, options, drop)?;
    let (mut batch, mut rows) = (Batch::default(), Vec::new());
    let bits = |value: &f64| (!value.is_nan()).then(|| value.to_bits());
    loop {
        let poll = table.fill(&mut batch)?;
        let batch = (0..batch.len()).map(|index| batch.row(index));
        rows.extend(batch.map(|row| (row.time, row.values.iter().map(bits).collect())));
        if poll == Poll::End {
            return Ok((table.columns().clone(), rows));
        }
    }
}

#[derive(Clone, Debug)]
struct Dialect {
    delimiter: &'static str,
    decimal_comma: bool,
    grouped: bool,
    quote_all: bool,
    trailing_delimiter: bool,
    missing: &'static str,
    date: Option<&'static str>,
    newest_first: bool,
    header: bool,
    units: bool,
    title: &'static str,
    footer: &'static str,
    line_end: &'static str,
    encoding: &'static str,
}

prop_compose! {
    fn dialects()(
        delimiter in select(&[",", ", ", ";", "\t", "|", " ", "    "][..]),
        flags in any::<[bool; 7]>(),
        missing in select(&["", "NA", "nan", "N/A", "null", "#N/A"][..]),
        date in select(&[None, Some("%Y-%m-%d"), Some("%d.%m.%Y"), Some("%d/%m/%Y"), Some("%m/%d/%Y"), Some("%d-%b-%Y"), Some("%Y-%m-%dT%H:%M:%SZ")][..]),
        title in select(&["", "Report\n\n", "# exported 2024-05-01\n# by \"logger\n", "Station: Zürich\nHeight: 408 m\n\n"][..]),
        footer in select(&["", "\n\n", "\nSource: the weather office\n"][..]),
        line_end in select(&["\n", "\r\n", "\r", "\r\r\n"][..]),
        encoding in select(&["utf-8", "marked utf-8", "marked utf-16le", "marked utf-16be", "utf-16le", "windows-1252"][..]),
    ) -> Dialect {
        let [decimal_comma, grouped, quote_all, trailing_delimiter, newest_first, header, units] = flags;
        let missing = if missing.is_empty() && delimiter.trim_matches(' ').is_empty() { "NA" } else { missing };
        let (newest_first, units) = (newest_first && date.is_some(), units && header);
        Dialect { delimiter, decimal_comma, grouped, quote_all, trailing_delimiter, missing, date, newest_first, header, units, title, footer, line_end, encoding }
    }
}

const NAMES: [&str; 4] = ["débit", "level_2", "P", "wind"];
/// 2024-01-13, which reads in one order only.
const START: Instant = 19_735 * DAY;

impl Dialect {
    /// `hundredths` have two decimals, so that the mark is never taken for one of thousands.
    fn number(&self, hundredths: i64) -> String {
        let mut whole = (hundredths.abs() / 100).to_string();
        let (mark, group) = if self.decimal_comma { (',', '.') } else { ('.', ',') };
        for at in (1..whole.len()).rev().skip(2).step_by(3).filter(|_| self.grouped) {
            whole.insert(at, group);
        }
        format!(
            "{}{whole}{mark}{:02}",
            if hundredths < 0 { "-" } else { "" },
            hundredths.abs() % 100
        )
    }

    fn line(&self, time: &str, cells: impl Iterator<Item = String>) -> String {
        let needs_quotes =
            |cell: &str| self.quote_all || self.delimiter.starts_with(',') && cell.contains(',');
        let cells = self.date.map(|_| time.to_owned()).into_iter().chain(cells);
        let cells: Vec<_> = cells
            .map(|cell| if needs_quotes(&cell) { format!("\"{cell}\"") } else { cell })
            .collect();
        cells.join(self.delimiter)
            + if self.trailing_delimiter { self.delimiter } else { "" }
            + "\n"
    }

    fn write(&self, table: &[Vec<Option<i64>>]) -> Vec<u8> {
        let mut lines: Vec<String> = (0..)
            .zip(table)
            .map(|(day, row)| {
                let time = jiff::Timestamp::from_nanosecond(START + day * DAY).unwrap();
                let time = time.strftime(self.date.unwrap_or("")).to_string();
                self.line(
                    &time,
                    row.iter()
                        .map(|cell| cell.map_or(self.missing.into(), |cell| self.number(cell))),
                )
            })
            .collect();
        if self.newest_first {
            lines.reverse();
        }
        let names = NAMES[..table[0].len()].iter();
        let header = self.header.then(|| self.line("date", names.clone().map(|&name| name.into())));
        let units = self.units.then(|| self.line("(day)", names.map(|_| "(m/s)".into())));
        let text = [
            self.title,
            &header.unwrap_or_default(),
            &units.unwrap_or_default(),
            &lines.concat(),
            self.footer,
        ]
        .concat();
        let mark = if self.encoding.starts_with("marked") { "\u{feff}" } else { "" };
        let text = mark.to_owned() + &text.replace('\n', self.line_end);
        match self.encoding.trim_start_matches("marked ") {
            "utf-16le" => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            "utf-16be" => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            "windows-1252" => encoding_rs::WINDOWS_1252.encode(&text).0.into(),
            _ => text.into(),
        }
    }
}

/// The first and last rows are whole, since empty rows at the edges are not steps.
fn tables() -> impl Strategy<Value = Vec<Vec<Option<i64>>>> {
    (1..=NAMES.len()).prop_flat_map(|width| {
        let value = || prop_oneof![-999..999_i64, -999_999_999..999_999_999_i64];
        let whole = || prop::collection::vec(value().prop_map(Some), width);
        let gappy = prop::collection::vec(prop::option::weighted(0.85, value()), width);
        (whole(), prop::collection::vec(gappy, 2..25), whole())
            .prop_map(|(first, middle, last)| [vec![first], middle, vec![last]].concat())
    })
}

#[rustfmt::skip]
const FRAGMENTS: &[&[u8]] = &[
    b"\n", b"\n", b"\n", b"\r", b",", b",", b";", b"\t", b" ", b"  ", b"\"", b"\"\"", b"1", b"23",
    b"456", b".", b"-", b":", b"/", b"#", b"NA", b"y", b"2024-01-31", b"1/2/24", b"10:30", b"Total",
    b"\xff\xfe", "é年\u{a0}".as_bytes(), b"\0", b"sep=", b"{\"t\":", b"}", b"kW", b"*", b"-W",
];

proptest! {
    #![proptest_config(Config { cases: 2_000, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_dialect_reads_back_the_same(table in tables(), dialect in dialects()) {
        let width = table[0].len();
        // With no names, a column of 1,25 and 3,50 is also two columns, and is read so, with a note.
        let lone = width == 1 && dialect.date.is_none();
        let unsure = lone && !dialect.header && (dialect.decimal_comma || dialect.grouped);
        let decimal = unsure.then_some(if dialect.decimal_comma { Decimal::Comma } else { Decimal::Point });
        let delimiter = (unsure && !(dialect.trailing_delimiter && dialect.delimiter.contains([',', ';', '|']))).then_some('\t');
        // Above a single column, a title and a name cannot be told apart.
        let mut options = Options::default();
        (options.decimal, options.delimiter) = (decimal, delimiter);
        options.header = (lone && !dialect.header).then_some(false);
        let bytes = dialect.write(&table);
        let (columns, rows) = read(&bytes, &options).map_err(|error| TestCaseError::fail(format!("{error}\n{}", String::from_utf8_lossy(&bytes))))?;

        let expected: Vec<ReadRow> = (0..).zip(&table).map(|(day, row)| {
            let values = row.iter().map(|cell| cell.map(|cell| (cell as f64 / 100.0).to_bits()));
            (dialect.date.map(|_| START + day * DAY), values.collect())
        }).collect();
        prop_assert_eq!(rows, expected, "{}", String::from_utf8_lossy(&bytes));
        if dialect.header {
            prop_assert_eq!(columns.outputs, &NAMES[..width]);
        }
    }

    #[test]
    fn arbitrary_bytes_give_rows_or_an_error(
        bytes in prop_oneof![
            1 => prop::collection::vec(any::<u8>(), 0..300),
            4 => prop::collection::vec(select(FRAGMENTS), 0..80).prop_map(|pieces| pieces.concat()),
        ],
        flags in any::<[bool; 4]>(),
    ) {
        let first = |wanted: bool| wanted.then(|| "1".to_owned());
        let mut options = Options::default();
        (options.time, options.keys) = (first(flags[0]), first(flags[1] && !flags[0]).into_iter().collect());
        options.header = flags[2].then_some(flags[3]);
        if let Ok((columns, rows)) = read(&bytes, &options) {
            prop_assert!(rows.len() <= bytes.len());
            prop_assert!(rows.iter().all(|(_, values)| values.len() == columns.outputs.len()));
        }
    }

    #[test]
    fn damage_to_a_good_table_never_panics(
        table in tables(),
        dialect in dialects(),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..6_usize, select(FRAGMENTS)), 1..4),
    ) {
        let mut bytes = dialect.write(&table);
        for (place, length, fragment) in edits {
            let start = place.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + length), fragment.iter().copied());
        }
        if let Ok((_, rows)) = read(&bytes, &Options::default()) {
            prop_assert!(rows.len() <= bytes.len());
        }
    }
}
