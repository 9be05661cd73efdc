//! The options that say how a table is read. Their doc comments are the text of `--help`.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum, value_parser};
use slip_table::{DateOrder, Decimal, Encoding, Every, Options};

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
    /// Columns to predict, by name or number from 1 [default: all columns of measurements]
    #[arg(long, value_name = "A,B")]
    pub y: Vec<String>,
    /// Inputs: columns whose value is known when their row is predicted
    #[arg(long, value_name = "C,D")]
    pub x: Vec<String>,
    /// The time column, or its parts such as year,month,day [default: the first column of dates or times, or one named as the time]
    #[arg(long, value_name = "COL")]
    pub time: Option<String>,
    /// Treat the rows of each value of these columns as a series of their own
    #[arg(long, value_name = "A,B")]
    pub by: Vec<String>,
    /// A cell that stands for a missing value, such as -9999; may be repeated
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    pub missing: Vec<String>,
    /// The step in time, such as 15min, 1d, weekday or 1mo: each row goes to the step of its time
    #[arg(long, value_name = "SPAN")]
    pub every: Option<Every>,
    /// The character between cells, or tab, or space [default: detected]
    #[arg(long, value_name = "C", value_parser = delimiter)]
    pub delimiter: Option<char>,
    /// The decimal mark, . or , [default: detected]
    #[arg(long, value_name = "C", value_parser = decimal)]
    pub decimal: Option<Decimal>,
    /// How to read a date such as 01/02/2024 [default: detected]
    #[arg(long, value_name = "ORDER", value_parser = date_order())]
    pub date_order: Option<DateOrder>,
    /// The text encoding, such as windows-1251 or shift_jis [default: detected]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<Encoding>,
    /// The sheet of a workbook, by name or number from 1 [default: the first with a table]
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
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
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.outputs.clone_from(&self.y);
        options.inputs.clone_from(&self.x);
        options.time.clone_from(&self.time);
        options.keys.clone_from(&self.by);
        options.missing.clone_from(&self.missing);
        options.delimiter = self.delimiter;
        options.decimal = self.decimal;
        options.date_order = self.date_order;
        options.encoding = self.encoding;
        options.sheet.clone_from(&self.sheet);
        options.skip = self.skip;
        options.header = (self.header || self.no_header).then_some(self.header);
        options.empty_rows_are_steps = self.empty_rows.map(|how| how == EmptyRows::Missing);
        options.needs_times = self.every.is_some();
        options
    }
}

fn delimiter(text: &str) -> Result<char, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok('\t'),
        b"space" => Ok(' '),
        &[mark] if !b"\"\r\n".contains(&mark) && !mark.is_ascii_digit() => Ok(mark.into()),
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

fn date_order() -> impl TypedValueParser<Value = DateOrder> {
    let orders = [
        PossibleValue::new("dmy").help("Day first: 31/01/2024"),
        PossibleValue::new("mdy").help("Month first: 01/31/2024"),
        PossibleValue::new("ymd").help("Year first: 24-01-31"),
    ];
    PossibleValuesParser::new(orders).map(|order| match order.as_str() {
        "dmy" => DateOrder::Dmy,
        "mdy" => DateOrder::Mdy,
        _ => DateOrder::Ymd,
    })
}
