//! The times of one series: their order, their gaps, and which of them an earlier run learned.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::{Grid, Instant, Spacing, TimeFormat};

/// Enough times to tell weekdays from days, and one skipped time from an irregular series.
const RECENT: usize = 33;

/// How a row's time stands to those before it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arrival {
    First,
    Later { gap: Instant },
    Repeated,
    Earlier,
}

/// Its serialized fields are part of the state file's format.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Timeline {
    /// The latest distinct times, rising.
    #[serde(with = "fixed_width")]
    recent: VecDeque<Instant>,
    /// The spelling of the last of them.
    #[serde(with = "padded")]
    example: String,
    /// How many rows had that time, and a digest of the first one's values.
    rows_at_latest: u64,
    #[serde(with = "postcard::fixint::le")]
    digest: u64,
    has_repeats: bool,
    #[serde(skip)]
    replay: Option<Replay>,
    #[serde(skip)]
    gaps: Gaps,
}

/// A resumed series, until its first new row.
#[derive(Clone, Debug, Default)]
struct Replay {
    saw_earlier: bool,
    rows_at_latest: u64,
}

/// The usual gap, by majority vote, and the longest one with the line that ends it.
#[derive(Clone, Debug, Default)]
struct Gaps {
    usual: Instant,
    lead: u64,
    longest: (Instant, u64),
}

impl Timeline {
    /// Readies a loaded timeline, or gives `None` if no run could have saved it.
    pub fn resumed(self) -> Option<Self> {
        let in_range = |time: &Instant| time.unsigned_abs() <= Instant::MAX as u128 / 8;
        let valid = self.recent.len() <= RECENT && self.recent.iter().all(in_range);
        valid.then(|| Self { replay: Some(Replay::default()), ..self })
    }

    #[inline]
    pub fn latest(&self) -> Option<Instant> {
        self.recent.back().copied()
    }

    pub fn latest_text(&self) -> &str {
        &self.example
    }

    /// Whether the run that saved this timeline learned the row.
    #[inline]
    pub fn already_learned(&mut self, time: Option<Instant>, values: &[f64]) -> bool {
        let (Some(replay), Some(&latest)) = (&mut self.replay, self.recent.back()) else {
            return false;
        };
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
                    && (overlaps || !self.has_repeats || digest(values) == self.digest)
            }
            Some(_) => false,
        };
        if !learned && time.is_some() {
            self.replay = None;
        }
        learned
    }

    #[inline]
    pub fn compare(&self, time: Instant) -> Arrival {
        match self.latest().map(|latest| time - latest) {
            None => Arrival::First,
            Some(0) => Arrival::Repeated,
            Some(..0) => Arrival::Earlier,
            Some(gap) => Arrival::Later { gap },
        }
    }

    #[inline]
    pub fn record(&mut self, time: Instant, text: &str, values: &[f64], line: u64) {
        match self.compare(time) {
            Arrival::Earlier => return,
            Arrival::Repeated => {
                self.rows_at_latest = self.rows_at_latest.saturating_add(1);
                self.has_repeats = true;
                return;
            }
            Arrival::Later { gap } => self.gaps.add(gap, line),
            Arrival::First => {}
        }
        if self.recent.len() == RECENT {
            self.recent.pop_front();
        }
        self.recent.push_back(time);
        text.clone_into(&mut self.example);
        (self.rows_at_latest, self.digest) = (1, digest(values));
    }

    /// The line after the longest gap and that gap in usual steps, if it skips any.
    /// Before the `end`, the usual step must first be established.
    pub fn skip(&self, end: bool) -> Option<(u64, Instant)> {
        let Gaps { usual, lead, longest: (longest, line) } = self.gaps;
        let usual = match end {
            true => self.median_gap()?.min(if lead > 0 { usual } else { longest }),
            false if lead >= 3 => usual,
            false => return None,
        };
        (usual > 0 && longest - usual > usual / 2)
            .then(|| (line, Spacing::Fixed(usual).steps_in(longest)))
    }

    fn median_gap(&self) -> Option<Instant> {
        let pairs = self.recent.iter().zip(self.recent.iter().skip(1));
        let mut gaps: Vec<Instant> = pairs.map(|(before, after)| after - before).collect();
        gaps.sort_unstable();
        gaps.get(gaps.len().checked_sub(1)? / 2).copied()
    }

    /// The coming times, at the given spacing or else at the series' own, if that is regular.
    pub fn grid(&self, format: TimeFormat, given: Option<Spacing>) -> Option<Grid> {
        let times: Vec<Instant> = self.recent.iter().copied().collect();
        Grid::new(format, given, &times, &self.example)
    }
}

impl Gaps {
    #[inline]
    fn add(&mut self, gap: Instant, line: u64) {
        if self.lead == 0 {
            self.usual = gap;
        }
        // Months differ by a tenth.
        if (gap - self.usual).abs() <= self.usual >> 2 {
            self.lead += 1
        } else {
            self.lead -= 1
        }
        if gap > self.longest.0 {
            self.longest = (gap, line);
        }
    }
}

/// FNV-1a a value at a time, rotated so that high bits reach low ones.
#[inline]
fn digest(values: &[f64]) -> u64 {
    let mix = |hash: u64, value: &f64| {
        (hash ^ value.to_bits()).wrapping_mul(0x100_0000_01b3).rotate_left(32)
    };
    values.iter().fold(0xcbf2_9ce4_8422_2325, mix)
}

/// Times are saved at full width, so that a state file does not grow as they do.
mod fixed_width {
    use serde::{Deserialize, Deserializer, Serializer};

    use super::{Instant, VecDeque};

    pub fn serialize<S: Serializer>(times: &VecDeque<Instant>, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(times.iter().map(|time| time.to_le_bytes()))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<VecDeque<Instant>, D::Error> {
        Ok(Vec::deserialize(from)?.into_iter().map(Instant::from_le_bytes).collect())
    }
}

/// As is the last time's text.
mod padded {
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(text: &str, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(&format!("{text:64}"))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<String, D::Error> {
        Ok(String::deserialize(from)?.trim_end().into())
    }
}
