//! Which terms explain an output: forward selection by orthogonal least squares.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Mat, Par};
use lds_identify::poles::Meter;

use super::dictionary::Dictionary;
use super::terms::Source;
use crate::experts::contract::Context;
use crate::features::Feature;
use crate::numeric::long_dot as dot;

/// The rows that are multiplied at a time.
const BLOCK: usize = 32;

/// The most rows whose errors are tested.
const TESTED_ROWS: usize = 2048;

/// A column with less than this share of its square left by the chosen ones is rounding noise.
const DEPENDENT: f64 = 1e-11;

const MOST_TERMS: usize = 40;

/// The χ² that a term must pass on so many rows, by the extended Schwarz criterion: it is the best of
/// many, and pays for the choice too.
fn bar(dictionary: &Dictionary, rows: f64) -> f64 {
    (rows * dictionary.products.len() as f64).ln()
}

/// Whether the mixture's errors go with any product. This costs a small part of a selection, and is
/// all that a linear stream pays.
pub(super) async fn is_suspect(context: &Context, output: usize) -> bool {
    let Context { history, meter, .. } = context;
    // The first errors come from a poorer fit, and would drown the rest.
    let dictionary =
        Dictionary::new(context, output, (history.len() * 7 / 8).min(TESTED_ROWS)).await;
    let count = dictionary.rows(output);
    let rows = history.rows().skip(history.len() - count);
    let errors: Vec<f64> = rows
        .map(|row| row.weight(output) * row.error(output))
        .map(|error| if error.is_nan() { 0.0 } else { error })
        .collect();
    let bar = bar(&dictionary, count as f64);
    let (mut values, ones) = (vec![0.0; count], vec![1.0; count]);
    for product in 0..dictionary.products.len() {
        meter.spend(2 * count).await;
        dictionary.write(dictionary.linear.len() + product, 0, &mut values);
        let mean = dot(&values, &ones) / count as f64;
        values.iter_mut().zip(&errors).for_each(|(value, error)| *value = (*value - mean) * error);
        // White's variance, which errors that swell with the signal do not fool.
        if dot(&values, &ones).powi(2) > bar * dot(&values, &values) {
            return true;
        }
    }
    false
}

/// The columns that pay for themselves, in the order in which they were taken.
pub(super) async fn choose(
    dictionary: &Dictionary,
    context: &Context,
    output: usize,
) -> Vec<usize> {
    let (products, count) = inner_products(dictionary, context, output).await;
    let penalty = count.ln();
    let mut fit = Fit::new(&products);

    // Lags are taken in order, since an oscillation's are worth little one by one.
    let mut best = (f64::MAX, 0, fit.left.clone());
    for (column, feature) in dictionary.linear.iter().enumerate() {
        fit.take(column, &context.meter).await;
        let cost = count * fit.residual_square().ln() + penalty * column as f64;
        if cost < best.0 || !matches!(feature, Feature::Lag { lag: 2.., .. }) {
            best = (cost, column, fit.left.clone());
        }
    }
    fit.chosen.retain(|&column| column <= best.1);
    fit.factor.truncate(fit.chosen.len());
    fit.left = best.2;
    let most = (best.1 + MOST_TERMS).min(context.settings.feature_budget).min(count as usize / 5);
    let bar = bar(dictionary, count);
    while fit.chosen.len() < most {
        let gains = (0..products.nrows() - 1).map(|column| (fit.gain(column), column));
        match gains.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((gain, column)) if count * gain > bar * fit.residual_square() => {
                fit.take(column, &context.meter).await
            }
            _ => break,
        }
    }
    fit.chosen
}

/// The lower triangle for the columns and then the output's move, and the sum of the rows' weights.
async fn inner_products(
    dictionary: &Dictionary,
    context: &Context,
    output: usize,
) -> (Mat<f64>, f64) {
    let (rows, target) =
        (dictionary.rows(output), dictionary.linear.len() + dictionary.products.len());
    let weights = context
        .history
        .rows()
        .skip(context.history.len() - rows)
        .map(|row| row.weight(output).sqrt());
    let roots: Vec<f64> = weights.collect();
    let (mut products, mut block) =
        (Mat::zeros(target + 1, target + 1), Mat::zeros(BLOCK, target + 1));
    for (first, roots) in (0..).step_by(BLOCK).zip(roots.chunks(BLOCK)) {
        context.meter.spend(BLOCK * target * (3 + target / 16)).await;
        block.truncate(roots.len(), target + 1);
        for column in 0..=target {
            let values = block.col_as_slice_mut(column);
            if column < target {
                dictionary.write(column, first, values);
            } else {
                let moves =
                    dictionary.read(Source { channel: output, lag: 0, is_move: true }, first..rows);
                values.iter_mut().zip(moves).for_each(|(value, moved)| *value = moved);
            }
            values.iter_mut().zip(roots).for_each(|(value, root)| *value *= root);
        }
        let full = BlockStructure::Rectangular;
        matmul(
            &mut products,
            BlockStructure::TriangularLower,
            Accum::Add,
            block.transpose(),
            full,
            &block,
            full,
            1.0,
            Par::Seq,
        );
    }
    (products, dot(&roots, &roots))
}

/// A Cholesky factorization of the inner products, pivoted on the columns taken so far.
struct Fit<'a> {
    products: &'a Mat<f64>,
    chosen: Vec<usize>,
    factor: Vec<Vec<f64>>,
    left: Remainders,
}

/// What the chosen leave of each column's square, and of its product with the target.
#[derive(Clone)]
struct Remainders {
    squares: Vec<f64>,
    crosses: Vec<f64>,
}

impl<'a> Fit<'a> {
    fn new(products: &'a Mat<f64>) -> Self {
        let squares = products.diagonal().column_vector().iter().copied().collect();
        let crosses = products.row(products.nrows() - 1).iter().copied().collect();
        Self { products, chosen: vec![], factor: vec![], left: Remainders { squares, crosses } }
    }

    fn residual_square(&self) -> f64 {
        let target = self.left.squares.len() - 1;
        self.left.squares[target].max(DEPENDENT * self.products[(target, target)])
    }

    fn is_new(&self, column: usize) -> bool {
        self.left.squares[column] > DEPENDENT * self.products[(column, column)]
    }

    /// What taking a column would take off the residual's square.
    fn gain(&self, column: usize) -> f64 {
        if self.is_new(column) {
            self.left.crosses[column].powi(2) / self.left.squares[column]
        } else {
            0.0
        }
    }

    async fn take(&mut self, column: usize, meter: &Meter) {
        let size = self.left.squares.len();
        meter.spend(size * (8 + self.chosen.len() / 2)).await;
        if !self.is_new(column) {
            return;
        }
        let mut new: Vec<f64> =
            (0..size).map(|other| self.products[(other.max(column), other.min(column))]).collect();
        for earlier in &self.factor {
            new.iter_mut().zip(earlier).for_each(|(new, each)| *new -= earlier[column] * each);
        }
        let scale = 1.0 / self.left.squares[column].sqrt();
        new.iter_mut().for_each(|value| *value *= scale);
        for ((square, cross), value) in
            self.left.squares.iter_mut().zip(&mut self.left.crosses).zip(&new)
        {
            (*square, *cross) = (*square - value * value, *cross - value * new[size - 1]);
        }
        self.left.squares[column] = 0.0;
        self.chosen.push(column);
        self.factor.push(new);
    }
}
