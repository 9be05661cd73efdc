//! How a model did on rows that it had not seen.

use crate::fit::lower::Ended;
use crate::fit::record::{Record, Unit, column};
use crate::fit::simulation::folds;

/// The correlations go so many steps back.
const LAGS: usize = 25;

/// An output with fewer values before the held-out rows has no fit.
const FEWEST_TAUGHT: usize = 8;

/// The last 30% of the rows, as a model saw them that was fitted in the same way to the rest. Its order
/// and dead times were chosen on all rows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Validation {
    /// The first row that was held out, from 0.
    pub first_row: usize,
    /// The outputs from there on, row by row; NaN where missing.
    pub observed: Vec<f64>,
    /// The same from a free run, on the inputs alone.
    pub simulated: Vec<f64>,
    /// For each output, 1 less the free run's root mean squared error over the output's deviation in
    /// all rows. So 1 is exact, and 0 is no better than a constant. NaN for an output that never moves, or
    /// has too few values on either side.
    pub simulation_fit: Vec<f64>,
    /// The same for predictions one step ahead.
    pub prediction_fit: Vec<f64>,
    /// For each output, the correlation of those predictions' errors with themselves 0 to 25 rows
    /// before. In a good model all but the first are within about 2 / √rows of zero.
    pub autocorrelations: Vec<Vec<f64>>,
    /// The same with each delayed input, by output and then by input.
    pub input_correlations: Vec<Vec<Vec<f64>>>,
}

/// Over the pairs that are known.
fn correlations(later: &[f64], earlier: &[f64]) -> Vec<f64> {
    let units = [later, earlier].map(|signal| Unit::of(signal.iter().copied()));
    let at = |lag: usize| {
        let pairs = later.iter().skip(lag).zip(earlier);
        let products = pairs.map(|(a, b)| (a - units[0].mean) * (b - units[1].mean));
        Unit::of(products).mean / (units[0].scale() * units[1].scale())
    };
    (0..=LAGS).map(at).collect()
}

impl Validation {
    /// The record starts at the row `skipped`.
    pub(crate) fn new(ended: &Ended, record: &Record, units: &[Unit], skipped: usize) -> Self {
        let ([.., rows], p) = (folds(record), record.outputs);
        let held = record.part(rows.clone());
        let observed = Vec::from_iter((0..held.rows()).flat_map(|t| held.values(t)).copied());
        let simulated = ended.free_run(&held);
        let by_output = |errors: &[f64]| {
            let of_output = |output: usize| {
                let pairs = column(errors, output, p).enumerate();
                // A run that overflowed is as bad as can be, and is not missing.
                let bounded = |error: f64| if error.abs() < 1e150 { error } else { 1e150 };
                pairs
                    .map(
                        |(t, error)| if held.counts(t)[output] { bounded(error) } else { f64::NAN },
                    )
                    .collect()
            };
            Vec::<Vec<f64>>::from_iter((0..p).map(of_output))
        };
        let fit = |(output, errors): (usize, &Vec<f64>)| {
            let taught = (0..rows.start).filter(|&t| record.counts(t)[output]).count();
            let can_tell = taught >= FEWEST_TAUGHT && units[output].deviation > 0.0;
            let known = errors.iter().filter(|error| can_tell && !error.is_nan());
            1.0 - (known.clone().map(|error| error * error).sum::<f64>() / known.count() as f64)
                .sqrt()
        };
        let missed =
            by_output(&Vec::from_iter(observed.iter().zip(&simulated).map(|(a, b)| a - b)));
        let predicted = by_output(&ended.plant.errors(record, |_| true)[rows.start * p..]);
        let inputs =
            Vec::from_iter((0..held.inputs).map(|input| Vec::from_iter(held.input(input))));
        let outward = |values: &[f64]| {
            let pairs = values.iter().zip(units.iter().cycle());
            pairs.map(|(value, unit)| unit.mean + unit.deviation * value).collect()
        };
        let with_inputs =
            |errors: &Vec<f64>| inputs.iter().map(|input| correlations(errors, input)).collect();
        Self {
            first_row: skipped + rows.start,
            observed: outward(&observed),
            simulated: outward(&simulated),
            simulation_fit: missed.iter().enumerate().map(fit).collect(),
            prediction_fit: predicted.iter().enumerate().map(fit).collect(),
            autocorrelations: predicted.iter().map(|errors| correlations(errors, errors)).collect(),
            input_correlations: predicted.iter().map(with_inputs).collect(),
        }
    }
}
