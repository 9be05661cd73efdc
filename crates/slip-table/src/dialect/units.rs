//! Columns in which one unit follows every number, as in `20.4 °C`.

use super::row::Row;
use crate::cell::{Kind, unit_of, without_marks};

/// Each column's unit, or "". Cells that have it become numbers. The first `names` rows may
/// hold names such as `10m`, and prove nothing alone.
pub fn find(rows: &mut [Row], names: usize) -> Vec<String> {
    let width = rows.iter().map(|row| row.kinds.len()).max().unwrap_or(0);
    (0..width).map(|column| of_column(rows, column, names).unwrap_or_default()).collect()
}

fn of_column(rows: &mut [Row], column: usize, names: usize) -> Option<String> {
    let unit_in = |row: &Row| {
        let cell = row.record.cell(column);
        (row.kind(column) == Kind::Text).then(|| unit_of(without_marks(cell)).map(String::from))?
    };
    // The rows that hold a number, with its unit.
    let numbers: Vec<(usize, Option<String>)> = (rows.iter().enumerate())
        .map(|(index, row)| (index, unit_in(row)))
        .filter(|(index, unit)| unit.is_some() || rows[*index].kind(column) == Kind::Number)
        .collect();
    let (middle, unit) = numbers.get(numbers.len() / 2)?.clone();
    let unit = unit.filter(|_| middle >= names)?;
    let has_it = |(_, found): &&(usize, Option<String>)| found.as_ref() == Some(&unit);
    let count = numbers.iter().filter(has_it).count();
    let above = numbers.iter().take_while(|number| !has_it(number)).count();
    let below = &rows[numbers[above].0..];
    let words = below.iter().filter(|row| matches!(row.kind(column), Kind::Text | Kind::Time));
    // Settings above the table have no such unit, and a few totals below it need none.
    if count <= above || words.count() >= 2 * count || 10 * (numbers.len() - above - count) > count
    {
        return None;
    }
    numbers.iter().filter(has_it).for_each(|&(index, _)| rows[index].kinds[column] = Kind::Number);
    Some(unit)
}
