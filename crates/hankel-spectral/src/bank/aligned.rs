//! Storage that starts on a cache line, so that no vector load straddles two.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

/// Numbers in a cache line, which is also the widest vector.
pub(super) const LINE: usize = 8;

/// Rounds a length up to whole lines.
pub(super) fn padded(len: usize) -> usize {
    len.next_multiple_of(LINE)
}

/// A slice of `f64` aligned to a cache line.
pub(super) struct Aligned {
    storage: Vec<f64>,
    start: usize,
}

impl Aligned {
    pub fn zeros(len: usize) -> Self {
        let mut storage = vec![0.0; len + LINE];
        let start = storage.as_ptr().align_offset(size_of::<[f64; LINE]>()).min(LINE);
        storage.truncate(start + len);
        Self { storage, start }
    }
}

impl Clone for Aligned {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.storage[self.start..]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.storage[self.start..]
    }
}
