//! What an alarm says.

/// What went wrong, from [`Forecaster::alarm`](crate::Forecaster::alarm).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Alarm {
    /// A value or two far from what was expected, after which the stream came back.
    Spike,
    /// The stream has moved from its usual level, or from its usual course through the season.
    Shift,
    /// The noise has become much louder or much quieter.
    Noise,
    /// One value has repeated for far longer than values do.
    Stuck,
    /// The stream has long been a little above or below what was expected, as with a slow leak.
    Drift,
    /// The output responds to an input more, or less, than it did.
    Response,
    /// The output looks usual alone, but no longer goes with the other outputs as it did.
    Relation,
}

impl Alarm {
    pub(crate) const ALL: [Self; 7] = {
        use Alarm::*;
        [Spike, Shift, Noise, Stuck, Drift, Response, Relation]
    };
}

impl std::fmt::Display for Alarm {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(match self {
            Self::Spike => "spike",
            Self::Shift => "shift",
            Self::Noise => "noise",
            Self::Stuck => "stuck",
            Self::Drift => "drift",
            Self::Response => "response",
            Self::Relation => "relation",
        })
    }
}

/// An alarm with its start and its size, from [`Forecaster::incident`](crate::Forecaster::incident).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Incident {
    /// Its kind.
    pub alarm: Alarm,
    /// It most likely began so many steps before the one that raised the alarm.
    pub age: u64,
    /// In the output's units. For a spike, a shift or a drift it is how far the values have been above
    /// what was expected, and is negative if they were below. For the others it is the root mean
    /// square of the errors since the start; for a relation, of the part that the other outputs'
    /// errors do not explain.
    pub size: f64,
}

impl Incident {
    /// One that began at the step `start`, told at the step `now`.
    pub(crate) fn new(alarm: Alarm, start: f64, now: f64, size: f64) -> Self {
        Self { alarm, age: (now - start) as u64, size }
    }
}
