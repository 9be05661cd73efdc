//! The options that say how a table is read. Their doc comments are the text of `--help`.

use clap::{Args, ValueEnum, value_parser};
use encoding_rs::Encoding;

use crate::table::{Decimal, Delimiter};
use crate::time::{DateOrder, Every};

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum EmptyRows {
    /// Pass over them
    Skip,
    /// Read them as steps whose values are missing
    Missing,
}

#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "Table")]
pub struct TableArgs {
    /// Columns to predict, by name or number from 1 [default: all other numeric columns]
    #[arg(long, value_name = "A,B")]
    pub y: Vec<String>,
    /// Inputs: columns whose value is known when their row is predicted
    #[arg(long, value_name = "C,D")]
    pub x: Vec<String>,
    /// The time column [default: the first column of dates or times]
    #[arg(long, value_name = "COL")]
    pub time: Option<String>,
    /// Treat the rows of each value of this column as a series of their own
    #[arg(long, value_name = "COL")]
    pub by: Option<String>,
    /// A cell that stands for a missing value, such as -9999; may be repeated
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    pub missing: Vec<String>,
    /// The step in time, such as 15min, 1d or 1mo; skipped times become missing steps
    #[arg(long, value_name = "SPAN")]
    pub every: Option<Every>,
    /// The character between cells, or tab, or space [default: detected]
    #[arg(long, value_name = "C", value_parser = delimiter)]
    pub delimiter: Option<Delimiter>,
    /// The decimal mark, . or , [default: detected]
    #[arg(long, value_name = "C", value_parser = decimal)]
    pub decimal: Option<Decimal>,
    /// How to read a date such as 01/02/2024 [default: detected]
    #[arg(long, value_name = "ORDER")]
    pub date_order: Option<DateOrder>,
    /// The text encoding, such as windows-1251 or shift_jis [default: detected]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub encoding: Option<&'static Encoding>,
    /// Pass over this many lines at the top
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true, value_parser = value_parser!(u64).range(..u64::MAX))]
    pub skip: u64,
    /// The table has no line of names
    #[arg(long)]
    pub no_header: bool,
    /// The table has a line of names, even if they look like data
    #[arg(long, conflicts_with = "no_header")]
    pub header: bool,
    /// What empty rows are, in a table with no time or key [default: detected]
    #[arg(long, value_name = "HOW")]
    pub empty_rows: Option<EmptyRows>,
}

impl TableArgs {
    pub fn has_header(&self) -> Option<bool> {
        (self.header || self.no_header).then_some(self.header)
    }

    pub fn named_columns(&self) -> Vec<&str> {
        let lists = self.y.iter().chain(&self.x).chain(&self.time).chain(&self.by);
        lists.flat_map(|list| list.split(',')).map(str::trim).collect()
    }
}

fn delimiter(text: &str) -> Result<Delimiter, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(Delimiter::Char(b'\t')),
        b"space" | b" " => Ok(Delimiter::Spaces),
        &[mark] if !b"\"\r\n".contains(&mark) && !mark.is_ascii_digit() => {
            Ok(Delimiter::Char(mark))
        }
        _ => Err("give one ASCII character such as ';', or the word tab or space"),
    }
}

fn decimal(text: &str) -> Result<Decimal, &'static str> {
    match text {
        "." | "point" => Ok(Decimal::Point),
        "," | "comma" => Ok(Decimal::Comma),
        _ => Err("give . or ,"),
    }
}

fn encoding(text: &str) -> Result<&'static Encoding, &'static str> {
    // Windows and Python know some encodings by other names than the web does.
    let label = match text.to_ascii_lowercase().replace(['-', '_'], "").as_str() {
        "cp932" | "shiftjis" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin1" => "latin1",
        "utf8sig" => "utf-8",
        "utf16" | "utf16le" => "utf-16le",
        "utf16be" => "utf-16be",
        _ => text,
    };
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or(
        "give a name such as utf-8, utf-16le, windows-1252, windows-1251, gbk, shift_jis or euc-kr",
    )
}
