//! What a model file shares with the program's files of systems. Not part of the stable interface.

use faer::Mat;
use serde::Deserialize;

use crate::Error;

/// A TOML text, or what is wrong with it and in which line.
pub fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, Error> {
    toml::from_str(text).map_err(|error| {
        let before =
            error.span().filter(|span| span.end > 0).and_then(|span| text.get(..span.start));
        let line = before.map(|before| format!("line {}: ", before.split('\n').count()));
        Error::File(line.unwrap_or_default() + error.message())
    })
}

/// The matrix of this name, if its rows are equally long.
pub fn matrix(name: &str, rows: Vec<Vec<f64>>) -> Result<Mat<f64>, Error> {
    let width = rows.first().map_or(0, Vec::len);
    if let Some(row) = rows.iter().position(|row| row.len() != width) {
        let (row, found) = (row + 1, rows[row].len());
        return Err(Error::File(format!(
            "row {row} of {name} has {found} entries, and row 1 has {width}: make them equal"
        )));
    }
    Ok(Mat::from_fn(rows.len(), width, |row, column| rows[row][column]))
}
