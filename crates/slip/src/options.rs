/// What a [`Slip`](crate::Slip) adds to Algorithm 1; by default, nothing. The builder describes each.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Options {
    pub intercept: bool,
    pub relative_regularization: bool,
    pub lags: usize,
    pub hold_missing_inputs: bool,
    pub select_order: bool,
}

impl Options {
    /// The number of features, or `usize::MAX` if there are more.
    pub fn features(&self, filters: usize, inputs: usize, outputs: usize) -> usize {
        let past = filters.saturating_add(self.lags).saturating_mul(inputs.saturating_add(outputs));
        past.saturating_add(inputs).saturating_add(self.intercept.into())
    }
}
