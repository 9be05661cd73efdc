//! Algorithm 1 as printed: direct convolution and a fresh solve at every step. The benchmark uses it too.

use faer::Mat;

/// Solves the ridge problem, given the features and observations so far, as columns of Θ̂ᵀ.
pub trait Solver {
    fn add(&mut self, features: &[f64], observation: &[f64]);
    fn solve(&self) -> Mat<f64>;
}

pub struct Literal<S> {
    filters: Vec<Vec<f64>>,
    /// Each channel's past, oldest first: the outputs, then the inputs.
    past: Vec<Vec<f64>>,
    solver: S,
}

impl<S: Solver> Literal<S> {
    pub fn new(filters: Vec<Vec<f64>>, channels: usize, solver: S) -> Self {
        Self { filters, past: vec![vec![]; channels], solver }
    }

    /// Predicts, then learns. A missing observation is replaced by its prediction.
    pub fn step(&mut self, input: &[f64], observation: &[f64]) -> Vec<f64> {
        let (outputs, inputs) = self.past.split_at(observation.len());
        let mut features: Vec<f64> = vec![];
        for channels in [outputs, inputs] {
            for filter in &self.filters {
                let convolve = |past: &Vec<f64>| {
                    filter.iter().zip(past.iter().rev()).map(|(a, b)| a * b).sum::<f64>()
                };
                features.extend(channels.iter().map(convolve));
            }
        }
        features.extend(input);

        let theta = self.solver.solve();
        let predict =
            |output| features.iter().zip(theta.col(output).iter()).map(|(f, c)| f * c).sum();
        let prediction: Vec<f64> = (0..observation.len()).map(predict).collect();

        let stand_in =
            |(&seen, &predicted): (&f64, &f64)| if seen.is_nan() { predicted } else { seen };
        let filled: Vec<f64> = observation.iter().zip(&prediction).map(stand_in).collect();
        if observation.iter().any(|value| !value.is_nan()) {
            self.solver.add(&features, &filled);
        }
        self.past
            .iter_mut()
            .zip(filled.iter().chain(input))
            .for_each(|(past, &value)| past.push(value));
        prediction
    }
}
