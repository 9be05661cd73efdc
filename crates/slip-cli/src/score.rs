//! The score of about the later half of a stream whose length is not known in advance.

use slip_series::Score;

/// It keeps so many blocks of equal size, and merges them in pairs when they run out.
const BLOCKS: usize = 32;

#[derive(Clone, Debug, Default)]
pub struct LateScore {
    blocks: Vec<Score>,
    open: Score,
    halvings: u32,
}

impl LateScore {
    #[inline]
    pub fn add(&mut self, score: Score) {
        self.open = self.open + score;
        if self.open.rows() == 1 << self.halvings {
            self.blocks.push(std::mem::take(&mut self.open));
        }
        if self.blocks.len() == BLOCKS {
            self.blocks = self.blocks.chunks(2).map(|pair| pair[0] + pair[1]).collect();
            self.halvings += 1;
        }
    }

    /// Keeps only the later half, in less memory.
    pub fn close(&mut self) {
        *self = Self { open: self.later_half(), ..Self::default() };
    }

    pub fn later_half(&self) -> Score {
        self.blocks[self.blocks.len() / 2..].iter().copied().sum::<Score>() + self.open
    }
}
