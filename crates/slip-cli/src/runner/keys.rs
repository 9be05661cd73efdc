//! Points out keys that start a series of their own, though they may not be meant to.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::report::FirstCase;
use crate::table::is_summary;
use crate::text::quoted;

#[derive(Debug, Default)]
pub struct KeyWatch {
    /// The first key of each loose spelling.
    spellings: HashMap<String, String>,
    noted_twin: FirstCase,
    noted_total: FirstCase,
}

impl KeyWatch {
    /// Takes each key once.
    pub fn admit(&mut self, key: &str, line: u64) {
        let loose = key.trim_end_matches('.').nfkc().flat_map(char::to_lowercase).collect();
        let first = self.spellings.entry(loose).or_insert_with(|| key.into());
        if first != key {
            self.noted_twin.note(|| {
                format!("line {line}: the key {} is spelled almost as {}, but is a series of its own: if they are one, spell them alike", quoted(key), quoted(first))
            });
        }
        if is_summary(key) {
            self.noted_total.note(|| format!("line {line}: the key {} is taken for a series: if it is a row of totals, remove it", quoted(key)));
        }
    }
}
