//! A record of the sample, with what each of its cells holds.

use crate::cell::{Kind, Missing};
use crate::record::Record;

#[derive(Debug)]
pub struct Row {
    pub record: Record,
    pub last_line: u64,
    /// A quote that is left open counts as one more cell of text.
    pub kinds: Vec<Kind>,
}

impl Row {
    pub fn new(record: Record, last_line: u64, missing: &Missing) -> Self {
        let kinds = record.cells().map(|cell| Kind::of(cell, missing)).collect();
        Self { record, last_line, kinds }
    }

    pub fn kind(&self, column: usize) -> Kind {
        self.kinds.get(column).copied().unwrap_or(Kind::Empty)
    }

    pub fn values(&self) -> usize {
        self.kinds.iter().filter(|kind| kind.is_value()).count()
    }

    pub fn has_data(&self) -> bool {
        self.values() > 0 || self.kinds.contains(&Kind::Missing)
    }

    pub fn is_comment(&self) -> bool {
        self.record.text.starts_with('#') && self.kind(0) == Kind::Text
    }
}

/// The commonest of number, time and text in each column, or else `Empty`.
pub fn majority_kinds(rows: &[&Row], width: usize) -> Vec<Kind> {
    let of_column = |column| {
        let count = |kind| rows.iter().filter(|row| row.kind(column) == kind).count();
        let counts = [Kind::Text, Kind::Time, Kind::Number].map(|kind| (count(kind), kind));
        let most =
            counts.into_iter().filter(|&(count, _)| count > 0).max_by_key(|&(count, _)| count);
        most.map_or(Kind::Empty, |(_, kind)| kind)
    };
    (0..width).map(of_column).collect()
}
