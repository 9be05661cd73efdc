//! Which of a series' rows an earlier run has learned.

use slip_table::Instant;

/// What tells the rows of the latest time apart.
#[derive(Clone, Debug, Default)]
pub struct Overlap {
    /// How many rows had that time, and a digest of the first one's values.
    pub rows_at_latest: u64,
    pub digest: u64,
    pub has_repeats: bool,
    replay: Option<Replay>,
}

/// A resumed series, until its first new row.
#[derive(Clone, Debug, Default)]
struct Replay {
    saw_earlier: bool,
    rows_at_latest: u64,
}

impl Overlap {
    pub fn resumed(rows_at_latest: u64, digest: u64, has_repeats: bool) -> Self {
        Self { rows_at_latest, digest, has_repeats, replay: Some(Replay::default()) }
    }

    /// Whether the run that ended at `latest` learned the row.
    #[inline]
    pub fn already_learned(
        &mut self,
        latest: Option<Instant>,
        time: Option<Instant>,
        values: &[f64],
    ) -> bool {
        let (Some(replay), Some(latest)) = (&mut self.replay, latest) else { return false };
        let learned = match time {
            None => replay.saw_earlier && replay.rows_at_latest == 0,
            Some(time) if time < latest => {
                replay.saw_earlier = true;
                true
            }
            // Where rows share times, new input can begin with more rows of the latest one.
            Some(time) if time == latest => {
                let overlaps = replay.saw_earlier || replay.rows_at_latest > 0;
                replay.rows_at_latest += 1;
                replay.rows_at_latest <= self.rows_at_latest
                    && (overlaps
                        || !self.has_repeats
                        || digest(FRESH_DIGEST, values) == self.digest)
            }
            Some(_) => false,
        };
        if !learned && time.is_some() {
            self.replay = None;
        }
        learned
    }

    pub fn is_replaying(&self) -> bool {
        self.replay.is_some()
    }

    pub fn repeat(&mut self) {
        self.rows_at_latest = self.rows_at_latest.saturating_add(1);
        self.has_repeats = true;
    }

    /// Takes the first row of a new latest time.
    #[inline]
    pub fn advance(&mut self, values: &[f64]) {
        (self.rows_at_latest, self.digest) = (1, digest(FRESH_DIGEST, values));
    }
}

pub const FRESH_DIGEST: u64 = 0xcbf2_9ce4_8422_2325;

/// Saved in state files. FNV-1a a value at a time, rotated so that high bits reach low ones.
#[inline]
pub fn digest(hash: u64, values: &[f64]) -> u64 {
    let mix = |hash: u64, value: &f64| {
        (hash ^ value.to_bits()).wrapping_mul(0x100_0000_01b3).rotate_left(32)
    };
    values.iter().fold(hash, mix)
}
