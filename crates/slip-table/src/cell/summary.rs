//! The labels of totals.

#[rustfmt::skip]
const SUMMARIES: &[&str] = &[
    "total", "totals", "grand total", "sum", "mean", "average", "avg", "median", "min", "max",
    "count", "gesamt", "summe", "totale", "totaal", "итого", "合计", "合計",
];

pub fn is_summary(cell: &str) -> bool {
    let word = cell.trim_end_matches(':');
    SUMMARIES.iter().any(|summary| word.chars().flat_map(char::to_lowercase).eq(summary.chars()))
}

pub fn mentions_total(label: &str) -> bool {
    let is_total = |word: &str| {
        ["total", "totals", "subtotal"].iter().any(|total| word.eq_ignore_ascii_case(total))
    };
    label.split(|c: char| !c.is_alphabetic()).any(is_total)
}

/// Whether it stands where a month or a quarter would, for their whole year.
pub fn is_whole_year(cell: &str) -> bool {
    let words = ["annual", "year", "M13", "Q05"];
    is_summary(cell) || words.iter().any(|word| cell.eq_ignore_ascii_case(word))
}
