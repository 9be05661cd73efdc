//! What a user should know before trusting a model.

use std::fmt;

use crate::fit::Predictor;
use crate::fit::products::{Products, factor};
use crate::fit::record::Record;
use crate::{Channel, Error, Focus, Identified, Identifier, Pole};

/// A response stands out if it has so many standard errors, over the first steps up to this many.
const CLEAR: f64 = 3.0;
const RESPONSE_STEPS: usize = 200;

/// A sine or a ramp follows from its last few values, but for this share of its variance.
const NARROW_LAGS: usize = 3;
const NARROW: f64 = 1e-9;

/// An error is wild if it has this share of the sum of squares, and so many times their mean.
const WILD: f64 = 0.25;
const WILD_SQUARE: f64 = 25.0;

/// A fit below this is bad.
const POOR_FIT: f64 = 0.5;

/// Something that a user should know before trusting a model. It shows as a sentence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Finding {
    /// The input of this name never moved, and has no effect in the model.
    StillInput(String),
    /// The input of this name is one sine or a ramp, which shows the plant at one frequency alone.
    NarrowInput(String),
    /// No effect of the input of this name stands out from the noise and from the other inputs'.
    UnclearInput(String),
    /// The input of this name looks like a controller's, so it has no feedthrough.
    Feedback(String),
    /// The input of this name has feedthrough, which would be wrong if a controller set it.
    Feedthrough(String),
    /// The output of this name never moved.
    StillOutput(String),
    /// The output of this name has a value in this row, counted from 0, that outweighs the rest.
    WildValue(String, usize),
    /// The output of this name has this fit on the held-out rows, in what the model was to be best at.
    PoorFit(String, f64),
    /// The rows cannot tell a pole from 1.
    Integrator,
    /// A pole lies clearly outside the unit circle.
    Unstable,
}

impl fmt::Display for Finding {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::StillInput(name) => write!(to, "{name:?} never moves, so it does not excite the plant, and has no effect in the model: log the plant while it is stepped up and down"),
            Self::NarrowInput(name) => write!(to, "{name:?} is one sine or a ramp, so it does not excite the plant at other frequencies, where the model is a guess: add steps or noise to it"),
            Self::UnclearInput(name) => write!(to, "{name:?} does not excite the plant enough to tell its effect from the noise and from the other inputs: move it further, and on its own"),
            Self::Feedback(name) => write!(to, "{name:?} seems to be set by a controller from the outputs, so it is taken to act only from the next row"),
            Self::Feedthrough(name) => write!(to, "{name:?} acts within its own row: if a controller sets it from that row's outputs, turn feedthrough off"),
            Self::StillOutput(name) => write!(to, "{name:?} never moves, so there is nothing in it to model"),
            Self::WildValue(name, row) => write!(to, "{name:?} has a wild value at step {}, which spoils the model: mark it as missing", row + 1),
            Self::PoorFit(name, fit) => {
                let fit = if *fit > -1.0 { format!("{:.0}%", 100.0 * fit) } else { "below -100%".into() };
                write!(to, "the model fits {name:?} badly: its fit on the held-out rows is {fit}, so look for a missing input, a plant that is not linear, or much noise")
            }
            Self::Integrator => to.write_str("a pole is so slow that the rows cannot tell it from an integrator's, so the gains and the operating point mean little: go by the step response"),
            Self::Unstable => to.write_str("the model is unstable, so a free run of it diverges, and never reaches the gains"),
        }
    }
}

fn is_narrow(record: &Record, input: usize) -> bool {
    let (signal, mut products) =
        (Vec::from_iter(record.input(input)), Products::new(NARROW_LAGS + 2));
    signal.windows(NARROW_LAGS + 1).for_each(|window| products.add(&[&[1.0], window].concat()));
    is_explained(products, signal.len())
}

/// Whether an input is a sum of multiples of the others, before any dead time tells them apart.
fn follows_the_others(record: &Record, input: usize) -> bool {
    let (mut products, mut row) = (Products::new(record.inputs + 1), vec![0.0; record.inputs + 1]);
    for t in 0..record.rows() {
        row.copy_from_slice(record.drive(t));
        row.swap(input, record.inputs);
        products.add(&row);
    }
    is_explained(products, record.rows())
}

