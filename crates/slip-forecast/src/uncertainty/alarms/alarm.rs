//! The kinds of incident.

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
    /// One value has repeated for far longer than any did before.
    Stuck,
}

impl std::fmt::Display for Alarm {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(match self {
            Self::Spike => "spike",
            Self::Shift => "shift",
            Self::Noise => "noise",
            Self::Stuck => "stuck",
        })
    }
}
