//! Forecasts that an expert makes by itself, from the history of its output alone.

/// An output's latest rows, in units.
pub(crate) struct Past {
    /// With imputed values where `observed` is false.
    pub values: Vec<f64>,
    pub observed: Vec<bool>,
    /// The seasons that have come at least once, shortest first.
    pub periods: Vec<f64>,
    /// Where the user's zero lies, if every value is above it.
    pub zero: Option<f64>,
}

/// A way of forecasting from any row of a [`Past`]. Leads count from 1.
pub(crate) trait Path {
    /// The first row that it can fairly be tested on.
    fn first_row(&self) -> usize;

    /// Writes its forecasts of the rows from `first` on, each made `lead` rows before.
    fn backtest(&self, lead: usize, first: usize, forecasts: &mut [f64]);

    /// Of the row `lead` steps after the last.
    fn forecast(&self, lead: usize) -> f64;
}