/// Whether the last of some standardized signals follows from the others.
fn is_explained(products: Products, rows: usize) -> bool {
    let left = factor(products.finish().as_ref(), 0.0)
        .and_then(|it| it.L().diagonal().column_vector().iter().last().copied());
    left.is_some_and(|left| left * left < NARROW * rows as f64)
}

fn wild_row(errors: &[f64], record: &Record, output: usize) -> Option<usize> {
    let counted = (0..record.rows()).filter(|&t| record.counts(t)[output]);
    let squares = counted.map(|t| (errors[t * record.outputs + output].powi(2), t));
    let (total, count) =
        (squares.clone().map(|it| it.0).sum::<f64>(), squares.clone().count() as f64);
    let (largest, row) = squares.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (largest > WILD * total && largest > WILD_SQUARE * total / count && largest > 1e-6)
        .then_some(row)
}

pub(crate) fn of(
    identified: &Identified,
    asked: &Identifier,
    record: &Record,
    predictor: &Predictor,
) -> Result<Vec<Finding>, Error> {
    let (model, validation, rows) = (identified.model(), identified.validation(), record.rows());
    let (timing, moves) = (&predictor.timing, |channel: &Channel| channel.deviation > 0.0);
    let steps = timing.first_row() + RESPONSE_STEPS.min(rows / 4);
    let (response, mut findings) = (identified.step_response(steps).unwrap_or_default(), vec![]);
    for (index, input) in model.inputs().iter().enumerate() {
        let is_clear = |output: usize| {
            let steps = response
                .iter()
                .map(|step| (step.value[(output, index)], step.error[(output, index)]));
            // Each step counts alike, however far an integrator has run by then.
            let scores = Vec::from_iter(
                steps.filter(|it| it.1 > 0.0).map(|(value, error)| (value / error).powi(2)),
            );
            scores.iter().sum::<f64>() > CLEAR * CLEAR * scores.len() as f64
        };
        let name = || input.name.clone();
        if input.deviation == 0.0 {
            findings.push(Finding::StillInput(name()));
        } else if is_narrow(record, index) {
            findings.push(Finding::NarrowInput(name()));
        } else if follows_the_others(record, index)
            || model.outputs().iter().any(moves)
                && !response.is_empty()
                && !(0..record.outputs).any(is_clear)
        {
            findings.push(Finding::UnclearInput(name()));
        } else if timing.is_feedback[index] && asked.has_feedthrough {
            findings.push(Finding::Feedback(name()));
        } else if input.delay == 0 && model.system().feedthrough().col(index).norm_max() > 0.0 {
            findings.push(Finding::Feedthrough(name()));
        }
    }
    let errors = predictor.fit.plant.errors(predictor.record(), |_| true);
    for (index, output) in model.outputs().iter().enumerate() {
        let wild = wild_row(&errors, predictor.record(), index).map(|row| timing.first_row() + row);
        findings.extend(match moves(output) {
            true => wild.map(|row| Finding::WildValue(output.name.clone(), row)),
            false => Some(Finding::StillOutput(output.name.clone())),
        });
    }
    let poles = Pole::all(model.system().poles()?, 1.0);
    let is_unstable = poles
        .iter()
        .any(|pole| pole.time_constant < 0.0 && -pole.time_constant < rows as f64 / 4.0);
    if is_unstable {
        findings.push(Finding::Unstable);
    } else if poles.iter().any(|pole| pole.is_integrator(rows)) {
        let gains = identified.gains();
        let is_vague = |(i, j): (usize, usize)| {
            model.inputs()[j].deviation > 0.0
                && gains.value[(i, j)].abs() < CLEAR * CLEAR * gains.error[(i, j)]
        };
        let mut pairs = (0..record.outputs).flat_map(|i| (0..record.inputs).map(move |j| (i, j)));
        let is_undriven = !model.inputs().iter().any(moves);
        findings.extend((is_undriven || pairs.any(is_vague)).then_some(Finding::Integrator));
    }
    let runs_free = asked.focus == Focus::Simulation && record.inputs > 0 && !is_unstable;
    let fits = if runs_free { &validation.simulation_fit } else { &validation.prediction_fit };
    let poor = model.outputs().iter().zip(fits).filter(|(_, fit)| **fit < POOR_FIT);
    findings.extend(poor.map(|(output, &fit)| Finding::PoorFit(output.name.clone(), fit)));
    Ok(findings)
}
