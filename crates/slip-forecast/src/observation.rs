//! A weighted observation: what the screen hands on to the experts.

/// A screened observation, in units.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Observation {
    pub value: f64,
    pub last_value: f64,
    pub weight: f64,
    /// The usual square of a move from one value to the next, by which an expert may judge its own
    /// health. `None` if the weight is final: for a spike known to be signal, and in a replay.
    pub move_variance: Option<f64>,
}
