//! The answer of any model.

/// What is said of one output at one step. NaN stands for nothing.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub mean: f64,
    pub lower: f64,
    pub upper: f64,
    /// What repeating the last value would say.
    pub naive: f64,
}

impl Estimate {
    pub const NONE: Self =
        Self { mean: f64::NAN, lower: f64::NAN, upper: f64::NAN, naive: f64::NAN };
}
