//! Tables for a terminal.

use crate::text::{aligned, column_width, rounded};

/// Of a terminal, unless its owner has widened it.
const WIDTH: usize = 80;
/// Of a table's first column, which leaves the rest of the width to five numbers.
const LABEL_WIDTH: usize = 20;

pub fn number(value: f64) -> String {
    if value.is_nan() { "-".into() } else { rounded(value) }
}

fn cut(text: &str, width: usize) -> String {
    match text.chars().count() > width {
        true => text.chars().take(width - 3).chain("...".chars()).collect(),
        false => text.into(),
    }
}

/// Appends a title, a line of names and rows, each a label on the left and then numbers.
pub fn table(text: &mut Vec<u8>, title: &str, names: &[&str], rows: Vec<Vec<String>>) {
    let names = names.iter().map(|&name| name.to_owned()).collect();
    let mut rows = [vec![names], rows].concat();
    let numbers: usize = (1..rows[0].len()).map(|column| column_width(&rows, column) + 2).sum();
    let label = LABEL_WIDTH.min(WIDTH.saturating_sub(numbers).max(4));
    rows.iter_mut().for_each(|row| row[0] = cut(&row[0], label));
    text.extend(format!("{}\n{}\n", cut(title, WIDTH), aligned(&rows, 1)).bytes());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_names_are_cut_and_numbers_are_not() {
        let row = [vec!["k".repeat(60)], vec![number(-1.2344e-100); 6]].concat();
        let mut text = Vec::new();
        table(
            &mut text,
            &"t".repeat(200),
            &["key", "a", "b", "c", "d", "e"],
            vec![row[..6].into()],
        );
        let text = String::from_utf8(text).unwrap();
        assert!(text.lines().all(|line| line.len() <= 80), "{text}");
        assert_eq!(text.matches("-1.234e-100").count(), 5);
    }
}
