//! Runs of one value.

use crate::archive::{Archive, Persist};

/// A run is stuck past this many repeats, and this many times the longest before it. Lower tells
/// sooner, and alarms on a coarse or often idle stream.
const STUCK_REPEATS: f64 = 8.0;
const STUCK_RATIO: f64 = 3.0;
/// The changes of value before the longest run means anything.
const LEAST_CHANGES: f64 = 32.0;
/// The longest run fades by this share at each change, so that an outage is forgotten in the end.
const FADING: f64 = 1e-3;

#[derive(Clone, Debug, Default)]
pub(super) struct Repeats {
    run: f64,
    longest: f64,
    changes: f64,
}

impl Repeats {
    #[inline]
    pub fn push(&mut self, is_repeat: bool) {
        if is_repeat {
            self.run += 1.0;
            return;
        }
        // An outage counts only for as long as it took to be sure of it.
        let run = if self.is_stuck() { self.limit() } else { self.run };
        self.longest = run.max(self.longest * (1.0 - FADING)).max(f64::EPSILON);
        (self.run, self.changes) = (0.0, self.changes + 1.0);
    }

    fn limit(&self) -> f64 {
        STUCK_REPEATS + STUCK_RATIO * self.longest
    }

    /// Whether the present run is an incident by itself.
    #[inline]
    pub fn is_stuck(&self) -> bool {
        self.changes >= LEAST_CHANGES && self.run > self.limit()
    }

    /// Whether it is long enough to explain an incident that showed in another way.
    pub fn is_unusual(&self) -> bool {
        self.run > self.longest + 1.0
    }
}

impl Persist for Repeats {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("run", &mut self.run);
        archive.field("longest", &mut self.longest);
        archive.field("changes", &mut self.changes);
    }
}
