//! Reading and writing workbooks.

use std::io::{Cursor, Write};

use calamine::{Data, Reader, Xlsx};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use zip::write::{SimpleFileOptions, ZipWriter};

use crate::support::{Folder, fixture, read, table};

const SALES: &str =
    "day,sold,sold_pred\n2024-02-27,1.234,\n2024-02-28,,1.234\n2024-02-29,7,1.234\n";

/// A cover, the table of the fixtures, and another.
fn sales() -> Vec<u8> {
    let mut book = Workbook::new();
    book.add_worksheet().set_name("Cover").unwrap().write_row(0, 0, ["Report", "2024"]).unwrap();
    for (name, scale) in [("North", 1.0), ("South", 2.0)] {
        let sheet = book.add_worksheet().set_name(name).unwrap();
        sheet.write(0, 1, "Sales, as counted").unwrap().write_row(2, 1, ["day", "sold"]).unwrap();
        for (row, day) in (3..).zip(27..=29) {
            let (date, format) = (ExcelDateTime::from_ymd(2024, 2, day).unwrap(), Format::new());
            sheet.write_with_format(row, 1, &date, &format.set_num_format("d mmm")).unwrap();
        }
        sheet.write(3, 2, 1.234 * scale).unwrap().write(5, 2, 7.0 * scale).unwrap();
    }
    book.save_to_buffer().unwrap()
}

pub fn zipped(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(vec![]));
    for (name, content) in parts {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn each_kind_of_workbook_is_read_with_its_dates_below_its_title() {
    for book in [sales(), fixture("typed/sales.xls"), fixture("typed/sales.ods")] {
        assert_eq!(read(&book, "").ok().out, SALES);
        assert_eq!(read(&book, "--decimal ,").ok().out, SALES);
        assert_eq!(Folder::new().piped(&book, "predict --method naive").ok().out, SALES);
    }
}

#[test]
fn the_first_sheet_with_a_table_is_read_unless_another_is_asked_for() {
    read(sales(), "").notes(&["sheet 'North'", "'Cover'", "'South'"]);
    for sheet in ["south", "3"] {
        assert_eq!(
            read(sales(), &format!("--sheet {sheet}")).ok().cells("sold"),
            ["2.468", "", "14"]
        );
    }
    read(sales(), "--sheet West").fails(2, &["'West'", "'North'"]);
    read("y\n1\n", "--sheet North").fails(2, &["no workbook"]);
    read(sales(), "--delimiter ;").notes(&["no use for --delimiter"]);
}

#[test]
fn names_that_repeat_under_merged_cells_are_joined_to_those() {
    let book = |upper: [&str; 2], lower: [&str; 2], labels: [&str; 3]| {
        let mut book = Workbook::new();
        let sheet = book.add_worksheet().write(1, 0, "row").unwrap();
        for (column, name) in [1, 3].into_iter().zip(upper) {
            sheet.merge_range(0, column, 0, column + 1, name, &Format::new()).unwrap();
            sheet.write_row(1, column, lower).unwrap();
        }
        for (row, label) in (2..).zip(labels) {
            sheet.write(row, 0, label).unwrap().write_row(row, 1, [1.5, 2.5, 3.5, 4.5]).unwrap();
        }
        book.save_to_buffer().unwrap()
    };
    let days = ["2024-01-01", "2024-01-02", "2024-01-03"];
    let run = read(book(["North", "South"], ["Flow", "Temp"], days), "").ok();
    assert_eq!((run.cells("North Temp")[0], run.cells("South Flow")[0]), ("2.5", "3.5"));
    let run = read(book(["2023", "2024"], ["Jan", "Jul"], ["a", "b", "c"]), "").ok();
    assert_eq!(run.body().lines().nth(3), Some("2024 Jul,a,4.5,3.5"));
}

#[test]
fn other_archives_are_named() {
    read(zipped(&[("a.csv", b"y\n1\n")]), "").fails(1, &["zip archive", "unpack"]);
    read(zipped(&[("xl/workbook.bin", b"")]), "").fails(1, &["xlsb", "save it as xlsx"]);
}

#[test]
fn results_have_real_dates_and_their_text_stays_text() {
    let (folder, keys) = (Folder::new(), ["=1+1", "007", "a \"b\""]);
    let rows = "at,shop,y\n2024-02-29 06:00,=1+1,1.5\n2024-02-29 06:00,007,\n\
                2024-02-29 12:00,\"a \"\"b\"\"\",3\n";
    folder.on(rows, "predict --method naive --by shop -o out.xlsx").ok();
    let mut book = Xlsx::new(Cursor::new(folder.read("out.xlsx"))).unwrap();
    let cells = book.worksheet_range_at(0).unwrap().unwrap();
    let column = |at: usize| Vec::from_iter(cells.rows().skip(1).map(|row| row[at].clone()));
    assert_eq!(cells.headers().unwrap(), ["at", "shop", "y", "y_pred"]);
    // Excel's count of days.
    let days =
        column(0).into_iter().map(|it| if let Data::DateTime(it) = it { it.as_f64() } else { 0.0 });
    assert_eq!(Vec::from_iter(days), [45_351.25, 45_351.25, 45_351.5]);
    assert_eq!(column(1), keys.map(|key| Data::String(key.into())));
    assert_eq!(column(2), [Data::Float(1.5), Data::Empty, Data::Float(3.0)]);
}

#[test]
fn more_results_than_a_sheet_holds_are_refused() {
    let folder = Folder::new();
    let run = folder.on(table("y", 0..1 << 20), "predict --method naive -o out.xlsx");
    run.fails(1, &["1048575", ".parquet"]);
    assert_eq!(folder.names(), ["in.csv"]);
}
