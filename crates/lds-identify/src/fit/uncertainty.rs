//! Standard errors of anything that follows from a plant, by the delta method.
//!
//! The parameters' covariance is the sandwich H⁻¹ M H⁻¹. H has the products of the errors' derivatives.
//! M has the same after they are given the errors' own colour, so it holds also where those are not
//! white. Unlike sums over blocks of rows, that stays honest when one step of an input is all there is.

use std::collections::VecDeque;

use faer::Mat;
use faer::linalg::solvers::Solve;

use super::autoregression::Autoregression;
use super::plant::{HUM, Plant};
use super::products::{Products, factor};
use super::record::Record;
use super::refine::Fit;
use super::sensitivity::{Aim, Directions};

/// A direction that the rows say nothing of gets the variance that this ridge leaves it.
const RIDGE: f64 = 1e-10;

/// The length of a finite difference, in standard errors of one parameter alone.
const NUDGE: f64 = 1e-2;

#[derive(Clone, Debug)]
pub(crate) struct Uncertainty {
    directions: Directions,
    /// By columns, which are independent: each a nudge, and how many of it make a standard error.
    nudges: Mat<f64>,
    counts: Vec<f64>,
    /// Plants of other orders, each with the chance that it is the right one.
    rivals: Vec<(Plant, f64)>,
}

impl Uncertainty {
    pub fn of(plant: &Plant, record: &Record, aim: Aim, rivals: Vec<(Plant, f64)>) -> Option<Self> {
        let directions = Directions::new(plant, aim);
        let (count, p) = (directions.count(plant), record.outputs);
        let noise = Fit::new(plant.clone(), record, aim).noise;
        let mut series = vec![vec![]; p];
        for (t, errors) in
            plant.errors(record, |_| aim.is_corrected()).chunks_exact_mut(p).enumerate()
        {
            noise.whiten(errors, record.is_whole(t));
            (0..p).filter(|&i| record.counts(t)[i]).for_each(|i| series[i].push(errors[i]));
        }
        let colours = Vec::from_iter(series.iter().map(|series| Autoregression::of(series)));

        let (mut plain, mut coloured) = (Products::new(count), Products::new(count));
        let mut pasts = vec![VecDeque::<Vec<f64>>::new(); p];
        directions.run(plant, record, &noise, |output, row| {
            let (Autoregression { coefficients, variance }, past) =
                (&colours[output], &mut pasts[output]);
            let mut next = (past.len() > coefficients.len())
                .then(|| past.pop_back())
                .flatten()
                .unwrap_or_default();
            next.clear();
            next.extend(row[..count].iter().map(|slope| variance.sqrt() * slope + HUM));
            for (earlier, coefficient) in past.iter().zip(coefficients) {
                next.iter_mut()
                    .zip(earlier)
                    .for_each(|(sum, earlier)| *sum += coefficient * earlier);
            }
            plain.add(&row[..count]);
            coloured.add(&next);
            past.push_front(next);
        });
        let (plain, mut coloured) = (plain.finish(), coloured.finish());
        let scale = |i: usize| plain[(i, i)] + 1e-30;
        (0..count).for_each(|i| coloured[(i, i)] += RIDGE * scale(i));
        let mut nudges = factor(plain.as_ref(), RIDGE)?.solve(factor(coloured.as_ref(), 0.0)?.L());
        let mut counts = vec![];
        for mut column in nudges.col_iter_mut() {
            let length = column
                .as_ref()
                .iter()
                .enumerate()
                .map(|(i, it)| it * it * scale(i))
                .sum::<f64>()
                .sqrt();
            column *= NUDGE / length;
            counts.push(length / NUDGE);
        }
        Some(Self { directions, nudges, counts, rivals })
    }

    /// Of each of the numbers that `measure` gives. One that is not a number is infinite.
    pub fn errors(&self, plant: &Plant, measure: impl Fn(&Plant) -> Vec<f64>) -> Vec<f64> {
        let values = measure(plant);
        let mut squares = vec![0.0; values.len()];
        for (rival, chance) in &self.rivals {
            let misses =
                measure(rival).into_iter().zip(&values).map(|(theirs, ours)| theirs - ours);
            squares
                .iter_mut()
                .zip(misses)
                .for_each(|(square, miss)| *square += chance * miss * miss);
        }
        for (nudge, count) in self.nudges.col_iter().zip(&self.counts) {
            let at = |sign: f64| {
                measure(&self.directions.moved(plant, nudge.iter().map(|it| sign * it)))
            };
            for (square, (above, below)) in
                squares.iter_mut().zip(at(1.0).into_iter().zip(at(-1.0)))
            {
                *square += (count * (above - below) / 2.0).powi(2);
            }
        }
        squares
            .into_iter()
            .map(|square| if square.is_nan() { f64::INFINITY } else { square.sqrt() })
            .collect()
    }
}
