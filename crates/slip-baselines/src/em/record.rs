//! A record in the units that EM works in.

use std::collections::BTreeMap;

use faer::MatRef;

/// Inputs and observations, row by row, each channel divided by its own scale.
pub(super) struct Record {
    pub(super) steps: usize,
    pub(super) inputs: Vec<f64>,
    pub(super) observations: Vec<f64>,
    pub(super) input_scales: Vec<f64>,
    pub(super) output_scales: Vec<f64>,
    /// For each set of outputs that is observed together, the steps where it is.
    pub(super) patterns: BTreeMap<Vec<usize>, Vec<usize>>,
}

impl Record {
    pub(super) fn new(steps: usize, inputs: &[f64], observations: &[f64]) -> Self {
        let (inputs, input_scales) = rescale(inputs, steps, root_mean_square);
        // An output's changes bound its noise from above, and a trend does not inflate them.
        let (observations, output_scales) = rescale(observations, steps, |values| {
            let changes: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
            root_mean_square(&changes).or_else(|| root_mean_square(values))
        });
        let mut patterns = BTreeMap::<_, Vec<usize>>::new();
        for (step, row) in observations.chunks_exact(output_scales.len()).enumerate() {
            let seen: Vec<usize> = (0..row.len()).filter(|&output| !row[output].is_nan()).collect();
            if !seen.is_empty() {
                patterns.entry(seen).or_default().push(step);
            }
        }
        Self { steps, inputs, observations, input_scales, output_scales, patterns }
    }

    pub(super) fn input_matrix(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(&self.inputs, self.steps, self.input_scales.len())
    }

    pub(super) fn observation_matrix(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(&self.observations, self.steps, self.output_scales.len())
    }

    pub(super) fn observed_values(&self) -> usize {
        self.patterns.iter().map(|(seen, steps)| seen.len() * steps.len()).sum()
    }

    /// What the change of units added to the log-likelihood.
    pub(super) fn log_jacobian(&self) -> f64 {
        let per_step =
            |seen: &[usize]| seen.iter().map(|&i| self.output_scales[i].ln()).sum::<f64>();
        self.patterns.iter().map(|(seen, steps)| per_step(seen) * steps.len() as f64).sum()
    }
}

/// The observed values of one channel of a row-major table.
pub(super) fn channel(values: &[f64], width: usize, index: usize) -> Vec<f64> {
    values.iter().skip(index).step_by(width).copied().filter(|value| !value.is_nan()).collect()
}

fn rescale(
    values: &[f64],
    steps: usize,
    scale_of: impl Fn(&[f64]) -> Option<f64>,
) -> (Vec<f64>, Vec<f64>) {
    let width = values.len() / steps;
    let scales: Vec<f64> =
        (0..width).map(|index| scale_of(&channel(values, width, index)).unwrap_or(1.0)).collect();
    (values.iter().zip(scales.iter().cycle()).map(|(value, scale)| value / scale).collect(), scales)
}

/// `None` where it is no use as a unit: zero, or so small that a variance in it would underflow.
fn root_mean_square(values: &[f64]) -> Option<f64> {
    let mean_square = values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64;
    (mean_square > 1e-200).then(|| mean_square.sqrt())
}
