//! What the tests share.

use lds_sim::{Simulator, System};
use slip_baselines::Predictor;

#[derive(Clone)]
pub struct Run {
    pub inputs: Vec<Vec<f64>>,
    pub outputs: Vec<Vec<f64>>,
}

impl Run {
    pub fn of(system: &System, steps: usize) -> Self {
        let mut simulator = Simulator::builder(system).seed(11).build().unwrap();
        let mut sample =
            || simulator.step().map(|s| (s.input.to_vec(), s.output.to_vec())).unwrap();
        let (inputs, outputs) = (0..steps).map(|_| sample()).unzip();
        Self { inputs, outputs }
    }

    /// Hides the outputs for which `is_missing(step, output)` holds.
    pub fn with_gaps(mut self, is_missing: impl Fn(usize, usize) -> bool) -> Self {
        for (step, row) in self.outputs.iter_mut().enumerate() {
            for (output, value) in row.iter_mut().enumerate() {
                if is_missing(step, output) {
                    *value = f64::NAN;
                }
            }
        }
        self
    }

    pub fn predictions(&self, model: &mut dyn Predictor) -> Vec<Vec<f64>> {
        let step = |(input, output): (&Vec<f64>, &Vec<f64>)| {
            let mut prediction = vec![0.0; output.len()];
            model.step(input, output, &mut prediction).unwrap();
            prediction
        };
        self.inputs.iter().zip(&self.outputs).map(step).collect()
    }

    /// The mean squared error over the observed values of the second half.
    pub fn late_error(&self, model: &mut dyn Predictor) -> f64 {
        let half = self.outputs.len() / 2;
        let (predicted, seen) =
            (self.predictions(model)[half..].concat(), self.outputs[half..].concat());
        let pairs = predicted.iter().zip(&seen).filter(|(_, seen)| !seen.is_nan());
        let squares: Vec<f64> = pairs.map(|(predicted, seen)| (predicted - seen).powi(2)).collect();
        squares.iter().sum::<f64>() / squares.len() as f64
    }
}
