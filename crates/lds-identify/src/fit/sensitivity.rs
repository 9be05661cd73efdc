//! The directions in which a fit may move a plant, and how its errors change along each.
//!
//! A change of basis changes no error, so A needs only the directions L C: for an observable plant those
//! reach every neighbour. That leaves a number of parameters in proportion to the order, and not its
//! square, with no canonical form to be ill conditioned.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::noise::Noise;
use super::plant::{HUM, Plant, apply};
use super::record::Record;

/// What a fit minimizes, and by which parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Aim {
    /// The errors of prediction one step ahead, by all.
    Prediction,
    /// The errors of a run on the inputs alone, by all but K.
    Simulation,
    /// The errors of prediction, by K alone.
    Correction,
}

impl Aim {
    pub fn is_corrected(self) -> bool {
        self != Self::Simulation
    }
}

/// Each parameter but those of the first state adds a signal to one equation.
#[derive(Clone, Debug)]
pub(crate) struct Directions {
    aim: Aim,
    /// The signals that follow a plant's own: the views of its state that enter A.
    views: Mat<f64>,
    /// The signals that enter each state's equation, and each output's.
    of_states: Vec<usize>,
    of_outputs: Vec<usize>,
}

impl Directions {
    pub fn new(plant: &Plant, aim: Aim) -> Self {
        let (n, p, known) = (plant.order(), plant.outputs(), plant.known());
        let views = if n > p { plant.observation().to_owned() } else { Mat::identity(n, n) };
        let errors = known..if aim.is_corrected() { known + p } else { known };
        let (mut of_states, mut of_outputs) = (Vec::from_iter(errors), vec![]);
        if aim != Aim::Correction {
            of_states.extend((n..known).chain(known + p..known + p + views.nrows()));
            // With one output, a change of C is a change of basis.
            of_outputs.extend((0..n).filter(|_| p > 1));
            of_outputs.extend((n..known).filter(|&i| i == known - 1 || plant.is_direct(i - n)));
        }
        Self { aim, views, of_states, of_outputs }
    }

    pub fn count(&self, plant: &Plant) -> usize {
        plant.order() * (self.of_states.len() + 1) + plant.outputs() * self.of_outputs.len()
    }

    pub fn moved(&self, plant: &Plant, amounts: impl IntoIterator<Item = f64>) -> Plant {
        let (mut moved, mut amounts, own) =
            (plant.clone(), amounts.into_iter(), plant.step.ncols());
        for state in 0..plant.order() {
            for (&signal, amount) in self.of_states.iter().zip(&mut amounts) {
                match signal.checked_sub(own) {
                    None => moved.step[(state, signal)] += amount,
                    Some(view) => (0..plant.order())
                        .for_each(|i| moved.step[(state, i)] += amount * self.views[(view, i)]),
                }
            }
        }
        for output in 0..plant.outputs() {
            let pairs = self.of_outputs.iter().zip(&mut amounts);
            pairs.for_each(|(&signal, amount)| moved.read[(output, signal)] += amount);
        }
        moved.start.iter_mut().zip(amounts).for_each(|(state, amount)| *state += amount);
        moved
    }

    /// Shows, for each value that counts, its output and then the derivatives of its prediction
    /// followed by its error, all whitened.
    pub fn run(
        &self,
        plant: &Plant,
        record: &Record,
        noise: &Noise,
        mut visit: impl FnMut(usize, &[f64]),
    ) {
        let (n, p, own) = (plant.order(), plant.outputs(), plant.step.ncols());
        let (length, is_corrected) = (self.count(plant) + 1, self.aim.is_corrected());
        // By columns: the derivatives of each state, and then of each prediction.
        let (mut slopes, mut next) = (vec![0.0; length * (n + p)], vec![0.0; length * (n + p)]);
        (0..n).for_each(|state| slopes[state * length + length - 1 - n + state] = 1.0);
        let onward = Mat::from_fn(n + p, n, |from, to| match from.checked_sub(n) {
            None => plant.step[(to, from)],
            Some(output) => -plant.gain()[(to, output)] * f64::from(is_corrected),
        });
        let seen = plant.observation().transpose().to_owned();
        let mut all = vec![0.0; own + self.views.nrows()];
        let multiply = |left: &[f64], right: &Mat<f64>, result: &mut [f64]| {
            let left = MatRef::from_column_major_slice(left, length, right.nrows());
            let result = MatMut::from_column_major_slice_mut(result, length, right.ncols());
            matmul(result, Accum::Replace, left, right, 1.0, Par::Seq);
        };
        let force = |columns: &mut [f64], first: usize, signals: &[usize], all: &[f64]| {
            for (index, column) in columns.chunks_exact_mut(length).enumerate() {
                let cells = column[first + index * signals.len()..].iter_mut();
                cells.zip(signals).for_each(|(cell, &signal)| *cell += all[signal]);
            }
        };
        plant.run(
            record,
            |_| is_corrected,
            |t, signals, prediction| {
                all[..own].copy_from_slice(signals);
                apply(&self.views, signals, &mut all[own..]);
                let (of_states, of_outputs) = slopes.split_at_mut(n * length);
                multiply(of_states, &seen, of_outputs);
                force(of_outputs, n * self.of_states.len(), &self.of_outputs, &all);
                let values = record.values(t);
                for (column, _) in
                    of_outputs.chunks_exact_mut(length).zip(values).filter(|it| it.1.is_nan())
                {
                    column.fill(0.0);
                }
                multiply(&slopes, &onward, &mut next[..n * length]);
                force(&mut next[..n * length], 0, &self.of_states, &all);
                // The derivatives by the first state fade.
                for column in next[..n * length].chunks_exact_mut(length) {
                    column[length - 1 - n..length - 1].iter_mut().for_each(|slope| *slope += HUM);
                }

                let columns = &mut slopes[n * length..];
                (0..p).for_each(|i| columns[(i + 1) * length - 1] = values[i] - prediction[i]);
                noise.whiten(columns, record.is_whole(t));
                for (output, column) in columns.chunks_exact(length).enumerate() {
                    if record.counts(t)[output] {
                        visit(output, column);
                    }
                }
                std::mem::swap(&mut slopes, &mut next);
            },
        );
    }
}
