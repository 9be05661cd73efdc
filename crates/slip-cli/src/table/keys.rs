//! Numbers the values of the key column in order of appearance.

use std::collections::HashMap;

use super::check_label;
use crate::error::{Error, Result};
use crate::limits::KEYS;

#[derive(Default)]
pub struct Keys {
    numbers: HashMap<String, usize>,
    last: usize,
    run: usize,
    /// The most rows in a row that had one key.
    pub longest_run: usize,
}

impl Keys {
    /// The key's place in `keys`, to which it is added if it is new.
    #[inline]
    pub fn number(&mut self, key: &str, line: u64, keys: &mut Vec<String>) -> Result<usize> {
        let is_at = |index: usize| keys.get(index).is_some_and(|known| known == key);
        self.run = if is_at(self.last) { self.run + 1 } else { 1 };
        self.longest_run = self.longest_run.max(self.run);
        // Interleaved series mostly come round in the same order, which spares the hash.
        self.last = match [self.last, self.last + 1].into_iter().find(|&index| is_at(index)) {
            Some(index) => index,
            None => match self.numbers.get(key) {
                Some(&index) => index,
                None if keys.len() == KEYS => return Err(too_many_keys(line)),
                None => {
                    check_label(key, line)?;
                    self.numbers.insert(key.into(), keys.len());
                    keys.push(key.into());
                    keys.len() - 1
                }
            },
        };
        Ok(self.last)
    }
}

pub fn too_many_keys(line: u64) -> Error {
    Error::at_line(
        line,
        format!(
            "more than the limit of {KEYS} keys: is --by the right column? If so, split the table"
        ),
    )
}
