//! One sheet of a workbook, as delimited text in which only numbers stand bare.

mod archive;
mod sheet;

use std::fs::File;
use std::io::BufReader;

use calamine::{Ods, Reader, SheetType, SheetVisible, Sheets, Xls, XlsOptions, Xlsx};

use self::archive::Packing;
use super::guard::{self, guarded};
use super::{Opened, note_unused};
use crate::cell::{Kind, Missing};
use crate::dialect::{Dialect, sniff};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::limits::HELD_CELLS;
use crate::note::{NoteKind, Notes};
use crate::options::{Options, same_name};
use crate::record::{Lines, Source};

const WORKBOOK: &str = "workbook";

/// A sheet with fewer rows of numbers is taken for a cover, while any other has so many.
const FEWEST_ROWS: usize = 3;

type Book = Sheets<BufReader<File>>;

fn damaged(cause: impl std::fmt::Display) -> Error {
    guard::damaged(WORKBOOK, cause)
}

fn too_large(what: std::fmt::Arguments) -> Error {
    let problem = format!("the workbook {what}: save the table as CSV or Parquet");
    Error::new(ErrorKind::Malformed, problem)
}

fn refusal(error: impl Into<calamine::Error>) -> Error {
    use calamine::Error::{Ods, Xls, Xlsx};
    use calamine::{OdsError, XlsError, XlsxError};
    match error.into() {
        Xls(XlsError::Password) | Xlsx(XlsxError::Password) | Ods(OdsError::Password) => {
            Error::new(ErrorKind::Malformed, "the workbook has a password: save it without one")
        }
        Xls(XlsError::CellLimitExceeded { .. }) => {
            too_large(format_args!("is past the limit of {HELD_CELLS} cells"))
        }
        other => damaged(other),
    }
}

pub fn open(
    source: Source,
    is_zip: bool,
    options: &Options,
    missing: &Missing,
    notes: &Notes,
) -> Result<Opened> {
    note_unused(
        &[(options.delimiter.is_some(), "delimiter"), (options.encoding.is_some(), "encoding")],
        notes,
    );
    let (source, file) = source.into_stored()?;
    let mut book = guarded(WORKBOOK, || {
        let packing = is_zip.then(|| archive::inspect(&file)).transpose()?;
        let (file, mut limited) = (BufReader::new(file), XlsOptions::default());
        limited.max_cells = HELD_CELLS;
        match packing {
            Some(Packing::Xlsx) => Xlsx::new(file).map(Book::Xlsx).map_err(refusal),
            Some(Packing::Ods) => Ods::new(file).map(Book::Ods).map_err(refusal),
            None => Xls::new_with_options(file, limited).map(Book::Xls).map_err(refusal),
        }
    })?;
    let sheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let sheets =
        Vec::from_iter(sheets.map(|it| (it.name.clone(), it.visible == SheetVisible::Visible)));
    let as_text = Options { delimiter: Some(','), ..options.clone() };
    let mut lines_of = |name: &str, notes: Notes| {
        let text = source
            .with_text(|file| guarded(WORKBOOK, || sheet::write(&mut book, name, file, &source)));
        text.map(|text| Lines::new(text, None, notes))
    };
    let mut lines = match &options.sheet {
        Some(asked) => lines_of(find(&sheets, asked)?, notes.clone())?,
        None => {
            let mut best: Option<(u8, &str, Lines)> = None;
            for (name, _) in sheets.iter().filter(|it| it.1) {
                let mut lines = lines_of(name, Notes::new(drop))?;
                let merit = sniff(&mut lines, &as_text, missing).map_or(1, |it| merit(it, options));
                if best.as_ref().is_none_or(|best| merit > best.0) {
                    best = Some((merit, name, lines));
                }
                if merit == 4 {
                    break;
                }
            }
            let (_, name, lines) = best.ok_or_else(|| damaged("it has no sheet to show"))?;
            let others =
                Vec::from_iter(sheets.iter().map(|it| it.0.clone()).filter(|it| it != name));
            if !others.is_empty() {
                notes.lines(NoteKind::Sheet(others), 0..0, name);
            }
            let mut lines = lines.rewound(true)?;
            lines.notes = notes.clone();
            lines
        }
    };
    let dialect = sniff(&mut lines, &as_text, missing)?.map(Dialect::for_sheet);
    Ok(Opened { lines, stored: None, dialect, keys: vec![] })
}

/// From 0 for an empty sheet to 4 for a table with the columns that are asked for.
fn merit(dialect: Option<Dialect>, options: &Options) -> u8 {
    let Some(dialect) = dialect.map(Dialect::for_sheet) else { return 0 };
    let is_there = |wanted: &&str| {
        wanted.parse::<usize>().is_ok() || dialect.names.iter().any(|name| same_name(name, wanted))
    };
    let named = options.named_columns();
    let has_numbers = dialect.shape.contains(&Kind::Number);
    let is_table = has_numbers && dialect.rows.len() >= FEWEST_ROWS;
    let is_wanted = named.is_empty() || named.iter().any(is_there);
    1 + u8::from(has_numbers) + u8::from(is_table) + u8::from(is_table && is_wanted)
}

/// By its name, or its number from 1.
fn find<'a>(sheets: &'a [(String, bool)], asked: &str) -> Result<&'a str> {
    let numbered = || sheets.get(asked.parse::<usize>().ok()?.checked_sub(1)?);
    let found = sheets.iter().find(|it| same_name(&it.0, asked)).or_else(numbered);
    found.map(|it| it.0.as_str()).ok_or_else(|| {
        let names = Vec::from_iter(sheets.iter().take(20).map(|it| quoted(&it.0))).join(", ");
        Error::new(
            ErrorKind::Options,
            format!("there is no sheet {}: give one of {names}", quoted(asked)),
        )
    })
}
